"""Input to new image in Chromium, for each panel, against the plain way in the same run.

python -m benchmarks.redraw [PIXEL_RATIO [PAGE ...]]
"""

import sys
import tempfile
from pathlib import Path
from statistics import median
from subprocess import DEVNULL

import nbformat
from playwright.sync_api import Browser, Locator

from crtdesign import widgets as ui
from tests.harness import (
    LAPTOP,
    NOTEBOOKS,
    PAGES,
    ROOT,
    Server,
    chromium,
    leave,
    run_lesson,
    running,
)

PLAIN = """
from benchmarks import plain_panel
from crtdesign import widgets as ui
ui.Panel, ui.Planner, ui.PilotUpload = plain_panel.panel, plain_panel.planner, lambda planner: None
"""
PLANNER_FIGURES = ["Relative efficiency", "HTE power", "Power against budget"]

# Moves every slider four times by 2% of its range, or types twelve budgets. Each move is timed
# until the new image is decoded. A move that leaves the image as it was is not counted.
MEASURE = """async (panel) => {
  const source = () => panel.querySelector("img")?.src;
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  const moves = [];
  for (const { noUiSlider: slider } of panel.querySelectorAll(".noUi-target")) {
    // A logarithmic track gives each end as a list.
    const { range, step } = slider.options;
    const [min, max] = [range.min, range.max].map((end) => [end].flat()[0]);
    const start = [slider.get()].flat().map(Number);
    const stride = Math.ceil((max - min) / 50 / step) * step * (start.at(-1) > 0.8 * max ? -1 : 1);
    for (const i of [1, 2, 3, 0]) {
      moves.push(() => slider.set(start.with(-1, start.at(-1) + i * stride)));
    }
  }
  const budget = [...panel.querySelectorAll(".widget-text")]
    .find((box) => box.textContent.includes("Budget B"))?.querySelector("input");
  for (let i = 1; budget && i <= 12; i++) {
    moves.push(() => {
      budget.value = 100000 + 7000 * (i % 12);
      budget.dispatchEvent(new Event("input", { bubbles: true }));
    });
  }
  const times = [];
  for (const move of moves) {
    const before = source();
    const changed = new Promise((done) => {
      const observer = new MutationObserver(() => {
        if (source() && source() !== before) done(true), observer.disconnect();
      });
      observer.observe(panel, { subtree: true, childList: true, attributes: true });
    });
    const start = performance.now();
    move();
    if (await Promise.race([changed, pause(1500)])) {
      await panel.querySelector("img").decode();
      times.push(performance.now() - start);
    }
    await pause(80);
  }
  return times;
}"""


def timed(panel: Locator) -> float:
    panel.locator("img").wait_for(timeout=120_000)
    panel.scroll_into_view_if_needed()
    panel.page.wait_for_timeout(1000)
    return median(panel.evaluate(MEASURE))


def measure(browser: Browser, server: Server, name: str, count: int, ratio: float) -> list[float]:
    page = browser.new_page(viewport=LAPTOP, device_scale_factor=ratio)
    page.goto(server.page(name), timeout=120_000)
    panels, times = page.locator(".crt-panel"), []
    for index in range(count):
        panel = panels.nth(0 if name == "06_planner" else index)
        panel.wait_for(timeout=120_000)
        for start in panel.get_by_role("button", name="Start").all():
            start.click()
        if name == "06_planner":
            page.get_by_role("button", name=PLANNER_FIGURES[index]).click()
        times.append(timed(panel))
    leave(page)
    return times


def titles(name: str) -> list[str]:
    panels = [each for each in run_lesson(name) if isinstance(each, ui.Panel)]
    return [panel.title for panel in panels] or PLANNER_FIGURES


def main(pixel_ratio: float, pages: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in pages:
            notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)
            retina = "%config InlineBackend.figure_format = 'retina'" * (pixel_ratio > 1)
            notebook.cells.insert(0, nbformat.v4.new_code_cell(PLAIN + retina))
            nbformat.write(notebook, Path(folder) / f"{name}.ipynb")
        serve = ["crtdesign", "serve", "--preheat", "0"]
        with (
            running(*serve) as ours,
            running(
                *serve, "--lessons", folder, env={"PYTHONPATH": str(ROOT)}, stderr=DEVNULL
            ) as plain,
            chromium() as browser,
        ):
            print(f"{'page':13} {'panel':52} {'ms':>4} {'plain':>6} {'ratio':>6}")
            for name in pages:
                names = titles(name)
                times = [
                    measure(browser, each, name, len(names), pixel_ratio) for each in (ours, plain)
                ]
                for title, fast, slow in zip(names, *times, strict=True):
                    print(f"{name:13} {title[:52]:52} {fast:4.0f} {slow:6.0f} {fast / slow:6.2f}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1, sys.argv[2:] or PAGES)
