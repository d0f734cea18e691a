"""Which of an EEG or MEG recording's channels are read unasked."""

import re
from collections.abc import Collection, Mapping

from neurolab._core.errors import InputError
from neurolab.readers.names import listed, selected
from neurolab.readers.options import ReadOptions

_BRAIN_TYPES = ("eeg", "csd", "mag", "grad", "seeg", "ecog", "dbs", "hbo", "hbr", "fnirs_")
# These must not match a region, such as Temp_L, STG or Stim-site 3.
_TYPES_BY_NAME = {
    "stim": r"(status|trig(ger)?s?|events?|(event )?markers?|mkr)[ _]?\d*$|sti ?\d{3}$|uppt\d",
    "eog": r"(eeg )?[hvlr]?[-_ ]?eog",
    "ecg": r"(eeg )?e[ck]g",
    "emg": r"(eeg )?emg",
    "resp": r"resp(iration)?( |\d*$)",
    "bio": r"(s[ap]o2|pleth|pulse|gsr)(?![a-z])|temp (rectal|body|skin)",
}


def type_by_name(name: str) -> str:
    """MNE's type for a channel of a format that stores none."""
    matches = (kind for kind, pattern in _TYPES_BY_NAME.items() if re.match(pattern, name, re.I))
    return next(matches, "eeg")


def wanted_channels(
    types: Mapping[str, str], marked_bad: Collection[str], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """The names of the channels to read, and notes on those that are left out unasked."""
    names = selected(list(types), options)
    if not names:
        raise InputError("No channel is left. Check read.channels and read.exclude.")
    if options.channels:
        return names, []
    signals = [name for name in names if types[name].startswith(_BRAIN_TYPES)]
    if not signals:  # "misc" is MNE's default type, and the usual one for sources and components
        signals = [name for name in names if types[name] == "misc"]
    if not signals:
        signals = [name for name in names if types[name] != "stim"]
    kept = {*signals, *options.include}
    others = [f"{name} ({types[name]})" for name in names if name not in kept]
    bad = [name for name in signals if name in marked_bad and name not in options.include]
    if len(bad) == len(signals):
        raise InputError("No channel is left: each is marked bad or is a stimulus channel.")
    notes = []
    if others:
        notes.append(f"Left out the stimulus and other non-data channels: {listed(others)}.")
    if bad:
        notes.append(f"Left out the channels that are marked bad: {listed(bad)}.")
    return [name for name in names if name in kept and name not in bad], notes
