"""Set up a private environment in .venv if need be, then run the course or its tests.

python3 run.py serve [OPTIONS]      open the course in a browser
python3 run.py lab [DIR]            open an editable copy in JupyterLab
python3 run.py test [OPTIONS]       run ruff, mypy and pytest (OPTIONS go to pytest)
python3 run.py test -m "not slow"   the same without servers and browsers
"""

import hashlib
import importlib.util
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
WINDOWS = os.name == "nt"
PYTHON = str(VENV / ("Scripts/python.exe" if WINDOWS else "bin/python"))
# The newest release of a library often has no wheel for Intel Macs or for Windows on ARM.
INSTALL = ["install", "--quiet", "--prefer-binary"]
PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]


def call(*command: str) -> None:
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(status)


def pip() -> list[str]:
    """Make the environment, and return a command that installs into it."""
    # Debian's Python comes without ensurepip; a system pip can still fill the environment.
    own_pip = importlib.util.find_spec("ensurepip") is not None
    if not own_pip and importlib.util.find_spec("pip") is None:
        sys.exit("This Python has no pip. On Debian or Ubuntu: sudo apt install python3-venv")
    if not (VENV / "made").exists() or not Path(PYTHON).exists():
        venv.create(VENV, with_pip=own_pip, clear=True, symlinks=not WINDOWS)
        (VENV / "made").touch()
    return [PYTHON, "-m", "pip"] if own_pip else [sys.executable, "-m", "pip", "--python", PYTHON]


def set_up(extras: str) -> None:
    """Install, unless the same requirements were installed before: later runs need no network."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ["requirements.txt", "pyproject.toml"])
    digest = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()[:16]
    stamp = VENV / f"installed-{digest}{extras}"
    if not stamp.exists() or not Path(PYTHON).exists():
        print("Setting up .venv; this takes a minute or two the first time.", flush=True)
        call(*pip(), *INSTALL, "--editable", f".{extras}")
        stamp.touch()
        (VENV / f"installed-{digest}").touch()


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before anything is installed)
        sys.exit("crtdesign needs Python 3.11 or later.")
    command, *options = sys.argv[1:] or [""]
    if command == "test":
        set_up("[dev]")
        call(PYTHON, "-m", "ruff", "check")
        call(PYTHON, "-m", "ruff", "format", "--check")
        call(PYTHON, "-m", "mypy")
        call(PYTHON, "-m", "pytest", *PARALLEL, *options)
    elif command in ("serve", "lab"):
        set_up("")
        arguments = [PYTHON, "-m", "crtdesign", command, *options]
        if WINDOWS:  # there, exec would hand the console back at once
            signal.signal(signal.SIGINT, lambda *_: None)  # the server gets Ctrl-C too, and stops
            sys.exit(subprocess.call(arguments))
        os.execv(PYTHON, arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
