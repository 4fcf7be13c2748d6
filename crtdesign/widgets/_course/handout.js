// Printing. A folded box may hold an answer, so only those of the class "handout" open for it.

function unfoldForPrinting() {
  const opened = new Set();
  window.addEventListener("beforeprint", () => {
    for (const box of document.querySelectorAll("details.handout:not([open])")) {
      box.open = true;
      opened.add(box);
    }
  });
  window.addEventListener("afterprint", () => {
    for (const box of opened) box.open = false;
    opened.clear();
  });
}
