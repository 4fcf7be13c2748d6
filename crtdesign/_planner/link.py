"""The inputs as a query string. Users keep these links, so every version must stay readable."""

from urllib.parse import parse_qsl, urlencode

from .inputs import DEFAULTS, FIELDS, Texts

VERSION = "1"
_MAX_LENGTH = 100  # of one value
_MAX_PROBLEMS = 10
# Parameters that belong to Jupyter or Voilà.
_FOREIGN = {"token", "theme", "template", "voila-theme", "voila-template"}


def to_query(texts: Texts) -> str:
    """Every input is written, so that a link does not depend on the defaults."""
    return urlencode({"v": VERSION} | {name: texts[name] for name in FIELDS})


def from_query(link: str) -> tuple[dict[str, str], list[str]]:
    """The inputs in a link or a bare query, and a message for each part that was not used.

    Inputs that the link leaves out get their defaults. A link that sets nothing changes nothing.
    """
    query = link.strip().partition("#")[0].split("?", 1)[-1]
    texts, problems, seen = {}, [], set()
    for name, value in parse_qsl(query, keep_blank_values=True):
        setting = f"“{name[:40]}={value[:40]}”"
        if name in _FOREIGN:
            continue
        if name in seen:
            problems.append(f"{setting} was ignored: the link sets this input twice.")
        elif name == "v":
            if value != VERSION:
                return {}, [
                    f"The link was not opened: {setting} is a format that this release does not "
                    "know. Upgrade crtdesign."
                ]
        elif name not in FIELDS:
            problems.append(f"{setting} was ignored: the planner has no such input.")
        elif len(value) > _MAX_LENGTH:
            problems.append(f"{setting}… was ignored: it is too long.")
        elif FIELDS[name].choices and value not in FIELDS[name].choices:
            allowed = ", ".join(FIELDS[name].choices)
            problems.append(f"{setting} was ignored: it must be one of {allowed}.")
        else:
            texts[name] = value
        seen.add(name)
    if len(problems) > _MAX_PROBLEMS:
        problems[_MAX_PROBLEMS:] = [f"So were {len(problems) - _MAX_PROBLEMS} more."]
    return DEFAULTS | texts if texts else {}, problems
