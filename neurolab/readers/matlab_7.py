"""The variables of a MATLAB file up to version 7, which SciPy loads.

SciPy tells nothing of a struct's size before it loads it, and trusts every tag, so that a damaged
one can crash Python. Each variable's tags are therefore walked first.
"""

import math
import struct
import zlib
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from neurolab._core.errors import require_size
from neurolab.readers.stored import OTHER, Kind, Stored

_FILE_HEADER = 128
_CHUNK = 2**20
_BYTES_PER_ARRAY = 256  # what an array costs in memory, however small it is

# The types of a tag, and the classes of an array
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_NUMERIC = range(6, 16)
_KINDS: dict[int, Kind] = {_CELL: "cell", _STRUCT: "struct", _CHAR: "text", _SPARSE: "sparse"}


class _Header(NamedTuple):
    array_class: int
    is_complex: bool
    shape: tuple[int, ...]
    name: str


def variables_7(path: Path) -> dict[str, Stored]:
    with path.open("rb") as file:
        start = file.read(_FILE_HEADER)
        if 0 in start[:4]:
            return _variables_4(path)
        if start[126:] not in (b"IM", b"MI"):
            raise ValueError("its header is damaged")
        order = "<" if start[126:] == b"IM" else ">"
        variables = {}
        position, end = _FILE_HEADER, path.stat().st_size
        while position < end:
            walk = _Walk(file, position, order)
            if walk.end > end:
                raise ValueError("it is cut short")
            header = walk.header()
            if header is not None and header.name:
                numeric = header.array_class in _NUMERIC
                kind = "numbers" if numeric else _KINDS.get(header.array_class, "other")
                load = cache(partial(_checked_load, path, position, order, header.name))
                variables[header.name] = Stored(kind, header.shape, load)
            position = walk.end
    return variables


def _variables_4(path: Path) -> dict[str, Stored]:
    """Version 4 has no compression and no structs."""
    from scipy import io

    kinds: dict[str, Kind] = {"char": "text", "sparse": "sparse"}
    return {
        name: Stored(kinds.get(kind, "numbers"), shape, partial(_load, path, name))
        for name, shape, kind in io.whosmat(path, appendmat=False)
    }


def _checked_load(path: Path, position: int, order: str, name: str) -> Any:
    with path.open("rb") as file:
        _Walk(file, position, order).array(name)
    return _load(path, name)


def _load(path: Path, name: str) -> Any:
    from scipy import io

    return _stored(io.loadmat(path, appendmat=False, variable_names=[name])[name]).load()


def _stored(values: Any) -> Stored:
    """What SciPy loaded, in the form that version 7.3 has too."""
    from scipy import io, sparse

    if sparse.issparse(values):
        matrix = sparse.csc_array(values)
        matrix.check_format()
        return Stored("sparse", matrix.shape, lambda: matrix)
    if not isinstance(values, np.ndarray) or isinstance(values, io.matlab.MatlabOpaque):
        return OTHER
    if values.dtype.names:
        return Stored("struct", values.shape, partial(_fields, values))
    if values.dtype.kind == "O":
        return Stored("cell", values.shape, lambda: [_stored(cell) for cell in values.ravel("F")])
    if values.dtype.kind == "U":
        return Stored("text", values.shape, values.ravel().tolist)
    return Stored("numbers", values.shape, lambda: values)


def _fields(structs: Any) -> dict[str, Stored]:
    if structs.size == 1:
        return {name: _stored(structs[name].item()) for name in structs.dtype.names}
    return {name: _stored(structs[name]) for name in structs.dtype.names}


class _Walk:
    """Goes through one variable's tags in SciPy's order, and keeps none of its values."""

    def __init__(self, file: IO[bytes], position: int, order: str) -> None:
        self._file = file
        self._order = order
        file.seek(position)
        tag_type, length = struct.unpack(f"{order}II", file.read(8))
        self.end = position + 8 + length
        self._inflater = zlib.decompressobj() if tag_type == _COMPRESSED else None
        if self._inflater is None:
            file.seek(position)
        self._unread = 0  # skipped only when more is read, so a plain matrix is not unpacked twice
        self._memory = 0

    def header(self) -> _Header | None:
        """The next array's header. An empty cell has none."""
        tag_type, length = struct.unpack(f"{self._order}II", self._read(8))
        if tag_type != _MATRIX:
            raise ValueError("a variable is damaged")
        if not length:
            return None
        flags = struct.unpack(f"{self._order}4I", self._read(16))[2]
        shape: tuple[int, ...] = ()
        if flags & 0xFF != _OPAQUE:
            shape = tuple(np.frombuffer(self._short_element(), f"{self._order}i4").tolist())
            if len(shape) < 1 or min(shape) < 0:
                raise ValueError("a variable's shape is damaged")
        name = self._short_element().decode("latin-1")
        return _Header(flags & 0xFF, bool(flags & 0x800), shape, name)

    def array(self, variable: str) -> None:
        """Pass the next array and all that it holds, and stop at the size limit."""
        header = self.header()
        self._charge(variable, _BYTES_PER_ARRAY)
        if header is None:
            return
        count = math.prod(header.shape)
        if header.array_class != _SPARSE:
            self._charge(variable, 8 * count)
        elements, children = self._contents(header, count)
        for _ in range(elements):
            length, _ = self._tag()
            if header.array_class == _SPARSE or length > 8 * count:
                self._charge(variable, length)
        for _ in range(children):
            self.array(variable)

    def _contents(self, header: _Header, count: int) -> tuple[int, int]:
        """How many runs of values, and then how many arrays, follow this header."""
        if header.array_class in _NUMERIC:
            return 1 + header.is_complex, 0
        if header.array_class == _SPARSE:
            return 3 + header.is_complex, 0
        if header.array_class in (_STRUCT, _OBJECT):
            if header.array_class == _OBJECT:
                self._short_element()  # the name of its class
            (name_length,) = struct.unpack(f"{self._order}i", self._short_element())
            if name_length < 1:
                raise ValueError("a struct is damaged")
            return 0, count * (len(self._short_element()) // name_length)
        contents = {_CELL: (0, count), _CHAR: (1, 0), _FUNCTION: (0, 1), _OPAQUE: (2, 1)}
        if header.array_class not in contents:
            raise ValueError("a variable's class is damaged")
        return contents[header.array_class]

    def _charge(self, variable: str, size: int) -> None:
        self._memory += size
        require_size(f"{variable}, or its first part alone,", self._memory, "Save a part.")

    def _tag(self) -> tuple[int, bytes | None]:
        """The length of the next run of values, and the values if the tag itself holds them."""
        tag = self._read(8)
        tag_type, length = struct.unpack(f"{self._order}II", tag)
        if tag_type & 0xFFFF not in _VALUE_TYPES:
            raise ValueError("a variable's values are damaged")
        if tag_type >> 16:
            return 0, tag[4 : 4 + (tag_type >> 16)]
        self._unread = length + -length % 8
        return length, None

    def _short_element(self) -> bytes:
        length, content = self._tag()
        if content is not None:
            return content
        if length > _CHUNK:
            raise ValueError("a variable's name or shape is damaged")
        self._unread = 0
        content = self._read(length)
        self._unread = -length % 8
        return content

    def _read(self, count: int) -> bytes:
        while self._unread:
            self._unread -= len(self._take(min(self._unread, _CHUNK)))
        return self._take(count)

    def _take(self, count: int) -> bytes:
        if self._inflater is None:
            content = self._file.read(count)
        else:
            content = b""
            while len(content) < count and not self._inflater.eof:
                packed = self._inflater.unconsumed_tail or self._file.read(4096)
                unpacked = self._inflater.decompress(packed, count - len(content))
                if not packed and not unpacked:
                    break
                content += unpacked
        if len(content) < count:
            raise ValueError("it is cut short")
        return content
