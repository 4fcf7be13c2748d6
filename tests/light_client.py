"""A visitor without a browser. It asks of the server what a page does, but for static files."""

import asyncio
import json
import re
from typing import Any
from urllib.parse import urljoin, urlsplit
from uuid import uuid4

from jupyter_client.session import Session
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

_PATIENCE_SECONDS = 240


class Visitor:
    html: str
    widgets: dict[str, Any]
    _socket: WebSocketClientConnection

    async def arrive(self, url: str) -> "Visitor":
        """Fetch a page, connect to its kernel, and fetch the state of its widgets."""
        client = AsyncHTTPClient(force_instance=True)
        times = {"connect_timeout": _PATIENCE_SECONDS, "request_timeout": _PATIENCE_SECONDS}
        self.html = (await client.fetch(url, **times)).body.decode()  # type: ignore[arg-type]
        client.close()
        kernel = re.findall(r'"kernelId": "([^"]+)', self.html)[0]
        self._goodbye = urljoin(url, f"/voila/api/shutdown/{kernel}")
        self._session = Session()
        address = f"{urlsplit(url).netloc}/api/kernels/{kernel}/channels?session_id={uuid4()}"
        self._socket = await websocket_connect(
            HTTPRequest(f"ws://{address}", **times),  # type: ignore[arg-type]
            max_message_size=1 << 27,
        )
        control = uuid4().hex
        self._send("comm_open", control, {}, target_name="jupyter.widget.control")
        self._send("comm_msg", control, {"method": "request_states"})
        self.widgets = (await self._reply(control))["states"]
        if missing := set(re.findall(r'"model_id": "(\w+)"', self.html)) - self.widgets.keys():
            raise RuntimeError(f"{url} shows widgets that its kernel does not have: {missing}")
        return self

    async def redraw(self) -> None:
        """Have the first plot drawn again for this screen, as every page does on opening."""
        plot = next(
            key for key, each in self.widgets.items() if "image" in each["state"].get("shown", {})
        )
        self._send("comm_msg", plot, {"method": "custom", "content": {"width": 850, "ratio": 1}})
        shown = (await self._reply(plot))["state"]["shown"]
        if shown["image"] == self.widgets[plot]["state"]["shown"]["image"]:
            raise RuntimeError("The plot was not drawn again.")

    def close(self) -> None:
        self._socket.close()

    async def leave(self) -> None:
        """Close, and have the kernel stopped as a page does."""
        self.close()
        client = AsyncHTTPClient(force_instance=True)
        token = uuid4().hex
        request = {
            "method": "POST",
            "body": f"_xsrf={token}",
            "headers": {"Cookie": f"_xsrf={token}"},
        }
        await client.fetch(self._goodbye, request_timeout=_PATIENCE_SECONDS, **request)  # type: ignore[arg-type]
        client.close()

    def _send(self, kind: str, comm_id: str, data: dict[str, Any], **more: str) -> None:
        content = {"comm_id": comm_id, "data": data, **more}
        message = self._session.msg(kind, content, metadata={"version": "1.0.0"})
        self._socket.write_message(json.dumps(message | {"channel": "shell"}, default=str))

    async def _reply(self, comm_id: str) -> dict[str, Any]:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            while text := await self._socket.read_message():
                if isinstance(text, bytes):  # with buffers, which follow a table of offsets
                    text = text[int.from_bytes(text[4:8]) : int.from_bytes(text[8:12])]
                message = json.loads(text)
                if message["msg_type"] == "comm_msg" and message["content"]["comm_id"] == comm_id:
                    return message["content"]["data"]
        raise ConnectionError("The websocket was closed.")
