"""The cells that Jupyter's slideshow metadata makes slides. Voilà's page shows only their tags."""

import json
import os
from contextlib import suppress
from pathlib import Path


def under_voila() -> bool:
    return any(name.startswith("VOILA_") for name in os.environ)


def slides() -> dict[str, list[str | int]]:
    """Each notebook's slides, by id, or by number if they have none.

    A kernel is not told which notebook it runs, so this covers its whole folder.
    """
    found = {}
    for path in Path().glob("*.ipynb") if under_voila() else []:
        # A damaged neighbour must not break a panel.
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            source = path.read_bytes()
            if b'"slide_type"' in source:
                found[path.stem] = [
                    cell.get("id", number)
                    for number, cell in enumerate(json.loads(source)["cells"], 1)
                    if cell["metadata"].get("slideshow", {}).get("slide_type")
                    in ("slide", "subslide")
                ]
    return found
