"""The planner in Chromium."""

import oracle
from browsing import saved, visit
from playwright.sync_api import expect
from test_planner import SAMPLE_LINK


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
