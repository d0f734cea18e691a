"""The variables of a MATLAB file of version 7.3. It is HDF5, which lists the axes in reverse."""

from functools import partial
from typing import Any

import numpy as np

from neurolab._core.errors import require_size
from neurolab.readers.hdf5 import is_stored_elsewhere, text_of
from neurolab.readers.stored import OTHER, Stored

_NUMBERS = ("double", "single", "logical", "int", "uint")
_BYTES_PER_CELL = 1024  # an open dataset


def variables_73(group: Any) -> dict[str, Stored]:
    """The variables of an open file, or the fields of a struct. Links are not followed."""
    import h5py

    return {
        name: _stored(group[name])
        for name in group
        if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink)
    }


def _stored(node: Any) -> Stored:
    import h5py

    matlab_class = text_of(node.attrs.get("MATLAB_class", "double"))
    if isinstance(node, h5py.Group):
        if "MATLAB_sparse" not in node.attrs:
            return Stored("struct", (1, 1), partial(variables_73, node))
        parts = variables_73(node)
        shape = (int(node.attrs["MATLAB_sparse"]), parts["jc"].size - 1)
        return Stored("sparse", shape, partial(_sparse, parts, shape))
    if not isinstance(node, h5py.Dataset) or node.shape is None or is_stored_elsewhere(node):
        return OTHER
    shape = node.shape[::-1]
    if node.attrs.get("MATLAB_empty"):  # its values are its shape
        return Stored("numbers", (0, 0), partial(np.zeros, (0, 0)))
    if h5py.check_ref_dtype(node.dtype):
        return Stored("cell", shape, partial(_cells, node))
    if matlab_class == "char":
        return Stored("text", shape, partial(_lines, node))
    if matlab_class.startswith(_NUMBERS):
        return Stored("numbers", shape, partial(np.transpose, node))
    return OTHER


def _cells(dataset: Any) -> list[Stored]:
    require_size("a cell array", dataset.size * _BYTES_PER_CELL, "Save a part.")
    file = dataset.file
    return [_stored(file[reference]) for reference in np.ravel(dataset[()])]


def _lines(dataset: Any) -> list[str]:
    require_size("a text", dataset.size * 8, "Save the data without it.")
    width = 4 if dataset.dtype.itemsize == 4 else 2
    rows = np.atleast_2d(np.transpose(dataset)).astype(f"<u{width}")
    return [row.tobytes().decode(f"utf-{8 * width}-le", "replace") for row in rows]


def _sparse(parts: dict[str, Stored], shape: tuple[int, int]) -> Any:
    from scipy import sparse

    if "data" not in parts:  # all zero
        return sparse.csc_array(shape)
    require_size("a sparse matrix", 8 * sum(part.size for part in parts.values()), "Save a part.")
    values, rows, starts = (np.ravel(parts[name].load()) for name in ("data", "ir", "jc"))
    matrix = sparse.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape)
    matrix.check_format()
    return matrix
