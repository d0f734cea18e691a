"""The weighted sums of a bilaterally symmetric circuit, in half the multiplications.

Mirror twins have the same weights from each other's sources. So the sum of two twins' drives
depends only on the sums of twin signals, and their difference only on the differences. That makes
two products of a quarter of the size. No trial or lesion need be symmetric for this.
"""

import numpy as np

from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import Floats, Rows, load, store
from neurolab.engine.kernels.weighted_sums import store_sums
from neurolab.engine.kernels.workspace import Workspace

_MIN_UNITS = 16  # with fewer, the sums are too small a share of a step


def folded_weights(input_weights: Floats, weights: Floats) -> Floats | None:
    """Fold tables [circuit, target, source] into [circuit, sum or difference, pair, pair].

    The pairs of inputs come before the pairs of units, and a middle one is its own twin. The
    result is None unless every circuit is symmetric, and large enough to gain.
    """
    tables = input_weights, weights
    if weights.shape[1] < _MIN_UNITS:
        return None
    if not all(np.array_equal(table, table[:, ::-1, ::-1]) for table in tables):
        return None
    return np.concatenate([_folded(table) for table in tables], axis=3)


def _folded(table: Floats) -> Floats:
    _, targets, sources = table.shape
    own = table[:, : _pairs(targets), : _pairs(sources)]
    twins = table[:, : _pairs(targets), ::-1][..., : _pairs(sources)]
    folded = np.stack([own + twins, own - twins], axis=1) / 2
    if sources % 2:
        folded[..., -1] /= 2  # the middle signal is added to itself
    return np.ascontiguousarray(folded)


def spare_rows(inputs: int, units: int) -> int:
    """What `store_folded_drives` needs: two sets of folded signals, and two of their sums."""
    return 2 * (_pairs(inputs) + _pairs(units)) + 2 * _pairs(units)


@inlined
def store_folded_drives(
    work: Workspace, folded: Floats, spare: Rows, units: int, inputs: int
) -> None:
    """As `store_drives`, from one circuit's `folded_weights`."""
    targets = _pairs(units)
    sources = _pairs(inputs) + targets
    sums, differences = spare, spare[sources:]
    shared, opposed = spare[2 * sources :], spare[2 * sources + targets :]
    _fold(work.inputs, inputs, sums, differences, 0)
    _fold(work.activity, units, sums, differences, _pairs(inputs))
    store_sums(shared, folded[0], 0, targets, sums, sources)
    store_sums(opposed, folded[1], 0, targets, differences, sources)
    for unit in range(targets):
        store(work.circuit, unit, load(shared, unit) + load(opposed, unit))
        store(work.circuit, units - 1 - unit, load(shared, unit) - load(opposed, unit))


@inlined
def _fold(signals: Rows, count: int, sums: Rows, differences: Rows, first_row: int) -> None:
    for pair in range(_pairs(count)):
        own, twin = load(signals, pair), load(signals, count - 1 - pair)
        store(sums, first_row + pair, own + twin)
        store(differences, first_row + pair, own - twin)


@inlined
def _pairs(count: int) -> int:
    return (count + 1) // 2
