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

from neurolab._core.intervals import Floats
from neurolab._core.progress import progress_bar
from neurolab.attribution import Contributions, LesionGame, LesionTable
from neurolab.attribution.contribution_analysis import unfollowed
from neurolab.attribution.table import LESIONS_PER_CALL, Masks
from neurolab.experiments.papers.keinan2003.config import Fits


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
    def luck(self) -> Floats:
        luck: Floats = self.parts - self.parts.mean(1, keepdims=True)
        return luck

    def errors(self, fit: Contributions, training: "Scores") -> tuple[float, float, float]:
        """The normalised error as it is, its noise floor, and what endless worlds would leave.

        All lesions meet the same worlds, so much of their noise looks like a contribution and is
        fitted. The floor is the rest. The last value is NaN if noise is most of the variance.
        """
        means, count = self.parts.mean(1), self.parts.shape[1]
        if np.ptp(means) == 0:
            return math.nan, math.nan, math.nan
        luck = self.luck
        noise, floor = (
            float(np.square(part).mean() / (count - 1) / means.var())
            for part in (
                luck - luck.mean(0),
                unfollowed(fit, (training.masks, training.luck), (self.masks, luck)),
            )
        )
        raw = fit.error(self.table)
        return raw, floor, (raw - floor) / (1 - noise) if noise < 0.5 else math.nan


def part_means(scores: Tensor, parts: int) -> Tensor:
    """[batch, trial] → [batch, part]"""
    return torch.stack([part.mean(1) for part in scores.tensor_split(parts, 1)], 1)


@dataclass(frozen=True, eq=False)
class Runs:
    """Arrays are [run], or [run, element]. `Scores.errors` defines the three errors."""

    fits: list[Contributions]
    raw_error: Floats
    noise_floor: Floats
    error: Floats

    @classmethod
    def of(
        cls, splits: Sequence[tuple[Scores, Scores]], settings: Fits, seed: int, label: str | None
    ) -> "Runs":
        """`splits` holds each run's training and test lesions."""
        fits = []
        with progress_bar(label, len(splits), "runs") as bar:
            for run, (training, _) in enumerate(splits):
                table, own_seed = training.without(run).table, seed * len(splits) + run
                fits.append(settings.fit(table, own_seed))
                bar.update()
        return cls.tested(fits, splits)

    @classmethod
    def tested(cls, fits: list[Contributions], splits: Sequence[tuple[Scores, Scores]]) -> "Runs":
        errors = [
            test.without(run).errors(fits[run], training.without(run))
            for run, (training, test) in enumerate(splits)
        ]
        return cls(fits, *np.array(errors).T)

    @property
    def values(self) -> Floats:
        return torch.stack([fit.values for fit in self.fits]).numpy()
