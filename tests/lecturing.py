"""Steps through a lecture on a small projector, and measures what the back row sees."""

from dataclasses import dataclass

from browsing import press

PROJECTOR = {"width": 1280, "height": 720}
LEAST_TYPE = {"step": 24, "question": 20, "panel": 16}  # in pixels
LEAST_PLOT_SHARE = 1 / 3

_MEASURE = """step => {
  const withParts = (selector) => [step, ...step.querySelectorAll(selector)];
  const below = withParts(".crt-scroll").map((part) => part.scrollHeight - part.clientHeight);
  const beside = withParts("table, pre, .crt-scroll, mjx-container[display]").map(
    (part) => part.scrollWidth - part.clientWidth);
  const image = step.querySelector(".crt-image[src]");
  const [width, height] = [image?.naturalWidth, image?.naturalHeight];
  const scale = image && Math.min(image.clientWidth / width, image.clientHeight / height);
  return {
    address: step.id,
    overflow: Math.max(...below, ...beside),
    type: parseFloat(getComputedStyle(step).fontSize),
    plot_share: image && (width * height * scale ** 2) / (innerWidth * innerHeight),
  };
}"""
_ARRIVED = """() => document.querySelector(".crt-step") && [...document.querySelectorAll(
  ".jp-CodeCell:not(.jp-mod-noOutputs, .celltag_jupyterlab-only)"
)].every((cell) => cell.querySelector(".jp-OutputArea-output")?.textContent.trim())"""


@dataclass
class Sight:
    address: str
    overflow: int
    type: float
    plot_share: float | None

    @property
    def faults(self):
        kind = self.address.partition("-")[0]
        checks = {
            f"overflows by {self.overflow} px": self.overflow > 1,
            f"has type of {self.type:.1f} px": self.type
            < LEAST_TYPE.get(kind, LEAST_TYPE["question"]),
            f"gives its plot {self.plot_share or 0:.0%}": self.plot_share is not None
            and self.plot_share < LEAST_PLOT_SHARE,
        }
        return [f"{self.address} {fault}" for fault, found in checks.items() if found]


def look(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return Sight(**page.locator(".crt-step").evaluate(_MEASURE))


def start(page, url):
    page.set_viewport_size(PROJECTOR)
    page.goto(f"{url}#lecture")
    page.wait_for_function(_ARRIVED)
    page.wait_for_timeout(500)  # the steps are counted a moment after the last has arrived


def _uncover(step):
    """Do what a lecturer would on this step, and yield whenever there is more on the screen."""

    def offered(label):
        return step.get_by_role("button", name=label, exact=True).count()

    if offered("Commit") and step.get_by_role("radio").count():
        step.get_by_role("radio").first.check()
        press(step, "Commit")
        step.locator(".crt-told .crt-box").first.wait_for()
        yield
    for label in ["Show the explanation", "Show the answer"]:
        if offered(label):
            button = step.get_by_role("button", name=label, exact=True).first.element_handle()
            button.click()
            button.wait_for_element_state("hidden")
            yield
    hint = step.locator("button:visible", has_text="Hint")
    while hint.count():
        label = hint.inner_text()
        hint.click()
        step.get_by_role("button", name=label).wait_for(state="hidden")
    if offered("Show the solution"):
        press(step, "Show the solution")
        step.locator("[data-tone=solution]").wait_for()
        yield


def sights(page, uncover=True):
    """Each step from the present one to the last, before and after its answer is uncovered."""
    while True:
        yield look(page)
        for _ in _uncover(page.locator(".crt-step")) if uncover else []:
            yield look(page)
        number, total = page.locator(".crt-place").inner_text().split(" of ")
        if number == total:
            return
        page.keyboard.press("PageDown")
