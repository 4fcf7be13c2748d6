"""The two other ways in: JupyterLab, and Voilà as the server's extension, as on Binder."""

import json
import os
import subprocess

import pytest
from browsing import saved
from harness import ROOT, running, wait_until
from hosting import expect_live_index, fetch, kernel_of, other_python3, run_all_in_lab
from playwright.sync_api import expect

MINUTE = 60_000


def test_a_lesson_in_jupyterlab_rests_when_its_kernel_restarts(page, tmp_path):
    env = {"JUPYTER_TOKEN": "test"} | other_python3(tmp_path)
    with running("crtdesign", "lab", str(tmp_path), env=env, stderr=subprocess.DEVNULL) as server:
        page.goto(f"{server.url}/?token=test")
        run_all_in_lab(page)
        expect_live_index(page)
        note = page.locator(".jp-OutputArea-output", has=page.locator(".crt-panel")).first
        resting = page.locator("[inert] .crt-image").first

        page.get_by_role("menuitem", name="Kernel", exact=True).click()
        page.get_by_text("Restart Kernel…", exact=True).click()
        page.locator(".jp-Dialog .jp-mod-accept").click()
        expect(note).to_contain_text("The kernel has stopped")
        expect(resting).to_be_attached()

        run_all_in_lab(page)
        expect(note).to_contain_text("62 clusters of 22")
        expect(resting).not_to_be_attached()
        expect_live_index(page)

        server.kernels()[0].kill()
        expect(note).to_contain_text("The kernel has stopped")
        page.goto("about:blank")


@pytest.fixture
def binder(tmp_path):
    settings = {"JUPYTER_TOKEN": "test", "JUPYTER_CONFIG_DIR": str(tmp_path)}
    subprocess.run([ROOT / "binder/postBuild"], env=os.environ | settings, check=True)
    options = [
        "--ip=127.0.0.1",
        "--allow-root",
        f"--ServerApp.root_dir={ROOT}",
        "--ServerApp.base_url=/user/a/",
    ]
    with running("jupyterlab", *options, env=settings, stderr=subprocess.DEVNULL) as server:
        yield server


def address(binder, name):
    return f"{binder.url}/user/a/voila/render/notebooks/{name}.ipynb?token=test"


def test_a_link_through_the_voila_extension_as_on_binder(binder, page):
    page.goto(f"{address(binder, '06_planner')}&objective=ate")
    expect(page.locator(".crt-sentence").first).to_contain_text("80 clusters of 15", timeout=90_000)
    page.get_by_role("link", name="Contents").first.click()
    expect_live_index(page)
    expect(page.locator(".crt-reload")).to_be_hidden()
    page.get_by_role("link", name="Start with lesson 1").click()
    expect(page.locator("mjx-container").first).to_be_visible(timeout=60_000)
    page.locator(".crt-image[src]").first.wait_for()
    page.goto("about:blank")
    wait_until(lambda: not binder.kernels(), 60, "the kernels to stop")


def test_reading_keeps_a_kernel_alive_for_a_while_and_work_outlasts_the_server(binder, page):
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.clock.install()
    page.goto(address(binder, "06_planner"))
    page.get_by_role("textbox", name="Budget B").fill("123456")
    page.wait_for_url("**123456**")
    binder.settle()
    api = f"{binder.url}/user/a/api/kernels/{kernel_of(page.content())}?token=test"

    def last_activity():  # what Jupyter culls by
        return json.load(fetch(api))["last_activity"]

    def signs_of_life(minutes):
        sent.clear()
        page.clock.fast_forward(minutes * MINUTE)
        # The answer shows that all that was sent before it has been seen.
        page.evaluate("jupyterapp.widgetManager.kernel.requestKernelInfo().then(() => {})")
        return sum(b'"state":{}' in frame for frame in sent)

    before = last_activity()
    assert signs_of_life(15) > 0
    wait_until(lambda: last_activity() > before, 60, "the server to count it as activity")
    assert signs_of_life(6) == 0
    page.mouse.move(300, 300)
    assert signs_of_life(1) > 0
    page.evaluate("Object.defineProperty(document, 'hidden', { value: true })")
    assert signs_of_life(1) == 0

    binder.process.terminate()
    binder.process.wait(60)
    page.clock.fast_forward(16_000)
    notice = page.locator(".crt-reload")
    expect(notice).to_contain_text("open the course's link again")
    expect(notice.get_by_role("button", name="Reload")).to_have_count(0)
    assert saved(page, notice.get_by_role("button", name="Download my answers")).stat().st_size
    link = saved(page, notice.get_by_role("button", name="Save the plan’s link"))
    assert "total=123,456" in link.read_text(encoding="utf-8")
