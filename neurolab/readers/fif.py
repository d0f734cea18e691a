"""MNE's own FIF files: raw, epochs or evoked."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from neurolab._core.errors import InputError
from neurolab.readers.channel_types import wanted_channels
from neurolab.readers.containers import pick, with_suffix
from neurolab.readers.mne_objects import (
    from_epochs,
    from_mne,
    from_raw,
    reading_with_mne,
    stated_types,
)
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.stored import label_text

_TAG = struct.Struct(">iIii")  # its kind, its type, its length, and where the next one is
_BLOCK_START, _BLOCK_END = 104, 105
_RAW_BLOCKS = {102, 112, 119}
_EVOKED_BLOCK, _EPOCHS_BLOCK = 104, 373


def read_fif(path: Path, options: ReadOptions, labels: Sequence[str]) -> RecordingFile:
    with reading_with_mne("a FIF file") as mne, with_suffix(path, ".fif") as named:
        blocks = _blocks(path)
        if _EPOCHS_BLOCK in blocks:
            refuse_keys(options, "a file of epochs", "variable")
            epochs = mne.read_epochs(named, proj=False, preload=False)
            names, notes = wanted_channels(stated_types(epochs), epochs.info["bads"], options)
            return from_epochs(epochs, names, notes, options, _metadata(epochs, labels))
        if blocks & _RAW_BLOCKS:
            refuse_keys(options, "a continuous FIF file", "variable")
            raw = mne.io.read_raw_fif(named)
            for later_part in raw.filenames[1:]:
                _blocks(Path(later_part))
            return from_raw(raw, stated_types(raw), options)
        if _EVOKED_BLOCK in blocks:
            refuse_keys(options, "an evoked response", "span", "events", "epoch")
            responses = {evoked.comment: evoked for evoked in mne.read_evokeds(named, proj=False)}
            name = pick(dict.fromkeys(responses, "an evoked response"), options.variable)
            recording = from_mne(responses[name], options)
            recording.notes.append(f"{name} is an average over trials, which hides most links.")
            return recording
    raise InputError("it is a FIF file without samples. Give one of raw data or of epochs.")


def _blocks(path: Path) -> set[int]:
    """The kinds of block in the file. MNE would read a file that is cut short as far as it goes."""
    size = path.stat().st_size
    blocks, visited = set(), set()
    position = depth = 0
    with path.open("rb") as file:
        while 0 <= position <= size - _TAG.size:
            file.seek(position)
            kind, _, length, following = _TAG.unpack(file.read(_TAG.size))
            if length < 0 or not kind or position in visited:
                raise ValueError("its tags are damaged")
            visited.add(position)
            end = position + _TAG.size + length
            if end > size:
                break
            if kind == _BLOCK_START:
                blocks.add(int.from_bytes(file.read(4)))
                depth += 1
            elif kind == _BLOCK_END:
                depth -= 1
            position = following or end
    if depth or not blocks:
        raise InputError("it is cut short or damaged. Copy or save it again.")
    return blocks


def _metadata(epochs: Any, labels: Sequence[str]) -> dict[str, list[str]]:
    if epochs.metadata is None:
        return {}
    columns = [name for name in labels if name in epochs.metadata]
    return {name: list(map(label_text, epochs.metadata[name])) for name in columns}
