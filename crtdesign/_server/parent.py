"""The process that kernels are forked from. It has the libraries loaded and the lessons run.

forks.py starts it, and hands it a socket for each request. A request or reply is a line of JSON.
"""

import ast
import gc
import importlib
import io
import json
import os
import random
import signal
import socket
import sys
import threading
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any, NoReturn
from unittest import mock

import comm
import ipywidgets
import numpy as np
from ipykernel.kernelapp import IPKernelApp
from IPython.core.formatters import DisplayFormatter
from ipywidgets.widgets.widget import _instances as open_widgets

# What every kernel would otherwise import for itself.
_PRELOADED = [
    "crtdesign.plots",
    "crtdesign.widgets",
    "ipykernel.debugger",
    "IPython.extensions.storemagic",
]


@dataclass
class Lesson:
    """What a lesson's cells left behind. It is set aside, so that no other lesson sees it."""

    names: dict[str, Any]
    modules: dict[str, Any]
    widgets: dict[str, Any]
    comms: dict[str, Any]

    @classmethod
    def set_aside(cls, names: dict[str, Any]) -> "Lesson":
        ours = [name for name in sys.modules if name.partition(".")[0] == "crtdesign"]
        comms = comm.get_comm_manager().comms
        lesson = cls(
            names, {name: sys.modules.pop(name) for name in ours}, {**open_widgets}, {**comms}
        )
        open_widgets.clear()
        comms.clear()
        # A collection writes to every object that it visits, which would copy them into each fork.
        gc.collect()
        gc.freeze()
        return lesson

    def restore(self) -> None:
        sys.modules.update(self.modules)
        open_widgets.update(self.widgets)
        comm.get_comm_manager().comms.update(self.comms)


def _run_cell(source: str, names: dict[str, Any]) -> list[dict[str, Any]]:
    """Run a cell, and return the outputs that a kernel would give."""
    body = ast.parse(source).body
    shows = body and isinstance(body[-1], ast.Expr) and not source.rstrip().endswith(";")
    last = body.pop() if shows else None
    exec(compile(ast.Module(body, []), "<cell>", "exec"), names)
    if not isinstance(last, ast.Expr):
        return []
    if (value := eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)) is None:
        return []
    data, metadata = DisplayFormatter().format(value)
    return [{"output_type": "display_data", "data": data, "metadata": metadata}]


def _random_state() -> str:
    generators = sum(type(each) is random.Random for each in gc.get_objects())
    return repr((random.getstate(), np.random.get_state(), generators))


def _prepare(cells: list[str], names: dict[str, Any]) -> dict[str, Any]:
    """The cells' outputs, unless they would be wrong for some visitor."""
    state, printed = _random_state(), io.StringIO()
    try:
        with (
            redirect_stdout(printed),
            redirect_stderr(io.StringIO()),  # Voilà shows no warnings either
            mock.patch("random._urandom", wraps=os.urandom) as seeds,  # where NumPy gets its seeds
        ):
            outputs = json.loads(json.dumps([_run_cell(source, names) for source in cells]))
    except Exception:  # it will be met again, and reported, when a kernel runs the cells
        return {}
    same_for_all = not seeds.called and _random_state() == state
    return {"outputs": outputs} if same_for_all and not printed.getvalue() else {}


def _receive(line: socket.socket) -> dict[str, Any]:
    with line.makefile("rb") as stream:
        return json.loads(stream.readline() or "{}")


def _send(line: socket.socket, **reply: Any) -> None:
    with suppress(OSError):
        line.sendall(json.dumps(reply).encode() + b"\n")


def _end_with_server(line: socket.socket) -> NoReturn:
    with suppress(OSError):
        line.recv(1)
    os._exit(0)


def _become_kernel(line: socket.socket, lesson: Lesson) -> None:
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if not (launch := _receive(line)):
        return
    os.environ.clear()
    os.environ.update(launch["env"])
    os.chdir(launch["cwd"])
    np.random.seed()  # Python reseeds its own generator after a fork
    lesson.restore()
    # The kernel follows the server, not this parent, and so outlives a crash of the parent.
    threading.Thread(target=_end_with_server, args=[line], daemon=True).start()
    app = IPKernelApp.instance()
    app.initialize(launch["arguments"])
    ipywidgets.register_comm_target()
    for each in lesson.comms.values():
        each.kernel = app.kernel  # without one, a widget shows but sends no change
    _send(line, started=True)
    app.start()


def _fork(requests: socket.socket, line: socket.socket, lesson: Lesson) -> None:
    if len(os.listdir("/proc/self/task")) > 1:  # a lock that a thread holds would stay locked
        return _send(line, error="a library has started a thread")
    if pid := os.fork():
        return _send(line, pid=pid)
    try:
        requests.close()
        _become_kernel(line, lesson)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def main(requests: socket.socket) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system clears up after each kernel
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # a page has no use for a debugger
    for name in _PRELOADED:
        importlib.import_module(name)
    blank, lessons = Lesson.set_aside({}), {}
    while handed := socket.recv_fds(requests, 1, 1)[1]:
        with socket.socket(fileno=handed[0]) as line:
            line.set_inheritable(False)
            request = _receive(line)
            if "prepare" in request:
                names = {"__name__": "__main__"}
                reply = _prepare(request["prepare"], names)
                lessons[request["key"]] = Lesson.set_aside(names)
                _send(line, **reply)
            elif "fork" in request:
                _fork(requests, line, lessons.get(request["fork"], blank))


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])))
