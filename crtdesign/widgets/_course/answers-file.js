// All answers as one page to read or print, with the records inside so that it can be loaded again.
// None of this needs the kernel or the server.

const DATA_ID = "crtdesign-answers";
const DATA = new RegExp(`<script[^<>]* id="?${DATA_ID}"?[^<>]*>([^<]*)</script>`);
const LARGEST_FILE = 10e6;
const LONGEST_NAME = 80;
const FILE_STYLE = `body { max-width: 46em; margin: 2em auto; padding: 0 1em; font: 17px/1.5 system-ui, sans-serif; }
h2 { margin-top: 2em; border-bottom: 1px solid #888; } h3 { margin: 1.4em 0 0; font-size: 1.05em; }
p, ul { margin: 0.3em 0; white-space: pre-line; overflow-wrap: anywhere; }`;

/** On one line, and without the characters that would turn the text around it backwards. */
function tidyName(name) {
  const spaced = name.replace(/[\s\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, " ").trim();
  return [...spaced.normalize()].slice(0, LONGEST_NAME).join("");
}

/** A name's letters and digits, for a file's name and for comparing names. */
function nameSlug(name) {
  return (name.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).join("-");
}

function namesDiffer(one, other) {
  return Boolean(one && other) && (nameSlug(one) || one) !== (nameSlug(other) || other);
}

function roundInWords(kind, { text, tries, hints, explained }) {
  // The file must not give away a prediction whose explanation is still to come.
  const verdict = (right) =>
    kind === "exercise" || explained ? (right ? "right" : "wrong") : "not yet resolved";
  const help = [
    hints && `${hints} hint${hints > 1 ? "s" : ""}`,
    kind === "exercise" && explained && "the solution",
  ];
  return [
    make("p", {}, text),
    make(
      "ul",
      {},
      ...tries.map(({ answer, right }) =>
        make("li", {}, make("b", {}, answer), ` (${verdict(right)})`),
      ),
      help.some(Boolean) && make("li", {}, `Looked at ${help.filter(Boolean).join(" and ")}.`),
    ),
  ];
}

function questionInWords({ title, kind, rounds = [] }) {
  const helped = isSolvedAfterSolution({ kind, rounds });
  const tried = rounds.filter((round) => !isUntouched(round));
  const words = tried.flatMap((round) => roundInWords(kind, round));
  return [
    make("h3", {}, `${title} (${kind})`),
    ...(words.length ? words : [make("p", {}, "Not answered.")]),
    helped && make("p", {}, make("i", {}, `${AFTER_SOLUTION}.`)),
  ];
}

function answersInWords(own) {
  const { pages, answers } = own;
  const others = new Map(answers);
  const lessons = begunPages(own).flatMap((page) => {
    const unlisted = [...answers].filter(
      ([id, each]) => each.page === page && (isFunction(id) || !pages.has(page)),
    );
    const questions = [...(pages.get(page)?.questions ?? []), ...unlisted.map(([id]) => ({ id }))];
    for (const { id } of questions) others.delete(id);
    return [
      make("h2", {}, pages.get(page)?.title ?? page),
      make("p", {}, `${progressInWords(progressOf(page, own))}.`),
      ...questions.flatMap((question) => questionInWords(answers.get(question.id) ?? question)),
    ];
  });
  return [
    ...lessons,
    others.size && make("h2", {}, "From other versions of the lessons"),
    ...[...others.values()].flatMap(questionInWords),
    !answers.size && make("p", {}, "No question has been answered yet."),
  ];
}

function downloadAnswers() {
  const { pages, answers } = ownProgress();
  saveReader({});
  const { id, name } = ownReader();
  const title = name ? `Answers of ${name}` : "My answers";
  const data = {
    format: FORMAT,
    reader: { id, name },
    pages: Object.fromEntries(pages),
    answers: Object.fromEntries(answers),
  };
  const json = JSON.stringify(data, null, 1).replaceAll("<", "\\u003c");
  const saved = new Date().toLocaleString("en-GB", { dateStyle: "long", timeStyle: "short" });
  const head = make(
    "head",
    {},
    make("meta", { charset: "utf-8" }),
    make("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    make("title", {}, title),
    make("style", {}, FILE_STYLE),
  );
  const body = make(
    "body",
    {},
    make("h1", {}, title),
    make(
      "p",
      {},
      `Saved on ${saved}. To go on at another address or computer, choose “Load answers” in the course.`,
    ),
    ...answersInWords({ pages, answers }),
    make("script", { type: "application/json", id: DATA_ID }, json),
  );
  // File names may have 255 bytes, and a letter up to four.
  const slug = [...nameSlug(name)].slice(0, 50).join("");
  saveFile(`crtdesign-answers${slug && "-"}${slug}.html`, [
    "<!doctype html>\n",
    make("html", { lang: "en" }, head, body).outerHTML,
  ]);
}

function mergedRounds(kind, mine, theirs) {
  const rounds = new Map(mine.map((round) => [round.seed, round]));
  for (const round of theirs) {
    const { seed, text, tries, hints, explained } = round;
    const own = rounds.get(seed) ?? { tries: [], hints: 0, explained: false };
    const added = tries.filter(({ answer }) => !own.tries.some((each) => each.answer === answer));
    // A solution that was read on one computer does not undo the reader's own work on another.
    const unaided = [own, round].some((each) => isSolved(each) && !each.explained);
    rounds.set(seed, {
      seed,
      text,
      tries: [...own.tries, ...added],
      hints: Math.max(own.hints, hints),
      explained: (own.explained || explained) && !(unaided && kind === "exercise"),
    });
  }
  return [...rounds.values()].sort((a, b) => a.seed - b.seed);
}

/** A downloaded file's records and the count of damaged ones, or else its `problem`. */
async function readAnswersFile(file, largest = LARGEST_FILE) {
  if (file.size > largest) return { problem: `is larger than ${largest / 1e6} MB` };
  const text = await file.text().catch(() => null);
  if (text === null) return { problem: "cannot be opened" };
  if (text.startsWith("PK\x03\x04")) return { problem: "is an archive or an office document" };
  let data;
  try {
    data = JSON.parse(text.match(DATA)[1]);
  } catch {
    data = null;
  }
  if (data?.format > FORMAT) return { problem: "is from a newer version of the course" };
  if (data?.format !== FORMAT)
    return { problem: "is damaged, or is not a file from “Download my answers”" };
  let damaged = 0;
  const valid = (sort, records) => {
    const all = Object.entries(records ?? {});
    const kept = all.filter(([, each]) => each && IS_VALID[sort](each));
    damaged += all.length - kept.length;
    return new Map(kept);
  };
  const [pages, answers] = [valid("page", data.pages), valid("answer", data.answers)];
  const { id, name } = IS_VALID.reader(data.reader ?? {}) ? data.reader : { id: "", name: "" };
  const saved = text.match(/<p>Saved on ([^.<]{1,40})\./)?.[1] ?? "";
  return { id, name: tidyName(name), saved, pages, answers, damaged };
}

/** Add a downloaded file's answers to those here, and say what happened. */
async function loadAnswers(file) {
  const { problem, id, name, pages, answers, damaged } = await readAnswersFile(file);
  if (problem) return `That file ${problem}. Nothing was changed.`;
  const here = ownReader().name;
  if (namesDiffer(name, here))
    return `That file is by “${name}”, and the answers here are by “${here}”. Nothing was changed. If both are you, empty the name and load it again.`;
  if (!readRecord("reader", "self") && id) saveReader({ id });
  if (name && !here) saveReader({ name });
  for (const [id, { page, title, kind, rounds }] of answers) {
    const merged = mergedRounds(kind, readRecord("answer", id)?.rounds ?? [], rounds);
    writeRecord("answer", id, { page, title, kind, rounds: merged });
  }
  for (const [page, record] of pages) {
    if (!readRecord("page", page)) writeRecord("page", page, record);
  }
  announceProgress();
  announceLayout();
  const loaded = `Loaded your answers to ${answers.size} question${answers.size === 1 ? "" : "s"}.`;
  return loaded + (damaged ? ` ${damaged} more could not be read.` : "");
}
