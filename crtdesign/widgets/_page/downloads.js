// Buttons that ask the kernel for a file and hand it to the browser to save.

function renderDownloads({ model, el }) {
  // A widget can be on a page twice; only the view that asked saves the file.
  const view = Math.random();
  const problem = make("span", { role: "alert" });
  const buttons = model
    .get("labels")
    .map((label) => makeButton(label, () => model.send({ label, view })));
  el.classList.add("crt-buttons", "crt-downloads");
  el.append(...buttons, problem);

  const update = () => buttons.forEach((button) => (button.disabled = model.get("disabled")));
  model.on("change:disabled", update);
  update();
  model.on("msg:custom", (reply, buffers) => {
    if (reply.view !== view) return;
    problem.textContent = reply.error ?? "";
    if (!reply.error) saveFile(reply.name, buffers);
  });
}
