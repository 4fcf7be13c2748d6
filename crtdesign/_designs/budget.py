"""What a trial may cost, and which designs that leaves (equation 5 of the paper)."""

from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import MAX_PEOPLE, SLACK, Numbers, plain
from .._display import money


def floor(value: Numbers) -> Numbers:
    return np.floor(value * (1 + SLACK))


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on the number of clusters `n` and the cluster size `m`. None is no bound."""

    n_min: int = 6
    n_max: int | None = None
    m_min: int = 2
    m_max: int | None = None

    def __post_init__(self) -> None:
        for least, most in [("n_min", "n_max"), ("m_min", "m_max")]:
            low = check.whole(least, getattr(self, least))
            object.__setattr__(self, least, low)
            if getattr(self, most) is not None:
                high = check.whole(most, getattr(self, most))
                object.__setattr__(self, most, high)
                if low > high:
                    raise ValueError(
                        f"The limits contradict each other: {least} is {low} but {most} is "
                        f"{high}. Lower {least} or raise {most}."
                    )


DEFAULT_LIMITS = Limits()


@dataclass(frozen=True)
class Budget:
    """A total to spend, at `per_cluster` for each cluster and `per_person` for each person.

    >>> Budget(total=100_000, per_cluster=500, per_person=50).cost(22, 62)
    99200.0
    """

    total: float
    per_cluster: float
    per_person: float

    def __post_init__(self) -> None:
        for name in ["total", "per_cluster", "per_person"]:
            object.__setattr__(self, name, check.number(name, getattr(self, name)))
        if self.total / self.per_person > MAX_PEOPLE * (1 + SLACK):
            raise ValueError(
                f"A total of {money(self.total)} pays for more than {MAX_PEOPLE:,} people, the "
                f"most that can be planned for. Lower it to {money(MAX_PEOPLE * self.per_person)} "
                "or check per_person."
            )

    @property
    def cost_ratio(self) -> float:
        """k: how many people cost as much as one cluster."""
        return self.per_cluster / self.per_person

    def cost(self, m: Numbers, n: Numbers) -> Numbers:
        """What `n` clusters of size `m` cost."""
        return plain(check.numbers("n", n) * self._cluster_cost(m))

    def clusters(self, m: Numbers, limits: Limits = DEFAULT_LIMITS) -> Numbers:
        """n(m): how many clusters of size `m` the budget buys, up to n_max and not rounded."""
        check.instance("limits", limits, Limits)
        return plain(np.minimum(self.total / self._cluster_cost(m), limits.n_max or np.inf))

    def _cluster_cost(self, m: Numbers) -> Numbers:
        return self.per_cluster + self.per_person * check.numbers("m", m)

    def size_range(self, limits: Limits = DEFAULT_LIMITS) -> tuple[float, float]:
        """The least and the greatest real cluster size within the budget and the limits."""
        check.instance("limits", limits, Limits)
        require_affordable(self, limits.m_min, limits.n_min)
        largest = min(affordable_size(self, limits.n_min), limits.m_max or np.inf)
        return float(limits.m_min), float(max(limits.m_min, largest))


def affordable_size(budget: Budget, n: Numbers) -> Numbers:
    """The real cluster size at which `n` clusters spend the whole budget."""
    return (budget.total / n - budget.per_cluster) / budget.per_person


def whole_size(budget: Budget, n: Numbers) -> Numbers:
    """The largest whole cluster size that `n` clusters can have."""
    # The slack goes on the total: after the subtraction it could be too small to help.
    return np.floor(affordable_size(budget, n / (1 + SLACK / 2)))


def require_affordable(budget: Budget, m: int, n: int) -> None:
    if whole_size(budget, n) < m:
        raise ValueError(
            f"A budget of {money(budget.total)} is too small: the smallest trial allowed, "
            f"{n} clusters of {m}, costs {money(budget.cost(m, n))}. Raise the budget to that, "
            "or lower the costs, n_min or m_min."
        )


def cluster_range(limits: Limits, step: int) -> tuple[int, int]:
    """The fewest and the most clusters allowed that are a multiple of `step` (1, or 2: even)."""
    fewest = -(-limits.n_min // step) * step
    most = (limits.n_max or MAX_PEOPLE) // step * step
    if fewest > most:
        raise ValueError(
            f"Equal arms need an even number of clusters, but n_min and n_max allow only "
            f"{limits.n_min}. Widen the limits, or choose the rounding 'best'."
        )
    return fewest, most
