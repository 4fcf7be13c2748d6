// Buttons that ask the kernel for a file and hand it to the browser to save.

function render({ model, el }) {
  // A widget can be on a page twice; only the view that asked saves the file.
  const view = Math.random();
  const problem = document.createElement("span");
  problem.setAttribute("role", "alert");
  const buttons = model.get("labels").map((label) => {
    const button = document.createElement("button");
    button.className = "jupyter-button widget-button";
    button.textContent = label;
    button.onclick = () => model.send({ label, view });
    return button;
  });
  el.classList.add("crt-buttons", "crt-downloads");
  el.append(...buttons, problem);

  const update = () => buttons.forEach((button) => (button.disabled = model.get("disabled")));
  model.on("change:disabled", update);
  update();
  model.on("msg:custom", (reply, buffers) => {
    if (reply.view !== view) return;
    problem.textContent = reply.error ?? "";
    if (reply.error) return;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(buffers));
    link.download = reply.name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}
