"""Debian's Firefox and WebKitGTK under Selenium. Playwright drives only its own builds of these."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from subprocess import DEVNULL

import psutil
from harness import LAPTOP, free_port, is_listening, wait_until
from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.remote.client_config import ClientConfig
from selenium.webdriver.remote.command import Command
from selenium.webdriver.remote.remote_connection import RemoteConnection

PATIENCE_SECONDS = 180


def find_firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


def find_webkit():
    return shutil.which("Xvfb") and shutil.which("WebKitWebDriver")


@contextmanager
def _started(command, home, **env):
    """Run a program with a home of its own, and end it with all that it has started."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    env = inherited | {"HOME": str(home), **env}
    with psutil.Popen(command, env=env, stdout=subprocess.PIPE, stderr=DEVNULL) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for each in [*process.children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        each.terminate()


class _Marionette:
    """Passes Selenium's commands to Firefox. Debian has no geckodriver, which would do that."""

    def __init__(self, line):
        self._stream = line.makefile("rwb")
        self._read()  # a greeting

    def _read(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def execute(self, command, parameters):
        name = {
            Command.NEW_SESSION: "NewSession",
            Command.GET: "Navigate",
            Command.GO_BACK: "Back",
            Command.REFRESH: "Refresh",
            Command.W3C_EXECUTE_SCRIPT: "ExecuteScript",
            Command.W3C_ACTIONS: "PerformActions",
            Command.SCREENSHOT: "TakeScreenshot",
            Command.SET_WINDOW_RECT: "SetWindowRect",
            Command.W3C_GET_CURRENT_WINDOW_HANDLE: "GetWindowHandle",
            Command.NEW_WINDOW: "NewWindow",
            Command.SWITCH_TO_WINDOW: "SwitchToWindow",
            Command.CLOSE: "CloseWindow",
        }[command]
        request = json.dumps([0, 1, f"WebDriver:{name}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(request), request))
        self._stream.flush()
        *_, error, reply = self._read()
        if error:
            raise exceptions.WebDriverException(f"{error['error']}: {error['message']}")
        return reply if isinstance(reply, dict) and "value" in reply else {"value": reply}


@contextmanager
def firefox(home):
    port = free_port()
    # No name resolves, as in harness.chromium.
    settings = {"marionette.port": port, "network.dns.disabled": True}
    lines = [f'user_pref("{name}", {json.dumps(value)});' for name, value in settings.items()]
    (home / "user.js").write_text("\n".join(lines))
    command = [find_firefox(), "--headless", "--marionette", "--no-remote", "--profile", home]
    with _started(command, home):
        wait_until(lambda: is_listening(port), PATIENCE_SECONDS, "Firefox to start")
        with socket.create_connection(("127.0.0.1", port), PATIENCE_SECONDS) as line:
            driver = webdriver.Remote(_Marionette(line), options=webdriver.FirefoxOptions())
            driver.set_window_rect(**LAPTOP)
            yield driver


@contextmanager
def webkit(home):
    port, size = free_port(), "{width}x{height}x24".format(**LAPTOP)
    with ExitStack() as stack:
        xvfb = ["Xvfb", "-displayfd", "1", "-screen", "0", size]
        display = stack.enter_context(_started(xvfb, home)).stdout.readline().decode().strip()
        # Without a graphics card, compositing would take most of the time.
        env = {"DISPLAY": f":{display}", "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
        stack.enter_context(_started(["WebKitWebDriver", f"--port={port}"], home, **env))
        wait_until(lambda: is_listening(port), PATIENCE_SECONDS, "WebKit's driver to start")
        url = f"http://127.0.0.1:{port}"
        direct = ClientConfig(url, proxy=webdriver.Proxy({"proxyType": "direct"}))
        line = RemoteConnection(client_config=direct)
        driver = webdriver.Remote(line, options=webdriver.WebKitGTKOptions())
        driver.set_window_rect(**LAPTOP)
        yield driver
