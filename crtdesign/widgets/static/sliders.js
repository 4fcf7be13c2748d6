// Names and values of sliders, for screen readers.

function nameSliders(panel) {
  for (const slider of panel.querySelectorAll(".widget-slider")) {
    const name = slider.querySelector(".widget-label")?.textContent ?? "";
    const handles = slider.querySelectorAll('[role="slider"]');
    const readout = slider.querySelector(".widget-readout");
    readout?.setAttribute("role", "textbox");
    readout?.setAttribute("aria-label", `${name}, typed`);
    handles.forEach((handle, index) => {
      const end = handles.length === 1 ? "" : [", low end", ", high end"][index];
      handle.setAttribute("aria-label", name + end);
      // The slider's own text for screen readers would round 0.005 to 0.01.
      const speak = () => {
        const values = readout?.textContent.split("–") ?? [];
        handle.setAttribute("aria-valuetext", (values[index] ?? "").trim());
      };
      if (readout) new MutationObserver(speak).observe(readout, { childList: true });
      speak();
    });
  }
}
