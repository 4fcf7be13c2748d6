// Shows a plot and its words, and tells the kernel what size of image the screen needs.

function element(tag, className, role) {
  const made = Object.assign(document.createElement(tag), { className });
  if (role) made.setAttribute("role", role);
  return made;
}

function render({ model, el }) {
  const image = element("img", "crt-image");
  const message = element("div", "crt-message", "alert");
  const sentence = element("p", "crt-sentence", "status");
  const notes = element("ul", "crt-notes");
  el.append(message, image, sentence, notes);

  function update() {
    const shown = model.get("shown");
    // The message takes the plot's place, so that the page does not jump.
    if (!image.hidden && image.clientHeight) message.style.minHeight = `${image.clientHeight}px`;
    image.hidden = !shown.image;
    if (shown.image) Object.assign(image, { src: shown.image, alt: shown.alt });
    else image.removeAttribute("src");
    message.hidden = !shown.message;
    message.textContent = shown.message ?? "";
    sentence.textContent = shown.sentence ?? "";
    notes.replaceChildren(
      ...(shown.notes ?? []).map((note) => Object.assign(element("li", ""), { textContent: note })),
    );
  }

  let near = false;
  let timer;
  function fit() {
    if (window.crtdesignLeaving) return;
    const [width, ratio] = [el.clientWidth, window.devicePixelRatio];
    const [drawnWidth, drawnRatio] = model.get("drawn_for");
    if (near && width && (width !== drawnWidth || ratio !== drawnRatio)) model.send({ width, ratio });
  }
  function fitSoon() {
    clearTimeout(timer);
    timer = setTimeout(fit, 100);
  }
  // Plots far off screen wait, so that they do not delay the one in view.
  const nearby = new IntersectionObserver(
    (entries) => {
      const first = !near;
      near = entries.at(-1).isIntersecting;
      const panel = el.closest(".crt-panel");
      if (panel && !panel.dataset.named) {
        nameSliders(panel);
        panel.dataset.named = "true";
      }
      if (first) fitSoon();
    },
    { rootMargin: "300px" },
  );
  const resized = new ResizeObserver(fitSoon);
  nearby.observe(el);
  resized.observe(el);
  window.addEventListener("resize", fitSoon);
  model.on("change:shown", update);
  update();
  watchKernel();
  return () => {
    nearby.disconnect();
    resized.disconnect();
    window.removeEventListener("resize", fitSoon);
  };
}
