"""What files of several named parts have in common."""

import gzip
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from neurolab._core.errors import InputError, require_size


def pick(parts: Mapping[str, str], wanted: str | None) -> str:
    """The wanted part, or the only one. `parts` describes each part by name."""
    if wanted in parts or (wanted is None and len(parts) == 1):
        return wanted or next(iter(parts))
    if not parts:
        raise InputError(
            "it holds no table and no matrix of real numbers. Save the data as a plain array."
        )
    listed = ", ".join(f"{name} ({description})" for name, description in parts.items())
    missing = f"there is no {wanted}; " if wanted else ""
    raise InputError(f"{missing}it holds {listed}. Pick one with read.variable=NAME.")


@contextmanager
def unreadable(kind: str) -> Iterator[None]:
    """A damaged file can make a parser raise nearly anything."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"it cannot be read as {kind} ({cause}). Save it again.") from None


def check_archive(path: Path) -> None:
    with unreadable("a zip archive"), zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    require_size("unpacked, it", size, "Save a smaller part.")


@contextmanager
def naming(path: Path, keys: str = "read") -> Iterator[None]:
    """Put the file's name before a complaint about its content, and name the right keys."""
    try:
        yield
    except InputError as error:
        message = re.sub(r"\bread(?=\.\w+=)", keys, str(error))
        named = f"{path} " in message or f"{path}: " in message
        raise InputError(message if named else f"{path}: {message}") from None


@contextmanager
def with_suffix(path: Path, suffix: str) -> Iterator[Path]:
    """The same file under a name that ends as a library demands."""
    if path.suffix == suffix:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, f"recording{suffix}")
        try:
            link.symlink_to(path.resolve())
        except OSError:
            raise InputError(f"it is a {suffix} file. Rename it to end in {suffix}.") from None
        yield link


@contextmanager
def unpacked(path: Path, suffix: str) -> Iterator[Path]:
    """A temporary copy of what a gzip file holds, which is measured before any is written."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"recording{suffix}")
        with unreadable("a gzip file"), gzip.open(path) as packed:
            while packed.read(2**22):
                fix = "Unpack it with gunzip, and read a part of it."
                require_size("unpacked, its first part alone", packed.tell(), fix)
            packed.seek(0)
            with copy.open("wb") as file:
                shutil.copyfileobj(packed, file)
        yield copy
