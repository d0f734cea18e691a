"""Repeated FCA fits, and how much of their error is only noise in the scores.

The worlds are split into as many parts as there are runs, and run r leaves out part r. The spread
of the runs then gives a jackknife interval, and that of the parts gives the noise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from neurolab.attribution import Contributions, LesionGame, LesionTable, fca
from neurolab.attribution.table import LESIONS_PER_CALL, Masks
from neurolab.experiments.keinan2003.config import Fits
from neurolab.intervals import Floats
from neurolab.progress import progress_bar


@dataclass(frozen=True, eq=False)
class Scores:
    masks: Masks
    parts: Floats  # [lesion, part]

    @classmethod
    def measure(cls, game: LesionGame, masks: Masks, parts: int, label: str) -> "Scores":
        chunks = []
        with progress_bar(label, len(masks), "lesions") as bar:
            for chunk in torch.from_numpy(masks).split(LESIONS_PER_CALL):
                chunks.append(game.summarise(chunk, lambda scores: part_means(scores, parts)))
                bar.update(len(chunk))
        return cls(masks, torch.cat(chunks).numpy())

    def __getitem__(self, rows: slice | Masks) -> "Scores":
        return Scores(self.masks[rows], self.parts[rows])

    def without(self, part: int) -> "Scores":
        return Scores(self.masks, np.delete(self.parts, part, 1))

    @property
    def table(self) -> LesionTable:
        return LesionTable(self.masks, self.parts.mean(1))

    @property
    def noise_floor(self) -> float:
        """The normalised error that a perfect model would have.

        Luck that all lesions share, such as a part with easy worlds, is no error: f absorbs it.
        """
        noise = (self.parts - self.parts.mean(0)).var(1, ddof=1).mean() / self.parts.shape[1]
        variance = self.parts.mean(1).var()
        return float(noise / variance) if np.ptp(self.parts.mean(1)) > 0 else math.nan


def part_means(scores: Tensor, parts: int) -> Tensor:
    """[batch, trial] → [batch, part]"""
    return torch.stack([part.mean(1) for part in scores.tensor_split(parts, 1)], 1)


@dataclass(frozen=True, eq=False)
class Runs:
    """Arrays are [run], or [run, element]."""

    fits: list[Contributions]
    raw_error: Floats
    noise_floor: Floats

    @classmethod
    def of(
        cls, splits: Sequence[tuple[Scores, Scores]], settings: Fits, seed: int, label: str
    ) -> "Runs":
        """`splits` holds each run's training and test lesions."""
        fits = []
        with progress_bar(label, len(splits), "runs") as bar:
            for run, (training, _) in enumerate(splits):
                options = {"restarts": settings.restarts, "pieces": settings.pieces}
                table, own_seed = training.without(run).table, seed * len(splits) + run
                fits.append(fca(table, seed=own_seed, progress=None, **options))
                bar.update()
        return cls.tested(fits, [test for _, test in splits])

    @classmethod
    def tested(cls, fits: list[Contributions], tests: Sequence[Scores]) -> "Runs":
        own = [test.without(run) for run, test in enumerate(tests)]
        errors = [fit.error(test.table) for fit, test in zip(fits, own, strict=True)]
        return cls(fits, np.array(errors), np.array([test.noise_floor for test in own]))

    @property
    def values(self) -> Floats:
        return torch.stack([fit.values for fit in self.fits]).numpy()

    @property
    def error(self) -> Floats:
        """The normalised error that endless worlds would give; NaN if noise is most of the data."""
        signal = np.where(self.noise_floor < 0.5, 1 - self.noise_floor, math.nan)
        return (self.raw_error - self.noise_floor) / signal
