"""The relabelling tests of `compare`, and the sampling error of causal disequilibrium."""

from functools import cache, partial

import numpy as np
from numpy.random import Generator
from scipy.stats import norm

from calibration.row import Row
from neurolab._core.intervals import Floats
from neurolab.connectivity import Comparison, causal_disequilibrium, compare

LEVEL = 0.05
_UNITS = 7  # of the lab's default circuit
_NODES = 21  # the fewest whose bipartitions are sampled


def links_with_hubs(random: Generator, mirrored: bool) -> Floats:
    """Heavy-tailed values [source, target], which are alike among the links of one unit."""
    units = random.normal(size=_UNITS)
    logs = units[:, None] + units + random.normal(size=(_UNITS, _UNITS))
    if mirrored:
        logs = (logs + logs[::-1, ::-1]) / np.sqrt(2)
    return np.exp(logs)


def unrelated(random: Generator, form: str) -> Comparison:
    """As in the lab, about half the deficits are negligible, and about a tenth are needed."""
    mirrored = form == "mirrored"
    strength = links_with_hubs(random, mirrored)
    deficit = 1e-4 * links_with_hubs(random, mirrored) ** 2
    if form == "pairs":
        strength, deficit = strength + strength.T, deficit + deficit.T
    elif form == "units":
        strength, deficit = strength.mean(1), deficit.mean(1)
    elif form == "a constant unit":
        constant = random.integers(_UNITS)
        strength[constant] = strength[:, constant] = np.nan
    elif form == "untested":
        deficit[random.random(deficit.shape) < 0.2] = np.nan
        deficit[random.integers(_UNITS)] = np.nan
    seed = int(random.integers(2**31))
    return compare(strength, deficit, directed=form != "pairs", mirrored=mirrored, seed=seed)


def passes(random: Generator, form: str, statistic: str) -> bool:
    return bool(getattr(unrelated(random, form), statistic).p <= LEVEL)


def within_chance_range(random: Generator) -> bool:
    rho = unrelated(random, "links").rank_correlation
    low, high = rho.chance_range
    return not (rho.value < low or rho.value > high)


@cache
def graph_and_its_disequilibrium() -> tuple[Floats, float]:
    """The exact value comes from building up every subset of the nodes."""
    links = (np.random.default_rng(0).random((_NODES, _NODES)) < 0.2).astype(float)
    net_flows = np.zeros(1)
    sizes = np.zeros(1)
    for flow in links.sum(1) - links.sum(0):
        net_flows = np.concatenate([net_flows, net_flows + flow])
        sizes = np.concatenate([sizes, sizes + 1])
    pairs = sizes * (_NODES - sizes)
    return links, float(np.mean(np.abs(net_flows[pairs > 0]) / pairs[pairs > 0]))


def disequilibrium_is_covered(random: Generator) -> bool:
    links, exact = graph_and_its_disequilibrium()
    value, error = causal_disequilibrium(links, seed=int(random.integers(2**31)))
    return bool(abs(value - exact) <= norm.isf(LEVEL / 2) * error)


_CASES = {
    "links": "Unrelated strengths and deficits of 42 links, with hubs and ties",
    "mirrored": "Unrelated strengths and deficits of a mirrored circuit of 7 units",
    "pairs": "Unrelated strengths and deficits of 21 pairs, with hubs and ties",
    "units": "Unrelated strengths and deficits of 7 units",
    "a constant unit": "Unrelated strengths and deficits of 7 units' links, one unit's undefined",
    "untested": "Unrelated strengths and deficits of 7 units' links, about a third untested",
}
_TITLES = {"rank_correlation": "ρ", "auc": "AUC"}
ROWS = [
    *(
        Row(
            f"`compare`: the p-value of {_TITLES[statistic]}",
            _CASES[form],
            "false positives",
            LEVEL,
            partial(passes, form=form, statistic=statistic),
            quick_cases=10,
        )
        for statistic, form in (
            ("rank_correlation", "mirrored"),
            ("rank_correlation", "pairs"),
            ("rank_correlation", "units"),
            ("auc", "links"),
            ("auc", "a constant unit"),
            ("rank_correlation", "untested"),
        )
    ),
    Row(
        "`compare`: the chance range of ρ",
        _CASES["links"],
        "coverage",
        0.95,
        within_chance_range,
        quick_cases=10,
    ),
    Row(
        "Causal disequilibrium ± 1.96 standard errors",
        "100,000 sampled bipartitions of a graph of 21 nodes",
        "coverage",
        0.95,
        disequilibrium_is_covered,
        quick_cases=10,
    ),
]
