"""The lessons' questions from before they had an `id`, so that answers to them still count.

released.json records each as it was, under the id that it has now. Its answers are still filed
under the hash of that wording, and so nothing that a reader has stored is ever rewritten.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

# For a question's id, each choice that has been reworded: {as released: as it is now}.
# An answer names its choice by these words and not by its letter, so a new order needs no entry.
REWORDED: dict[str, dict[str, str]] = {
    "a-steep-slope": {
        "She needs the covariate ICC to tell": (
            "She needs to know how much the clinics differ in weight"
        )
    }
}

# The ids that no lesson has any longer. Answers to them stay in the download.
CUT: list[str] = ["when-the-two-agree", "how-hard-the-bargain-is"]


@cache
def released() -> dict[str, dict[str, Any]]:
    recorded = json.loads(Path(__file__).with_suffix(".json").read_bytes())
    return {id: each | {"reworded": REWORDED.get(id, {})} for id, each in recorded.items()}
