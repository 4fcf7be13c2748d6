"""One cluster's information beyond the paper: with varying slopes, unequal sizes and dropout."""

import numpy as np

from .._checks import Numbers
from .assumptions import Assumptions, Point
from .equations import between_information, design_effect, hte_information, within_information

# How far the second-order formula for dropout may stray from the average that it approximates.
_TRUSTED_WITHIN = 1.03


def information(m: Numbers, at: Point, trial: Assumptions) -> Numbers:
    """What a cluster that enrols `m` people holds on average: equation 3's I, extended."""
    if trial.has_dropout:
        return _with_dropout(m, at, trial)
    if is_as_in_paper(at, trial):
        return hte_information(m, at.icc_y, at.icc_x)
    return _with_varying_size(m, (trial.cv * m) ** 2, at)


def is_as_in_paper(at: Point, trial: Assumptions) -> bool:
    """Whether one number each stands for no slope, equal sizes and no dropout."""
    return not trial.has_dropout and all(
        np.ndim(x) == 0 and x == 0 for x in (at.slope_sd, trial.cv)
    )


def _with_varying_size(size: Numbers, size_variance: Numbers, at: Point) -> Numbers:
    """To second order in the size. Without a slope this is the formula of Tong et al."""
    icc_y, icc_x, slope_sd = at
    present, size = np.minimum(size, 1), np.maximum(size, 1)  # dropout can leave less than one
    between = between_information(size, icc_y, icc_x)
    between = between - size_variance * icc_y * (icc_x - icc_y) / design_effect(size, icc_y) ** 3
    # A cluster's own slope is only a noisy copy of its arm's, so it can tell at most 1/τ².
    within = within_information(size, icc_y, icc_x)
    kept = 1 / (1 + slope_sd**2 * within)
    relative_variance = np.minimum(size_variance / np.maximum(size - 1, 1) ** 2, 2)
    return present * (between + within * kept * (1 - relative_variance * kept * (1 - kept)))


def _with_dropout(m: Numbers, at: Point, trial: Assumptions) -> Numbers:
    """The formula of Tong, Li, Harhay and Li (2023), held close to the average over clusters'
    chances of staying. Alone, it is too hopeful when whole clusters leave."""

    def retaining(share: Numbers, icc: Numbers, m: Numbers, cv: Numbers, at: Point) -> Numbers:
        from_dropout = share * (1 - share) * m * (1 - icc + icc * m * (1 + cv**2))
        return _with_varying_size(share * m, (share * m * cv) ** 2 + from_dropout, at)

    shares, weights = trial.retention
    size, cv, *place = (np.asarray(each)[..., None] for each in (m, trial.cv, *at))
    average = (weights * retaining(shares, 0.0, size, cv, Point(*place))).sum(-1)
    second_order = retaining(1 - trial.dropout, trial.icc_dropout, m, trial.cv, at)
    return np.clip(second_order, average / _TRUSTED_WITHIN, average * _TRUSTED_WITHIN)
