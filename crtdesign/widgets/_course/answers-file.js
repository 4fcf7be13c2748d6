// All answers as one page to read or print, with the records inside so that it can be loaded again.
// None of this needs the kernel or the server.

const DATA_ID = "crtdesign-answers";
const LARGEST_FILE = 10e6;
const FILE_STYLE = `body { max-width: 46em; margin: 2em auto; padding: 0 1em; font: 17px/1.5 system-ui, sans-serif; }
h2 { margin-top: 2em; border-bottom: 1px solid #888; } h3 { margin: 1.4em 0 0; font-size: 1.05em; }
p, ul { margin: 0.3em 0; white-space: pre-line; overflow-wrap: anywhere; }`;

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
    const unlisted = [...answers].filter(([, each]) => each.page === page && !pages.has(page));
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
  const data = {
    format: FORMAT,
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
    make("title", {}, "My answers"),
    make("style", {}, FILE_STYLE),
  );
  const body = make(
    "body",
    {},
    make("h1", {}, "My answers"),
    make(
      "p",
      {},
      `Saved on ${saved}. To go on at another address or computer, choose “Load answers” in the course.`,
    ),
    ...answersInWords({ pages, answers }),
    make("script", { type: "application/json", id: DATA_ID }, json),
  );
  saveFile("crtdesign-answers.html", [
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

/** Add a downloaded file's answers to those here, and say what happened. */
async function loadAnswers(file) {
  let data;
  try {
    const text = file.size <= LARGEST_FILE ? await file.text() : "";
    data = JSON.parse(
      new DOMParser().parseFromString(text, "text/html").getElementById(DATA_ID).textContent,
    );
  } catch {
    data = null;
  }
  if (data?.format > FORMAT)
    return "That file is from a newer version of the course. Nothing was changed.";
  if (data?.format !== FORMAT)
    return "That is not a file from “Download my answers”. Nothing was changed.";
  const valid = (sort, records) =>
    Object.entries(records ?? {}).filter(([, each]) => each && IS_VALID[sort](each));
  const answers = valid("answer", data.answers);
  for (const [id, { page, title, kind, rounds }] of answers) {
    const merged = mergedRounds(kind, readRecord("answer", id)?.rounds ?? [], rounds);
    writeRecord("answer", id, { page, title, kind, rounds: merged });
  }
  for (const [page, record] of valid("page", data.pages)) {
    if (!readRecord("page", page)) writeRecord("page", page, record);
  }
  announceProgress();
  announceLayout();
  const damaged = Object.keys(data.answers ?? {}).length - answers.length;
  const loaded = `Loaded your answers to ${answers.length} question${answers.length === 1 ? "" : "s"}.`;
  return loaded + (damaged ? ` ${damaged} more could not be read.` : "");
}
