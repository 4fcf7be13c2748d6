"""What may be wrong with a reading of the data, and the options that would put it right."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from . import quoted


@dataclass(frozen=True)
class Remedy:
    """An addition to the option "missing", "where" or "cluster" of `estimate_from_pilot`."""

    option: str
    column: str
    values: tuple[str, ...] = ()

    def __str__(self) -> str:
        column, values = quoted(self.column), listed(map(shown, self.values))
        return {
            "missing": f"Treat {values} in {column} as missing",
            "where": f"Keep only {column} = {values}",
            "cluster": f"Add {column} to the cluster",
        }[self.option]

    def as_code(self) -> str:
        values = ", ".join(shown(value, repr) for value in self.values)
        return {
            "missing": f"missing={{{self.column!r}: [{values}]}}",
            "where": f"where={{{self.column!r}: {values}}}",
            "cluster": f"cluster=[{self.column!r}, {values}]",
        }[self.option]


@dataclass(frozen=True)
class Doubt:
    finding: str
    condition: str = ""  # under which a remedy is right
    remedies: tuple[Remedy, ...] = ()

    def __str__(self) -> str:
        if not self.remedies:
            return self.finding
        return f"{self.finding} {self.condition}, pass {self.remedies[-1].as_code()}."


class Refusal(ValueError):
    """Data that cannot be used as they are, with what would mend them."""

    def __init__(self, doubt: Doubt) -> None:
        super().__init__(doubt)
        self.doubt = doubt


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d{1,15}(\.\d+)?", text, re.ASCII))


def shown(text: str, quote: Callable[[str], str] = quoted) -> str:
    """A cell's text: bare if it is a number that Python would take, else in quotes."""
    return text if is_number(text) and not re.match(r"-?0\d", text) else quote(text)


def listed(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
