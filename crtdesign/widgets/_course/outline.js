// The headings, panels and questions of a Voilà page, each with an address.

const STEPS = ".crt-panel, .crt-question";

function isShown(element) {
  return element.getClientRects().length > 0;
}

function headingOf(step) {
  return step.querySelector(':scope > .crt-title [role="heading"]');
}

function titleOf(part) {
  return (headingOf(part) ?? part).textContent.replace(/¶$/, "").trim();
}

function kindOf(step) {
  return step.dataset.kind ?? "panel";
}

function pageSteps() {
  const steps = [...document.querySelectorAll(`#rendered_cells :is(${STEPS})`)];
  return steps.filter((step) => isShown(step) && headingOf(step));
}

/** Addresses come from titles, so that they outlast changes elsewhere in the lesson. */
function giveAddresses() {
  const taken = new Set();
  const firstSection = document.querySelector("#rendered_cells h2");
  for (const step of pageSteps()) {
    const words =
      titleOf(step)
        .toLowerCase()
        .match(/[\p{L}\p{N}]+/gu) ?? [];
    const slug = [kindOf(step), ...words].join("-");
    let id = slug;
    for (let copy = 2; taken.has(id); copy++) id = `${slug}-${copy}`;
    taken.add(id);
    if (step.id === id) continue;
    step.id = id;
    // Before the first section, a third-level heading would skip a level.
    if (!firstSection || comesAfter(firstSection, step))
      headingOf(step).setAttribute("aria-level", 2);
    step.querySelector(".crt-anchor")?.remove();
    const link = make(
      "a.crt-anchor",
      { href: `#${id}`, "aria-label": `Link to “${titleOf(step)}”`, title: "Link to here" },
      "#",
    );
    step.querySelector(":scope > .crt-title").append(link);
  }
}

function addressed() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return "";
  }
}

/** Widgets arrive after the browser has jumped, so hold the place until the reader takes over. */
function holdAddressedPlace() {
  const taken = new AbortController();
  const { signal } = taken;
  for (const type of ["wheel", "keydown", "pointerdown", "hashchange"]) {
    window.addEventListener(type, () => taken.abort(), { signal, capture: true, passive: true });
  }
  const jump = () => addressed() && document.getElementById(addressed())?.scrollIntoView();
  window.addEventListener("crt-layout", jump, { signal });
}

function contentsList() {
  const steps = new Set(pageSteps());
  const parts = [...document.querySelectorAll(`#rendered_cells :is(h2[id], ${STEPS})`)];
  const listed = parts.filter((part) =>
    part.matches("h2") ? isShown(part) : steps.has(part) && part.matches(".crt-panel"),
  );
  const current = listed.findLast(
    (part) => part.getBoundingClientRect().top < window.innerHeight / 3,
  );
  return listed.map((part) => {
    const link = make("a", { href: `#${encodeURIComponent(part.id)}` }, titleOf(part));
    if (part === current) link.setAttribute("aria-current", "location");
    return make(part.matches("h2") ? "li" : "li.crt-nested", {}, link);
  });
}
