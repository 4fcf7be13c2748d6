// The planner's link. It is read here, in the browser, because a preheated kernel has run the
// notebook before any visitor's address is known. It also follows the inputs here, so that what is
// typed after the kernel has gone is not lost.

const inVoila = "voila" in document.body.dataset;

function saveLink(address) {
  const text = `Open this link, or paste it into the planner under "Open a link":\n\n${address}\n`;
  const anchor = Object.assign(document.createElement("a"), { download: "trial-plan-link.txt" });
  anchor.href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60000);
}

function separateThousands(input) {
  const plain = /^(-?[1-9]\d{3,14})(\.\d*)?$/.exec(input.value);
  if (plain) input.value = Number(plain[1]).toLocaleString("en-US") + (plain[2] ?? "");
}

function render({ model, el }) {
  const field = Object.assign(document.createElement("input"), { readOnly: true });
  const label = Object.assign(document.createElement("label"), { className: "crt-link" });
  label.append("Link to this plan", field);
  field.onfocus = () => field.select();
  const copy = document.createElement("button");
  copy.className = "jupyter-button widget-button";
  copy.onclick = () => copyText(field.value, copy);
  el.classList.add("crt-link-row");
  el.append(label, copy);

  // Of several planners on a page, the first has the address bar.
  const ownsAddress = inVoila && !window.crtdesignLinkRead;
  window.crtdesignLinkRead = true;
  let query;
  let timer;
  function show(latest) {
    // With the inputs in the address bar, reloading the page loses none of them.
    if (ownsAddress && query && latest !== query) {
      clearTimeout(timer);
      timer = setTimeout(() => history.replaceState(null, "", `?${query}${location.hash}`), 300);
    }
    query = latest;
    field.value = addressFor("06_planner.ipynb", query, model.get("public_address"));
    copy.textContent = "Copy";
  }

  function typed({ type, target }) {
    const control = target.closest?.("[class*=crt-input-]");
    if (!control?.closest(".crt-planner-page")?.contains(el)) return;
    if (type === "change" && control.matches(".crt-money")) separateThousands(target);
    const name = /crt-input-(\w+)/.exec(control.className)[1];
    const inputs = new URLSearchParams(query);
    inputs.set(name, model.get("choices")[name]?.[target.selectedIndex] ?? target.value);
    show(inputs.toString().replaceAll("%2C", ","));
  }

  model.on("change:query", () => show(model.get("query")));
  show(model.get("query"));
  // These capture, so that a box has its separators before ipywidgets reads it.
  for (const type of ["input", "change"]) document.addEventListener(type, typed, true);
  (window.crtdesignRescue ??= new Map())
    .set("Copy the plan’s link", (event) => copyText(field.value, event?.target))
    .set("Save the plan’s link", () => saveLink(field.value));
  if (ownsAddress && location.search.length > 1) model.send({ opened: location.search });
  return () => {
    for (const type of ["input", "change"]) document.removeEventListener(type, typed, true);
  };
}
