"""The files of EEG, MEG and physiology systems, told by their content."""

import gzip
import re
import zlib
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Literal

from neurolab._core.errors import InputError
from neurolab.readers.brainvision import read_brainvision
from neurolab.readers.containers import unpacked
from neurolab.readers.edf import read_edf
from neurolab.readers.fif import read_fif
from neurolab.readers.nwb import read_nwb
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.text import read_bytes

Instrument = Literal["edf", "bdf", "fif", "brainvision", "nwb"]

_START = 256  # bytes
_GZIP = b"\x1f\x8b"
_NAMES = {"edf": "EDF", "bdf": "BDF", "fif": "FIF", "brainvision": "BrainVision", "nwb": "NWB"}
_SUFFIXES = {
    ".edf": "EDF",
    ".bdf": "BDF",
    ".fif": "FIF",
    ".nwb": "NWB",
    ".vhdr": "BrainVision",
    ".set": "EEGLAB",
    ".mat": "MATLAB",
}
_WEB_PAGE = re.compile(rb"\s*<(!doctype html|html)", re.IGNORECASE)
_GIT_POINTER = re.compile(rb"version https://git-lfs|(\.\./)*(\.git)?/annex/objects/")
# The parts of a recording that cannot be read alone, and the suffix of the part that describes them
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def header_of(path: Path) -> Path:
    """The .vhdr of an .eeg or .vmrk, and the .set of an .fdt. Any other file is its own."""
    if path.suffix.lower() not in _HEADERS:
        return path
    start = read_bytes(path, _START)
    header = path.with_suffix(_HEADERS[path.suffix.lower()])
    if header.is_file():
        return header
    if not detect_instrument(path) and (_is_binary(start) or b"Marker File" in start):
        raise InputError(f"it cannot be read without {header.name}. Put that file beside it.")
    return path


def detect_instrument(path: Path) -> Instrument | None:
    """None for a table or an array. An EEGLAB file is MATLAB's, and is told by its variables."""
    start = read_bytes(path, _START)
    _refuse_stand_in(start)
    if start.startswith(b"\x89HDF\r\n\x1a\n"):
        return "nwb"
    if re.match(rb"(\xef\xbb\xbf)?Brain ?Vision [^\n]*Header File", start):
        return "brainvision"
    if start.startswith(_GZIP):
        with suppress(OSError, EOFError, zlib.error), gzip.open(path) as packed:
            start = packed.read(_START)
    if start.startswith(b"\0\0\0\x64\0\0\0\x1f"):
        return "fif"
    if start.startswith(b"\xffBIOSEMI"):
        return "bdf"
    # A table of fixed width may begin in the same way, but not go on with EDF's date and time.
    is_dated = re.fullmatch(rb"(\d\d[.:/]\d\d[.:/]\d\d){2}", start[168:184].replace(b" ", b"0"))
    is_named = path.suffix.lower() in (".edf", ".rec") and b"\n" not in start
    if start.startswith(b"0       ") and (is_dated or is_named):
        return "edf"
    is_array = start.startswith((b"\x93NUMPY", b"PK\x03\x04", b"MATLAB "))
    is_matlab_4 = path.suffix.lower() == ".mat" and b"\0" in start[:8]
    if path.suffix.lower() in _SUFFIXES and _is_binary(start) and not (is_array or is_matlab_4):
        raise InputError(
            f"it does not begin as {_SUFFIXES[path.suffix.lower()]} files do, so it is damaged or "
            "of another format. Export it again."
        )
    return None


def _refuse_stand_in(start: bytes) -> None:
    """What a failed download or a fresh clone leaves under the name of the data."""
    if _WEB_PAGE.match(start):
        raise InputError("it is a web page. Download the file itself, or save the table as CSV.")
    if _GIT_POINTER.match(start):
        raise InputError("it only points to the data. Fetch them with git lfs pull or datalad get.")


def _is_binary(start: bytes) -> bool:
    is_utf_16 = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    return not is_utf_16 and re.search(rb"[\0-\x08\x0e-\x19]", start) is not None


def read_instrument(
    path: Path, kind: Instrument, options: ReadOptions, labels: Sequence[str]
) -> RecordingFile:
    """The channels and the part that the options ask for."""
    described = f"{_NAMES[kind]} files"
    refuse_keys(options, described, "layout", "table", "columns")
    if kind == "nwb":
        return read_nwb(path, options, labels)
    if kind != "fif":
        refuse_keys(options, described, "variable")
    if kind == "brainvision":
        return read_brainvision(path, options)
    with ExitStack() as stack:
        if read_bytes(path, len(_GZIP)) == _GZIP:
            path = stack.enter_context(unpacked(path, f".{kind}"))
        return read_fif(path, options, labels) if kind == "fif" else read_edf(path, kind, options)
