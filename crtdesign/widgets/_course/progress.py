"""The reader's progress. It lives in the browser, and the kernel never sees it."""

from .._page.browser import SharedWidget


class Progress(SharedWidget):
    """How far the reader is in each lesson, with buttons to download, load and clear answers."""

    _part = "progress"

    def __init__(self) -> None:
        super().__init__()
