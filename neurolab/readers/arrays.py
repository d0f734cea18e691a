"""NumPy and MATLAB files. Sizes are read and checked before any values are."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from neurolab._core.errors import InputError, require_size
from neurolab.readers.containers import pick, unreadable

_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint", "sparse")


class _Stored(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], Any]


_STRUCT = _Stored((), dict)


def read_array(
    path: Path, kind: str, variable: str | None, shape: tuple[int, ...] | None = None
) -> tuple[NDArray[np.floating[Any]], list[str]]:
    """The one matrix in the file (the one of this `shape`, if any is), and notes.

    Floats keep their precision, from which the measures tell signal from rounding.
    """
    with unreadable(f"a .{kind} file"), _CONTENTS[kind](path) as stored:
        tables = {name: entry for name, entry in stored.items() if _is_table(entry.shape)}
        if variable is None and any(table.shape == shape for table in tables.values()):
            tables = {name: table for name, table in tables.items() if table.shape == shape}
        sizes = {name: " × ".join(map(str, table.shape)) for name, table in tables.items()}
        # The data may well be in a struct, so a matrix beside one is not taken unasked.
        structs = {name: "a struct" for name, entry in stored.items() if entry is _STRUCT}
        name = pick(sizes | structs, variable)
        if name in structs:
            raise InputError(f"{name} is a struct. Save the field with the data as a variable.")
        require_size(f"{name} ({sizes[name]})", math.prod(tables[name].shape) * 8, "Save a part.")
        values = np.asarray(tables[name].load())
        if values.dtype.kind not in "fiub":
            raise ValueError(f"{name} does not hold real numbers")
    if values.dtype.kind != "f" or values.itemsize > 8:
        values = values.astype(np.float64)
    notes = [] if kind == "npy" else [f"Read the variable {name} ({sizes[name]})."]
    return values, notes


def _is_table(shape: tuple[int, ...]) -> bool:
    return sum(length > 1 for length in shape) >= 2


def _numpy_entry(opener: Callable[[], IO[bytes]]) -> _Stored:
    def load() -> Any:
        with opener() as file:
            return npy.read_array(file, allow_pickle=False)

    with opener() as file:
        first_version = npy.read_magic(file) == (1, 0)
        header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = header(file)
    return _Stored(shape if dtype.kind in "fiubc" else (), load)


@contextmanager
def _npy(path: Path) -> Iterator[dict[str, _Stored]]:
    yield {"the array": _numpy_entry(lambda: path.open("rb"))}


@contextmanager
def _npz(path: Path) -> Iterator[dict[str, _Stored]]:
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        yield {name[:-4]: _numpy_entry(partial(archive.open, name)) for name in members}


@contextmanager
def _mat(path: Path) -> Iterator[dict[str, _Stored]]:
    import h5py
    from scipy import io, sparse

    def load_v7(name: str) -> Any:
        values = io.loadmat(path, appendmat=False, variable_names=[name])[name]
        return values.toarray() if sparse.issparse(values) else values

    if not h5py.is_hdf5(path):
        yield {
            name: _STRUCT if kind == "struct" else _Stored(shape, partial(load_v7, name))
            for name, shape, kind in io.whosmat(path, appendmat=False)
            if kind.startswith((*_MATLAB_NUMBERS, "struct"))
        }
        return
    with h5py.File(path, "r") as file:
        # Version 7.3 is HDF5, which lists MATLAB's axes in reverse.
        local = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        groups = [name for name in local if isinstance(file[name], h5py.Group) and name[0] != "#"]
        yield dict.fromkeys(groups, _STRUCT) | {
            name: _Stored(file[name].shape[::-1], partial(np.transpose, file[name]))
            for name in local
            if isinstance(file[name], h5py.Dataset) and _is_matlab_number(file[name])
        }


def _is_matlab_number(dataset: Any) -> bool:
    kind = dataset.attrs.get("MATLAB_class", "double")
    return str(kind.decode() if isinstance(kind, bytes) else kind).startswith(_MATLAB_NUMBERS)


_CONTENTS = {"npy": _npy, "npz": _npz, "mat": _mat}
