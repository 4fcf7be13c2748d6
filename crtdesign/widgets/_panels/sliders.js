// What the sliders of ipywidgets lack: names for screen readers, a logarithmic track for whole
// numbers and ranges, and reading numbers that are typed with separators.

function prepareSliders(panel) {
  for (const slider of panel.querySelectorAll(".widget-slider:not([data-prepared])")) {
    slider.dataset.prepared = "true";
    const track = slider.querySelector(".noUi-target");
    track.onkeydown = keepPlainKeys;
    if (slider.matches(".crt-log")) makeLogarithmic(track.noUiSlider);
    nameSlider(slider);
  }
}

function nameSlider(slider) {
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

/** Short straight pieces between round numbers, each in steps of two significant digits. */
function logarithmicRange(min, max, step) {
  const decade = (value) => 10 ** Math.floor(Math.log10(value) + 1e-9);
  const piece = (start) => [
    start,
    step * Math.max(1, Math.floor(decade(start) / 10 / step + 1e-9)),
  ];
  const onGrid = (value) =>
    Math.abs((value - min) / step - Math.round((value - min) / step)) < 1e-6;
  const range = { min: piece(min), max: [max] };
  for (let power = decade(min); power < max; power *= 10) {
    for (const knot of [1, 1.5, 2, 3, 5, 7].map((times) => times * power)) {
      const place = (100 * Math.log(knot / min)) / Math.log(max / min);
      if (place > 0.01 && place < 99.99 && onGrid(knot)) range[`${place}%`] = piece(knot);
    }
  }
  return range;
}

function makeLogarithmic(slider) {
  const { range, step, format } = slider.options;
  if (!(range.min > 0 && range.min < range.max)) return;
  // Typed and preset values stay as they are, to the last digit that the readout shows.
  const digits = step.toFixed(6).split(".")[1].replace(/0+$/, "").length;
  const { set } = slider;
  slider.set = (values) =>
    set(
      [values].flat().map((value) => Number(value).toFixed(digits)),
      true,
      true,
    );
  // A new range snaps the handles and reports them, so meanwhile they report their old values.
  const [values, { to }] = [[slider.get()].flat(), format];
  format.to = (value, handle) => values[handle] ?? to(value);
  slider.updateOptions({ range: logarithmicRange(range.min, range.max, step) }, false);
  slider.set(values);
  format.to = to;
}

function readTypedSliderValues() {
  function withoutSeparators(event) {
    const readout = event.target;
    if (!readout.matches?.(".crt-slider > .widget-readout")) return;
    if (event.type === "keydown" && event.key !== "Enter") return;
    const { range, step } = readout.parentNode.querySelector(".noUi-target").noUiSlider.options;
    const thousands = Number.isInteger(step) ? /[,.'\s](?=\d{3}(?!\d))/g : /,(?=\d{3}(?!\d))/g;
    const large =
      Math.max(...[range.min, range.max].map((end) => Math.abs([end].flat()[0]))) >= 1000;
    const typed = readout.textContent;
    const plain = (large ? typed.replace(thousands, "") : typed).replaceAll(",", ".");
    if (plain !== typed) readout.textContent = plain;
  }
  for (const type of ["keydown", "blur"]) window.addEventListener(type, withoutSeparators, true);
}
