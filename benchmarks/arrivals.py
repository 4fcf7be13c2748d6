"""A class follows a link in the same instant, under `crtdesign serve` and under plain `voila`.

python -m benchmarks.arrivals [--no-plain | --against CLONE]
"""

import argparse
import asyncio
import time
from pathlib import Path
from statistics import median
from subprocess import DEVNULL

from tests.harness import NOTEBOOKS, PAGES, Server, running, wait_until
from tests.light_client import Visitor

CLASS, LARGE_CLASS = 30, 100
REPEATS = 3


async def _visit(url: str) -> Visitor:
    visitor = await Visitor().arrive(url)
    await visitor.redraw()
    return visitor


async def _arrive(label: str, server: Server, pages: list[str], count: int) -> float:
    idle, cpu, start = server.megabytes(), server.cpu_seconds(), time.monotonic()
    urls = [server.page(pages[each % len(pages)]) for each in range(count)]
    results = await asyncio.gather(*map(_visit, urls), return_exceptions=True)
    seconds, cpu = time.monotonic() - start, server.cpu_seconds() - cpu
    visitors = [each for each in results if isinstance(each, Visitor)]
    full = server.megabytes()
    print(
        f"{label:10} {count:8} {count - len(visitors):6} {seconds:11.1f} {cpu / count:11.3f} "
        f"{idle:8.0f} {(full - idle) / count:8.0f} {full:10.0f}",
        flush=True,
    )
    for failure in {repr(each) for each in results if not isinstance(each, Visitor)}:
        print(f"  {failure}")
    await asyncio.gather(*(visitor.leave() for visitor in visitors))
    return seconds


def arrive(label: str, server: Server, count: int, pages: list[str] = PAGES) -> float:
    """Print what `count` visitors cost, spread over the pages, and return the last one's wait."""
    server.settle()
    spare = len(server.kernels())
    seconds = asyncio.run(_arrive(label, server, pages, count))
    wait_until(lambda: len(server.kernels()) <= spare, 200, "the visitors' kernels to stop")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    yardstick = parser.add_mutually_exclusive_group()
    yardstick.add_argument("--no-plain", action="store_true", help="leave plain voila out")
    yardstick.add_argument("--against", type=Path, metavar="CLONE", help="another version")
    options = parser.parse_args()
    # Those who have left keep their place for a while.
    serve = ["crtdesign", "serve", "--max-visitors", "1000"]

    print("server     visitors failed last wait s  CPU s each  idle MB  MB each  in all MB")
    with running(*serve) as server:
        server.settle(after=3)
        ours = median(arrive("crtdesign", server, CLASS) for _ in range(REPEATS))
        growth = arrive("crtdesign", server, LARGE_CLASS) / ours
    if clone := options.against:
        pages = [name for name in PAGES if (clone / "notebooks" / f"{name}.ipynb").exists()]
        with running(*serve, env={"PYTHONPATH": str(clone.resolve())}) as server:
            server.settle(after=3)
            other = median(arrive("other", server, CLASS, pages) for _ in range(REPEATS))
        print(f"{CLASS} visitors wait {ours / other:.2f} of the other version's time.")
    elif not options.no_plain:
        patient = [f"--VoilaExecutor.{name}_timeout=300" for name in ("startup", "iopub")]
        voila = ["voila", str(NOTEBOOKS), "--Voila.ip=127.0.0.1", *patient]
        with running(*voila, stderr=DEVNULL) as server:
            plain = arrive("voila", server, CLASS)
        print(f"{CLASS} visitors wait {ours / plain:.2f} of plain Voilà's time.")
    print(f"{LARGE_CLASS / CLASS:.2f} times the visitors take {growth:.2f} times as long.")


if __name__ == "__main__":
    main()
