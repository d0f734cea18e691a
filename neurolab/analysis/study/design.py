"""Who is in a study, and what is compared. All that can be refused early is refused here."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import torch

from neurolab._core.errors import InputError, require_size
from neurolab.analysis.study.keys import StudyKeys
from neurolab.connectivity import Series
from neurolab.readers.names import listed

_SAME_RATE = 1e-3
_OTHER_MATRICES = 5  # that a subject keeps beside its measures


@dataclass(frozen=True, eq=False)
class SubjectData:
    """Trials of one subject in one condition, which are loaded only while they are worked on."""

    subject: str
    level: str  # its condition or its group; "" if nothing is contrasted
    names: tuple[str, ...]
    samples: int
    sampling_rate: float | None
    load: Callable[[], Series]
    notes: tuple[str, ...] = ()  # on what was left out of it


@dataclass(frozen=True, eq=False)
class Member:
    """All the data of one subject in one condition. Each member gets one analysis."""

    subject: str
    level: str
    parts: list[SubjectData]

    @property
    def label(self) -> str:
        return f"{self.subject} ({self.level})" if self.level else self.subject

    @property
    def notes(self) -> list[str]:
        return [note for part in self.parts for note in part.notes]

    def load(self, names: Sequence[str], sampling_rate: float | None) -> Series:
        """These channels in this order, with the trials of every part."""
        trials = []
        roundings = []
        for part in self.parts:
            series = part.load()
            places = list(_places(names, series.names).values())
            trials += [trial[:, places] for trial in series.trials()]
            roundings.append(series.rounding[places])
        joined = Series(trials, pool_trials=True, names=names, sampling_rate=sampling_rate)
        joined.rounding = torch.stack(roundings).amax(0)
        return joined


@dataclass(frozen=True, eq=False)
class Design:
    members: list[Member]  # subject by subject
    names: tuple[str, ...]  # that every subject has, with the covariates
    channels: tuple[str, ...]  # the nodes
    sampling_rate: float | None
    levels: tuple[str, str] | None  # a contrast is the first less the second
    is_paired: bool  # whether those are conditions within subjects, and not groups
    notes: list[str]

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(member.subject for member in self.members))


def design_of(data: Sequence[SubjectData], keys: StudyKeys) -> Design:
    notes: list[str] = []
    keys.tested_measure()  # refuses one that was not chosen
    levels = _levels(data, keys.levels)
    is_paired = False
    if levels:
        data, is_paired = _contrasted(data, levels, notes)
    members: dict[tuple[str, str], Member] = {}
    for part in data:
        key = part.subject, part.level
        members.setdefault(key, Member(*key, [])).parts.append(part)
    subjects = {subject: place for place, (subject, _) in enumerate(members)}
    if len(subjects) < 2:
        raise InputError(
            f"A study needs two or more subjects, and there is only {data[0].subject}. Give a "
            "file for each, a column that names them, or a subject axis in read.layout."
        )

    names = _shared_channels(data, keys.covariates, notes)
    channels = tuple(name for name in names if name not in keys.covariates)
    matrices = len(members) * (len(keys.connectivity.chosen()) + _OTHER_MATRICES)
    require_size(
        "The subjects' results",
        matrices * len(channels) ** 2 * 8,
        "Use fewer channels or measures.",
    )
    if any(measure.uses_order for measure in keys.connectivity.chosen()):
        _require_samples(members.values(), len(channels), keys)
    own_rate = _shared_rate(data)
    rate = keys.sampling_rate or own_rate
    keys.connectivity.sampled_at(rate)  # refuses a band that the rate cannot hold
    in_order = [members[key] for key in sorted(members, key=lambda key: (subjects[key[0]], key[1]))]
    return Design(in_order, names, channels, rate, levels, is_paired, notes)


def _levels(data: Sequence[SubjectData], wanted: tuple[str, str] | None) -> tuple[str, str] | None:
    present = sorted({part.level for part in data} - {""})
    if wanted is None and len(present) in (0, 2):
        return (present[0], present[1]) if present else None
    if not present:
        raise InputError("levels names what to contrast, so it needs conditions or groups too.")
    if len(present) == 1:
        raise InputError(f"A contrast needs two levels, and all the data is of {present[0]}.")
    if wanted is None or wanted[0] == wanted[1] or not set(wanted) <= set(present):
        raise InputError(
            f"A contrast is of two levels, and the data has {listed(present)}. Name two of them, "
            f"as in levels=[{present[0]},{present[1]}]."
        )
    return wanted


def _contrasted(
    data: Sequence[SubjectData], levels: tuple[str, str], notes: list[str]
) -> tuple[list[SubjectData], bool]:
    """The data that a contrast can use, and whether its levels lie within subjects."""
    levels_of: dict[str, set[str]] = {part.subject: set() for part in data}
    for part in data:
        levels_of[part.subject] |= {part.level} & set(levels)
    with_both = [subject for subject, held in levels_of.items() if len(held) == 2]
    with_one = [subject for subject, held in levels_of.items() if len(held) == 1]
    first, second = levels
    if with_both and len(with_both) < max(2, len(with_one)):
        raise InputError(
            f"Only {listed(with_both)} has both {first} and {second}. For conditions, give both "
            "for most subjects. For groups, give each subject a name of its own."
        )
    kept = with_both or with_one
    sizes = Counter(level for subject in kept for level in levels_of[subject])
    if min(sizes[first], sizes[second]) < 2:
        raise InputError(
            f"A contrast needs two or more subjects on each side, and {first} has {sizes[first]} "
            f"and {second} has {sizes[second]}."
        )
    if left_out := [subject for subject in levels_of if subject not in kept]:
        needs = f"both {first} and {second}" if with_both else f"{first} or {second}"
        notes.append(f"Left out the subjects without {needs}: {listed(left_out)}.")
    usable = [part for part in data if part.subject in kept and part.level in levels]
    return usable, bool(with_both)


def _places(wanted: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """Where each wanted channel is among the `names`, if it is there. FP1 will do for Fp1."""
    exact = {name: place for place, name in enumerate(names)}
    loose = {name.casefold(): exact[name] for name in sorted(exact.keys() - set(wanted))}
    places = {name: exact.get(name, loose.get(name.casefold())) for name in wanted}
    return {name: place for name, place in places.items() if place is not None}


def _shared_channels(
    data: Sequence[SubjectData], covariates: Sequence[str], notes: list[str]
) -> tuple[str, ...]:
    """In the first subject's order. A conditional measure must see the same ones in everyone."""
    unnamed = [part for part in data if part.names == tuple(map(str, range(len(part.names))))]
    if len(unnamed) == len(data) and len({len(part.names) for part in data}) > 1:
        other = next(part for part in data if part.names != data[0].names)
        raise InputError(
            f"Subject {data[0].subject} has {len(data[0].names)} channels and {other.subject} has "
            f"{len(other.names)}, and they have no names to be matched by. Name the channels."
        )

    for part in data:
        if missing := set(covariates) - _places(covariates, part.names).keys():
            raise InputError(
                f"Subject {part.subject} has no channel {min(missing)} to be a covariate. Add it."
            )
    first = data[0]
    not_nodes = _places(covariates, first.names).values()
    nodes = [name for place, name in enumerate(first.names) if place not in not_nodes]
    for part in data:
        nodes = list(_places(nodes, part.names))
        if len(nodes) < 2:
            raise InputError(
                f"The subjects share under two channels. Subject {first.subject} has "
                f"{listed(first.names)}, and {part.subject} has {listed(part.names)}. Name them "
                "alike."
            )
    shared = (*nodes, *dict.fromkeys(covariates))
    others = []
    for part in data:
        used = set(_places(shared, part.names).values())
        others += [name for place, name in enumerate(part.names) if place not in used]
    if others:
        notes.append(f"Left out the channels that some subject lacks: {listed(others)}.")
    return shared


def _shared_rate(data: Sequence[SubjectData]) -> float | None:
    rates = {part.sampling_rate: part.subject for part in data if part.sampling_rate}
    if not rates:
        return None
    low, high = min(rates), max(rates)
    if not math.isclose(low, high, rel_tol=_SAME_RATE):
        raise InputError(
            f"Subject {rates[low]} is sampled at {low:g} Hz and {rates[high]} at {high:g} Hz, so "
            "their lags cannot be compared. Resample them to one rate."
        )
    return low


def _require_samples(members: Iterable[Member], channels: int, keys: StudyKeys) -> None:
    order = keys.order if isinstance(keys.order, int) else 1
    needed = (channels + 1) * order + 2 + keys.difference
    for member in members:
        samples = sum(part.samples for part in member.parts)
        if samples < needed:
            raise InputError(
                f"Subject {member.label} has {samples} samples, and order {order} on {channels} "
                f"channels needs {needed}. Leave that subject out, or use fewer channels."
            )
