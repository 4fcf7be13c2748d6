"""The reader's progress. It lives in the browser, and the kernel never sees it."""

from .._page.browser import SharedWidget


class Progress(SharedWidget):
    """Show how far the reader is in each lesson, with buttons to download, load and clear answers.

    The lessons are the notebooks that ``index.ipynb`` links to. If a table on the page links to a
    lesson and its last column is headed "Done", that lesson's progress goes into the table.

    Returns
    -------
    Progress
        A widget, to be the last line of a cell.

    See Also
    --------
    ClassAnswers : Shows a whole class's downloads.

    Examples
    --------
    >>> from crtdesign import widgets as ui
    >>> progress = ui.Progress()
    """

    _part = "progress"

    def __init__(self) -> None:
        super().__init__()
