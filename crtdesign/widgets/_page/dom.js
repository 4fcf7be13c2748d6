// Making elements. Strings given as children stay text.

const IN_VOILA = "voila" in document.body.dataset;

/** make("a.crt-x", { href, onclick }, "text"): functions become handlers, the rest attributes. */
function make(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made[name] = value;
    else made.setAttribute(name, value);
  }
  made.append(...children.filter(Boolean));
  return made;
}

function makeButton(label, onclick) {
  return make("button.crt-button", { type: "button", onclick }, label);
}

/** Only for the HTML that the kernel has made from a question's Markdown. “ρ = 0.05” stays on one line. */
function makeProse(html) {
  const unbroken = html.replace(
    /((?:^|[\s(>])\p{L}{1,2}(?:<\/em>)?) = (?=[\d−])/gu,
    "$1\u00a0=\u00a0",
  );
  return Object.assign(make("div.crt-prose"), { innerHTML: unbroken });
}

function fill(parent, ...children) {
  parent.replaceChildren(...children.filter(Boolean));
}

function comesAfter(element, other) {
  return Boolean(other.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING);
}

/** A keydown handler. JupyterLab would take Enter and the arrow keys to move between cells. */
function keepPlainKeys(event) {
  if (!event.ctrlKey && !event.metaKey && !event.altKey && !event.shiftKey) event.stopPropagation();
}

function saveFile(name, parts) {
  const link = make("a", { href: URL.createObjectURL(new Blob(parts)), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

let layoutTimer;

/** Widgets arrive one by one. Those who need to find others listen for "crt-layout". */
function announceLayout() {
  layoutTimer ??= setTimeout(() => {
    layoutTimer = undefined;
    window.dispatchEvent(new Event("crt-layout"));
  }, 150);
}
