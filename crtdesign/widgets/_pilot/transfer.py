"""What the planner takes over from a pilot: estimates alone, never data or the names in it."""

import math

from ... import PilotEstimates
from ..._checks import MAX_CV

_AUTOCORRELATIONS = {"cac": "cluster", "iac": "individual"}


def planner_texts(found: PilotEstimates) -> dict[str, str]:
    texts = {"iccs": "ranges", "cv": f"{found.cv:.2f}"}
    texts |= {"sd_y": f"{found.sd_y:.4g}", "sd_x": f"{found.sd_x:.4g}"}
    texts |= {"outcome": "continuous", "modifier": "continuous", "modifier_kind": "own"}
    for name, top in [("icc_y", 0.9999), ("icc_x", 1), ("slope_sd", math.inf)]:
        if interval := getattr(found, f"{name}_interval"):
            texts[name] = f"{min(getattr(found, name), top):.4g}"
            texts[f"{name}_low"] = f"{math.floor(interval[0] * 1e4) / 1e4:g}"
            texts[f"{name}_high"] = f"{min(math.ceil(interval[1] * 1e4) / 1e4, top):g}"
    if found.prevalence is not None:
        texts |= {"modifier": "binary", "prevalence": f"{found.prevalence:.4g}"}
    if found.risks:
        control, treated = (f"{risk:.4g}" for risk in found.risks)
        texts |= {"outcome": "binary", "risk_control": control, "risk_treated": treated}
        texts |= {"risks": "arm", "adjust": "none"}
    if found.iac is not None:
        texts["adjust"] = "baseline"
        for name, top in [("cac", 1), ("iac", 0.999)]:
            lowest = (getattr(found, f"{name}_interval") or (0,))[0]
            value = lowest if name in _uncertain(found) else getattr(found, name)
            texts[name] = f"{min(round(value, 3), top):g}"
    return texts


def _uncertain(found: PilotEstimates) -> list[str]:
    """The plan takes one value of each autocorrelation, and a low one errs on the safe side."""
    kinds = {note.kind for note in found.notes}
    return [name for name in _AUTOCORRELATIONS if f"{name}_uncertain" in kinds]


def what_changed(found: PilotEstimates) -> tuple[str, str]:
    """What the plan now has, and what is left for the user to do."""
    if found.risks:
        has = "The plan above now has the risks, the intervals, the modifier’s SD and the cv."
        to_do = (
            "Set the treated risk and the interaction to what is worth detecting: "
            "a pilot’s own difference is mostly noise."
        )
    else:
        has = "The plan above now has the intervals, the SDs and the cv."
        to_do = "Set its effects on this outcome’s scale."
    if found.iac is not None:
        has += " It adjusts for the baseline."
    for name in _uncertain(found):
        has += (
            f" Its {_AUTOCORRELATIONS[name]} autocorrelation is the lowest that the pilot allows."
        )
    if found.slope_sd is None:
        has += " It keeps its own slope SD."
    if round(found.cv, 2) > MAX_CV:
        to_do += f" Set the cv to {MAX_CV:g} or less, too: the note under the plot says how."
    return has, to_do
