// The planner's link. It is read here, in the browser, because a preheated kernel has run the
// notebook before any visitor's address is known.

function render({ model, el }) {
  const inVoila = "voila" in document.body.dataset;
  const field = Object.assign(document.createElement("input"), { readOnly: true });
  const label = Object.assign(document.createElement("label"), { className: "crt-link" });
  label.append("Link to this plan", field);
  field.onfocus = () => field.select();
  const copy = document.createElement("button");
  copy.className = "jupyter-button widget-button";
  copy.onclick = async () => {
    field.select();
    // The clipboard interface is missing on plain http, as on a classroom network.
    await (navigator.clipboard?.writeText(field.value) ?? document.execCommand("copy"));
    copy.textContent = "Copied";
  };
  el.classList.add("crt-link-row");
  el.append(label, copy);

  function update() {
    const page = inVoila ? location.origin + location.pathname : "06_planner.ipynb";
    field.value = `${page}?${model.get("query")}`;
    copy.textContent = "Copy";
  }
  model.on("change:query", update);
  update();
  if (!inVoila || window.crtdesignLinkRead) return;
  window.crtdesignLinkRead = true;
  if (location.search.length > 1) model.send({ opened: location.search });
  // With the inputs in the address bar, reloading the page loses none of them.
  let timer;
  model.on("change:query", () => {
    clearTimeout(timer);
    timer = setTimeout(() => history.replaceState(null, "", `?${model.get("query")}`), 300);
  });
}
