"""The cap on visitors."""

import asyncio
from urllib.error import HTTPError

import psutil
import pytest
from browsing import visit
from harness import leave, running
from hosting import expect_live_index, fetch, run_async
from playwright.sync_api import expect

from crtdesign._server.seats import Seats, memory_limit, seats_that_fit


def test_a_full_course_makes_newcomers_wait_and_leaves_readers_alone(browser, page):
    with running("crtdesign", "serve", "--max-visitors", "1", "--preheat", "0") as server:
        reader = browser.new_page()
        visit(reader, server.url)
        for _ in range(20):
            with pytest.raises(HTTPError, match="503"):
                fetch(server.page("index"))
        assert len(server.kernels()) == 1
        page.goto(f"{server.page('06_planner')}?objective=ate")
        expect(page.get_by_role("heading")).to_have_text("The course is full")

        expect_live_index(reader)
        with reader.expect_response("**/index.ipynb") as reloaded:
            reader.reload()
        assert reloaded.value.status == 200
        expect_live_index(reader)
        leave(reader)
        expect(page.locator(".crt-sentence").first).to_contain_text("80 clusters of 15")


@pytest.mark.parametrize("asks_first", [True, False])
def test_a_reader_who_follows_a_link_keeps_their_seat(asks_first):
    async def follow():
        seats = Seats(1)
        (await seats.take("reader")).kernel_id = "old"
        asking = asyncio.create_task(seats.take("reader"))
        if asks_first:
            await asyncio.sleep(0)
        seats.vacate("old")
        return await seats.take("newcomer"), await asking

    newcomer, reader = run_async(follow())
    assert newcomer is None and reader.browser == "reader"


def test_the_default_cap_fits_the_memory_and_the_open_files(tmp_path):
    own = tmp_path / "own"
    own.write_text("0::/system.slice/course.service\n")
    assert memory_limit(tmp_path, own) == psutil.virtual_memory().total
    (tmp_path / "system.slice/course.service").mkdir(parents=True)
    (tmp_path / "system.slice/course.service/memory.max").write_text("max\n")
    (tmp_path / "system.slice/memory.max").write_text("900000000\n")
    assert memory_limit(tmp_path, own) == 9e8

    assert seats_that_fit(4e9, 65_536) == (30 if psutil.LINUX else 15)
    assert seats_that_fit(64e9, 1024) == 46
    assert seats_that_fit(5e8, 65_536) == 2
