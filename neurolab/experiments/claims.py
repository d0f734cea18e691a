"""A paper's claim as a hypothesis, and the one rule that gives every verdict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from neurolab._core.intervals import Floats, jackknife_margin, student_margin, welch_margin
from neurolab._core.randomness import stream
from neurolab._core.tables import Cell, Table

RULE = (
    "Each claim names one quantity and a bound. It is reproduced if the quantity's whole 95% "
    "interval meets the bound, not reproduced if none of it does, and inconclusive otherwise."
)
_RESAMPLES, _MAX_UNDEFINED = 2000, 0.05


class Measured(NamedTuple):
    """A value and its 95% interval. NaN means that it could not be measured."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def mean(cls, samples: Floats) -> "Measured":
        return cls._around(float(samples.mean()), float(student_margin(samples)))

    @classmethod
    def difference(cls, one: Floats, other: Floats) -> "Measured":
        """Of the means of two independent samples."""
        return cls._around(float(one.mean() - other.mean()), welch_margin(one, other))

    def within(self, low: float, high: float) -> "Measured":
        """For a quantity that cannot leave these limits."""
        return Measured(*np.clip(self, low, high).tolist())

    @classmethod
    def jackknife(cls, estimates: Floats) -> "Measured":
        return cls._around(float(estimates.mean()), float(jackknife_margin(estimates)))

    @classmethod
    def bootstrap(cls, statistic: Callable[..., float], *columns: Floats) -> "Measured":
        """The percentile interval from resampled rows. It is undefined if many resamples are."""
        value, random = statistic(*columns), stream(0, "bootstrap")
        if math.isnan(value):
            return cls()
        draws = (random.integers(len(columns[0]), size=len(columns[0])) for _ in range(_RESAMPLES))
        values = np.array([statistic(*(column[rows] for column in columns)) for rows in draws])
        if np.isnan(values).mean() > _MAX_UNDEFINED:
            return cls(value)
        return cls(value, *np.nanquantile(values, [0.025, 0.975]).tolist())

    @classmethod
    def _around(cls, value: float, margin: float) -> "Measured":
        return cls(value, value - margin, value + margin)

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "n/a"
        interval = "no interval" if math.isnan(self.low) else f"{self.low:z.3g} to {self.high:z.3g}"
        return f"{self.value:z.3g} ({interval})"


@dataclass(frozen=True)
class Claim:
    """Attributes:
    paper: what the paper reports.
    quantity: what is measured. The claim holds if it is `side` the `bound`.
    """

    claim: str
    paper: str
    quantity: str
    side: Literal["above", "below"]
    bound: float
    measured: Measured

    @property
    def verdict(self) -> str:
        sign = 1 if self.side == "above" else -1
        clearances = [sign * (end - self.bound) for end in (self.measured.low, self.measured.high)]
        if all(clearance > 0 for clearance in clearances):
            return "reproduced"
        return "not reproduced" if all(gap <= 0 for gap in clearances) else "inconclusive"

    @property
    def rule(self) -> str:
        return f"{self.quantity} is {self.side} {self.bound:g}"

    def as_json(self) -> dict[str, Any]:
        value, *interval = self.measured
        said = {"claim": self.claim, "paper": self.paper, "rule": self.rule}
        return said | {"measured": value, "interval": interval, "verdict": self.verdict}

    def record(self) -> dict[str, Cell]:
        """The row of claims.csv."""
        row = {key: value for key, value in self.as_json().items() if key != "interval"}
        return row | {"low": self.measured.low, "high": self.measured.high}


def verdict_table(claims: Sequence[Claim]) -> Table:
    rows = [(c.claim, str(c.measured), f"{c.side} {c.bound:g}", c.verdict) for c in claims]
    return Table(("claim", "measured (95% interval)", "must be", "verdict"), rows)


def rule_table(claims: Sequence[Claim]) -> Table:
    rows = [(c.claim, c.paper, c.rule, str(c.measured), c.verdict) for c in claims]
    return Table(("claim", "paper", "rule", "measured (95% interval)", "verdict"), rows)
