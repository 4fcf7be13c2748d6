"""Time until each page is usable under `crtdesign serve`, against the index or plain `voila`.

python -m benchmarks.loading [--plain] [--seconds S] [PAGE ...]
"""

import argparse
import time
from collections import defaultdict
from contextlib import ExitStack
from statistics import median
from subprocess import DEVNULL

from playwright.sync_api import Browser, BrowserContext

from tests.harness import LAPTOP, NOTEBOOKS, PAGES, Server, chromium, running

# Usable: the first panel shows its controls and its plot. Whole: every widget and formula is there.
WATCH = """const when = (css, changes) => new Promise((done) => {
  const observer = new MutationObserver(() => {
    if (!document.querySelector(css)) return;
    observer.disconnect();
    done(performance.now() / 1000);
  });
  observer.observe(document, { subtree: true, ...changes });
});
window.usable = when(".crt-panel .crt-image[src]", { childList: true });
window.whole = usable.then(() => when("body.crt-whole", { childList: true, attributes: true }));"""


def visit(context: BrowserContext, url: str, *moments: str) -> list[float]:
    page = context.new_page()
    page.add_init_script(WATCH)
    page.goto(url, wait_until="commit")
    seconds = [page.evaluate(f"window.{moment}") for moment in moments]
    page.goto("about:blank")
    page.wait_for_timeout(200)  # for its kernel to stop
    page.close()
    return seconds


def against_index(browser: Browser, ours: Server, name: str) -> list[float]:
    with browser.new_context(viewport=LAPTOP) as context:
        first = visit(context, ours.page(name), "usable", "whole")
        return [*first, *visit(context, ours.page(name), "usable")]


def against_plain(browser: Browser, ours: Server, plain: Server, name: str) -> list[float]:
    seconds = []
    for server in (ours, plain):
        with browser.new_context(viewport=LAPTOP) as context:
            seconds += visit(context, server.page(name), "usable")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", default=PAGES, metavar="PAGE")
    parser.add_argument("--plain", action="store_true", help="compare with plain voila")
    parser.add_argument("--seconds", type=float, default=165, help="repeat for as long as this")
    options = parser.parse_args()
    runs: dict[str, list[list[float]]] = defaultdict(list)
    end = time.monotonic() + options.seconds
    names = list(dict.fromkeys(["index", *options.pages]))
    with ExitStack() as stack:
        ours = stack.enter_context(running("crtdesign", "serve"))
        if options.plain:
            voila = ["voila", str(NOTEBOOKS), "--Voila.ip=127.0.0.1"]
            plain = stack.enter_context(running(*voila, stderr=DEVNULL))
        browser = stack.enter_context(chromium())
        ours.settle(after=3)
        against_index(browser, ours, "index")  # the browser's own first start is no page's doing
        # Round by round, so that a change in the machine's speed falls on all pages alike.
        lasts = 0.0
        while not runs or time.monotonic() + lasts < end:
            start = time.monotonic()
            for name in names:
                runs[name].append(
                    against_plain(browser, ours, plain, name)
                    if options.plain
                    else against_index(browser, ours, name)
                )
            lasts = time.monotonic() - start

    times = {name: [median(each) for each in zip(*runs[name], strict=True)] for name in names}
    print(f"Seconds, as medians of {len(runs['index'])}.")
    if options.plain:
        print(f"{'page':14} usable  plain  ratio")
        for name, (fast, slow) in times.items():
            print(f"{name:14} {fast:6.2f} {slow:6.2f} {fast / slow:6.2f}")
        return
    print(f"{'':14} {'empty browser cache':>22} {'filled cache':>16}")
    print(f"{'page':14} usable of index  whole  usable of index")
    index_empty, _, index_filled = times["index"]
    for name, (empty, whole, filled) in times.items():
        print(
            f"{name:14} {empty:6.2f} {empty / index_empty:8.2f} {whole:6.2f} "
            f"{filled:7.2f} {filled / index_filled:8.2f}"
        )


if __name__ == "__main__":
    main()
