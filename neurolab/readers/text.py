"""Text files, gzipped or not, in the encodings that editors, shells and spreadsheets save."""

import codecs
import gzip
import zlib
from pathlib import Path

from neurolab._core.errors import InputError

_GZIP_MARK = b"\x1f\x8b"
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, count: int) -> bytes:
    """At most the first `count` bytes."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def read_unpacked(path: Path, count: int) -> bytes:
    """At most the first `count` bytes, after unpacking if the file is gzipped."""
    if read_bytes(path, 2) != _GZIP_MARK:
        return read_bytes(path, count)
    try:
        with gzip.open(path) as file:
            return file.read(count)
    except (OSError, EOFError, zlib.error):
        raise InputError(
            f"{path} is a gzip file that is cut short or damaged. Copy or pack it again."
        ) from None


def read_text(path: Path, max_bytes: int, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with \\n for every line end, and a note if its encoding had to be guessed."""
    data = read_unpacked(path, max_bytes + 1)
    if len(data) > max_bytes:
        verb = "unpacks to" if read_bytes(path, 2) == _GZIP_MARK else "is"
        raise InputError(
            f"{path} {verb} over the limit of {max_bytes // 2**20} MiB for text. "
            "Check the path; save a long recording as .npy."
        )
    notes = []
    chosen = encoding or _marked_encoding(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"read.encoding={encoding} is unknown. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if chosen:
            raise InputError(f"{path} is not valid {chosen}. Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        notes.append("The file is not UTF-8, so it was read as cp1252; read.encoding sets another.")
    if "\0" in text:
        raise InputError(f"{path} is not plain text. Give a text file, saved as UTF-8.")
    # DOS programs end a file with Ctrl-Z.
    return text.strip("\ufeff\x1a").replace("\r\n", "\n").replace("\r", "\n"), notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Unmarked UTF-16 of mostly ASCII has a zero in every other byte.
    even, odd = (data[first:2000:2].count(0) / max(1, len(data[:2000]) / 2) for first in (0, 1))
    if max(even, odd) > 0.8 and min(even, odd) < 0.1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
