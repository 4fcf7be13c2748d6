// All the script that a plot or a question carries: it waits for the shared code, and calls it.

async function render({ model, el }) {
  const shared = await model.widget_manager.get_model(model.get("shared_id"));
  if (!window.crtdesignRender) {
    await new Promise((done) => window.addEventListener("crt-loaded", done, { once: true }));
  }
  return window.crtdesignRender({ model, el, course: shared.get("course") });
}
