"""The JSON file that BIDS puts beside a table, with its columns' names and its sampling rate."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from neurolab._core.errors import InputError
from neurolab.readers.text import read_text

_MAX_BYTES = 2**20


class Sidecar(NamedTuple):
    name: str
    columns: tuple[str, ...] | None
    sampling_rate: float | None


def read_sidecar(table: Path) -> Sidecar | None:
    """What NAME.json says of NAME.tsv or NAME.tsv.gz, if there is such a file."""
    parts = re.fullmatch(r"(.+)\.tsv(\.gz)?", table.name, re.IGNORECASE)
    if parts is None or not (path := table.with_name(f"{parts[1]}.json")).is_file():
        return None
    try:
        return _parsed(path)
    except InputError:
        if parts[2]:
            raise
        return None  # a plain .tsv has its own header, and the JSON file may be about anything


def _parsed(path: Path) -> Sidecar:
    text, _ = read_text(path, _MAX_BYTES)
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError(f"{path.name} beside it is not a valid JSON object. Mend or remove it.")
    columns = fields.get("Columns")
    if columns is not None:
        if not isinstance(columns, list) or not all(isinstance(name, str) for name in columns):
            raise InputError(f"Columns in {path.name} is not a list of names. Mend it.")
        columns = tuple(columns)
    rate = fields.get("SamplingFrequency")
    if rate in (None, "n/a", "TR"):
        return Sidecar(path.name, columns, None)
    if type(rate) not in (int, float) or not 0 < rate < 1e12:
        raise InputError(f"SamplingFrequency in {path.name} is not a number above 0. Mend it.")
    return Sidecar(path.name, columns, float(rate))
