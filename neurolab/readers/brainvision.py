"""BrainVision's three files: the header (.vhdr), the markers (.vmrk) and the samples (.eeg)."""

import re
from pathlib import Path

from neurolab._core.errors import InputError
from neurolab.readers.mne_objects import from_raw, likely_types, reading_with_mne
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile

_MAX_TEXT_BYTES = 2**26
# A line that the file ends in is whole only if it reaches its unit of volts.
_CHANNEL_LINE = re.compile(r"^Ch\d+=(?:.*\n|.*,.*,.*,.*V\s*$)", re.MULTILINE | re.IGNORECASE)
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def read_brainvision(path: Path, options: ReadOptions) -> RecordingFile:
    """`path` is the header."""
    with reading_with_mne("a BrainVision file") as mne:
        if path.suffix != ".vhdr":
            raise InputError("it is a BrainVision header. Rename it to end in .vhdr.")
        header = _text(path)
        if not _setting(header, "NumberOfChannels") or not _setting(header, "DataFile"):
            raise InputError("its header is cut short or damaged. Copy or export it again.")
        channels = int(_setting(header, "NumberOfChannels"))
        if not 0 < channels <= len(_CHANNEL_LINE.findall(header)):
            raise InputError("its header lacks some channels. Copy or export it again.")
        samples = _beside(path, header, "DataFile")
        has_markers = bool(_setting(header, "MarkerFile"))
        markers = _text(_beside(path, header, "MarkerFile")) if has_markers else ""
        _require_whole(samples, channels, header, markers)
        raw = mne.io.read_raw_brainvision(path)
        return from_raw(raw, likely_types(raw), options)


def _text(path: Path) -> str:
    if path.stat().st_size > _MAX_TEXT_BYTES:
        raise ValueError(f"{path.name} is too long for a header or for markers")
    content = path.read_bytes()
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _setting(header: str, key: str) -> str:
    line = re.search(rf"^{key}[ \t]*=(.*)", header, re.MULTILINE | re.IGNORECASE)
    return line[1].strip() if line else ""


def _beside(path: Path, header: str, key: str) -> Path:
    file = path.parent / _setting(header, key)
    if not file.is_file():
        raise InputError(
            f"its header names the file {_setting(header, key)}, which is not beside it. Put it "
            f"there, or if the files were renamed, mend the line {key}= in {path.name}."
        )
    return file


def _require_whole(samples: Path, channels: int, header: str, markers: str) -> None:
    """MNE takes the length from the size of the file, and drops the markers beyond it."""
    sample_bytes = _SAMPLE_BYTES.get(_setting(header, "BinaryFormat"))
    if sample_bytes is None or _setting(header, "DataFormat") != "BINARY":
        return
    length, remainder = divmod(samples.stat().st_size, channels * sample_bytes)
    positions = re.findall(r"^Mk\d+=[^,\n]*,[^,\n]*,(\d+)", markers, re.MULTILINE)
    last_marker = max(map(int, positions), default=0)
    declared = int(_setting(header, "DataPoints") or 0)
    is_short = length != declared if declared else last_marker > length + 1
    if remainder or is_short or not length:
        raise InputError(
            f"{samples.name} is cut short, or belongs to another header: its {length:,} samples "
            "do not fit the header and the markers. Copy or export the files again."
        )
