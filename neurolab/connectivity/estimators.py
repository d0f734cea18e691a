"""Three ways to estimate I(a; b | c), in bits, between columns of a table of samples."""

import functools
import math
from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
import torch
from pydantic import Field
from scipy.special import digamma
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab._core.threads import thread_count
from neurolab.connectivity.series import Series

MAX_BINS = 10_000
# Below this mean number of samples per occupied cell, the upward bias is worth a note.
_SAMPLES_PER_CELL = 5
UNDERSAMPLED = (
    f"undersampled (under {_SAMPLES_PER_CELL} samples per occupied cell), "
    "so its values are biased; use fewer bins or a shorter history"
)
EXACT = (
    "deterministic given, or collinear with, other channels, "
    "so the Gaussian values of those links are undefined"
)

Shifts = Annotated[int, Field(ge=1, le=32)]
Neighbours = Annotated[int, Field(ge=1, le=100)]
Columns: TypeAlias = tuple[int, ...]


class Information(NamedTuple):
    bits: Tensor
    doubt: str | None = None  # completes "Channel … is"


Calculator: TypeAlias = Callable[[Columns, Columns, Columns], Information]


@settings
@defaults_from("connectivity/default")
class Bins:
    """The plug-in estimate from equal bins. Only the cells that occur are counted.

    Attributes:
        count: bins per channel; by default as many as leave about ten samples to a cell.
        shifts: above 1, an average shifted histogram: a sample's count is its mean over that
            many grids, each moved along every axis by a further 1/`shifts` of a bin.
        limits: what the bins span; by default each channel's own range.
    """

    count: Annotated[int, Field(ge=2, le=MAX_BINS)] | None = None
    shifts: Shifts = IN_CONF
    limits: tuple[float, float] | None = IN_CONF

    def rescale(self, series: Series) -> Tensor:
        """Values from 0 to 1: [..., time, channel]."""
        low, high = series.lowest, series.highest
        if self.limits is not None:
            if not self.limits[0] <= low.min() or not high.max() <= self.limits[1]:
                raise InputError(
                    f"The series runs from {low.min():g} to {high.max():g}, outside the bins' "
                    f"limits {self.limits}. Widen them, or leave them out."
                )
            low, high = torch.full_like(low, self.limits[0]), torch.full_like(high, self.limits[1])
        span = torch.where(high > low, high - low, 1)
        return (series.values.detach() - low[..., None, :]) / span[..., None, :]

    def calculator(self, table: Tensor, dimensions: int) -> Calculator:
        require_size("The binned series", table.numel() * self.shifts * 8, "Use fewer shifts.")
        samples = len(table)
        bins = self.count or max(2, min(32, int((samples / 10) ** (1 / dimensions))))
        position = (table.T * bins).clamp(max=bins * (1 - 1e-12))  # 1 is in the last bin
        codes = torch.stack([(position + s / self.shifts).long() for s in range(self.shifts)], 1)
        grids = torch.arange(self.shifts, device=table.device)[:, None].expand(-1, samples)

        def split(cells: Tensor, columns: Columns) -> Tensor:
            """Divide `cells` [shift, sample] further, and renumber them once most go unused."""
            for first in range(0, len(columns), 2):
                for column in columns[first : first + 2]:
                    cells = cells * (bins + 1) + codes[column]
                if cells.max() > cells.numel():
                    cells = cells.unique(return_inverse=True)[1]
            return cells

        def log_count(cells: Tensor) -> tuple[Tensor, int]:
            """The mean over samples, and how many cells occur."""
            counts = cells.flatten().bincount()
            seen = counts[counts > 0].double()
            if self.shifts == 1:
                return (seen * seen.log2()).sum() / samples, len(seen)
            return counts[cells].double().mean(0).log2().mean(), len(seen)

        @functools.lru_cache(maxsize=1)
        def given(b: Columns, c: Columns) -> tuple[Tensor, Tensor]:
            cells = split(grids, c)
            return cells, log_count(cells)[0] - log_count(split(cells, b))[0]

        def information(a: Columns, b: Columns, c: Columns) -> Information:
            condition, baseline = given(b, c)
            with_a = split(condition, a)
            joint, cells = log_count(split(with_a, b))
            sparse = with_a.numel() < _SAMPLES_PER_CELL * cells
            bits = joint - log_count(with_a)[0] + baseline
            return Information(bits, UNDERSAMPLED if sparse else None)

        return information


@settings
class Gaussian:
    """Exact for jointly Gaussian data, blind to nonlinear links, and differentiable."""

    def rescale(self, series: Series) -> Tensor:
        return series.standardised()

    def calculator(self, table: Tensor, dimensions: int) -> Calculator:
        _require_samples(table, dimensions + 1, f"A Gaussian in {dimensions} dimensions")
        covariance = table.T.cov().view(table.shape[1], -1)

        def information(a: Columns, b: Columns, c: Columns) -> Information:
            (target,), order = b, torch.tensor([*c, *a, *b])
            factor, failed = torch.linalg.cholesky_ex(covariance[order][:, order])
            if failed or factor.diagonal().min() ** 2 < 1e-12 * covariance[target, target]:
                return Information(covariance.new_tensor(math.nan), EXACT)
            explained = factor[-1, len(c) : -1].square().sum() / factor[-1, -1].square()
            return Information(explained.log1p() / math.log(4))

        return information


@settings
@defaults_from("connectivity/default")
class KSG:
    """The first nearest-neighbour estimator of Kraskov, Stögbauer and Grassberger.

    It sees nonlinear links. Its bias is small, so a true zero comes out negative half the time.
    """

    neighbours: Neighbours = IN_CONF

    def rescale(self, series: Series) -> Tensor:
        # Fixed, tiny noise breaks the ties of rounded or discrete data.
        jitter = np.random.default_rng(0).normal(0, 1e-10, series.values.shape[-2:])
        return series.standardised().detach() + torch.from_numpy(jitter).to(series.values)

    def calculator(self, table: Tensor, dimensions: int) -> Calculator:
        from scipy.spatial import KDTree  # slow to import

        _require_samples(table, self.neighbours + 1, f"KSG with {self.neighbours} neighbours")
        points = table.numpy(force=True)
        workers = thread_count() if len(points) > 2000 else 1

        def information(a: Columns, b: Columns, c: Columns) -> Information:
            joint = points[:, [*a, *b, *c]]
            reach, _ = KDTree(joint).query(joint, [self.neighbours + 1], p=np.inf, workers=workers)
            radius = np.nextafter(reach[:, 0], 0)

            def crowding(columns: Columns) -> float:
                if not columns:
                    return float(digamma(len(points)))
                part = points[:, columns]
                tree = KDTree(part)
                near = tree.query_ball_point(
                    part, radius, np.inf, workers=workers, return_length=True
                )
                return float(digamma(near).mean())

            nats = digamma(self.neighbours) + crowding(c) - crowding(a + c) - crowding(b + c)
            return Information(table.new_tensor(nats / math.log(2)))

        return information


Estimator: TypeAlias = Bins | Gaussian | KSG


def _require_samples(table: Tensor, needed: int, what: str) -> None:
    if len(table) < needed:
        raise InputError(f"{what} needs {needed} samples, and there are {len(table)}.")
