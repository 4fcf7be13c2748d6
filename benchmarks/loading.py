"""Time until a page is usable, under `crtdesign serve` and under plain `voila`.

python -m benchmarks.loading [PAGE ...]
"""

import sys
from statistics import median
from subprocess import DEVNULL

from playwright.sync_api import BrowserContext

from tests.harness import LAPTOP, NOTEBOOKS, PAGES, Server, chromium, running

REPEATS = 3
# Usable: the first panel shows its controls and its plot.
WATCH = """window.usable = new Promise((done) => {
  new MutationObserver(() => {
    if (document.querySelector(".crt-panel .crt-image[src]")) done(performance.now());
  }).observe(document, { subtree: true, childList: true });
});"""


def seconds(context: BrowserContext, server: Server, name: str) -> float:
    page = context.new_page()
    page.add_init_script(WATCH)
    page.goto(server.page(name), wait_until="commit")
    usable = page.evaluate("window.usable") / 1000
    page.goto("about:blank")
    page.close()
    server.settle()
    return usable


def main(names: list[str]) -> None:
    with (
        running("crtdesign", "serve") as ours,
        running("voila", str(NOTEBOOKS), "--Voila.ip=127.0.0.1", stderr=DEVNULL) as plain,
        chromium() as browser,
    ):
        ours.settle(after=3)
        print(f"{'page':12} {'browser cache':14} {'s':>5} {'plain':>6} {'ratio':>6}")
        for name in names:
            runs = []
            for server in [ours, plain] * REPEATS:
                context = browser.new_context(viewport=LAPTOP)
                runs.append([seconds(context, server, name) for _ in range(2)])
                context.close()
            for visit, cache in enumerate(["empty", "filled"]):
                fast, slow = (median(run[visit] for run in runs[i::2]) for i in (0, 1))
                print(f"{name:12} {cache:14} {fast:5.2f} {slow:6.2f} {fast / slow:6.2f}")


if __name__ == "__main__":
    main(sys.argv[1:] or PAGES)
