"""Score inferred strengths against the deficits that lesions cause."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import torch
from numpy.typing import NDArray

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.tables import Table
from neurolab.connectivity.arrays import Array, as_tensor

if TYPE_CHECKING:
    import pandas

_DEFAULTS = keys_of("shared/lab:comparison")
PERMUTATIONS = 2000
_PERMUTATIONS_PER_CHUNK = 50

Link = tuple[int, ...]  # (source, target), or (unit,)
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Statistic:
    """A score beside what chance gives. NaN means undefined.

    Chance is found by relabelling the units at random. That keeps the links of one unit
    together, which shuffling the links one by one would not.

    Attributes:
        value: the score itself.
        chance: the mean of the relabelled scores. Unless twins are kept together, it is near 0
            for ρ and 0.5 for AUC.
        chance_range: the central 95% of the relabelled scores.
        p: the one-sided p-value: the share of labellings, the true one included, that score at
            least as high.
    """

    value: float
    chance: float
    chance_range: tuple[float, float]
    p: float


@dataclass(frozen=True)
class Comparison:
    """How well a measure agrees with a ground truth.

    A link is (source, target), or (unit,), by position.

    Attributes:
        rank_correlation: Spearman's ρ between strength and deficit.
        auc: the probability that a needed link is stronger than one that is not needed.
        links: those compared, which is all but the diagonal, the `undefined`, and those whose
            deficit is NaN.
        needed: those whose lesion costs more than `needed_deficit`, largest deficit first.
        over_inferred: inferred and not needed, strongest first.
        missed: needed and not inferred, largest deficit first.
        undefined: those left out because their strength is NaN.
    """

    rank_correlation: Statistic
    auc: Statistic
    links: tuple[Link, ...]
    needed: tuple[Link, ...]
    over_inferred: tuple[Link, ...]
    missed: tuple[Link, ...]
    undefined: tuple[Link, ...]

    def to_frame(self) -> "pandas.DataFrame":
        """The two scores as a pandas DataFrame.

        Returns:
            A row for each `statistic`, "rank_correlation" and "auc", with its `value`, `chance`,
            `chance_low`, `chance_high` and `p`.
        """
        scores = {"rank_correlation": self.rank_correlation, "auc": self.auc}
        rows = [
            (name, score.value, score.chance, *score.chance_range, score.p)
            for name, score in scores.items()
        ]
        columns = ("statistic", "value", "chance", "chance_low", "chance_high", "p")
        return Table(columns, rows).to_frame()


def compare(
    strength: Array,
    deficit: Array,
    *,
    directed: bool = True,
    needed_deficit: float = _DEFAULTS["needed_deficit"],
    negligible_deficit: float = _DEFAULTS["negligible_deficit"],
    inferred_fraction: float = _DEFAULTS["inferred_fraction"],
    mirrored: bool = False,
    seed: int = 0,
) -> Comparison:
    """Score how well inferred strengths agree with the deficits that lesions cause.

    Args:
        strength: [source, target] or [unit]. Larger means stronger, so pass a correlation's
            magnitude. The diagonal is left out, as is a link that is NaN.
        deficit: what each lesion costs, in the same shape and order. NaN marks a link that was
            never tested, which is left out. For the chance levels, the NaN moves with the labels.
        directed: if false, each pair counts once, and both matrices must be symmetric.
        needed_deficit: a link is needed if its lesion costs more than this.
        negligible_deficit: deficits below this, negative ones included, tie at zero. Most
            lesions do nothing, and their rounding errors would otherwise decide the ranking.
        inferred_fraction: a link is inferred if it has this share of the greatest strength.
        mirrored: unit i is the mirror twin of unit n − 1 − i. Twins are not independent evidence,
            so chance then comes from relabellings that keep them twins.
        seed: for the 2,000 relabellings of the units that give the chance levels.

    Returns:
        A `Comparison`, with Spearman's ρ, the AUC, and the links that the measure gets wrong.

    Example:
        >>> from neurolab.connectivity import compare
        >>> strength = [[0, 0.9, 0.8], [0.1, 0, 0.3], [0.0, 0.2, 0]]
        >>> deficit = [[0, 0.5, 0.0], [0.0, 0, 0.2], [0.0, 0.0, 0]]
        >>> result = compare(strength, deficit)
        >>> result.auc.value, result.over_inferred, result.missed
        (0.875, ((0, 2),), ((1, 2),))
    """
    strengths, deficits = (as_tensor(a).double().numpy(force=True) for a in (strength, deficit))
    candidates = _candidate_links(strengths, deficits, directed)
    deficits = _tied(deficits, needed_deficit, negligible_deficit)
    defined = ~np.isnan(strengths[*candidates.T])
    tested = ~np.isnan(deficits[*candidates.T])
    tested_links = candidates[tested]
    links = candidates[defined & tested]
    inferred = strengths[*links.T]
    harm = deficits[*links.T]

    def scores(orders: NDArray[np.intp]) -> Floats:
        """ρ and AUC under each relabelling [order, unit]: [2, order]."""
        if not tested.all():
            # Moving the strengths back pairs the same values, and visits only the tested links.
            inverses = orders.argsort(1)
            moved = strengths[tuple(inverses[:, axis] for axis in tested_links.T)]
            return _scores_where_defined(moved, deficits[*tested_links.T], needed_deficit)
        relabelled = deficits[tuple(orders[:, axis] for axis in links.T)]
        rho = _spearman(inferred, relabelled)
        auc = _auc(inferred, relabelled > needed_deficit)
        return np.stack([rho, auc])

    units = np.arange(len(deficits))
    orders = _relabellings(len(units), mirrored, np.random.default_rng(seed))
    chunks = np.split(orders, PERMUTATIONS // _PERMUTATIONS_PER_CHUNK)
    by_chance = np.concatenate([scores(chunk) for chunk in chunks], axis=1)
    rho, auc = scores(units[None])[:, 0]

    needed = harm > needed_deficit
    is_inferred = (inferred >= inferred_fraction * inferred.max(initial=0)) & (inferred > 0)

    def largest_first(chosen: NDArray[np.bool_], size: Floats) -> tuple[Link, ...]:
        return _as_links(links[chosen][np.argsort(-size[chosen], kind="stable")])

    return Comparison(
        rank_correlation=_statistic(rho, by_chance[0]),
        auc=_statistic(auc, by_chance[1]),
        links=_as_links(links),
        needed=largest_first(needed, harm),
        over_inferred=largest_first(is_inferred & ~needed, inferred),
        missed=largest_first(needed & ~is_inferred, harm),
        undefined=_as_links(candidates[~defined & tested]),
    )


def agreement(
    strengths: Array, deficit: Array, needed_deficit: float, negligible_deficit: float
) -> Floats:
    """As `compare`, without chance levels: [method, link], [link] → [method, (ρ, AUC)].

    A method that rates all links alike has ρ = 0, if the deficits differ.
    """
    rated, harm = (as_tensor(a).double().numpy(force=True) for a in (strengths, deficit))
    harm = _tied(harm, needed_deficit, negligible_deficit)
    if len(np.unique(harm)) < 2:
        return np.full((len(rated), 2), math.nan)
    auc = [_auc(ratings, harm[None] > needed_deficit)[0] for ratings in rated]
    return np.stack([np.nan_to_num(_spearman(harm, rated)), auc], 1)


def _tied(deficits: Floats, needed: float, negligible: float) -> Floats:
    return np.where(deficits < min(negligible, needed), 0, deficits)


def _relabellings(units: int, mirrored: bool, random: np.random.Generator) -> NDArray[np.intp]:
    """[permutation, unit]"""
    free = units // 2 if mirrored else units
    orders = random.permuted(np.tile(np.arange(free), (PERMUTATIONS, 1)), axis=1)
    if not mirrored:
        return orders
    left = np.where(random.random(orders.shape) < 0.5, orders, units - 1 - orders)
    centre = np.full((PERMUTATIONS, units % 2), free)
    return np.concatenate([left, centre, units - 1 - left[:, ::-1]], axis=1)


def _candidate_links(strengths: Floats, deficits: Floats, directed: bool) -> NDArray[np.intp]:
    """[link, 1 or 2], after checking the two tables."""
    shape = strengths.shape
    if shape != deficits.shape or len(shape) not in (1, 2) or len(set(shape)) != 1:
        raise InputError(
            f"strength has shape {list(shape)} and deficit {list(deficits.shape)}; "
            "give two [source, target] matrices or two [unit] vectors of one size."
        )
    links = np.argwhere(np.ones(shape))
    if len(shape) == 2:
        source, target = links.T
        links = links[source != target if directed else source < target]
        symmetric = (np.allclose(a, a.T, equal_nan=True) for a in (strengths, deficits))
        if not directed and not all(symmetric):
            raise InputError("directed=False needs symmetric tables, such as two-way lesions give.")
    return links


def _as_links(links: NDArray[np.intp]) -> tuple[Link, ...]:
    return tuple(map(tuple, links.tolist()))


def _spearman(values: Floats, others: Floats) -> Floats:
    """[link], [order, link] → [order]"""
    mean_rank = (len(values) + 1) / 2
    ranks = _ranks(values) - mean_rank
    other_ranks = _ranks(others) - mean_rank
    spread = np.sqrt(np.square(other_ranks).sum(1) * np.square(ranks).sum())
    return _divide(other_ranks @ ranks, spread)


def _auc(values: Floats, positive: NDArray[np.bool_]) -> Floats:
    """The Mann-Whitney form, in which a tie counts half. [link], [order, link] → [order]"""
    count = positive.sum(1)
    return _divide(
        positive @ _ranks(values) - count * (count + 1) / 2, count * (len(values) - count)
    )


def _scores_where_defined(values: Floats, deficits: Floats, needed_deficit: float) -> Floats:
    """ρ and AUC, each order on its own defined links: [order, link], [link] → [2, order]"""
    defined = ~np.isnan(values)
    count = defined.sum(1)

    def centred_ranks(table: Floats) -> Floats:
        """The undefined links rank last, so they leave the others' ranks alone."""
        ranks = _ranks(np.where(defined, np.nan_to_num(table), math.inf))
        return np.where(defined, ranks - (count[:, None] + 1) / 2, 0)

    ranks, deficit_ranks = centred_ranks(values), centred_ranks(deficits)
    spread = np.sqrt(np.square(ranks).sum(1) * np.square(deficit_ranks).sum(1))
    rho = _divide((ranks * deficit_ranks).sum(1), spread)
    needed = defined & (deficits > needed_deficit)
    pairs = needed.sum(1) * (count - needed.sum(1))
    return np.stack([rho, 0.5 + _divide((ranks * needed).sum(1), pairs)])


def _ranks(values: Floats) -> Floats:
    """Along the last axis, as SciPy's `rankdata` gives them, which is slow to import."""
    table = torch.tensor(np.ascontiguousarray(values))
    ordered = table.sort().values
    below = torch.searchsorted(ordered, table)
    up_to = torch.searchsorted(ordered, table, right=True)
    ranks = (below + up_to + 1).numpy() / 2
    return np.where(np.isnan(values).any(-1, keepdims=True), math.nan, ranks)


def _divide(top: Floats, bottom: Floats) -> Floats:
    quotient: Floats = top / np.where(bottom > 0, bottom, math.nan)
    return quotient


def _statistic(value: float, by_chance: Floats) -> Statistic:
    by_chance = by_chance[~np.isnan(by_chance)]
    if math.isnan(value) or len(by_chance) == 0:
        return Statistic(float(value), math.nan, (math.nan, math.nan), math.nan)
    low, high = np.quantile(by_chance, [0.025, 0.975]).tolist()
    p = (1 + int((by_chance >= value - 1e-12).sum())) / (1 + len(by_chance))
    return Statistic(float(value), float(by_chance.mean()), (low, high), p)
