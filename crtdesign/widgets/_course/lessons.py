"""The lessons that lie beside the running notebook, for the page's links and for progress."""

import json
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from .slides import slides

_LINK = re.compile(r"\]\((?:\./)?([^()/\\:]+)\.ipynb[)#]")


def course() -> dict[str, Any]:
    """The pages that index.ipynb links to, their slides, and this kernel's notebook if known."""
    index = _markdown("index")
    names = sorted({unquote(name) for name in _LINK.findall(index)} - {"index"})
    texts = {name: _markdown(name) for name in names if Path(name).name == name}
    return {
        "index": bool(index),
        "lessons": [
            {"page": name, "title": _title(text) or name} for name, text in texts.items() if text
        ],
        "notebook": Path(os.environ.get("JPY_SESSION_NAME", "")).stem,
        "slides": slides(),
    }


def _markdown(name: str) -> str:
    """A notebook's text, or none if it is missing or damaged: links must not break a panel."""
    try:
        cells = json.loads(Path(f"{name}.ipynb").read_bytes())["cells"]
        return "\n".join(
            "".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown"
        )
    except (OSError, ValueError, KeyError, TypeError):
        return ""


def _title(markdown: str) -> str:
    heading = re.search(r"^# +(.+)", markdown, re.MULTILINE)
    return heading[1].strip() if heading else ""
