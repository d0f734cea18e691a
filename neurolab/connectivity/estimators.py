"""Three ways to estimate I(a; b | c), in bits, between columns of a table of samples."""

import functools
import math
from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.connectivity.series import Series
from neurolab.connectivity.theiler import Theiler, theiler_of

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
TheilerWindow = Annotated[int, Field(ge=0)]
Columns: TypeAlias = tuple[int, ...]


class Information(NamedTuple):
    bits: Tensor
    doubt: str | None = None  # completes "Channel … is"


Calculator: TypeAlias = Callable[[Columns, Columns, Columns], Information]


@settings
@defaults_from("connectivity/default")
class Bins:
    """The plug-in estimator of information, from a histogram with equal bins.

    Only the cells that occur are counted. The estimate is biased upwards when few samples share
    a cell, and the result's notes then say so.

    Attributes:
        count: the bins per channel. None takes as many as leave about ten samples to a cell,
            from 2 to 32.
        shifts: above 1, an average shifted histogram: a sample's count is its mean over that
            many grids, each moved along every axis by a further 1/`shifts` of a bin.
        limits: the (lowest, highest) value that the bins span, in the series' own units. None
            takes each channel's own range.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Bins, mutual_information
        >>> coin = np.tile([0, 1], 100)
        >>> copies = np.stack([coin, coin], 1)
        >>> round(mutual_information(copies, Bins(count=2)).strength[0, 1].item(), 3)
        1.0
    """

    count: Annotated[int, Field(ge=2, le=MAX_BINS)] | None = None
    shifts: Shifts = IN_CONF
    limits: tuple[float, float] | None = IN_CONF

    def rescale(self, series: Series) -> Tensor:
        """Put each channel on the scale that the bins divide.

        Args:
            series: the recording. It must lie within `limits`, if they are given.

        Returns:
            Values from 0 to 1: [..., time, channel].
        """
        low, high = series.lowest, series.highest
        if self.limits is not None:
            if not self.limits[0] <= low.min() or not high.max() <= self.limits[1]:
                raise InputError(
                    f"The series runs from {low.min():g} to {high.max():g}, outside the bins' "
                    f"limits {self.limits}. Widen them, or leave them out."
                )
            low = torch.full_like(low, self.limits[0])
            high = torch.full_like(high, self.limits[1])
        span = torch.where(high > low, high - low, 1)
        return (series.values.detach() - low[..., None, :]) / span[..., None, :]

    def calculator(self, table: Tensor, dimensions: int) -> Calculator:
        """Bin a table once, for many questions about its columns.

        Args:
            table: values from `rescale`, without gaps: [sample, column].
            dimensions: how many columns a question involves. It sets the bins if `count` is None.

        Returns:
            A function of three tuples of column numbers (a, b, c). It gives I(a; b | c) in bits,
            and a warning if the cells are undersampled or else None.
        """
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
    """The estimator of information that takes the channels as jointly Gaussian.

    I(a; b | c) = ½ log₂(var(b | c) / var(b | a, c)). It is exact for Gaussian data, blind to
    nonlinear links, and differentiable.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Gaussian, mutual_information
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[:, 1] += x[:, 0]  # half of channel 1's variance, which is half a bit
        >>> round(mutual_information(x, Gaussian()).strength[0, 1].item(), 1)
        0.5
    """

    def rescale(self, series: Series) -> Tensor:
        """Standardise each channel.

        Args:
            series: the recording.

        Returns:
            Values with mean 0 and variance 1: [..., time, channel].
        """
        return series.standardised()

    def calculator(self, table: Tensor, dimensions: int) -> Calculator:
        """Take a table's covariance once, for many questions about its columns.

        Args:
            table: values from `rescale`, without gaps: [sample, column].
            dimensions: how many columns a question involves. There must be more samples than this.

        Returns:
            A function of three tuples of column numbers (a, b, c), with one column in b. It gives
            I(a; b | c) in bits and None, or NaN and a warning if the columns are collinear.
        """
        _require_samples(table, dimensions + 1, f"A Gaussian in {dimensions} dimensions")
        covariance = table.T.cov().view(table.shape[1], -1)

        def information(a: Columns, b: Columns, c: Columns) -> Information:
            (target,) = b
            order = torch.tensor([*c, *a, *b])
            factor, failed = torch.linalg.cholesky_ex(covariance[order][:, order])
            if failed or factor.diagonal().min() ** 2 < 1e-12 * covariance[target, target]:
                return Information(covariance.new_tensor(math.nan), EXACT)
            explained = factor[-1, len(c) : -1].square().sum() / factor[-1, -1].square()
            return Information(explained.log1p() / math.log(4))

        return information


@settings
@defaults_from("connectivity/default")
class KSG:
    """The first nearest-neighbour estimator of Kraskov, Stögbauer and Grassberger (2004).

    It sees nonlinear links. Its bias is small, so a true zero comes out negative about half the
    time.

    In a signal with memory, samples that are close in time are close in value whether or not the
    channels are related. So those within a window of each other, in the same trial, are neither
    neighbours nor counted (Theiler 1986). The result's notes say if a series is too short for its
    memory.

    Attributes:
        neighbours: k. The distance to a sample's k-th nearest neighbour sets the scale at which
            its surroundings are counted. More neighbours give less variance and more bias.
        theiler_window: that window, in samples to either side; 0 leaves nothing out. None takes,
            for each link, the lag after which the autocorrelation of all its channels stays below
            1/e, which is 0 for white noise. None also splits a very smooth signal into interleaved
            sets and averages their estimates, since a window alone would leave it biased low.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import KSG, Gaussian, mutual_information
        >>> x = np.random.default_rng(0).uniform(-1, 1, size=(1000, 2))
        >>> x[:, 1] = x[:, 0] ** 2 + 0.2 * x[:, 1]  # dependent, but not correlated
        >>> round(mutual_information(x, Gaussian()).strength[0, 1].item(), 1)
        0.0
        >>> round(mutual_information(x, KSG()).strength[0, 1].item(), 1)
        1.5
    """

    neighbours: Neighbours = IN_CONF
    theiler_window: TheilerWindow | None = IN_CONF

    def rescale(self, series: Series) -> Tensor:
        """Standardise each channel, and break any ties.

        Args:
            series: the recording.

        Returns:
            Values with mean 0 and variance 1, plus a fixed noise of 1e-10: [..., time, channel].
        """
        # Fixed, tiny noise breaks the ties of rounded or discrete data.
        jitter = np.random.default_rng(0).normal(0, 1e-10, series.values.shape[-2:])
        return series.standardised().detach() + torch.from_numpy(jitter).to(series.values)

    def calculator(self, table: Tensor, dimensions: int) -> Calculator:
        """Prepare a table for questions about its columns.

        A bare table does not show where trials end, so the window takes its rows as consecutive
        samples of one trial. That also holds when a subclass overrides this method and calls it.

        Args:
            table: values from `rescale`, without gaps: [sample, column]. It needs more samples than
                `neighbours`.
            dimensions: not used by this estimator.

        Returns:
            A function of three tuples of column numbers (a, b, c). It gives I(a; b | c) in bits,
            and None in place of a warning.
        """
        _require_neighbours(table, self.neighbours)
        times = np.arange(len(table))
        theiler = theiler_of(Series(table), (), times, 1, self.theiler_window, self.neighbours)
        return ksg_calculator(table, theiler, self.neighbours)


def ksg_calculator(table: Tensor, theiler: Theiler, neighbours: int) -> Calculator:
    """As `KSG.calculator`, for a table whose rows' times and columns' windows are known."""
    from neurolab.connectivity.neighbours import ksg_nats  # numba is slow to import

    _require_neighbours(table, neighbours)
    nats = ksg_nats(table.numpy(force=True), theiler, neighbours)
    return lambda a, b, c: Information(table.new_tensor(nats(a, b, c) / math.log(2)))


def _require_neighbours(table: Tensor, neighbours: int) -> None:
    _require_samples(table, neighbours + 1, f"KSG with {neighbours} neighbours")


Estimator: TypeAlias = Bins | Gaussian | KSG


def _require_samples(table: Tensor, needed: int, what: str) -> None:
    if len(table) < needed:
        raise InputError(f"{what} needs {needed} samples, and there are {len(table)}.")
