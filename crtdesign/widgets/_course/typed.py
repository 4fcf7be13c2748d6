"""Numbers as people type them. The text is matched against patterns, and never evaluated."""

import re
from decimal import Decimal

_LONGEST = 100
_SIGNS = str.maketrans("−–—’", "---'")
_NUMBER = re.compile(
    r"(?:(?:[^\W\d][\w *()]*)?(?:[=>]=|[=≈≥~:]|\bis)|(?P<name>(?:[^\W\d]+ )+))? ?"
    r"(?:about|around|roughly|approx(?:imately|\.)?|±|\+/?-)? ?"
    r"(?P<sign>[-+]?) ?[$€£₹]? ?(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)\.?"
    r"(?:e(?P<power>[-+]?\d{1,2}))? ?(?:(?P<percent>%|per ?cent(?:age)?|pct)|[$€£₹])?"
    r"(?P<words>\D*?)(?: \(\d+ [^\W\d][^\d()]*\))?"  # a remark, as in "50 (25 per arm)"
)
# Words that would make it another number, or leave it open.
_NO_UNIT = re.compile(
    r"\b(?:[ekm]|bn|mio|(?:dozen|hundred|thousand|[mb]illion|lakh|crore)(?:th)?s?|half|halves"
    r"|thirds?|quarters?|tenths?|squared|cubed|root|plus|minus|over|or|to|not|(?:per|each) arm)\b"
)
_NO_NAME = re.compile(
    r"\b(?:e|minus|neg(?:ative)?|not|no|sqrt|root|log|ln|exp|half|twice|double|times|of|than"
    r"|over|under|above|below|to|point)\b"
)
# Thousands in threes, or in the twos of lakh and crore, and then any decimals.
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<mark>[.,' ])(?:(?:\d{3}(?P=mark))*|(?:\d{2}(?P=mark))*)\d{3})"
    r"(?:(?!(?P=mark))[.,](?P<part>\d+))?"
)
_PLAIN = re.compile(r"(?P<whole>\d*)(?:[.,](?P<part>(?:\d{3} )*\d+))?")


class UnreadableError(ValueError):
    """What was typed cannot be marked, and so does not count as a try."""


def read_number(typed: str, *, whole: bool, unit: str = "") -> tuple[Decimal, bool]:
    """The number with the digits that were typed, and whether it has a percent sign.

    A name may stand before it, as in "m = 19", and a unit after it, in any words.
    `whole` says that no decimals are wanted, which settles that 1,364 is above a thousand.

    >>> read_number(" 0,80 ", whole=False), read_number("1,364", whole=True)
    ((Decimal('0.80'), False), (Decimal('1364'), False))
    """
    text = " ".join(typed.translate(_SIGNS).lower().split())
    if not text:
        raise UnreadableError("Type a number first.")
    if unit:  # the question's own may hold digits and signs
        text = re.sub(rf" ?(?<![^\W\d]){re.escape(unit.lower())}\.?$", "", text)
    found = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    digits = found and _without_marks(found["digits"], whole)
    if (
        not (found and digits)
        or _NO_NAME.search(found["name"] or "")
        or not _is_unit(found["words"], unit.lower())
    ):
        example = "1364" if whole else "0.8"
        raise UnreadableError(f"Type one number in digits, such as {example}, with no arithmetic.")
    return Decimal(f"{found['sign']}{digits}e{found['power'] or 0}"), bool(found["percent"])


def _is_unit(words: str, unit: str) -> bool:
    letters = re.sub(r"[ .,!?()/'-]", "", words)
    changing = {*_NO_UNIT.findall(words)} - {*_NO_UNIT.findall(unit)}
    return all(map(str.isalpha, letters)) and not changing


def _without_marks(digits: str, whole: bool) -> str | None:
    grouped, plain = _GROUPED.fullmatch(digits), _PLAIN.fullmatch(digits)
    if grouped and plain:
        # Either mark may part thousands or decimals. Only the page's own usage is taken on trust.
        if grouped["mark"] != ("," if whole else "."):
            large, small = re.sub(r"\D", "", digits), digits.replace(",", ".")
            advice = f"If you mean {large}, type that" if whole else f"Type {large} or {small}"
            raise UnreadableError(f"{digits} can be read in two ways. {advice}.")
        grouped = grouped if whole else None
    if found := grouped or plain:
        return ".".join(re.sub(r"\D", "", found[name] or "") for name in ["whole", "part"])
    return None
