"""Voilà, cut down to the lessons: no file list, no other files, nothing from the internet."""

import logging
import os
import re
import signal
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any
from urllib.parse import quote

from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila.app import Voila

from .kernels import LessonKernels

_TEMPLATES = Path(__file__).parent
_STYLES = _TEMPLATES.parent / "widgets" / "static"
_UNSERVED = ("/voila/tree", "/voila/files", "/voila/api/contents", "/voila/query")
# Trust concerns stored outputs, and the lessons have none. Tornado takes Jupyter's ping settings,
# which are in milliseconds, for its own. A visitor may leave while a plot is on its way.
_HARMLESS = re.compile("is not trusted|The websocket_ping_timeout|exception=WebSocketClosedError")


class LessonServer(Voila):
    template_paths: list[str]

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths = [str(_TEMPLATES), str(_STYLES), *self.template_paths]

    def init_handlers(self) -> list[Any]:
        lessons = sorted(path.name for path in Path(self.root_dir).glob("*.ipynb"))
        first = "index.ipynb" if "index.ipynb" in lessons else lessons[0]
        handlers: list[Any] = [
            ("/", RedirectHandler, {"url": f"/voila/render/{first}", "permanent": False})
        ]
        for route, *rest in super().init_handlers():
            if route.startswith("/voila/render"):
                # Routes see the address as sent, with spaces and accents escaped.
                route = f"/voila/render/({'|'.join(re.escape(quote(name)) for name in lessons)})"
            if route != "/" and not route.startswith(_UNSERVED):
                handlers.append((route, *rest))
        return handlers

    def listen(self) -> None:
        self.ioloop = IOLoop.current()
        try:
            self.app.listen(self.port, self.ip)
            shown = "127.0.0.1" if self.ip in ("0.0.0.0", "::") else self.ip
            url = f"http://{f'[{shown}]' if ':' in shown else shown}:{self.port}/"
            print(f"The course is at {url}  Press Ctrl-C to stop.", flush=True)
            if self.open_browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
            loop = self.ioloop.asyncio_loop  # type: ignore[attr-defined]
            for stop in (signal.SIGINT, signal.SIGTERM):
                signal.signal(stop, lambda *_: loop.call_soon_threadsafe(loop.stop))
            self.ioloop.start()
        finally:
            self.stop()


def serve(
    lessons: Path, host: str, port: int, *, browser: bool, preheat: int, idle_minutes: float
) -> None:
    # A pool of threads in every kernel would cost memory, and the arrays are small.
    for name in ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"]:
        os.environ.setdefault(name, "1")
    idle_seconds = max(1, round(idle_minutes * 60))
    config = Config()
    config.Voila.update(
        root_dir=str(lessons), ip=host, port=port, open_browser=browser, log_level=logging.WARNING
    )
    config.Voila.config_file_paths = []  # a stray voila.json must not switch on sources or files
    config.VoilaConfiguration.update(
        multi_kernel_manager_class=LessonKernels,
        preheat_kernel=preheat > 0,
        default_pool_size=preheat,
        allow_template_override="NO",
        allow_theme_override="NO",
        extension_denylist=["jupyterlab_pygments"],  # it colours code, and none is shown
    )
    config.MappingKernelManager.update(
        cull_idle_timeout=idle_seconds, cull_interval=min(15, idle_seconds), kernel_info_timeout=300
    )
    config.VoilaKernelManager.fill_delay = 3  # let the visitor's page load first
    # A whole class may arrive in the same second. With the default waits, kernels would be given
    # up on, and pages would be sent without their panels.
    config.VoilaExecutor.update(startup_timeout=300, iopub_timeout=300)
    config.KernelRestarter.restart_limit = 0  # a restarted kernel would have no widgets
    # Kernels that start together can race for ports. Socket files cannot, but need short paths.
    if sys.platform == "linux" and len(tempfile.gettempdir()) < 35:
        config.KernelManager.transport = "ipc"
    server = LessonServer(config=config)
    server.initialize([])
    for log in (server.log, *map(logging.getLogger, ["tornado.general", "asyncio"])):
        log.addFilter(lambda record: not _HARMLESS.search(record.getMessage()))
    server.start()
