"""A square table as a network: whose nodes, and whether its values can be taken as they are."""

import re

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.edge_list import Edges
from neurolab.readers.names import distinct_names, selected
from neurolab.readers.options import ReadOptions
from neurolab.readers.square import Square

Matrix = NDArray[np.float64]
ROUNDING = 1e-6  # of the largest weight; it covers float32
_LARGEST_Z = 40  # atanh of the last float64 below 1 is 18.7


def is_symmetric(values: Matrix) -> bool:
    """Off the diagonal, and to within rounding."""
    values = np.nan_to_num(np.where(np.eye(len(values), dtype=bool), 0, values), posinf=0, neginf=0)
    return bool(np.abs(values - values.T).max() <= ROUNDING * np.abs(values).max())


def matrix_links(square: Square, kind: str | None, undirected: bool, options: ReadOptions) -> Edges:
    from scipy.sparse import coo_array  # slow to import

    values, labels, notes = _aligned(square)
    names, repeats = distinct_names(labels or [""] * len(values))
    wanted = selected(names, options)
    places = [names.index(name) for name in wanted]
    values = values[np.ix_(places, places)]
    notes += repeats
    weights = np.where(np.eye(len(values), dtype=bool), 0, values)
    if is_triangle(np.isnan(weights)):
        weights = np.where(np.isnan(weights), weights.T, weights)
        notes.append("The empty triangle was filled from the other.")
    _require_finite(weights, wanted)
    one_sided = is_triangle(weights != 0) and len(weights) > 2 and bool((weights % 1).any())
    if kind != "matrix" and one_sided and not undirected:
        raise InputError(
            "one triangle of the matrix is all 0. Set network.undirected=true to fill it from the "
            "other, or network.kind=matrix to keep the links one way."
        )
    if kind == "fisher_z":
        if (values.diagonal() == 1).all():
            raise InputError("its diagonal is 1, as that of correlations. Drop network.kind.")
        weights = np.tanh(weights)
        notes.append("Fisher's z was turned into correlations.")
    elif kind is None and (one_sided or is_symmetric(weights)) and (weights % 1).any():
        _require_correlations(values, weights)
    how = "is symmetric" if is_symmetric(weights) else "has sources in rows"
    return Edges(
        coo_array(weights), wanted, [f"The matrix {how}; its diagonal is not used.", *notes]
    )


def _aligned(square: Square) -> tuple[Matrix, list[str], list[str]]:
    """One list of labels for both axes."""
    values, sources, targets = square

    def plain(labels: list[str]) -> list[str]:
        """R turns 2-a into X2.a in a header."""
        return [re.sub(r"^X(?=\d)|[\W_]", "", label).casefold() for label in labels]

    if not sources or not targets or plain(sources) == plain(targets):
        return values, sources or targets, []
    if sorted(sources) == sorted({*targets}):
        ordered = values[[sources.index(name) for name in targets]]
        return ordered, targets, ["The rows were put in the order of the columns' labels."]
    for numbered, named in ((sources, targets), (targets, sources)):
        if all(re.fullmatch(r"[VX]?\d+", label) for label in numbered):
            return values, named, []
    if not is_symmetric(values):
        raise InputError(
            "its rows and columns have different labels. Give the links among one set of nodes, "
            "or set network.kind=series."
        )
    return values, targets, ["The rows' labels differ from the columns', and were not used."]


def is_triangle(cells: NDArray[np.bool_]) -> bool:
    upper = np.triu(np.ones_like(cells), 1)
    return bool((cells == upper).all() or (cells == upper.T).all())


def _require_finite(weights: Matrix, names: list[str]) -> None:
    bad = ~np.isfinite(weights)
    if bad.any():
        worst = int((bad.sum(0) + bad.sum(1)).argmax())
        raise InputError(
            f"{int((bad[worst] | bad[:, worst]).sum())} of the links of node {names[worst]} are "
            "missing or infinite. Write 0 where there is no link, or put the node in read.exclude."
        )


def _require_correlations(values: Matrix, weights: Matrix) -> None:
    largest = np.nanmax(np.abs(values))
    if largest > 1 + ROUNDING:
        could_be_z = np.abs(weights).max() < _LARGEST_Z
        as_z = "network.kind=fisher_z to convert Fisher's z, or " if could_be_z else ""
        raise InputError(
            f"its values reach {largest:.3g}, so they are not correlations. Set {as_z}"
            "network.kind=matrix to use them as they are."
        )
