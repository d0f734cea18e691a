"""Which of a recording's channels each node of a truth file is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from neurolab._core.errors import InputError
from neurolab.readers.names import listed
from neurolab.readers.truth_options import TruthOptions

_NAME_PART = re.compile(r"0*(\d+)|([^\s_.-]|-$)")
_NUMBER = re.compile(r"\d{1,18}")


class Placement(NamedTuple):
    places: dict[str, int]  # of the nodes that are channels
    notes: list[str]


def is_node_number(node: str) -> bool:
    return bool(_NUMBER.fullmatch(node))


def spelling(name: str) -> tuple[str, ...]:
    """A name without its case, separators and leading zeros: VB02 is vb_2."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return tuple(number or sign for number, sign in _NAME_PART.findall(plain))


def place_nodes(nodes: Collection[str], names: Sequence[str], options: TruthOptions) -> Placement:
    """By name or by number. A node that is no channel gets no place."""
    if not nodes or not all(map(is_node_number, nodes)):
        return by_name(nodes, names)
    first: int | None = options.numbered_from
    if first is None:
        first = _first_number(nodes, names)
    if first is None:
        return by_name(nodes, names)
    channels = _channels_numbered_from_0(names)
    numbers = {node: int(node) - first for node in nodes}
    if not channels or (options.unmatched == "refuse" and {*numbers.values()} - {*channels}):
        channels = {place: place for place in range(len(names))}
    places = {node: channels[number] for node, number in numbers.items() if number in channels}
    note = f"The truth numbers the channels from {first}, so its {first} is {names[channels[0]]}."
    return Placement(places, [note])


def by_name(nodes: Collection[str], names: Sequence[str]) -> Placement:
    """Exactly, or else by a spelling that only one node and one channel have."""
    channels = {name: place for place, name in enumerate(names)}
    places = {node: channels[node] for node in nodes if node in channels}
    spelled = {spelling(name): name for name in names}
    channel_counts = Counter(map(spelling, names))
    node_counts = Counter(map(spelling, {*nodes}))
    respelled = []
    for node in nodes:
        key = spelling(node)
        if node not in places and key and node_counts[key] == channel_counts[key] == 1:
            places[node] = channels[spelled[key]]
            respelled.append(f"{node} as {spelled[key]}")
    return Placement(places, [f"Took the truth's {listed(respelled)}."] if respelled else [])


def _channels_numbered_from_0(names: Sequence[str]) -> dict[int, int]:
    """Unnamed channels keep their numbers as names when some are left out. Empty for others."""
    if "0" not in names or not all(map(is_node_number, names)):
        return {}
    return {int(name): place for place, name in enumerate(names)}


def _first_number(nodes: Collection[str], names: Sequence[str]) -> int | None:
    """The first channel's number, or None if the nodes are to be taken as names."""
    numbers = {*map(int, nodes)}
    channels = _channels_numbered_from_0(names)
    if channels and {number - 1 for number in numbers} <= {*channels}:
        if max(numbers) > max(channels):
            return 1
    elif 0 in numbers and not any(spelling(name) == ("0",) for name in names):
        return 0
    elif by_name(nodes, names).places or max(numbers) > len(names):
        return None
    elif 0 in numbers:
        return 0
    elif max(numbers) == len(names):
        return 1
    raise InputError(
        f"its channels' numbers run from {min(numbers)} to {max(numbers)}, so the first of the "
        f"{len(names)} channels could be 0 or 1. Add read_truth.numbered_from=0 if it is 0, as in "
        "Python, or read_truth.numbered_from=1 if it is 1, as in MATLAB and R."
    )


def place_labels(labels: Sequence[str], names: Sequence[str], options: TruthOptions) -> Placement:
    """For a file that declares all its nodes, as a labelled matrix does."""
    named = by_name(labels, names)
    if len(labels) == len(names) != len(named.places):
        unnamed = all(map(is_node_number, names)) and not named.places
        numbered = all(map(is_node_number, labels))
        if unnamed or (numbered and (_counts_up(labels) or _counts_up(names) or not named.places)):
            places = {label: place for place, label in enumerate(labels)}
            return Placement(places, ["The truth's nodes were taken in the order of the channels."])
    placement = named if len(named.places) == len(names) else place_nodes(labels, names, options)
    if len(placement.places) < 2:
        lacking = _unmatched(labels, placement.places, names)[1]
        raise InputError(
            f"its labels lack the channel {listed(lacking)}. Use the recording's names."
        )
    refuse_typos(labels, placement.places, names, options)
    notes = unmatched_notes(*_unmatched(labels, placement.places, names))
    return Placement(placement.places, placement.notes + notes)


def refuse_typos(
    labels: Sequence[str], places: dict[str, int], names: Sequence[str], options: TruthOptions
) -> None:
    """A typo would leave both a label and a channel without a partner."""
    strangers, lacking = _unmatched(labels, places, names)
    if strangers and lacking and options.unmatched == "refuse":
        raise InputError(
            f"its labels lack the channel {listed(lacking)}, and the recording lacks "
            f"{listed(strangers)}. Mend any typo, or set read_truth.unmatched=skip to compare "
            "the channels that both have."
        )


def _unmatched(
    labels: Sequence[str], places: dict[str, int], names: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The labels that are no channel, and the channels that have no label."""
    taken = {places[label] for label in labels if label in places}
    strangers = [label for label in labels if label not in places]
    return strangers, [name for place, name in enumerate(names) if place not in taken]


def unmatched_notes(strangers: Sequence[str], lacking: Sequence[str]) -> list[str]:
    notes = []
    if strangers:
        notes.append(f"Skipped the truth's nodes that are not channels: {listed(strangers)}.")
    if lacking:
        notes.append(f"The truth lacks these channels, which count as untested: {listed(lacking)}.")
    return notes


def _counts_up(labels: Sequence[str]) -> bool:
    return any([*labels] == [str(first + n) for n in range(len(labels))] for first in (0, 1))
