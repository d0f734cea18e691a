"""NumPy and MATLAB files. Sizes are read and checked before any values are."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from neurolab._core.errors import InputError, require_size
from neurolab.readers.containers import pick, unreadable
from neurolab.readers.matlab_7 import variables_7
from neurolab.readers.matlab_73 import variables_73
from neurolab.readers.stored import Kind, Stored, Variables, floats, look_up

_LISTED_DEPTH = 2  # of structs in structs


@contextmanager
def open_variables(path: Path, kind: str) -> Iterator[Variables]:
    """The variables of an npy, npz or MATLAB file, which can be loaded while it is open."""
    with unreadable(f"a .{kind} file"), _CONTENTS[kind](path) as variables:
        yield variables


def read_array(
    path: Path, kind: str, variable: str | None, shape: tuple[int, ...] | None = None
) -> tuple[NDArray[np.floating[Any]], list[str]]:
    """The one matrix in the file (the one of this `shape`, if any is), and notes."""
    with open_variables(path, kind) as variables:
        name, entry = pick_matrix(variables, variable, shape)
        notes = [] if kind == "npy" else [f"Read the variable {name} ({entry.dimensions})."]
        return floats(entry, name), notes


def pick_matrix(
    variables: Variables, wanted: str | None, shape: tuple[int, ...] | None = None
) -> tuple[str, Stored]:
    """The wanted matrix, which may be a field such as data.X, or else the only one."""
    if wanted is not None and (entry := look_up(variables, wanted)).is_table:
        return wanted, entry
    tables = {name: entry for name, entry in variables.items() if entry.is_table}
    if wanted is None and any(table.shape == shape for table in tables.values()):
        tables = {name: table for name, table in tables.items() if table.shape == shape}
    # The data may well be in a struct, so a matrix beside one is not taken unasked.
    structs = {name: entry for name, entry in variables.items() if entry.kind == "struct"}
    name = pick(describe(tables | structs), wanted)
    if name not in tables:
        raise InputError(f"{name} is a struct. {_how_to_pick(name, look_up(variables, name))}")
    return name, tables[name]


def _how_to_pick(name: str, struct: Stored) -> str:
    fields = describe({name: struct})
    del fields[name]
    if not fields:
        return "Save the field with the data as a matrix."
    listed = ", ".join(f"{field} ({description})" for field, description in fields.items())
    return f"It holds {listed}. Pick one with read.variable=NAME."


def describe(variables: Variables, depth: int = _LISTED_DEPTH) -> dict[str, str]:
    """The matrices and structs, and those inside the structs, by their full names."""
    descriptions = {}
    for name, entry in variables.items():
        if entry.is_table:
            descriptions[name] = entry.dimensions
        elif entry.kind == "struct":
            descriptions[name] = "a struct"
            with suppress(InputError):  # one that is over the size limit is only named
                fields = describe(entry.load(), depth - 1) if depth else {}
                descriptions |= {f"{name}.{field}": text for field, text in fields.items()}
    return descriptions


def map_npy(path: Path) -> NDArray[np.floating[Any]]:
    """The array of an npy file, whose floats stay on disk until they are used."""
    with open_variables(path, "npy") as variables:
        name, entry = pick_matrix(variables, None)
        require_size(name, entry.size * 8, "Save a file for each subject.")
        # Copy-on-write, so that nothing done to the values reaches the file.
        mapped = partial(np.load, path, mmap_mode="c", allow_pickle=False)
        return floats(entry._replace(load=mapped), name)


def _numpy_entry(opener: Callable[[], IO[bytes]]) -> Stored:
    def load() -> Any:
        with opener() as file:
            return npy.read_array(file, allow_pickle=False)

    def load_lines() -> list[str]:
        require_size("an array of text", entry.size * dtype.itemsize, "Save a part.")
        return list(load().astype(str).ravel().tolist())

    with opener() as file:
        first_version = npy.read_magic(file) == (1, 0)
        header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = header(file)
    kind: Kind = "numbers" if dtype.kind in "fiubc" else "other"
    entry = Stored(kind, shape, load)
    return Stored("text", shape, load_lines) if dtype.kind in "SU" else entry


@contextmanager
def _npy(path: Path) -> Iterator[Variables]:
    yield {"the array": _numpy_entry(lambda: path.open("rb"))}


@contextmanager
def _npz(path: Path) -> Iterator[Variables]:
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        yield {name[:-4]: _numpy_entry(partial(archive.open, name)) for name in members}


@contextmanager
def _mat(path: Path) -> Iterator[Variables]:
    import h5py

    if not h5py.is_hdf5(path):
        yield variables_7(path)
        return
    with h5py.File(path, "r") as file:
        yield variables_73(file)


_CONTENTS = {"npy": _npy, "npz": _npz, "mat": _mat}
