"""The documented nginx configuration, and the usual mistakes in it."""

import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from browsing import visit
from harness import ROOT, free_port, is_listening, leave, running, wait_until
from hosting import expect_live_index, expect_told, fetch
from playwright.sync_api import expect

from crtdesign.cli import main

MANUAL = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    terminal = tmp_path_factory.mktemp("course") / "terminal"
    options = ["--base-url", "stats/crt", "--preheat", "0"]
    with (
        terminal.open("w") as stderr,
        running("crtdesign", "serve", *options, stderr=stderr) as server,
    ):
        server.terminal = terminal
        yield server


@pytest.fixture
def nginx(require, course, tmp_path):
    program = require(shutil.which("nginx") or shutil.which("/usr/sbin/nginx"), "no nginx")

    @contextmanager
    def start(wrong="^$", instead=""):
        location = re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
        location = re.sub(wrong, instead, location).replace(":8866", f":{course.port}")
        kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        port = free_port()
        (tmp_path / "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; events {}"
            f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}"
        )
        with subprocess.Popen([program, "-p", tmp_path, "-c", "nginx.conf", "-e", "log"]) as proxy:
            try:
                wait_until(lambda: is_listening(port), 60, "nginx to listen")
                yield f"http://127.0.0.1:{port}"
            finally:
                proxy.terminate()

    return start


def test_the_documented_configuration_serves_the_course_under_a_path(course, nginx, page):
    failed = []
    page.on("response", lambda reply: reply.status >= 400 and failed.append(reply.url))
    with nginx() as url:
        visit(page, f"{url}/stats/crt")
        expect_live_index(page)
        page.get_by_role("link", name="Start with lesson 1").click()
        expect(page.locator("mjx-container").first).to_be_visible()
        page.locator(".crt-image[src]").first.wait_for()
        assert page.url == f"{url}/stats/crt/voila/render/01_model.ipynb"
        assert failed == []
        wait_until(lambda: len(course.kernels()) == 1, 60, "the first page's kernel to stop")
    assert fetch(course.url).url == f"{course.url}/stats/crt/voila/render/index.ipynb"


@pytest.mark.parametrize(
    ("wrong", "instead", "cause"),
    [
        ("proxy_set_header Host .*;", "", "must pass on the Host header"),
        ("proxy_set_header Upgrade .*;", "", "pass on the Upgrade and Connection headers"),
        ("proxy_http_version", r"if ($http_upgrade) { return 403; } \g<0>", "blocks websockets"),
    ],
    ids=["Host", "Upgrade", "blocked"],
)
def test_a_failing_websocket_is_explained(course, nginx, browser, wrong, instead, cause):
    page = browser.new_page()
    page.clock.install()
    with nginx(wrong, instead) as url:
        page.goto(f"{url}/stats/crt/")
        page.wait_for_function("window.jupyterapp", timeout=60_000)
        page.clock.run_for(10_000)
        expect(page.locator(".crt-reload")).to_contain_text("websocket")
        expect_told(course.terminal, cause)
        leave(page)


def test_a_proxy_that_changes_the_path_is_explained(course, nginx, page):
    with nginx(":8866", ":8866/") as url:
        page.goto(f"{url}/stats/crt/voila/render/index.ipynb")
        expect(page.get_by_role("heading")).to_have_text("There is no such page")
        expect_told(course.terminal, "asked for under '', but the course is under '/stats/crt/'")
    with nginx(r"(?s)/stats/crt/(.*):8866", r"/other/\1:8866/stats/crt/") as url:
        page.goto(f"{url}/other/")
        expect(page.locator(".crt-reload")).to_contain_text("set up for another address")
        expect_told(course.terminal, "a proxy has changed its path")


@pytest.mark.parametrize("path", ["https://example.org/crt/", "/a b/", "/../", "/crt?x"])
def test_a_base_url_that_is_no_path_is_refused(path, capsys):
    with pytest.raises(SystemExit):
        main(["serve", "--base-url", path])
    assert "must be a path such as /stats/crt/" in capsys.readouterr().err
