// Predictions and puzzles: the reader commits to a choice, and the explanation comes later.

const LOOK_FIRST_MS = 900;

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

function explanation(card, { verdict, feedback, answer, solution }) {
  if (verdict === "right") return toldBox("right", "Right:", answer, feedback, solution);
  if (verdict !== "wrong") return toldBox("solution", "Answer:", answer, solution);
  const box = toldBox("wrong", "Not quite. You chose:", chosenHtml(card), feedback);
  return make("div.crt-pair", {}, box, toldBox("solution", "Answer:", answer, solution));
}

function panelAfter(card) {
  const panels = (card.el.closest(".jp-Notebook") ?? document).querySelectorAll(".crt-panel");
  return [...panels].find((panel) => comesAfter(panel, card.el));
}

function runPrediction(card) {
  const { signal } = card;
  const commit = commitButton(card, "Commit");
  const skip = makeButton("Skip to the explanation", () => reveal(card));
  skip.classList.add("crt-quiet");
  card.buttons.append(skip);
  // The explanation appears under the panel, where the reader is looking and no slider is pushed away.
  const below = make("div.crt-outcome.crt-told", { "aria-live": "polite" });
  let revealedAtPanel = false;
  let timer;
  const isOpen = () => card.round.tries.length > 0 && !card.round.explained;
  const revealAtPanel = () => {
    revealedAtPanel = true;
    reveal(card);
  };
  const attach = () => {
    const panel = below.childElementCount ? panelAfter(card) : null;
    if (panel && below.parentNode !== panel) panel.append(below);
  };
  window.addEventListener("crt-layout", attach, { signal });
  signal.addEventListener("abort", () => below.remove());
  window.addEventListener(
    "crt-moved",
    ({ target }) => {
      if (!isOpen() || !panelAfter(card)?.contains(target)) return;
      clearTimeout(timer);
      timer = setTimeout(() => isOpen() && revealAtPanel(), LOOK_FIRST_MS);
    },
    { signal },
  );

  card.follow((round, reply) => {
    const committed = round.tries.length > 0;
    revealedAtPanel &&= round.explained;
    const next = () => toldBox("next", "Now test it.", card.question.next);
    if (revealedAtPanel) {
      fill(below, explanation(card, reply));
      below.dataset.shown = "always";
    } else {
      // In a lecture the question is off the screen while its panel is on, and the vote may be by hand.
      const other = committed ? toldBox("next", "You predicted:", chosenHtml(card)) : makeButton("Show the explanation", revealAtPanel);
      fill(below, !round.explained && make("div.crt-pair", {}, next(), other));
      below.dataset.shown = "lecture";
      fill(card.told, round.explained ? explanation(card, reply) : committed && next());
    }
    attach();
    card.badge.textContent = committed ? "✓ Committed" : "";
    // Once it is revealed at the panel the card keeps its height, lest the panel move under the mouse.
    card.offer(!committed && !round.explained && commit, (revealedAtPanel || !round.explained) && skip);
    skip.style.visibility = revealedAtPanel ? "hidden" : "";
    card.settle(committed || round.explained, round.explained ? reply.verdict : "");
  });
}

function runPuzzle(card) {
  const commit = commitButton(card, "Commit");
  card.follow((round) => {
    const committed = round.tries.length > 0;
    fill(card.told, (committed || round.explained) && toldBox("next", committed ? "Noted." : "Skipped.", card.question.next));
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
