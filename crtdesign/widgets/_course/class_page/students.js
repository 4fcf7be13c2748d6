// From a heap of files to the students of a class, each counted once.

const LARGEST_HANDED_IN = 2e6; // a whole course makes about 0.1 MB
const MOST_QUESTIONS = 1000;
const MOST_LESSONS = 100;
const FILES_AT_ONCE = 20;

const alphabetical = new Intl.Collator("en", { numeric: true }).compare;

async function readHandedIn(given) {
  const read = await readAnswersFile(given.file, LARGEST_HANDED_IN);
  const path = given.path.split("/").map(tidyName).join("/");
  if (read.problem) return { path, problem: read.problem };
  if (read.damaged) return { path, problem: "is damaged" };
  const lists = [...read.pages.values()].map(({ questions }) => questions.length);
  if (Math.max(read.answers.size, lists.reduce((a, b) => a + b, 0)) > MOST_QUESTIONS)
    return { path, problem: `holds more than ${MOST_QUESTIONS} questions` };
  if (begunPages(read).length > MOST_LESSONS)
    return { path, problem: `holds more than ${MOST_LESSONS} lessons` };
  const acts = [...read.answers].flatMap(([id, { rounds }]) =>
    rounds.flatMap(({ seed, tries, hints, explained }) =>
      [...tries.map(({ answer }) => answer), hints > 0 && 1, explained]
        .filter(Boolean)
        .map((act) => `${id} ${seed} ${act}`),
    ),
  );
  return { ...read, path, acts: new Set(acts) };
}

/** The files below a dropped file or folder, each with its path. */
async function filesIn(entry) {
  if (entry.isFile)
    return [{ file: await new Promise(entry.file.bind(entry)), path: entry.fullPath.slice(1) }];
  const [reader, found] = [entry.createReader(), []];
  for (let some; (some = await new Promise(reader.readEntries.bind(reader))).length; )
    found.push(...(await Promise.all(some.map(filesIn))).flat());
  return found;
}

async function droppedFiles({ items }) {
  const found = [...items]
    .filter(({ kind }) => kind === "file")
    .map((item) => [item.webkitGetAsEntry(), item.getAsFile()])
    .map(([entry, file]) => (entry?.isDirectory ? filesIn(entry) : { file, path: file.name }));
  return (await Promise.all(found)).flat();
}

/** A learning platform gives each student a folder, and all files one name: so paths are kept. */
function withoutCommonFolder(files) {
  const folder = files[0]?.path.match(/^[^/]*\//)?.[0];
  if (!folder || files.length < 2 || !files.every(({ path }) => path.startsWith(folder))) return files;
  return files.map(({ file, path }) => ({ file, path: path.slice(folder.length) }));
}

async function readAll(given) {
  const files = withoutCommonFolder(given.filter(({ file }) => !file.name.startsWith(".")));
  const read = [];
  for (let start = 0; start < files.length; start += FILES_AT_ONCE)
    read.push(...(await Promise.all(files.slice(start, start + FILES_AT_ONCE).map(readHandedIn))));
  return read;
}

/** Is `file` by the same student as `kept`, with nothing more in it? Equal answers prove nothing. */
function repeats(file, kept) {
  if (file.id !== kept.id || namesDiffer(file.name, kept.name)) return false;
  // A file without an id can only be told from its very copy.
  if (!file.id && (file.saved !== kept.saved || file.acts.size !== kept.acts.size)) return false;
  return [...file.acts].every((act) => kept.acts.has(act));
}

/** The students, each with a `label` of their own, and the files that were skipped. */
function sortOut(files) {
  const [students, skipped] = [[], files.filter(({ problem }) => problem)];
  const fullestFirst = files
    .filter(({ problem }) => !problem)
    .sort((a, b) => b.acts.size - a.acts.size || Boolean(b.name) - Boolean(a.name));
  for (const file of fullestFirst) {
    const kept = students.find((each) => repeats(file, each));
    if (!kept) students.push({ ...file });
    else {
      kept.name ||= file.name;
      const of = file.acts.size < kept.acts.size ? "is an earlier version of" : "repeats";
      const other = kept.path === file.path ? "a file of the same name" : kept.path;
      skipped.push({ path: file.path, problem: `${of} ${other}` });
    }
  }
  const taken = new Set();
  for (const student of students) {
    const label = student.name || student.path;
    student.label = label;
    for (let copy = 2; taken.has(student.label); copy++) student.label = `${label} (${copy})`;
    taken.add(student.label);
  }
  return { students: students.sort((a, b) => alphabetical(a.label, b.label)), skipped };
}
