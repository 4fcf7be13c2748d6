"""The most power that a budget can buy: `cheapest_design` read the other way, for plots."""

import numpy as np

from .._checks import MAX_PEOPLE, Numbers
from .._model.assumptions import Point
from .budget import floor
from .chosen_share import best_share
from .goals import Brief

# Lost degrees of freedom act much like lost clusters. Trying the designs that would be best
# without this many spares working out the power of them all.
_HANDICAPS = {"normal": [0], "t": [0, 2], "satterthwaite": [0, 2, 4, 7]}


def attainable_power(brief: Brief, totals: Numbers) -> Numbers:
    """The weaker test's worst-case power under the best design that each total buys.

    Large cluster sizes are sampled, not all tried. NaN: no design.
    """
    trial, limits, (fewest, most) = brief.trial, brief.limits, brief.count_range
    cheapest_person = brief.costs.per_person + min(brief.costs.extra_per_person, 0)
    top = min(totals.max() / fewest / cheapest_person, limits.m_max or MAX_PEOPLE)
    sizes = np.unique(np.floor(np.geomspace(limits.m_min, max(top, limits.m_min), 200)))
    costs = brief.costs._cluster_costs(sizes)
    share = best_share(trial, costs) if trial.allocation is None else trial.allocation
    bought = floor(totals[:, None] / (costs[0] + share * (costs[1] - costs[0])))
    counts = np.minimum(bought // brief.step * brief.step, most)
    share = np.broadcast_to(share, sizes.shape)

    least = [analysis.least_information(sizes) for analysis, _ in brief.goals]
    pairs = list(zip(brief.goals, least, strict=True))
    signal = np.min(
        [found.value * (effect * test.unit) ** 2 for (test, effect), found in pairs], axis=0
    )
    signal = signal * trial.precision((1 - share, share))
    handicaps = np.array(_HANDICAPS[trial.test])[:, None, None]
    best = np.where(counts >= fewest, (counts - handicaps) * signal, -np.inf).argmax(-1)
    n = counts[np.arange(len(totals)), best]
    treated = np.maximum(n, fewest) * share[best]
    arms = (np.maximum(n, fewest) - treated, treated)
    powers = [
        test.curve(
            sizes[best], Point(*(np.broadcast_to(each, sizes.shape)[best] for each in found.at))
        )(effect, arms)
        for (test, effect), found in pairs
    ]
    return np.where(n[0] >= fewest, np.min(powers, axis=0).max(0), np.nan)
