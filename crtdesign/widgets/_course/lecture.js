// Lecture mode: one teaching step, question or panel fills the screen. The address alone says which.

const LECTURE = "lecture";
// These use the arrow keys themselves. Page Up and Page Down, which clickers send, always step.
const USES_ARROWS =
  'input, select, textarea, [role="slider"], [contenteditable="true"], .crt-scroll';

function inLecture() {
  return addressed().split("/")[0] === LECTURE;
}

function currentStep() {
  return document.querySelector(".crt-step");
}

function startLecture() {
  const steps = pageSteps();
  const first =
    steps.find((step) => step.getBoundingClientRect().bottom > window.innerHeight / 4) ??
    steps.at(-1);
  location.hash = first ? `${LECTURE}/${first.id}` : LECTURE;
}

function leaveLecture() {
  location.hash = currentStep()?.id ?? "";
}

function stepBy(distance) {
  const steps = pageSteps();
  const next = steps[steps.indexOf(currentStep()) + distance];
  if (!next) return;
  history.replaceState(null, "", `${location.search}#${LECTURE}/${next.id}`);
  window.dispatchEvent(new Event("hashchange"));
}

function lectureKeys(event) {
  if (!inLecture() || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const arrows = event.target.closest?.(USES_ARROWS) ? {} : { ArrowRight: 1, ArrowLeft: -1 };
  const distance = { PageDown: 1, PageUp: -1, ...arrows }[event.key];
  if (!distance && event.key !== "Escape") return;
  event.preventDefault();
  event.stopPropagation();
  if (distance) stepBy(distance);
  else leaveLecture();
}

/** Take the largest type in which the step needs no scrolling, within what can still be read. */
function fitStep() {
  const step = currentStep();
  if (!step) return;
  const sizes = step.matches(".crt-panel") ? [1, 0.93, 0.86] : [1, 0.94, 0.88, 0.82, 0.75, 0.68];
  const wide = [step, ...step.querySelectorAll("table, .crt-scroll, mjx-container[display]")];
  for (const size of sizes) {
    step.style.setProperty("--crt-fit", size);
    const fitsAcross = wide.every((part) => part.scrollWidth <= part.clientWidth + 1);
    if (fitsAcross && step.scrollHeight <= step.clientHeight) return;
  }
}

/** The bar's buttons for a lecture. `nextLesson` is a link for the last step, if there is one. */
function lectureControls(nextLesson) {
  const [back, forward] = [
    makeButton("← Back", () => stepBy(-1)),
    makeButton("Next →", () => stepBy(1)),
  ];
  const place = make("span.crt-place", { role: "status" });
  const keys = make("span.crt-aside", {}, "Page Up and Page Down step, Esc leaves");
  // Words change the fit. A redrawn plot does not, lest a slider shift while it is dragged.
  const told = new MutationObserver(fitStep);

  function update() {
    const [before, steps] = [currentStep(), pageSteps()];
    const named = steps.find(({ id }) => addressed() === `${LECTURE}/${id}`);
    const step = inLecture() ? (named ?? steps[0]) : undefined;
    document.body.classList.toggle("crt-lecture", Boolean(step));
    if (step !== (before ?? undefined)) {
      before?.classList.remove("crt-step");
      step?.classList.add("crt-step");
      told.disconnect();
      const parts = step?.matches(".crt-panel") ? step.querySelectorAll(".crt-told") : [step];
      for (const part of step ? parts : []) {
        told.observe(part, { childList: true, subtree: true, attributeFilter: ["open"] });
      }
      fitStep();
      const focused = step ?? before;
      focused.tabIndex = -1;
      focused.focus({ preventScroll: true });
      if (!step) (document.getElementById(addressed()) ?? before).scrollIntoView();
    }
    const index = steps.indexOf(step);
    const words = step ? `${index + 1} of ${steps.length}` : "";
    if (place.textContent !== words) place.textContent = words;
    back.disabled = index === 0;
    forward.disabled = index === steps.length - 1;
    if (nextLesson) [forward.hidden, nextLesson.hidden] = [forward.disabled, !forward.disabled];
  }
  for (const type of ["hashchange", "crt-layout"]) window.addEventListener(type, update);
  window.addEventListener("resize", fitStep);
  window.addEventListener("keydown", lectureKeys, true);
  return make(
    "div.crt-lecturing",
    {},
    keys,
    back,
    place,
    forward,
    nextLesson,
    makeButton("Leave", leaveLecture),
  );
}
