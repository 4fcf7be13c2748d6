// The functions that a student writes in JupyterLab. What `coding.check` shows is plain HTML, which
// is saved with the notebook, so its verdicts are read from the page.

let functionsWatched = false;
const notebookPages = new WeakMap(); // JupyterLab may take cells out of sight off the page

/** The lesson of a question that stands in the same notebook. */
function pageAround(element) {
  const notebook = element.closest(".jp-Notebook");
  const isHere = ([, { shown }]) => [...shown.keys()].some((el) => notebook?.contains(el));
  const page = [...seenQuestions].find(isHere)?.[0] ?? notebookPages.get(notebook);
  if (page) notebookPages.set(notebook, page);
  return page;
}

function followVerdict(verdict, page) {
  const { task, status } = verdict.dataset;
  const question = { id: FUNCTION + task, title: `Write ${task}`, kind: "exercise" };
  const asked = { seed: 0, plain: `Write the function ${task}.` };
  const record = () => readRecord("answer", question.id);
  // What is run or read once the function is right changes nothing.
  const save = (change) => isDone(record()) || saveRound({ notebook: page }, question, asked, change);

  const [answer, ...advice] = verdict.querySelector("p").lastChild.textContent.trim().split("\n");
  if (status !== "unwritten" && !record()?.rounds[0].tries.some((each) => each.answer === answer))
    save((round) => round.tries.push({ answer, right: status === "right", why: advice.join(" ") }));
  if (status === "right" && isSolvedAfterSolution(record()))
    verdict.querySelector("p").append(" ", make("i", {}, `${AFTER_SOLUTION}.`));

  // The hints lie one inside the other, and the solution inside the last.
  verdict.querySelectorAll("details").forEach((fold, depth) => {
    fold.ontoggle = () =>
      fold.open &&
      save((round) => {
        if (fold.querySelector(":scope > pre")) round.explained = true;
        else round.hints = Math.max(round.hints, depth + 1);
      });
  });
}

function watchFunctions() {
  if (functionsWatched) return;
  functionsWatched = true;
  const [verdicts, followed] = [document.getElementsByClassName("crt-verdict"), new WeakSet()];
  let timer;
  const look = () => {
    timer = undefined;
    for (const verdict of verdicts) {
      const page = verdict.dataset.task && !followed.has(verdict) && pageAround(verdict);
      if (!page) continue;
      followed.add(verdict);
      followVerdict(verdict, page);
    }
  };
  const lookSoon = () => (timer ??= setTimeout(look, 100));
  new MutationObserver(lookSoon).observe(document.body, { childList: true, subtree: true });
}
