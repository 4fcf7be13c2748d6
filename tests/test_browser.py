"""The course under `crtdesign serve`, in Chromium without internet."""

import csv
from pathlib import Path

import oracle
import pytest
from PIL import Image
from playwright.sync_api import expect
from test_planner import SAMPLE_LINK

import crtdesign as crt
from benchmarks.harness import LAPTOP, PAGES, leave, running, type_value, wait_until

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def server(browser):
    with running("crtdesign", "serve") as started:
        started.settle(after=3)
        yield started


def visit(page, url):
    page.goto(url)
    page.locator(".crt-image[src]").first.wait_for()
    return page.locator(".crt-panel")


def fitted(panel, ratio=1):
    """The panel's image, once it has been drawn for this screen."""
    image = panel.locator("img")
    image.scroll_into_view_if_needed()
    sharp = f"image => Math.abs(image.naturalWidth - {ratio} * image.clientWidth) <= {ratio}"
    wait_until(lambda: image.evaluate(sharp), 60, "a sharp image")
    return image


def saved(page, control):
    with page.expect_download() as download:
        control.click()
    return Path(download.value.path())


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_live_offline_and_fits_the_screen(server, page, name):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    panels = visit(page, server.page(name))
    for index, panel in enumerate(panels.filter(has=page.locator(".crt-image[src]")).all()):
        image, sentence = fitted(panel), panel.locator(".crt-sentence")
        picture, words = image.get_attribute("src"), sentence.inner_text()
        controls, plot = panel.locator(".crt-controls").bounding_box(), image.bounding_box()
        assert (
            controls["x"] + controls["width"] <= plot["x"] and panel.bounding_box()["height"] < 700
        )
        if name == "06_planner":
            panel.get_by_label("Budget B").fill("250000")
        elif index == 0:
            panel.get_by_role("slider").nth(2 if name == "03_maximin" else 0).focus()
            for _ in range(25):
                page.keyboard.press("ArrowRight")
        else:
            panel.locator(".crt-controls button").nth(-2).click()  # the last preset
        expect(sentence).not_to_have_text(words)
        expect(image).not_to_have_attribute("src", picture)
        assert image.get_attribute("alt").startswith("Plot of")

    text = page.locator("#rendered_cells").inner_text()
    assert not any(part in text for part in ["$", "Traceback", "ui.Panel"])
    assert (page.locator("mjx-container").count() > 0) == (name not in ("index", "06_planner"))
    assert page.locator("mjx-merror").count() == page.locator("details[open]").count() == 0
    assert all(url.startswith((server.url, "data:", "blob:")) for url in requests)

    page.set_viewport_size({"width": 400, "height": 800})
    image = fitted(panels.first)
    assert (
        image.bounding_box()["y"] > panels.first.locator(".crt-controls").bounding_box()["y"] + 50
    )
    assert page.locator("#rendered_cells").evaluate("all => all.scrollWidth <= all.clientWidth")
    wide = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).length"
    assert page.locator(".crt-panel, mjx-container[display]").evaluate_all(wide) == 0


def test_typed_iccs_errors_presets_and_saving(server, page):
    panel = visit(page, server.page("02_lod")).nth(1)
    sliders, sentence = panel.locator(".widget-slider"), panel.locator(".crt-sentence")
    fitted(panel)
    for icc in (0.005, 0.028):
        type_value(sliders.first, str(icc))
        m, n = oracle.Problem(oracle.K10).lod(icc, 0.75)
        expect(sentence).to_contain_text(f"{n} clusters of {m} ")
    expect(panel.get_by_role("slider", name="Outcome ICC ρ")).to_have_attribute(
        "aria-valuetext", "0.028"
    )

    type_value(sliders.nth(3), "10000")
    type_value(sliders.nth(4), "4000")
    expect(panel.locator(".crt-message")).to_contain_text("too small")
    expect(panel.locator("img")).to_be_hidden()
    panel.get_by_role("button", name="Paper, k = 20").click()
    expect(sentence).to_contain_text("16 clusters of 40")

    assert Image.open(saved(page, panel.get_by_role("button", name="Save PNG"))).width > 1500
    assert b"<svg" in saved(page, panel.get_by_role("button", name="Save SVG")).read_bytes()
    table = saved(page, page.get_by_role("link", name="Save CSV")).read_text(encoding="utf-8-sig")
    sizes = [float(row["Size m"]) for row in csv.DictReader(table.splitlines())]
    assert sizes == [row["m"] for row in oracle.reference("table2_lod")]
    panel.get_by_role("button", name="Reset").click()
    expect(sentence).to_contain_text("62 clusters of 22")


def test_a_plot_follows_a_drag_and_drops_stale_values(server, page):
    panel = visit(page, server.page("01_model")).nth(1)
    fitted(panel)
    handle, sentence = (
        panel.get_by_role("slider").first.bounding_box(),
        panel.locator(".crt-sentence"),
    )
    page.mouse.move(handle["x"] + 8, handle["y"] + 8)
    page.mouse.down()
    page.mouse.move(handle["x"] + 60, handle["y"] + 8, steps=5)
    expect(sentence).not_to_contain_text("cluster of 22 ")
    page.mouse.up()
    panel.get_by_role("button", name="Reset").click()
    expect(sentence).to_contain_text("cluster of 22 ")

    redraws = panel.evaluate(
        """async (panel) => {
          const sentence = panel.querySelector(".crt-sentence");
          for (let m = 201; m <= 300; m++) {
            await new Promise((done) => setTimeout(done, 2));
            panel.querySelector(".noUi-target").noUiSlider.set(m);
          }
          let count = 0;
          return new Promise((done) => new MutationObserver(() => {
            count++;
            if (sentence.textContent.includes("cluster of 300 ")) done(count);
          }).observe(sentence, { childList: true }));
        }"""
    )
    assert redraws <= 2


def test_a_dense_screen_gets_a_sharp_plot_and_visitors_are_apart(server, browser, page):
    other = browser.new_page(viewport=LAPTOP, device_scale_factor=2)
    mine, theirs = visit(page, server.url).first, visit(other, server.url).first
    assert fitted(theirs, ratio=2).evaluate("image => image.naturalWidth") > 1600
    theirs.get_by_role("button", name="Costly clusters").click()
    expect(theirs.locator(".crt-sentence")).to_contain_text(oracle.costly_clusters())
    expect(mine.locator(".crt-sentence")).to_contain_text("62 clusters of 22")
    leave(other)


def test_a_slow_device_still_gets_live_plots(server, browser):
    page = browser.new_page()
    # Every deadline that is set for loading a widget's code passes at once.
    page.add_init_script("{ const at = AbortSignal.timeout; AbortSignal.timeout = () => at(0); }")
    panel = visit(page, server.url).first
    panel.get_by_role("button", name="Costly clusters").click()
    expect(panel.locator(".crt-sentence")).to_contain_text(oracle.costly_clusters())
    leave(page)


def test_a_link_restores_the_plan_in_a_preheated_kernel(server, page):
    server.settle(after=4)
    visit(page, f"{server.page('06_planner')}?{SAMPLE_LINK.strip().split('?')[1]}&<img src=x>=1")
    sentence = page.locator(".crt-sentence").first
    expect(sentence).to_contain_text("36 clusters of 60 cost 126,000")
    expect(page.locator(".crt-warning")).to_contain_text("“<img src=x>=1” was ignored")
    page.get_by_role("button", name="Check by simulation").click()
    expect(page.get_by_text("Power, simulated")).to_be_visible()
    report = saved(page, page.get_by_role("button", name="Save the report")).read_text(
        encoding="utf-8"
    )
    assert "We will randomize 36 clusters" in report and "Power, simulated" in report

    page.get_by_label("Target power").fill("0.9")
    cost = oracle.cheapest(500, 50, (0.01, 0.05), (0.1, 0.5), 0.3, 0.15, 0.9)[0]
    expect(sentence).to_contain_text(f"cost {cost:,.0f}")
    page.wait_for_url("**power=0.9**")
    assert page.get_by_label("Link to this plan").input_value() == page.url
    page.reload()
    expect(sentence).to_contain_text(f"cost {cost:,.0f}")


def test_from_upload_to_design(server, page, tmp_path):
    pilot = visit(page, server.page("06_planner")).last
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(60 * 10**6)
    pilot.locator("input[type=file]").set_input_files(tmp_path / "huge.csv")
    expect(pilot.locator(".crt-message")).to_contain_text("60.0 MB, over the limit of 50 MB")

    # A long column of remarks takes the file past the 10 MiB that one message may hold.
    lines = crt.SIMULATED_PILOT.read_text().replace(",", ";").replace(".", ",").splitlines()
    lines = ["Pilot", f"{lines[0]};<b>remark</b>", *(f"{line};{'x' * 6000}" for line in lines[1:])]
    (tmp_path / "pilot.csv").write_text("\n".join(lines), encoding="utf-16")
    pilot.locator("input[type=file]").set_input_files(tmp_path / "pilot.csv")
    expect(pilot.get_by_role("columnheader", name="<b>remark</b>")).to_be_visible()
    pilot.get_by_label("Outcome", exact=True).select_option("score_change")
    pilot.get_by_label("Modifier", exact=True).select_option("bmi")
    expect(pilot.locator("img")).to_be_visible()
    expect(pilot).to_contain_text("49 with a missing outcome")
    pilot.get_by_role("button", name="Use these estimates").click()

    columns = {"cluster": "cluster", "outcome": "score_change", "modifier": "bmi", "arm": "arm"}
    found = crt.estimate_from_pilot(crt.SIMULATED_PILOT, **columns)
    problem = oracle.Problem(oracle.K10, cv=found.cv)
    m, n, _ = problem.maximin(found.icc_y_interval, found.icc_x_interval, rounding="balanced")
    expect(page.locator(".crt-sentence").first).to_contain_text(f"{n} clusters of {m} ")
    expect(page.get_by_label("Modifier SD")).to_have_value(f"{found.sd_x:.4g}")


def test_leaving_stops_the_kernel_and_a_lost_kernel_asks_for_a_reload(page):
    with running("crtdesign", "serve", "--preheat", "0") as server:
        visit(page, server.url)
        page.goto("about:blank")
        wait_until(lambda: not server.kernels(), 60, "the kernel to stop")
        visit(page, server.url)
        server.kernels()[0].kill()
        expect(page.locator(".crt-reload")).to_be_visible()


def test_a_page_that_is_being_left_rests_and_asks_for_a_reload_if_it_stays(server, page):
    panel = visit(page, server.url).first
    fitted(panel)
    # An empty reply keeps the old page on screen, as a slow or cancelled link does.
    page.route("**/next", lambda route: route.fulfill(status=204))
    with page.expect_response("**/next"):
        page.evaluate("location.href = 'next'")
    page.set_viewport_size({"width": 1000, "height": 768})
    page.wait_for_timeout(500)  # past the pause after which a resized plot asks to be redrawn
    assert panel.evaluate("panel => panel.inert")
    page.mouse.click(5, 400)
    expect(page.locator(".crt-reload")).to_contain_text("Reload it")


def test_a_culled_page_asks_for_a_reload(page):
    with running("crtdesign", "serve", "--preheat", "0", "--idle-minutes", "0.15") as server:
        panel = visit(page, server.url).first
        wait_until(lambda: not server.kernels(), 60, "the idle kernel to be culled")
        expect(page.locator(".crt-reload")).to_contain_text("Reload it")
        assert panel.evaluate("panel => panel.inert")
        page.get_by_role("button", name="Reload").click()
        page.get_by_role("button", name="Costly clusters").click()
        expect(page.locator(".crt-sentence")).to_contain_text(oracle.costly_clusters())
