"""Files that appear whole or not at all, and the format of those that neurolab reads back."""

import json
import os
from pathlib import Path
from typing import Any

from neurolab._core.errors import InputError

FORMAT_VERSION = 1


def write_atomically(target: Path, content: str | bytes) -> Path:
    draft = target.with_name(f".{target.name}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error
    return target


def write_document(target: Path, content: dict[str, Any]) -> None:
    """As strict JSON, with the format's version."""
    document = {"format_version": FORMAT_VERSION, **content}
    write_atomically(target, json.dumps(document, indent=2, allow_nan=False) + "\n")


def read_document(path: Path, *keys: str) -> dict[str, Any]:
    """It must have these `keys`."""
    try:
        document = json.loads(path.read_bytes())
    except ValueError:
        raise damaged(path) from None
    return checked_format(document, path, *keys)


def checked_format(document: object, path: Path, *keys: str) -> dict[str, Any]:
    if not isinstance(document, dict) or not isinstance(document.get("format_version"), int):
        raise damaged(path)
    if document["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {document['format_version']}, and this neurolab reads up to "
            f"{FORMAT_VERSION}. Upgrade to a newer neurolab. Nothing was changed."
        )
    if not document.keys() >= {*keys}:
        raise damaged(path)
    return document


def damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is truncated or damaged. Restore it from a copy, or start again in another "
        "out=DIR. Nothing was changed."
    )
