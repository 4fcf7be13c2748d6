"""A user's Matplotlib settings change no panel, and crtdesign changes none of theirs."""

import os
import subprocess
import sys

import matplotlib as mpl
import pytest
from harness import ROOT

DRAW = """
import hashlib
import matplotlib as mpl, numpy as np

def settings():
    return {name: mpl.rcParams[name] for name in mpl.rcParams if name != "backend"}, np.geterr()

def digest(content):
    return hashlib.sha256(content).hexdigest()

before = settings()
from tests.harness import PAGES, run_lesson
from crtdesign import widgets as ui

for name in PAGES:
    for panel in run_lesson(name):
        if isinstance(panel, ui.Panel | ui.Planner):
            if name == "09_your_trial" and "image" not in panel._view.shown:
                continue  # locked until the trial is run
            print(name, digest(panel._view.shown["image"].encode()))
        if isinstance(panel, ui.Planner):
            print("saved", digest(panel._view.canvas.save("png")))
            print("report", digest(panel._report()))
assert settings() == before
"""
CHOSEN = {
    "text.usetex": True,
    "font.family": "serif",
    "font.style": "italic",
    "font.weight": "bold",
    "mathtext.fontset": "cm",
    "image.cmap": "gray",
    "image.origin": "lower",
    "savefig.bbox": "tight",
    "lines.marker": "x",
    "lines.linestyle": ":",
    "xtick.direction": "in",
    "axes.autolimit_mode": "round_numbers",
    "axes.prop_cycle": "cycler(color=['r', 'g'])",
    "path.sketch": "1, 100, 2",
}


def hostile_settings():
    """Every switch flipped, every size changed and every colour red."""
    settings = {}
    for name in mpl.rcParamsDefault.keys() - {"backend", "interactive"}:
        default = mpl.rcParamsDefault[name]
        if isinstance(default, bool):
            settings[name] = not default
        elif isinstance(default, float):
            settings[name] = 0.6 * default + 0.05
        elif name.endswith("color"):
            settings[name] = "red"
    return "".join(f"{name}: {value}\n" for name, value in (settings | CHOSEN).items())


@pytest.mark.slow
def test_no_setting_changes_a_pixel_of_any_panel(tmp_path):
    runs = []
    for name, settings in [("none", ""), ("hostile", hostile_settings())]:
        (tmp_path / name).write_text(settings)
        env = os.environ | {"MATPLOTLIBRC": str(tmp_path / name), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", DRAW]
        runs.append(subprocess.Popen(command, env=env, cwd=ROOT, stdout=subprocess.PIPE, text=True))
    plain, changed = (run.communicate()[0].splitlines() for run in runs)
    assert [run.returncode for run in runs] == [0, 0]
    assert len(plain) > 20 and changed == plain
