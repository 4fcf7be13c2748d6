"""A file chooser that brings a file into memory piece by piece."""

from collections.abc import Callable
from typing import Any

import traitlets

from ..._pilot import check_size
from .._page.browser import BrowserWidget, module, static

_PIECE = 2 * 10**6  # well under the 10 MiB at which a Jupyter server drops the connection


class Upload(BrowserWidget):
    _esm = module("_pilot/upload.js")
    _css = static("_pilot/pilot.css")
    label = traitlets.Unicode().tag(sync=True)

    def __init__(
        self,
        label: str,
        received: Callable[[str, bytes], None],
        say: Callable[[str], None],
        refuse: Callable[[str], None],
    ) -> None:
        """`received` gets a complete file's name and content, and `say` the progress."""
        super().__init__(label=label)
        self._received, self._say, self._refuse = received, say, refuse
        self._file: dict[str, Any] = {}
        self._content = bytearray()
        self.on_msg(self._message)

    def _message(self, _widget: object, message: dict[str, Any], buffers: list[bytes]) -> None:
        try:
            if "size" in message:
                self._file, self._content = message, bytearray()
                check_size(message["size"])
            elif message["id"] != self._file.get("id"):
                return  # a late piece of a file that has been replaced
            elif 0 < len(buffers[0]) <= self._file["size"] - len(self._content):
                self._content += buffers[0]
            else:
                raise ValueError("The file changed while it was being read. Choose it again.")
        except ValueError as error:
            self._file, self._content = {}, bytearray()
            self._refuse(str(error))
            return
        have, file = len(self._content), self._file
        if have < file["size"]:
            self._say(f"Receiving the file: {have / file['size']:.0%}")
            self.send({"id": file["id"], "start": have, "end": have + _PIECE})
        else:
            content, self._file, self._content = bytes(self._content), {}, bytearray()
            self._say("Reading the file…")
            self._received(str(file["name"]), content)
