"""What a trial may cost, and which designs that leaves (equation 5 of the paper)."""

from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import MAX_PEOPLE, SLACK, Numbers, plain
from .._display import money
from .._model.assumptions import Arms
from .._options import documented
from .._parameters import Values


def floor(value: Numbers) -> Numbers:
    return np.floor(value * (1 + SLACK))


@documented
@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on the number of clusters and on their size. None is no bound.

    Examples
    --------
    >>> Limits(m_max=40)
    Limits(n_min=6, n_max=None, m_min=2, m_max=40)
    """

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


@documented
@dataclass(frozen=True)
class Budget:
    """A total to spend, and what clusters and people cost: B = n·(c + s·m), the paper's equation 5.

    Where the methods are not told the arms, they take them to be equal.

    Examples
    --------
    >>> Budget(total=100_000, per_cluster=500, per_person=50).cost(22, 62)
    99200.0
    """

    total: float
    per_cluster: float
    per_person: float
    extra_per_cluster: float = 0.0
    extra_per_person: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, check.number(name, value))
        for name, allowed in [("per_cluster", "at least 0"), ("per_person", "above 0")]:
            base, extra = getattr(self, name), getattr(self, f"extra_{name}")
            if base + extra < (1e-30 if name == "per_person" else 0):
                raise ValueError(
                    f"extra_{name} is {extra:g}, which makes the treated arm's cost "
                    f"{base + extra:g}. That must be {allowed}: raise extra_{name}, or {name}."
                )
        cheapest = self.per_person + min(self.extra_per_person, 0)
        if self.total / cheapest > MAX_PEOPLE * (1 + SLACK):
            raise ValueError(
                f"A total of {money(self.total)} pays for more than {MAX_PEOPLE:,} people, the "
                f"most that can be planned for. Lower it to {money(MAX_PEOPLE * cheapest)} "
                "or check per_person."
            )

    def __repr__(self) -> str:
        shown = list(vars(self).items())[: 5 if self._differs_by_arm else 3]
        return f"Budget({', '.join(f'{name}={value!r}' for name, value in shown)})"

    @property
    def cost_ratio(self) -> float:
        """k: how many people cost as much as one cluster."""
        average = self._at_share(0.5)
        return average.per_cluster / average.per_person

    @documented
    def cost(self, m: Values, n: Values, n_treated: Values | None = None) -> float | np.ndarray:
        """What `n` clusters of size `m` cost.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> Budget(100_000, 500, 50, extra_per_cluster=1000).cost(20, 40, n_treated=10)
        70000.0
        """
        count = check.numbers("n", n)
        arms = (count / 2, count / 2) if n_treated is None else given_arms(count, n_treated)
        return plain(self._cost_of(check.numbers("m", m), arms))

    @documented
    def clusters(self, m: Values, limits: Limits = DEFAULT_LIMITS) -> float | np.ndarray:
        """n(m): how many clusters of size `m` the budget buys.

        Returns
        -------
        float or ndarray
            Up to n_max, and not rounded.

        Examples
        --------
        >>> Budget(100_000, 500, 50).clusters(22)
        62.5
        """
        check.instance("limits", limits, Limits)
        each = self._cost_of(check.numbers("m", m), (0.5, 0.5))
        return plain(np.minimum(self.total / each, limits.n_max or np.inf))

    @documented
    def size_range(self, limits: Limits = DEFAULT_LIMITS) -> tuple[float, float]:
        """The cluster sizes that the budget and the limits allow.

        Returns
        -------
        tuple of float
            The least and the greatest, not rounded.

        Examples
        --------
        >>> Budget(100_000, 500, 50).size_range(Limits(n_min=10))
        (2.0, 190.0)
        """
        check.instance("limits", limits, Limits)
        fewest = (limits.n_min / 2, limits.n_min / 2)
        require_affordable(self, limits.m_min, fewest)
        largest = min(affordable_size(self, fewest), limits.m_max or np.inf)
        return float(limits.m_min), float(max(limits.m_min, largest))

    @property
    def _differs_by_arm(self) -> bool:
        return bool(self.extra_per_cluster or self.extra_per_person)

    def _cluster_costs(self, m: Numbers) -> tuple[Numbers, Numbers]:
        """K₀ and K₁: what a control and a treated cluster cost."""
        control = self.per_cluster + self.per_person * m
        return control, control + self.extra_per_cluster + self.extra_per_person * m

    def _cost_of(self, m: Numbers, arms: Arms) -> Numbers:
        control, treated = self._cluster_costs(m)
        return sum(arms) * control + arms[1] * (treated - control)

    def _at_share(self, share: Numbers) -> "Budget":
        if not self._differs_by_arm:
            return self
        per_cluster = self.per_cluster + share * self.extra_per_cluster
        return Budget(self.total, per_cluster, self.per_person + share * self.extra_per_person)


def given_arms(n: Numbers, n_treated: Numbers) -> Arms:
    n, treated = np.broadcast_arrays(n, check.numbers("n_treated", n_treated))
    if (full := treated >= n).any():
        raise ValueError(
            f"n_treated must be below n ({n[full].flat[0]:g}), but is {treated[full].flat[0]:g}."
        )
    return n - treated, treated


def affordable_size(budget: Budget, arms: Arms, slack: float = 0) -> Numbers:
    """The real cluster size at which these clusters spend the whole budget."""
    n = sum(arms)
    share = arms[1] / n
    spare = budget.total * (1 + slack) / n - budget.per_cluster - share * budget.extra_per_cluster
    return spare / (budget.per_person + share * budget.extra_per_person)


def whole_size(budget: Budget, arms: Arms) -> Numbers:
    """The largest whole size that these clusters can have."""
    # The slack goes on the total: after the subtraction it could be too small to help.
    return np.floor(affordable_size(budget, arms, SLACK / 2))


def require_affordable(budget: Budget, m: int, arms: Arms) -> None:
    if whole_size(budget, arms) < m:
        raise ValueError(
            f"A budget of {money(budget.total)} is too small: the smallest trial allowed, "
            f"{sum(arms):.0f} clusters of {m}, costs {money(budget._cost_of(m, arms))}. Raise the "
            "budget to that, or lower the costs, n_min or m_min."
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
