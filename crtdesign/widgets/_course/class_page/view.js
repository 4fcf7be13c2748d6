// The lecturers' page. Whatever comes from a student's file goes in as text, through `make`.

const LONGEST_TEXT = 600;

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text) => (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text);
const share = (count, of) => `${Math.round((100 * count) / of)}%`;
const having = (efforts, outcome) => efforts.filter((each) => each.outcome === outcome).length;

function barRow({ tone, label, count, why }, tried) {
  const sign = make("span.crt-sign", { role: "img", "aria-label": tone === "wrong" ? "Wrong:" : "Right:" });
  return make(
    "li",
    { "data-tone": tone },
    make("span.crt-track", {}, make("span", { style: `width: ${(100 * count) / tried}%` })),
    make("span.crt-votes", {}, `${share(count, tried)} (${count})`),
    sign,
    make("div", {}, make("b", {}, shortened(label)), why && make("p", {}, shortened(why))),
  );
}

function questionResults({ title, kind, text, efforts, tried, right, bars }, lesson) {
  const also = ["later", "shown", "skipped"].map(
    (outcome) => having(efforts, outcome) && `${having(efforts, outcome)} ${OUTCOMES[outcome][1]}`,
  );
  const facts = [`${right} of ${tried} ${OUTCOMES.first[1]}`, ...also].filter(Boolean);
  return make(
    "section.crt-results",
    {},
    make("p.crt-aside", {}, `${shortened(lesson)} · ${kind}`),
    make("h2", {}, make("span", {}, shortened(title)), make("span", {}, `${share(right, tried)} right`)),
    make("p.crt-wording", {}, shortened(text)),
    make("ul.crt-bars", {}, ...bars.map((bar) => barRow(bar, tried))),
    make("p.crt-aside", {}, `${facts.join("; ")}.`),
  );
}

/** `columns` are pairs of a heading and a function from a student and their place to a cell. */
function studentTable(students, columns) {
  const headings = ["Student", ...columns.map(([heading]) => shortened(heading))];
  const rows = students.map((student, place) =>
    make(
      "tr",
      {},
      make("th", { scope: "row", title: student.path }, student.label),
      ...columns.map(([, cell]) => cell(student, place)),
    ),
  );
  const head = make("tr", {}, ...headings.map((each) => make("th", { scope: "col" }, each)));
  return make(
    "div.crt-students",
    { tabindex: 0, role: "region", "aria-label": "Who has done what" },
    make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows)),
  );
}

function studentsByLesson(students, questions, lessons) {
  const done = (page) => (student) => {
    const { done, total } = progressOf(page, student);
    const style = `--crt-done: ${total ? (100 * done) / total : 0}%`;
    return make("td", { style }, total ? `${done} of ${total}` : `${done || OUTCOMES.none[0]}`);
  };
  const efforts = (place) => questions.map((question) => question.efforts[place]);
  const atFirst = (_, place) => {
    const tried = efforts(place).filter(({ first }) => first);
    return make("td", {}, `${having(tried, "first")} of ${tried.length}`);
  };
  return [
    make("p.crt-aside", {}, "Exercises solved, and predictions and puzzles made. Choose a lesson to see each question."),
    studentTable(students, [
      ...[...lessons].map(([page, title]) => [title, done(page)]),
      ["Right at the first try", atFirst],
      [AFTER_SOLUTION, (_, place) => make("td", {}, `${having(efforts(place), "shown")}`)],
    ]),
  ];
}

function studentsByQuestion(students, questions) {
  const mark = (efforts) => (_, place) => {
    const { outcome, first } = efforts[place];
    const [sign, words] = OUTCOMES[outcome];
    const title = first ? `First try: ${shortened(first.answer)}` : words;
    return make("td", { "data-outcome": outcome, "aria-label": words, title }, sign);
  };
  const key = Object.values(OUTCOMES).map(([sign, words]) => make("span", {}, make("b", {}, sign), ` ${words}`));
  return [
    make("p.crt-aside.crt-key", {}, ...key),
    studentTable(students, questions.map(({ title, efforts }) => [title, mark(efforts)])),
  ];
}

function lessonTitles(students) {
  const names = [...new Set(students.flatMap(begunPages))].sort(alphabetical);
  const title = (page) => commonest(students.map(({ pages }) => pages.get(page)?.title)) || page;
  return new Map(names.map((page) => [page, title(page)]));
}

function skippedList(skipped) {
  const items = skipped.map(({ path, problem }) => make("li", {}, make("b", {}, path), ` ${problem}.`));
  const summary = make("summary", {}, `${counted(skipped.length, "file")} skipped`);
  return make("details.crt-warning", { open: "" }, summary, make("ul", { tabindex: 0 }, ...items));
}

/** The box that takes files, by its buttons or by a drop. */
function fileBox(add) {
  const chooser = (label, attributes) => {
    const input = make("input", { type: "file", multiple: "", hidden: "", ...attributes });
    input.onchange = () => {
      add([...input.files].map((file) => ({ file, path: file.webkitRelativePath || file.name })));
      input.value = "";
    };
    return [makeButton(label, () => input.click()), input];
  };
  const files = chooser("Choose files", { accept: ".html,.htm" });
  files[0].classList.add("crt-primary");
  const folder = chooser("Choose a folder", { webkitdirectory: "" });
  return make("div.crt-buttons.crt-drop", {}, ...files, ...folder, make("span", {}, "or drop them here"));
}

function render({ model, el }) {
  const known = new Map(Object.entries(model.get("known")));
  let [files, students, questions, lessons] = [[], [], [], new Map()];
  let reading = Promise.resolve();

  const [status, problems] = [make("p.crt-status", { role: "status" }), make("div")];
  const results = make("div");
  const lesson = make("select", { onchange: show });
  const views = ["First tries", "Who has done what"].map((label) => {
    const button = makeButton(label, () => {
      for (const each of views) each.setAttribute("aria-pressed", each === button);
      show();
    });
    button.setAttribute("aria-pressed", label === "First tries");
    return button;
  });
  const tools = make(
    "div.crt-buttons.crt-tools",
    { hidden: "" },
    ...views,
    make("label", {}, "Lesson ", lesson),
    makeButton("Download CSV", () => saveFile("crtdesign-class.csv", [classCsv(students, questions)])),
    makeButton("Remove all files", () => take([])),
  );

  function show() {
    const page = [...lessons.keys()][lesson.selectedIndex - 1];
    const chosen = questions.filter((each) => page === undefined || each.page === page);
    if (!students.length) fill(results);
    else if (views[0].getAttribute("aria-pressed") === "true") {
      const cards = hardestFirst(chosen).map((each) => questionResults(each, lessons.get(each.page)));
      const lead = cards.length ? "The hardest question comes first." : "Nobody has tried a question yet.";
      fill(results, make("p.crt-aside", {}, lead), ...cards);
    } else if (page === undefined) fill(results, ...studentsByLesson(students, questions, lessons));
    else fill(results, ...studentsByQuestion(students, chosen));
  }

  function take(read) {
    const page = [...lessons.keys()][lesson.selectedIndex - 1];
    const sorted = sortOut(read);
    [files, students] = [read, sorted.students];
    [questions, lessons] = [classQuestions(students, known), lessonTitles(students)];
    fill(lesson, ...["All", ...lessons.values()].map((title) => make("option", {}, shortened(title))));
    lesson.selectedIndex = [...lessons.keys()].indexOf(page) + 1;
    status.textContent = files.length ? `${counted(students.length, "student")}, from ${counted(files.length, "file")}.` : "";
    fill(problems, sorted.skipped.length && skippedList(sorted.skipped));
    tools.hidden = !files.length;
    show();
  }

  function add(chosen) {
    status.textContent = "Reading the files…";
    reading = reading
      .then(async () => readAll(await chosen))
      .then((read) => take([...files, ...read]))
      .catch((error) => (status.textContent = `Those files could not be shown: ${error.message}`));
  }

  // On a lesson's page the bar does this.
  document.getElementById("rendered_cells")?.setAttribute("role", "main");
  document.documentElement.lang ||= "en";

  const parts = [fileBox(add), status, problems, tools, results];
  el.append(make("div.crt-card.crt-class", { onkeydown: keepPlainKeys }, ...parts));

  // The browser would open a file that is dropped beside the box. JupyterLab's window is not ours.
  const [target, leaving] = [document.getElementById("rendered_cells") ?? el, new AbortController()];
  const ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    add(droppedFiles(event.dataTransfer));
  };
  target.addEventListener("dragover", (event) => event.preventDefault(), { signal: leaving.signal });
  target.addEventListener("drop", ondrop, { signal: leaving.signal });
  return () => leaving.abort();
}
