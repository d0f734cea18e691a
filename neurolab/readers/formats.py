"""Tell a file's format from its content, since a suffix often misleads."""

import zipfile
from pathlib import Path
from typing import Literal

from neurolab._core.errors import InputError
from neurolab.readers.containers import unreadable
from neurolab.readers.text import read_bytes

Format = Literal["text", "xlsx", "npy", "npz", "mat"]


def detect_format(path: Path) -> Format:
    start = read_bytes(path, 8)
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith(b"PK\x03\x04"):
        with unreadable("an npz or xlsx file"), zipfile.ZipFile(path) as archive:
            return "xlsx" if "xl/workbook.xml" in archive.namelist() else "npz"
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if start.startswith(b"MATLAB ") or (path.suffix.lower() == ".mat" and b"\0" in start):
        return "mat"
    return "text"
