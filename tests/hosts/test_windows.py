"""Conditions of Windows, set up here. The wrong registry is in test_own_lessons.py."""

import os
import signal
import subprocess
import sys
from subprocess import PIPE

import pytest
from harness import ROOT, free_port
from hosting import at_python_start

pytestmark = pytest.mark.slow

# There run.py stays as the server's parent, and Ctrl-C goes to both.
AS_ON_WINDOWS = """import run, sys
run.WINDOWS, run.PYTHON, run.set_up = True, sys.executable, lambda extras: None
run.main()"""
SLOW_START = """import sys, time
def pause(event, arguments):
    if event == "import" and arguments[0] == "voila":
        print("starting", flush=True)
        time.sleep(100)
sys.addaudithook(pause)"""


def start(*arguments, env):
    command = [sys.executable, *arguments, "--no-browser", "--port", str(free_port())]
    options = {"stdout": PIPE, "stderr": PIPE, "stdin": subprocess.DEVNULL}
    return subprocess.Popen(
        command, cwd=ROOT, env=os.environ | env, start_new_session=True, **options
    )


@pytest.mark.skipif(os.name == "nt", reason="sends a Unix signal")
@pytest.mark.parametrize("moment", [b"starting", b"The course is at"])
def test_ctrl_c_is_quiet(tmp_path, moment):
    env = at_python_start(tmp_path, SLOW_START if moment == b"starting" else "")
    process = start("-c", AS_ON_WINDOWS, "serve", env=env)
    line = process.stdout.readline()
    os.killpg(process.pid, signal.SIGINT)
    assert line.startswith(moment)
    assert process.communicate(timeout=60)[1] == b"" and process.returncode == 0


def test_a_folder_name_that_the_terminal_cannot_encode_is_no_error(tmp_path):
    env = {"PYTHONIOENCODING": "cp1252"}
    with start("-m", "crtdesign", "lab", str(tmp_path / "Łódź"), env=env) as process:
        line = process.stdout.readline()
        process.kill()
    assert line.startswith(b"Your lessons are in") and rb"\u0141" in line
