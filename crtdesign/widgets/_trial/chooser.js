// Which brief is open, and what the reader has done with it. The address is read here because a
// preheated kernel has run the notebook before any visitor's address is known.

// Under the prefix of the answers, so that "Clear answers" clears these too.
const STORED = "crtdesign.progress.trial.1.";

const unstored = new Map(); // what the browser refused to keep

function readStored(name) {
  try {
    return JSON.parse(unstored.get(name) ?? localStorage.getItem(STORED + name));
  } catch {
    return null;
  }
}

function writeStored(name, value) {
  try {
    localStorage.setItem(STORED + name, JSON.stringify(value));
    unstored.delete(name);
  } catch {
    unstored.set(name, JSON.stringify(value));
  }
}

function render({ model, el }) {
  const number = make("input", { inputmode: "numeric", onkeydown: keepPlainKeys });
  const link = make("input", { readonly: "", onfocus: () => link.select() });
  const copy = makeButton("Copy", () => copyText(link.value, copy));
  const problem = make("div.crt-warning", { role: "alert", hidden: "" });
  const onsubmit = (event) => {
    event.preventDefault();
    open(number.value);
  };
  el.classList.add("crt-chooser");
  el.append(
    make(
      "form",
      { onsubmit },
      make("label", {}, "Number", number),
      make("button.crt-button", { type: "submit" }, "Open"),
      makeButton("Any other", () => open(1 + Math.floor(Math.random() * model.get("briefs")))),
    ),
    problem,
    IN_VOILA ? make("form", {}, make("label", {}, "Link for your class", link), copy) : "",
  );

  function open(asked) {
    const [typed, last] = [String(asked).trim(), model.get("briefs")];
    const exists = /^\d+$/.test(typed) && Number(typed) >= 1 && Number(typed) <= last;
    const brief = exists ? Number(typed) : model.get("state").brief;
    problem.hidden = exists;
    problem.textContent = exists
      ? ""
      : `There is no brief “${typed.slice(0, 20)}”: they run from 1 to ${last}. This is brief ${brief}.`;
    model.send({ brief, record: readStored(String(brief)) });
  }

  function show() {
    const { brief } = model.get("state");
    number.value = brief;
    link.value = addressFor("", `brief=${brief}`, model.get("public_address"));
    copy.textContent = "Copy";
  }

  function keep() {
    const { brief, record, by } = model.get("state");
    writeStored("open", brief);
    // Only the reader's own acts are written: a record that could not be read is left alone.
    if (by === "reader") writeStored(String(brief), record);
    if (!IN_VOILA) return;
    const address = new URL(location);
    address.searchParams.set("brief", brief);
    history.replaceState(null, "", address);
  }

  // Another tab has gone on, or the answers were cleared.
  function follow() {
    const { brief, record } = model.get("state");
    if (JSON.stringify(readStored(String(brief))) !== JSON.stringify(record)) open(brief);
  }

  model.on("change:state", () => [show(), keep()]);
  const removed = new AbortController();
  for (const type of ["storage", "crt-progress"]) {
    window.addEventListener(type, follow, { signal: removed.signal });
  }
  show();
  const linked = new URLSearchParams(location.search).get("brief");
  open((IN_VOILA ? linked : null) ?? readStored("open") ?? model.get("state").brief);
  return () => removed.abort();
}
