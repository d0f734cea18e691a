"""Multi-site lesions and their scores, from any system: a table, or a function that fills one."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError, require_size
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab.attribution.kinds import require_few
from neurolab.connectivity.arrays import Array, as_tensor

Masks: TypeAlias = NDArray[np.bool_]  # [lesion, element], True where intact
Game: TypeAlias = Callable[[Masks], Array]  # → scores [lesion]

LESIONS: int = keys_of("attribution/fca")["lesions"]
LESIONS_PER_CALL = 256


class LesionTable:
    """Masks `intact` [lesion, element], 1 where intact and 0 where lesioned, and `scores` [lesion].

    Higher scores are better. A mask may occur more than once.
    """

    def __init__(self, intact: Array, scores: Array) -> None:
        self.intact = torch.from_numpy(as_masks(intact))
        self.scores = _as_scores(scores, len(self.intact))

    def __len__(self) -> int:
        return len(self.intact)

    def __getitem__(self, rows: slice | Tensor) -> "LesionTable":
        return LesionTable(self.intact[rows], self.scores[rows])

    @classmethod
    def measure(
        cls,
        game: Game,
        elements: int | None = None,
        *,
        count: int = LESIONS,
        seed: int = 0,
        progress: str | None = None,
    ) -> "LesionTable":
        """Score up to `count` different lesions of every size, in random order.

        Args:
            game: takes a NumPy array of masks, and returns their scores.
            elements: how many there are, unless `game.elements` says.
        """
        masks = random_masks(count_elements(game, elements), count, stream(seed, "lesions"))
        return cls(masks, play(game, masks, progress))


def as_masks(intact: Array, elements: int | None = None) -> Masks:
    values = as_tensor(intact).numpy(force=True)
    if values.ndim != 2 or values.size == 0 or elements not in (None, values.shape[1]):
        raise InputError(
            f"The masks have shape {list(values.shape)}; give [lesion, {elements or 'element'}]."
        )
    if not ((values == 0) | (values == 1)).all():
        raise InputError("A mask holds 1 or True for an intact element and 0 for a lesioned one.")
    return values.astype(bool)


def _as_scores(scores: Array, count: int) -> Tensor:
    values = as_tensor(scores).detach().to("cpu", torch.float64, copy=True)
    if values.shape != (count,):
        raise InputError(
            f"{count} masks have scores of shape {list(values.shape)}; give one each. "
            "A function gets a batch of masks [lesion, element] at once."
        )
    if not values.isfinite().all():
        raise InputError("A lesion's score is NaN or infinite; every mask needs a finite score.")
    return values


def count_elements(game: Game, elements: int | None) -> int:
    if not callable(game):
        raise InputError("Give a function of masks, or LesionTable(intact, scores).")
    count = getattr(game, "elements", None) if elements is None else elements
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError("Say how many elements the function's masks have, as in elements=10.")
    return int(count)


def require_room(lesions: int, elements: int, fix: str) -> None:
    require_few(lesions, fix)
    require_size(f"{lesions:,} masks of {elements:,} elements", 4 * lesions * elements, fix)


def all_masks(elements: int) -> Masks:
    """Element i is intact in row r if bit i of r is set."""
    rows = np.arange(2**elements)
    return np.stack([rows >> element & 1 == 1 for element in range(elements)], 1)


def random_masks(
    elements: int, count: int, random: np.random.Generator, share: float | None = None
) -> Masks:
    """Different masks in random order: all, if there are at most `count`, or else up to `count`.

    Each element is lesioned with probability `share`. Without it, each mask draws its own.
    """
    if count < 1:
        raise InputError(f"{count} lesions were asked for; ask for one or more.")
    require_room(min(count, 2**elements), elements, "Ask for fewer.")
    if 2**elements <= count:
        return random.permutation(all_masks(elements))
    shares = random.random((count, 1)) if share is None else share
    masks = random.random((count, elements), np.float32) >= shares
    return random.permutation(distinct(masks)[0])


def distinct(masks: Masks) -> tuple[Masks, NDArray[np.intp]]:
    """The different masks, and where among them each given mask is."""
    packed = np.ascontiguousarray(np.packbits(masks, axis=1))
    _, first, place = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], True, True)
    return masks[first], place


def _call(game: Game, masks: Masks) -> Array:
    if isinstance(game, torch.nn.Module):
        with torch.no_grad():
            scores: Tensor = game(
                torch.from_numpy(masks).to(next(game.parameters(), torch.empty(0)))
            )
        return scores.squeeze(1) if scores.ndim == 2 else scores
    try:
        return game(masks)
    except (AttributeError, TypeError) as error:
        error.add_note("The masks are a NumPy array of bools; torch.as_tensor converts them.")
        raise


def play(game: Game, masks: Masks, progress: str | None) -> NDArray[np.float64]:
    """The scores [lesion]. A repeated mask is scored once."""
    different, place = distinct(masks)
    scores = []
    with progress_bar(progress, len(different), "lesions") as bar:
        for first in range(0, len(different), LESIONS_PER_CALL):
            part = different[first : first + LESIONS_PER_CALL]
            scores.append(_as_scores(_call(game, part), len(part)).numpy())
            bar.update(len(part))
    return np.concatenate(scores)[place]
