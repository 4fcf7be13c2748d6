"""Both ICCs from an earlier trial's data (section 6 of the paper)."""

from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from .._display import FEW_CLUSTERS, Rows, as_html, as_text

if TYPE_CHECKING:
    from .sample import Sample

# Simulated from the K-DPP estimates by scripts/make_simulated_pilot.py: no real people.
SIMULATED_PILOT = Path(__file__).with_name("simulated_pilot.csv")


@dataclass(frozen=True)
class PilotEstimates:
    """What a pilot tells about the inputs of a design. The intervals fit `maximin` as ranges.

    `prevalence` is set for a modifier of two labels, or of two codes 1 apart: it is the share of
    the higher code, or of the label later in the alphabet. `left_out` pairs each reason with a
    number of rows; a row counts under the first reason that applies. `slope_sd` and its interval
    are None where the pilot cannot tell. `risks` is set for a binary outcome, with the control arm
    first; a note says which arm and which value were taken.
    """

    icc_y: float
    icc_y_interval: tuple[float, float]
    sd_y: float
    icc_x: float
    icc_x_interval: tuple[float, float]
    sd_x: float
    prevalence: float | None
    confidence: float
    clusters: int
    mean_size: float
    cv: float
    rows_used: int
    rows_left_out: int
    left_out: tuple[tuple[str, int], ...]
    notes: tuple[str, ...]
    slope_sd: float | None = None
    slope_sd_interval: tuple[float, float] | None = None
    risks: tuple[float, float] | None = None

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        def ranged(value: float | None, ends: tuple[float, float] | None) -> str:
            if value is None or ends is None:
                return "not known"
            level = f"{100 * self.confidence:g}%"
            return f"{value:.3f} ({level} interval {ends[0]:.3f} to {ends[1]:.3f})"

        risks = [("Risk: control, treated", ", ".join(f"{risk:.3f}" for risk in self.risks or ()))]
        reasons = ", ".join(f"{count:,} with a {reason}" for reason, count in self.left_out)
        rows = [
            ("Outcome ICC ρ", ranged(self.icc_y, self.icc_y_interval)),
            ("Covariate ICC ρₓ", ranged(self.icc_x, self.icc_x_interval)),
            ("Slope SD τ", ranged(self.slope_sd, self.slope_sd_interval)),
            ("Outcome SD, given the modifier", f"{self.sd_y:.4g}"),
            ("Modifier SD", f"{self.sd_x:.4g}"),
            *(risks if self.risks else []),
            ("Clusters", f"{self.clusters:,} (mean size {self.mean_size:,.1f}, cv {self.cv:.2f})"),
            ("Rows left out", reasons or "none"),
        ]
        return f"Estimates from {self.rows_used:,} complete rows", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


def estimate_from_pilot(
    data: Any,
    *,
    cluster: str | Sequence[str],
    outcome: str,
    modifier: str,
    arm: str | None = None,
    confidence: float = 0.95,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Any = None,
    where: Mapping[str, Any] | None = None,
    control: Any = None,
    event: Any = None,
) -> PilotEstimates:
    """Estimate the ICCs, the SDs and the slope SD from the complete rows of a file or a data frame.

    `data` is a path or an open file (text, Excel, SPSS, Stata, SAS or R; at most 50 MB) or a pandas
    frame, with a row per person. The outcome's ICC and SD come from outcome ~ arm * modifier with
    a random cluster intercept, by REML; the modifier's ICC from one-way ANOVA.

    Read the result's notes: they say when one of these is needed. `cluster=["site", "ward"]` is
    for labels that start again in each site. `missing=[998, 999]` gives the missing-value codes of
    outcome and modifier, and `missing={"score": [98]}` those of any one column. To choose rows,
    give `where={"visit": 3}`. `control` and `event` name a binary outcome's control arm and event.
    `sheet`, `decimal` and `encoding` settle an ambiguous file, and the error then says so.

    >>> estimate_from_pilot(SIMULATED_PILOT, cluster="cluster", outcome="score_change",
    ...                     modifier="bmi", arm="arm").clusters
    60
    """
    # Imported here, so that `import crtdesign` does not load pandas.
    from .files import choose_table, read_tables
    from .request import checked_request
    from .sample import complete_sample

    confidence = check.number("confidence", confidence)
    request = checked_request(
        cluster,
        outcome,
        modifier,
        arm,
        decimal=decimal,
        missing=missing,
        where=where,
        control=control,
        event=event,
    )
    table = choose_table(read_tables(data, encoding), sheet, request.names)
    return estimate(complete_sample(table, request), confidence)


def estimate(sample: "Sample", confidence: float = 0.95) -> PilotEstimates:
    from .iccs import modifier_icc, outcome_icc  # scipy.optimize is slow to import
    from .slope import slope_sd

    cluster, x, sizes = sample.cluster, sample.x, np.bincount(sample.cluster)
    binary, arms = len(np.unique(x)) == 2, sample.arm.max() + 1
    of_x = modifier_icc(cluster, x, confidence, binary=binary)
    if of_x.value == 1 and len(sizes) <= 2 * arms:
        raise ValueError(
            f"A cluster-level modifier needs at least {2 * arms + 1} clusters, "
            f"but the data have {len(sizes)}."
        )
    of_y, sd_y = outcome_icc(cluster, sample.arm, x, sample.y, confidence)
    slope, cv = slope_sd(cluster, sample.arm, x, sample.y, confidence), _cv(sizes)
    cautions = {
        "The modifier is the same for everyone in a cluster, so ρₓ is 1.": of_x.value == 1,
        f"The ANOVA estimate of ρₓ was negative ({of_x.value:.3f}) and is set to 0.": of_x.value
        < 0,
        "The outcome ICC is estimated as 0. Plan with its interval.": of_y.value == 0,
        slope.note: bool(slope.note),
        f"With fewer than {FEW_CLUSTERS} clusters the ICCs are uncertain: plan with the "
        "intervals, not the estimates.": len(sizes) < FEW_CLUSTERS,
        f"Clusters with only one person: {(sizes == 1).sum():,}. Check that no cluster's label "
        "is mistyped.": sizes.min() == 1,
        _uneven_sizes(sizes): cv > check.MAX_CV,
    }
    return PilotEstimates(
        icc_y=of_y.value,
        icc_y_interval=of_y.interval,
        sd_y=sd_y,
        icc_x=max(of_x.value, 0.0),
        icc_x_interval=of_x.interval,
        sd_x=float(x.std(ddof=1)),
        prevalence=float(np.mean(x == x.max())) if binary and np.ptp(x) == 1 else None,
        confidence=confidence,
        clusters=len(sizes),
        mean_size=float(sizes.mean()),
        cv=cv,
        rows_used=len(x),
        rows_left_out=sum(count for _, count in sample.left_out),
        left_out=sample.left_out,
        notes=(
            *map(str, sample.doubts),
            *sample.notes,
            *(note for note, applies in cautions.items() if applies),
        ),
        slope_sd=slope.value,
        slope_sd_interval=slope.interval,
        risks=sample.risks,
    )


def _cv(sizes: check.Numbers) -> float:
    return float(sizes.std(ddof=1) / sizes.mean())


def _uneven_sizes(sizes: check.Numbers) -> str:
    """What to do about a cv over the limit; empty if it is within."""
    if _cv(sizes) <= check.MAX_CV:
        return ""
    caps = range(1, sizes.max())
    cap = bisect(caps, check.MAX_CV, key=lambda cap: _cv(np.minimum(sizes, cap)))
    return (
        f"Cluster sizes vary too much to plan with: their cv is {_cv(sizes):.2f}, and the limit is "
        f"{check.MAX_CV:g}, because the formula for unequal sizes is an approximation that fails "
        "beyond it. The other estimates hold. Cap the number that a cluster may recruit, and plan "
        f"with the cv that you then expect: a cap of {cap:,} gives these clusters a cv of "
        f"{_cv(np.minimum(sizes, cap)):.2f}."
    )
