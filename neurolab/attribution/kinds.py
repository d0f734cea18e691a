"""The kinds of lesion that an analysis can use: the `lesion.` keys."""

import math
from typing import Annotated, Any, Literal

import torch
from pydantic import BeforeValidator, Field
from torch import Tensor

from neurolab._core.conf import usual
from neurolab._core.errors import InputError
from neurolab._core.settings import (
    IN_CONF,
    Fraction,
    NonNegative,
    Positive,
    defaults_from,
    settings,
)
from neurolab.circuits import Circuit
from neurolab.lesions import clamp_units
from neurolab.lesions.channel import MAX_BINS
from neurolab.lesions.lesion import Site, Window
from neurolab.tasks import Trials

MAX_LESIONS = 20_000_000
# Each refinement tries these moves from the best point so far, in tenths of the grid's step.
_REFINEMENTS = ((-9, -6, -3, 0, 3, 6, 9), (-2, -1, 0, 1, 2))


@settings
class Kind:
    """What all kinds of lesion share.

    Attributes:
        target: "units" or "edges": what is lesioned, where the function called leaves that open.
        window: (start, stop) in the task's units of time; a stop of None is the trial's end.
    """

    target: Site = usual("lesion_target")
    window: tuple[NonNegative, Positive | None] = IN_CONF

    def __post_init__(self) -> None:
        if self.times[0] >= self.times[1]:
            raise InputError("give window as [start, stop] with start before stop")

    @property
    def times(self) -> Window:
        """The window as two numbers, with infinity for the trial's end."""
        start, stop = self.window
        return start, math.inf if stop is None else stop

    def elements(self, circuit: Circuit) -> Tensor:
        """List everything that this kind can lesion in a circuit.

        Args:
            circuit: the circuit, of which only the analysed units count.

        Returns:
            The units [element, 1], or the edges among them row by row [element, (source, target)].
        """
        units = torch.arange(circuit.analysed_units)
        if self.target == "units":
            return units[:, None]
        require_few(len(units) ** 2, "Lesion units, or chosen edges.")
        return torch.cartesian_prod(units, units)

    def check(self, circuit: Circuit, trials: Trials) -> None:
        """Raise an `InputError` if the lesions would never act, or do not fit the circuit.

        Args:
            circuit: the circuit to be lesioned.
            trials: the trials that it will meet.
        """
        steps = clamp_units(0, window=self.times).steps(trials.dt)
        if not steps or steps.start >= trials.steps:
            raise InputError(
                f"lesion.window holds no step of a trial, which runs from 0 to "
                f"{trials.steps * trials.dt:g} in steps of {trials.dt:g}. Move or widen it."
            )


@settings
@defaults_from("lesion/clamp")
class Clamp(Kind):
    """Replace a signal by the constant that does least harm (Izquierdo and Candadai 2022).

    The deficit that remains is due to the lost signal, and not to a shifted baseline.

    Attributes:
        target: "units" or "edges": what is lesioned, where the function called leaves that open.
        window: (start, stop) in the task's units of time; a stop of None is the trial's end.
        name: picks this kind in a config.
        step: the spacing of the grid of constants, as a share of the circuit's `activity_range`,
            whose ends are included. That is 0…1 for most circuits, and for those of `from_torch`
            each unit's own range in the intact circuit.
        refine: whether to search around the grid's best point, down to a tenth of `step`.

    Example:
        >>> from neurolab.attribution import Clamp
        >>> (grid,) = Clamp(step=0.25, refine=False).moves()
        >>> grid.tolist()
        [0.0, 0.25, 0.5, 0.75, 1.0]
    """

    name: Literal["clamp"] = "clamp"
    step: Annotated[float, Field(ge=1e-4, le=1)] = IN_CONF
    refine: bool = IN_CONF

    def moves(self) -> list[Tensor]:
        """Plan the search for the best constant.

        Returns:
            For each round, the moves [move] from the best constant so far. The first round is
            the grid, and starts from 0. All are shares of the range that is searched.
        """
        points = math.ceil(1 / self.step - 1e-9) + 1
        grid = (self.step * torch.arange(points, dtype=torch.float64)).clamp(max=1)
        if not self.refine:
            return [grid]
        finer = [torch.tensor(tenths, dtype=torch.float64) for tenths in _REFINEMENTS]
        return [grid, *(tenths * self.step / 10 for tenths in finer)]

    def lesion_count(self, groups: int, size: int) -> int:
        """Count the lesions of a search, and raise an `InputError` if they are too many.

        Args:
            groups: how many sets of elements are searched, each on its own.
            size: how many elements of a set are clamped together: 1, or 2 for a two-way lesion.

        Returns:
            The number of candidates over all the groups and rounds.
        """
        count = groups * int(sum(len(moves) ** size for moves in self.moves()))
        require_few(count, "Raise lesion.step.")
        return count


@settings
@defaults_from("lesion/silence")
class Silence(Kind):
    """Replace a signal by 0: the "biological lesion" of Keinan et al. (2003).

    Attributes:
        target: "units" or "edges": what is lesioned, where the function called leaves that open.
        window: (start, stop) in the task's units of time; a stop of None is the trial's end.
        name: picks this kind in a config.

    Example:
        >>> from neurolab.attribution import Silence
        >>> Silence(target="units", window=(35, None)).times
        (35.0, inf)
    """

    name: Literal["silence"] = "silence"


@settings
class _Redrawn(Kind):
    bins: Annotated[int, Field(ge=2, le=MAX_BINS)] = IN_CONF


@settings
@defaults_from("lesion/stochastic")
class Stochastic(_Redrawn):
    """Replace a signal at every step by a draw from its intact distribution.

    The signal keeps its distribution, and loses all its information (Keinan et al. 2003).

    Attributes:
        target: "units" or "edges": what is lesioned, where the function called leaves that open.
        window: (start, stop) in the task's units of time; a stop of None is the trial's end.
        bins: how many equal bins over its own range describe a unit's intact distribution.
        name: picks this kind in a config.
    """

    name: Literal["stochastic"] = "stochastic"


def _row_by_row(level: Any) -> Any:
    return level.reshape(-1).tolist() if getattr(level, "ndim", 0) else level


@settings
@defaults_from("lesion/ilm")
class ILM(_Redrawn):
    """An informational lesion: as `Stochastic`, but only at some of the steps.

    A signal X is replaced just often enough that, as Y, it has lost the share λ = H(X|Y)/H(X) of
    its entropy (Keinan et al. 2003). Level 0 is intact, and level 1 is `Stochastic`.

    Attributes:
        target: "units" or "edges": what is lesioned, where the function called leaves that open.
        window: (start, stop) in the task's units of time; a stop of None is the trial's end.
        bins: how many equal bins over its own range describe a unit's intact distribution.
        name: picks this kind in a config.
        level: λ, or one for each unit, or one for each edge row by row.

    Example:
        >>> import numpy as np
        >>> from neurolab.attribution import ILM
        >>> ILM(target="edges", level=np.array([[0.0, 0.5], [1.0, 0.0]])).level
        (0.0, 0.5, 1.0, 0.0)
    """

    name: Literal["ilm"] = "ilm"
    level: Annotated[Fraction | tuple[Fraction, ...], BeforeValidator(_row_by_row)] = IN_CONF

    def check(self, circuit: Circuit, trials: Trials) -> None:
        super().check(circuit, trials)
        count = circuit.analysed_units ** (1 if self.target == "units" else 2)
        if isinstance(self.level, tuple) and len(self.level) != count:
            raise InputError(
                f"lesion.level lists {len(self.level)} levels for {count} {self.target}. "
                "Give one level, or one for each."
            )


def require_few(lesions: int, fix: str) -> None:
    if lesions > MAX_LESIONS:
        raise InputError(
            f"The analysis needs {lesions:,} lesions, and the limit is {MAX_LESIONS:,}. {fix}"
        )
