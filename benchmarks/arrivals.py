"""A class follows a link in the same instant, under `crtdesign serve` and under plain `voila`.

python -m benchmarks.arrivals [--no-plain]
"""

import asyncio
import sys
import time
from statistics import median
from subprocess import DEVNULL

from tests.harness import NOTEBOOKS, PAGES, Server, running
from tests.light_client import Visitor

CLASS, LARGE_CLASS = 30, 100
REPEATS = 3


async def _visit(url: str) -> Visitor:
    visitor = await Visitor().arrive(url)
    await visitor.redraw()
    return visitor


async def arrive(label: str, server: Server, count: int) -> float:
    """Print what `count` visitors cost, spread over the pages, and return the last one's wait."""
    server.settle(after=3)
    idle, cpu, start = server.megabytes(), server.cpu_seconds(), time.monotonic()
    urls = [server.page(PAGES[each % len(PAGES)]) for each in range(count)]
    results = await asyncio.gather(*map(_visit, urls), return_exceptions=True)
    seconds, cpu = time.monotonic() - start, server.cpu_seconds() - cpu
    visitors = [each for each in results if isinstance(each, Visitor)]
    kernel = median(each.memory_full_info().pss for each in server.kernels()) / 1e6
    print(
        f"{label:10} {count:8} {count - len(visitors):6} {seconds:11.1f} {cpu / count:11.2f} "
        f"{idle:8.0f} {(server.megabytes() - idle) / count:9.0f} {kernel:10.0f}",
        flush=True,
    )
    for failure in {repr(each) for each in results if not isinstance(each, Visitor)}:
        print(f"  {failure}")
    for visitor in visitors:
        visitor.close()
    return seconds


def main() -> None:
    print("server     visitors failed last wait s  CPU s each  idle MB  MB each  kernel MB")
    waits: dict[int, list[float]] = {CLASS: [], LARGE_CLASS: []}
    for count in [*waits] * REPEATS:
        with running("crtdesign", "serve", "--max-visitors", str(count)) as server:
            waits[count].append(asyncio.run(arrive("crtdesign", server, count)))
    ours = {count: median(seconds) for count, seconds in waits.items()}
    growth = ours[LARGE_CLASS] / ours[CLASS]
    if "--no-plain" not in sys.argv:
        patient = [f"--VoilaExecutor.{name}_timeout=300" for name in ("startup", "iopub")]
        options = [str(NOTEBOOKS), "--Voila.ip=127.0.0.1", *patient]
        with running("voila", *options, stderr=DEVNULL) as server:
            plain = asyncio.run(arrive("voila", server, CLASS))
        print(f"{CLASS} visitors wait {ours[CLASS] / plain:.2f} of plain Voilà's time.")
    print(f"{LARGE_CLASS / CLASS:.2f} times the visitors take {growth:.2f} times as long.")


if __name__ == "__main__":
    main()
