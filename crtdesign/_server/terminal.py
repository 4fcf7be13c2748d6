"""Messages for whoever runs the server."""

import sys
from functools import lru_cache


def tell(message: str) -> None:
    print(f"crtdesign: {message}", file=sys.stderr, flush=True)


@lru_cache(maxsize=100)
def tell_once(message: str) -> None:
    """For what every visitor would set off again."""
    tell(message)
