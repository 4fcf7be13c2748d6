"""Both ICCs from an earlier trial's data (section 6 of the paper)."""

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
    number of rows; a row counts under the first reason that applies.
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

    def _summary(self) -> tuple[str, Rows, tuple[str, ...]]:
        def icc(value: float, ends: tuple[float, float]) -> str:
            return (
                f"{value:.3f} ({100 * self.confidence:g}% interval {ends[0]:.3f} to {ends[1]:.3f})"
            )

        reasons = ", ".join(f"{count:,} with a {reason}" for reason, count in self.left_out)
        rows = [
            ("Outcome ICC ρ", icc(self.icc_y, self.icc_y_interval)),
            ("Covariate ICC ρₓ", icc(self.icc_x, self.icc_x_interval)),
            ("Outcome SD, given the modifier", f"{self.sd_y:.4g}"),
            ("Modifier SD", f"{self.sd_x:.4g}"),
            ("Clusters", f"{self.clusters:,} (mean size {self.mean_size:,.1f}, cv {self.cv:.2f})"),
            ("Rows left out", reasons or "none"),
        ]
        return f"Estimates from {self.rows_used:,} complete rows", rows, self.notes

    __str__ = as_text
    _repr_html_ = as_html


def estimate_from_pilot(
    data: Any,
    *,
    cluster: str,
    outcome: str,
    modifier: str,
    arm: str | None = None,
    confidence: float = 0.95,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> PilotEstimates:
    """Estimate both ICCs and SDs from the complete rows of a file or a data frame.

    `data` is a path or an open file (CSV, TSV, xlsx, Stata or SAS; at most 50 MB) or a pandas
    frame, with a row per person. The outcome's ICC and SD come from outcome ~ arm * modifier with
    a random cluster intercept, by REML; the modifier's ICC from one-way ANOVA. `sheet`, `decimal`
    and `encoding` are needed only where a file is ambiguous, and the error then says so.

    >>> estimate_from_pilot(SIMULATED_PILOT, cluster="cluster", outcome="score_change",
    ...                     modifier="bmi", arm="arm").clusters
    60
    """
    # Imported here, so that `import crtdesign` does not load pandas.
    from .files import choose_table, read_tables
    from .sample import complete_sample

    confidence = check.number("confidence", confidence)
    names = {"cluster": cluster, "outcome": outcome, "modifier": modifier}
    if arm is not None:
        names["arm"] = arm
    table = choose_table(read_tables(data, encoding), sheet, list(names.values()))
    return estimate(complete_sample(table, names, decimal), confidence)


def estimate(sample: "Sample", confidence: float = 0.95) -> PilotEstimates:
    from .iccs import modifier_icc, outcome_icc  # scipy.optimize is slow to import

    cluster, x, sizes = sample.cluster, sample.x, np.bincount(sample.cluster)
    binary, arms = len(np.unique(x)) == 2, sample.arm.max() + 1
    of_x = modifier_icc(cluster, x, confidence, binary=binary)
    if of_x.value == 1 and len(sizes) <= 2 * arms:
        raise ValueError(
            f"A cluster-level modifier needs at least {2 * arms + 1} clusters, "
            f"but the data have {len(sizes)}."
        )
    of_y, sd_y = outcome_icc(cluster, sample.arm, x, sample.y, confidence)
    cv = float(sizes.std(ddof=1) / sizes.mean())
    cautions = {
        "The modifier is the same for everyone in a cluster, so ρₓ is 1.": of_x.value == 1,
        f"The ANOVA estimate of ρₓ was negative ({of_x.value:.3f}) and is set to 0.": of_x.value
        < 0,
        "The outcome ICC is estimated as 0. Plan with its interval.": of_y.value == 0,
        f"With fewer than {FEW_CLUSTERS} clusters the ICCs are uncertain: plan with the "
        "intervals, not the estimates.": len(sizes) < FEW_CLUSTERS,
        f"Clusters with only one person: {(sizes == 1).sum():,}. Check that no cluster's label "
        "is mistyped.": sizes.min() == 1,
        f"Cluster sizes vary more (cv {cv:.2f}) than the design formulas allow "
        f"(cv {check.MAX_CV:g}).": cv > check.MAX_CV,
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
        notes=sample.notes + tuple(note for note, applies in cautions.items() if applies),
    )
