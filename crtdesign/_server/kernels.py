"""One kernel for each open page, and none for long after the page has closed."""

import time
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

# Long enough for a page to load on a crowded server, or for Wi-Fi to come back.
_GRACE_SECONDS = 120


class LessonKernels(AsyncMappingKernelManager):
    """Voilà adds preheating on top of this class, and shields waiting kernels from culling."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # For each kernel: when it was handed out, and when its page was last connected.
        self._times: dict[str, tuple[float, float]] = {}

    async def start_kernel(self, **options: Any) -> str:
        options["extra_arguments"] = [
            "--HistoryManager.enabled=False",  # or all kernels wait for one database's lock
            "--IPKernelApp.log_level=CRITICAL",  # or each one logs an error as it is stopped
        ]
        return await super().start_kernel(**options)

    async def shutdown_all(self, now: bool = True) -> None:
        await super().shutdown_all(now=now)  # the kernels have nothing to save

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        """Stop a kernel whose page has been idle too long, or has gone without a word."""
        kernel, now = self.get_kernel(kernel_id), time.time()
        if not kernel.trait_has_value("last_activity"):  # still starting
            return
        # A preheated kernel's clock starts when it is handed out, which is when we first see it.
        handed_out, connected = self._times.get(kernel_id, (now, now))
        if self.kernel_model(kernel_id)["connections"]:
            connected = now
        self._times = {each: times for each, times in self._times.items() if each in self}
        self._times[kernel_id] = handed_out, connected
        idle = now - max(handed_out, kernel.last_activity.timestamp())
        if idle > self.cull_idle_timeout or min(idle, now - connected) > _GRACE_SECONDS:
            await self.shutdown_kernel(kernel_id)
