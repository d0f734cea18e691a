"""Whether a row's simulated rate is further from its claim than chance would put it."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.stats import binom

from calibration.row import Outcome, Row

WITHIN = "within its margin"
SAFE = "on the safe side"
UNCALIBRATED = "uncalibrated"
FAILED = "outside its margin"


@dataclass(frozen=True)
class Rate:
    """A row's share of hits, and the range in which chance would keep it if its claim were true."""

    row: Row
    cases: int
    value: float
    low: float
    high: float
    seconds: float = field(default=0, compare=False)  # of CPU time, for all the cases

    @classmethod
    def of(cls, row: Row, outcomes: list[Outcome], risk: float) -> "Rate":
        """`risk` bounds the chance that a true claim's rate falls outside the range."""
        cases = len(outcomes)
        if all(isinstance(outcome, bool | np.bool_) for outcome in outcomes):
            fewest, most = binom.interval(1 - risk, cases, row.claim)
        else:
            # Bentkus's inequality: the tail of a sum of shares is at most e times the binomial's,
            # taken at the next whole number towards the mean.
            fewest, most = binom.interval(1 - risk / math.e, cases, row.claim)
            fewest = max(fewest - 1, 0)
            most = min(most + 1, cases)
        return cls(row, cases, math.fsum(outcomes) / cases, fewest / cases, most / cases)

    @property
    def verdict(self) -> str:
        if self.low <= self.value <= self.high:
            return WITHIN
        too_many_hits = self.value > self.high
        if too_many_hits == (self.row.kind == "coverage"):
            return SAFE
        return FAILED if self.row.calibrated else UNCALIBRATED

    def __str__(self) -> str:
        return (
            f"{self.row.name}: {self.row.kind} {self.value:.1%} of {self.cases:,} "
            f"(margin {self.low:.1%} to {self.high:.1%}), {self.verdict}"
        )
