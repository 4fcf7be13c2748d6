"""The inputs as a query string. Users keep these links, so every format must stay readable."""

from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode

from .inputs import DEFAULTS, FIELDS, PAPERS_ASSUMPTIONS, Texts

VERSION = "2"
_MAX_LENGTH = 100  # of one value
_MAX_PROBLEMS = 10
# Parameters that belong to Jupyter, JupyterHub or Voilà.
_FOREIGN = {"token", "_xsrf", "redirects", "theme", "template", "voila-theme", "voila-template"}

# What a link's left-out inputs are, by its format.
_DEFAULTS = {"1": DEFAULTS | PAPERS_ASSUMPTIONS, "2": DEFAULTS}
_INPUTS_SINCE_2 = {
    *["n", "m", "outcome", "risk_control", "risk_treated", "dropout", "icc_dropout"],
    *["slope_sd", "slope_sd_low", "slope_sd_high", "arms", "extra_per_cluster", "extra_per_person"],
}
_CHOICES_SINCE_2 = {"design", "clusters", "size", "satterthwaite"}


def to_query(texts: Texts) -> str:
    """Every input is written, so that a link does not depend on the defaults."""
    return urlencode({"v": VERSION} | {name: texts[name] for name in FIELDS}, safe=",")


def from_query(link: str, *, fresh: bool = False) -> tuple[dict[str, str], list[str]]:
    """The inputs in a link or a bare query, and a message for each part that was not used.

    Inputs that the link leaves out get its format's defaults; without `v` it is of format 1.
    A link that sets nothing replaces nothing typed, so its format counts only on a `fresh` page.
    """
    pairs = _parameters(link)
    version = next((value for name, value in pairs if name == "v"), "1")
    if version not in _DEFAULTS:
        return {}, [
            f"The link was not opened: “v={version[:40]}” is a format that this release does not "
            "know. Upgrade crtdesign."
        ]
    texts, problems, seen = {}, [], set()
    for name, value in pairs:
        fault = "the link sets this input twice" if name in seen else _fault(name, value, version)
        if fault:
            problems.append(f"“{name[:40]}={value[:40]}” was ignored: {fault}.")
        elif name != "v":
            texts[name] = value
        seen.add(name)
    if len(problems) > _MAX_PROBLEMS:
        problems[_MAX_PROBLEMS:] = [f"So were {len(problems) - _MAX_PROBLEMS} more."]
    is_a_plan = texts or (fresh and seen & {"v", *FIELDS})
    return _DEFAULTS[version] | texts if is_a_plan else {}, problems


def _parameters(link: str) -> list[tuple[str, str]]:
    def split(address: str) -> list[tuple[str, str]]:
        query = address.strip().partition("#")[0].split("?", 1)[-1]
        return parse_qsl(query, keep_blank_values=True)

    # A link that launches Binder holds the planner's own address as its urlpath.
    inner = dict(split(link)).get("urlpath", "")
    return [pair for pair in split(inner if "?" in inner else link) if pair[0] not in _FOREIGN]


def _fault(name: str, value: str, version: str) -> str | None:
    if name == "v":
        return None
    if name not in FIELDS:
        return "the planner has no such input"
    choices = FIELDS[name].choices
    if len(value) > _MAX_LENGTH:
        return "it is too long"
    if choices and value not in choices:
        return f"it must be one of {', '.join(choices)}"
    if version == "1" and (name in _INPUTS_SINCE_2 or (choices and value in _CHOICES_SINCE_2)):
        return "a link needs v=2 for that"
    return None


def public_address(environment: Mapping[str, str]) -> dict[str, str]:
    """How to turn the address of a private server into one that others can open, for link.js."""
    own = environment.get("JUPYTERHUB_SERVICE_PREFIX")
    if not own:
        return {}
    if {"BINDER_LAUNCH_HOST", "BINDER_REQUEST"} <= environment.keys():
        host = environment["BINDER_LAUNCH_HOST"].rstrip("/")
        return {"own": own, "binder": f"{host}/{environment['BINDER_REQUEST']}"}
    return {"own": own, "hub": f"{environment.get('JUPYTERHUB_BASE_URL', '/')}hub/user-redirect/"}
