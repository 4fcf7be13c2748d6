// Progress through the lessons, and the buttons that download, load and clear the answers.

const NOT_SAVED =
  "This browser is not keeping your answers. Download them before you leave the page.";

function lessonAddress(page) {
  return `${encodeURIComponent(page)}.ipynb`;
}

function answerButtons(signal) {
  const status = make("p.crt-status", { role: "status" });
  const picker = make("input", { type: "file", accept: ".html,.htm", hidden: "" });
  picker.onchange = async () => {
    const [file] = picker.files;
    if (file) status.textContent = await loadAnswers(file);
    picker.value = "";
  };
  const clear = makeButton("Clear answers", () => askToClear(true));
  const keep = makeButton("Keep them", () => askToClear(false));
  const confirmed = makeButton("Yes, clear them", () => {
    clearProgress();
    askToClear(false);
    status.textContent = "Your answers have been cleared.";
  });
  const sure = make(
    "div.crt-confirm",
    { hidden: "" },
    make("p", {}, "Clear the answers to every lesson from this browser?"),
    make("div.crt-buttons", {}, confirmed, keep),
  );
  function askToClear(asking) {
    sure.hidden = !asking;
    status.textContent = "";
    (asking ? keep : clear).focus();
  }
  const name = make("input", { type: "text", autocomplete: "name", maxlength: LONGEST_NAME });
  name.oninput = () => {
    saveReader({ name: tidyName(name.value) });
    announceProgress();
  };
  const where = make("p.crt-aside");
  const update = () => {
    if (tidyName(name.value) !== ownReader().name) name.value = ownReader().name;
    where.textContent = unsaved.size
      ? NOT_SAVED
      : "Answers stay in this browser, for this address only. On Binder or a shared computer, download them before you leave.";
  };
  window.addEventListener("crt-progress", update, { signal });
  update();
  const buttons = [
    makeButton("Download my answers", downloadAnswers),
    makeButton("Load answers", () => picker.click()),
    clear,
  ];
  return make(
    "div.crt-answers",
    {},
    make("label.crt-reader", {}, "Your name, if you hand the file in", name),
    make("div.crt-buttons", {}, ...buttons, picker),
    sure,
    status,
    where,
  );
}

function progressParts(progress) {
  const { done, total } = progress;
  return [
    make("progress", { value: total && done, max: total || 1, "aria-hidden": "true" }),
    make("span.crt-count", {}, progressInWords(progress)),
  ];
}

/** In the page's own tables whose last column is headed "Done": that cell, for each lesson. */
function doneCells(el) {
  const rows = (el.closest(".jp-Notebook") ?? document).querySelectorAll("tbody tr");
  const cells = new Map();
  for (const row of rows) {
    const heading = row.closest("table").querySelector("th:last-child");
    const file = row.querySelector("a")?.pathname.match(/([^/]+)\.ipynb$/);
    if (file && heading?.textContent.trim() === "Done") cells.set(file[1], row.lastElementChild);
  }
  return cells;
}

function renderProgress({ el, course, signal }) {
  const list = make("ul.crt-lessons");
  function update() {
    const own = ownProgress();
    const begun = begunPages(own).map((page) => ({ page, title: own.pages.get(page)?.title ?? page }));
    const cells = doneCells(el);
    fill(list);
    for (const { page, title } of course.lessons.length ? course.lessons : begun) {
      const cell = cells.get(encodeURIComponent(page));
      const name = make(IN_VOILA ? "a" : "span", IN_VOILA ? { href: lessonAddress(page) } : {}, title);
      const parts = progressParts(progressOf(page, own));
      if (cell) fill(cell, make("span.crt-done", {}, ...parts));
      else list.append(make("li", {}, name, ...parts));
    }
  }
  for (const type of ["crt-progress", "crt-layout"]) window.addEventListener(type, update, { signal });
  update();
  el.append(
    make("div.crt-card.crt-progress", { onkeydown: keepPlainKeys }, list, answerButtons(signal)),
  );
}
