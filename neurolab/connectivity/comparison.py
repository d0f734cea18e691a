"""Score inferred strengths against the deficits that lesions cause."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array, as_tensor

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
        chance: the mean of the relabelled scores. Unless twins are kept together, it is near 0
            for ρ and 0.5 for AUC.
        chance_range: the central 95% of the relabelled scores.
        p: the one-sided share of relabellings that score at least as high.
    """

    value: float
    chance: float
    chance_range: tuple[float, float]
    p: float


@dataclass(frozen=True)
class Comparison:
    """How well a measure agrees with a ground truth.

    Attributes:
        rank_correlation: Spearman's ρ between strength and deficit.
        auc: the probability that a needed link is stronger than one that is not needed.
        links: those compared, which is all but the diagonal and the `undefined`.
        over_inferred: inferred and not needed, strongest first.
        missed: needed and not inferred, largest deficit first.
    """

    rank_correlation: Statistic
    auc: Statistic
    links: tuple[Link, ...]
    needed: tuple[Link, ...]
    over_inferred: tuple[Link, ...]
    missed: tuple[Link, ...]
    undefined: tuple[Link, ...]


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
    """Compare two [source, target] matrices, or two [unit] vectors, by position.

    Args:
        strength: larger means stronger, so pass a correlation's magnitude.
        directed: if false, each pair counts once.
        needed_deficit: a link is needed if its lesion costs more than this.
        negligible_deficit: deficits below this, negative ones included, tie at zero. Most
            lesions do nothing, and their rounding errors would otherwise decide the ranking.
        inferred_fraction: a link is inferred if it has this share of the greatest strength.
        mirrored: unit i is the mirror twin of unit n − 1 − i. Twins are not independent evidence,
            so chance then comes from relabellings that keep them twins.
    """
    strengths, deficits = (as_tensor(a).double().numpy(force=True) for a in (strength, deficit))
    candidates = _candidate_links(strengths, deficits, directed)
    deficits = _tied(deficits, needed_deficit, negligible_deficit)
    defined = ~np.isnan(strengths[*candidates.T])
    links = candidates[defined]
    inferred, harm = strengths[*links.T], deficits[*links.T]

    def scores(orders: NDArray[np.intp]) -> Floats:
        """ρ and AUC under each relabelling [order, unit]: [2, order]."""
        relabelled = deficits[tuple(orders[:, axis] for axis in links.T)]
        rho, auc = _spearman(inferred, relabelled), _auc(inferred, relabelled > needed_deficit)
        return np.stack([rho, auc])

    units = np.arange(len(deficits))
    orders = _relabellings(len(units), mirrored, np.random.default_rng(seed))
    chunks = np.split(orders, PERMUTATIONS // _PERMUTATIONS_PER_CHUNK)
    by_chance = np.concatenate([scores(chunk) for chunk in chunks], axis=1)
    rho, auc = scores(units[None])[:, 0]

    needed = harm > needed_deficit
    found = (inferred >= inferred_fraction * inferred.max(initial=0)) & (inferred > 0)

    def named(chosen: NDArray[np.bool_], size: Floats) -> tuple[Link, ...]:
        return _as_links(links[chosen][np.argsort(-size[chosen], kind="stable")])

    return Comparison(
        rank_correlation=_statistic(rho, by_chance[0]),
        auc=_statistic(auc, by_chance[1]),
        links=_as_links(links),
        needed=named(needed, harm),
        over_inferred=named(found & ~needed, inferred),
        missed=named(needed & ~found, harm),
        undefined=_as_links(candidates[~defined]),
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
    auc = [_auc(one, harm[None] > needed_deficit)[0] for one in rated]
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
    if np.isnan(deficits[*links.T]).any():
        raise InputError("deficit is NaN off the diagonal; give every link's deficit.")
    return links


def _as_links(links: NDArray[np.intp]) -> tuple[Link, ...]:
    return tuple(map(tuple, links.tolist()))


def _spearman(values: Floats, others: Floats) -> Floats:
    """[link], [order, link] → [order]"""
    one, other = (_ranks(a) - (len(values) + 1) / 2 for a in (values, others))
    return _divide(other @ one, np.sqrt(np.square(other).sum(1) * np.square(one).sum()))


def _auc(values: Floats, positive: NDArray[np.bool_]) -> Floats:
    """The Mann-Whitney form, in which a tie counts half. [link], [order, link] → [order]"""
    count = positive.sum(1)
    return _divide(
        positive @ _ranks(values) - count * (count + 1) / 2, count * (len(values) - count)
    )


def _ranks(values: Floats) -> Floats:
    from scipy.stats import rankdata  # slow to import

    ranks: Floats = rankdata(values, axis=-1)
    return ranks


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
