// Predictions and puzzles: the reader commits to a choice, and the explanation comes later.

const LOOK_FIRST_MS = 900;
const NO_CHANGE_MS = 4000; // a button that sets what is set already redraws nothing

function commitButton(card, label) {
  const commit = make("button.crt-button.crt-primary", { type: "submit" }, label);
  card.buttons.append(commit);
  card.form.onsubmit = (event) => {
    event.preventDefault();
    if (!card.round.tries.length) card.submit();
  };
  return commit;
}

function reveal(card) {
  card.save((round) => (round.explained = true));
}

function chosenHtml(card) {
  return card.case.choices.find(({ value }) => value === card.round.tries[0]?.answer)?.html ?? "";
}

/** Boxes side by side where there is room, each as wide as its words need. */
function pair(...parts) {
  for (const part of parts.filter((each) => each?.matches?.(".crt-box")))
    part.style.flexGrow = part.textContent.length;
  return make("div.crt-pair", {}, ...parts);
}

function explanation(card, { verdict, feedback, answer, solution }) {
  const named = (html) =>
    make("div.crt-prose.crt-named", {}, ...makeProse(card.lettered(html)).childNodes);
  if (verdict === "right") return toldBox("right", "Right:", named(answer), feedback, solution);
  const answered = toldBox("solution", "Answer:", named(answer), solution);
  if (verdict !== "wrong") return answered;
  return pair(
    toldBox("wrong", "Not quite. You chose:", named(chosenHtml(card)), feedback),
    answered,
  );
}

function panelAfter(card) {
  const panels = (card.el.closest(".jp-Notebook") ?? document).querySelectorAll(".crt-panel");
  return [...panels].find((panel) => comesAfter(panel, card.el));
}

function skipButton(card) {
  return make(
    "button.crt-button.crt-quiet",
    { type: "button", onclick: () => reveal(card) },
    "Skip to the explanation",
  );
}

/** The last of the panel's buttons and options that the prediction names in bold, if any. */
function namedControl(card, panel) {
  const words = (element) => element.textContent.replace(/\s+/g, " ").trim();
  const controls = [...panel.querySelectorAll(".crt-controls :is(button, option)")];
  return [...makeProse(card.question.next).querySelectorAll("strong")]
    .map((bold) => controls.find((control) => words(control) === words(bold)))
    .findLast(Boolean);
}

/** Calls `tested` once the panel shows what was asked for: the named control, or else any change. */
function whenTested(card, tested) {
  const { signal } = card;
  let timer, chosen;
  const follow = (type, delay) => {
    const listener = ({ target }) => {
      const panel = panelAfter(card);
      if (!panel?.contains(target)) return;
      if (type !== "crt-moved") {
        const control = target.closest(".crt-controls button") ?? target.selectedOptions?.[0];
        if (!control) return;
        chosen = control;
      }
      clearTimeout(timer);
      const named = namedControl(card, panel);
      // What was pressed before the prediction was made is no test of it.
      if (!card.round.tries.length) chosen = undefined;
      else if (!named || named === chosen) timer = setTimeout(tested, delay);
    };
    window.addEventListener(type, listener, { signal, capture: true });
  };
  follow("click", NO_CHANGE_MS);
  follow("change", NO_CHANGE_MS);
  follow("crt-moved", LOOK_FIRST_MS);
}

function runPrediction(card) {
  const { signal } = card;
  const [commit, skip, skipLater] = [
    commitButton(card, "Commit"),
    skipButton(card),
    skipButton(card),
  ];
  card.buttons.append(skip);
  // The explanation appears under the panel, where the reader is looking and no slider is pushed away.
  const below = make("div.crt-outcome.crt-told", { "aria-live": "polite", tabindex: -1 });
  let revealedAtPanel = false;
  const isOpen = () => card.round.tries.length > 0 && !card.round.explained;
  const revealAtPanel = () => {
    revealedAtPanel = true;
    reveal(card);
  };
  const showIt = makeButton("Show the explanation", () => {
    below.focus();
    revealAtPanel();
  });
  const attach = () => {
    const panel = below.childElementCount ? panelAfter(card) : null;
    if (panel && below.parentNode !== panel) panel.append(below);
  };
  // A lecturer chooses the moment.
  whenTested(card, () => isOpen() && !inLecture() && revealAtPanel());
  window.addEventListener("crt-layout", attach, { signal });
  signal.addEventListener("abort", () => below.remove());

  card.follow((round, reply) => {
    const committed = round.tries.length > 0;
    const next = (...more) => toldBox("next", "Now test it.", card.question.next, ...more);
    revealedAtPanel &&= round.explained;
    card.passFocusOn(skipLater);
    // The card then keeps its height, lest the panel move under the mouse.
    skipLater.style.visibility = revealedAtPanel ? "hidden" : "";
    if (revealedAtPanel) {
      fill(below, explanation(card, reply));
    } else {
      fill(card.told, round.explained ? explanation(card, reply) : committed && next(skipLater));
      // In a lecture the question is off the screen while its panel is on.
      const predicted =
        committed && toldBox("next", "You predicted:", card.lettered(chosenHtml(card)));
      fill(below, !round.explained && pair(predicted, next(), showIt));
    }
    below.dataset.shown = revealedAtPanel ? "always" : "lecture";
    attach();
    card.badge.textContent = committed ? "✓ Committed" : "";
    card.offer(...(committed || round.explained ? [] : [commit, skip]));
    card.settle(committed || round.explained, round.explained ? reply.verdict : "");
  });
}

function runPuzzle(card) {
  const commit = commitButton(card, "Commit");
  card.follow((round) => {
    const committed = round.tries.length > 0;
    fill(
      card.told,
      (committed || round.explained) &&
        toldBox("next", committed ? "Noted." : "Skipped.", card.question.next),
    );
    card.badge.textContent = committed ? "✓ Committed" : "";
    card.offer(!committed && !round.explained && commit);
    card.settle(committed || round.explained);
  });
}

function runResolution(card) {
  const show = make("button.crt-button.crt-primary", { type: "submit" }, "Show the answer");
  card.buttons.append(show);
  card.form.onsubmit = async (event) => {
    event.preventDefault();
    // A reader who passed over the puzzle may still choose here.
    if (!card.round.tries.length && card.given && !(await card.submit())) return;
    reveal(card);
  };
  card.follow((round, reply) => {
    fill(card.told, round.explained && explanation(card, reply));
    card.offer(!round.explained && show);
    card.settle(round.tries.length > 0 || round.explained, round.explained ? reply.verdict : "");
  });
}
