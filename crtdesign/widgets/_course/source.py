"""Functions' source on the page, read from the functions themselves."""

import inspect
import re
from collections.abc import Callable
from html import escape
from textwrap import dedent
from typing import Any

from IPython.display import Markdown

# From a docstring's first underlined heading, such as Parameters, to its end.
_SECTIONS = re.compile(r'\n\n +\w[\w ]*\n +-{3,}\n.*?(?=\n +""")', re.DOTALL)
_ONE_LINE = re.compile(r'(""".+)\n +(?=""")')


def source(*functions: Callable[..., Any]) -> Markdown:
    """Show the source of functions in a folded box.

    A docstring keeps its opening words and formula, and loses its numpydoc sections.

    Parameters
    ----------
    *functions : callable
        One or more functions that are written in Python.

    Returns
    -------
    IPython.display.Markdown
        The box, to be the last line of a cell.

    Examples
    --------
    >>> from crtdesign import paper
    >>> "def var_hte(" in source(paper.var_hte).data
    True
    """
    if not functions or not all(map(inspect.isfunction, functions)):
        raise ValueError("Give source one or more Python functions, without calling them.")
    names = ", ".join(f"<code>{escape(function.__name__)}</code>" for function in functions)
    code = "\n\n".join(map(_shortened, functions))
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", code))])
    summary = f"<summary>In Python: {names}</summary>"
    return Markdown(f"<details>\n{summary}\n\n{fence}python\n{code}{fence}\n\n</details>")


def _shortened(function: Callable[..., Any]) -> str:
    return _ONE_LINE.sub(r"\1", _SECTIONS.sub("", dedent(inspect.getsource(function))))
