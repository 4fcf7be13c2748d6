import re

import pytest

import crtdesign as crt
from crtdesign import widgets as ui


def test_pilot_estimates_reach_the_plan_but_the_data_does_not():
    planner = ui.Planner()
    upload = ui.PilotUpload(planner)
    text = (
        crt.SIMULATED_PILOT.read_text()
        .replace("bmi", "<i>secret</i>")
        .replace("simulated-", "<u>ward")
    )
    upload._load("<s>private.csv", text.encode())
    assert (
        not re.search("<[ius]>", upload._preview.value)
        and "&lt;u&gt;ward01" in upload._preview.value
    )
    assert upload._use.disabled
    upload._choices.set({"outcome": "score_change", "modifier": "<i>secret</i>"})
    upload._use.click()
    columns = {"cluster": "cluster", "outcome": "score_change", "modifier": "bmi", "arm": "arm"}
    found = crt.estimate_from_pilot(crt.SIMULATED_PILOT, **columns)
    assert planner._plan.iccs["icc_x"] == pytest.approx(found.icc_x_interval, abs=1e-4)
    assert planner._plan.values["sd_y"] == pytest.approx(found.sd_y, rel=1e-3)
    shared = re.sub(r'src="[^"]*"', "", planner._report().decode()) + planner._link.query
    assert not re.search("secret|ward|private|score_change", shared)

    upload._choices.set({"modifier": "cluster"})
    assert "both the cluster and the modifier" in upload._view.shown["message"]
    assert upload._use.disabled and upload._estimates.value == ""
    upload._load("empty.csv", b"")
    assert upload._view.shown == {"message": "The file is empty."} and upload._preview.value == ""
