"""All that a study found, and how it reads in tables and in the terminal."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from neurolab._core.tables import Cell, Table
from neurolab.analysis.measures.base import Measure
from neurolab.analysis.study.across import LinkTests, Results, by_subject, mean_of
from neurolab.analysis.study.design import Design
from neurolab.analysis.study.keys import StudyKeys
from neurolab.connectivity import Estimate
from neurolab.readers.names import listed

_NUMBER = re.compile(r"\b\d[\d,.]*")
_LINKS_IN_TERMINAL = 10
_NOTES_IN_TERMINAL = 10
_NEED_GRANGERS_TEST = ("variance", "mixing", "sparse")


@dataclass(frozen=True, eq=False)
class StudySummary:
    design: Design
    keys: StudyKeys
    results: Results
    usable: Results  # those that the tests rest on
    group: LinkTests
    contrast: LinkTests | None
    notes: list[str]

    @property
    def measure(self) -> Measure:
        return self.keys.tested_measure()

    def mean_estimates(self) -> dict[Measure, Estimate]:
        """Each measure's plain mean over the subjects."""
        estimates = {}
        for measure in self.keys.connectivity.chosen():
            own = {member: result.strengths[measure.name] for member, result in self.usable.items()}
            kind = next(iter(self.usable.values())).kinds[measure.name]
            estimates[measure] = Estimate(
                strength=torch.from_numpy(mean_of(by_subject(own))),
                names=self.design.channels,
                notes=(),
                directed=kind["directed"],
                signed=kind["signed"],
            )
        return estimates

    def warnings(self) -> list[dict[str, str]]:
        return [
            {**warning, "subject": member.label}
            for member, result in self.results.items()
            for warning in result.warnings
        ]

    def subjects_by_fault(self) -> dict[str, list[str]]:
        subjects: dict[str, list[str]] = {}
        for warning in self.warnings():
            subjects.setdefault(warning["code"], []).append(warning["subject"])
        return subjects

    def cautions(self) -> list[str]:
        """What qualifies the tests."""
        cautions = []
        if left_out := [member.subject for member in self.results if member not in self.usable]:
            cautions.append(
                f"The tests leave out {listed(left_out)}, where a fault has no sound remedy."
            )
        found = [fault["code"] for result in self.usable.values() for fault in result.warnings]
        need_test = [code for code in found if code in _NEED_GRANGERS_TEST]
        unremedied = [code for result in self.usable.values() for code in result.unremedied]
        if self.measure.name != "granger":
            unremedied += need_test
            # A level that is fitted to a short trial carries some of the future into the past.
            if self.group.directed and "baseline" in found:
                unremedied.append("baseline")
        if unremedied:
            cautions.append(
                f"The p-values are uncalibrated, since the test of {self.measure.name} does not "
                f"allow for these faults: {listed(unremedied)}."
            )
        elif need_test:
            cautions.append(
                f"The links' p-values allow for {listed(need_test)}. Their means do not, so a mean "
                "can lie above 0 where there is no link."
            )
        if not unremedied and "mixing" in need_test:
            cautions.append(
                "With mixing, a link must have a clear direction in most subjects, so one that "
                "fails may still be real. If the signals are too slow to show who leads, as in "
                "fMRI, test partial_correlation instead."
            )
        if self.contrast and need_test:
            cautions.append(
                f"The contrast does not allow for {listed(need_test)}. If that differs between the "
                "two sides, it can look like a difference in a link."
            )
        for name, tests in (("links", self.group), ("contrast", self.contrast)):
            if tests and tests.least_p > tests.alpha:
                cautions.append(
                    f"The subjects are too few to test the {name}: no p-value can be below "
                    f"{tests.least_p:.3g}. Add subjects."
                )
        return cautions

    def subject_notes(self) -> list[str]:
        """Each note once, with the subjects that it concerns."""
        owners: dict[str, list[str]] = {}
        for member, result in self.results.items():
            for note in result.notes:
                owners.setdefault(note, []).append(member.label)
        return with_owners(owners, len(self.results))

    def tables(self) -> dict[str, Table]:
        """The CSV files, by their names."""
        tables = {"group": self.group.table(), "subjects": self.subject_table()}
        if self.contrast:
            tables["contrast"] = self.contrast.table()
        return tables

    def subject_table(self) -> Table:
        records = []
        for member, result in self.results.items():
            record: dict[str, Any] = {"subject": member.subject}
            if self.design.levels:
                record["condition" if self.design.is_paired else "group"] = member.level
            record |= {
                "trials": result.trials,
                "samples": result.samples,
                "samples_analysed": result.samples_analysed,
            }
            if any(measure.uses_order for measure in self.keys.connectivity.chosen()):
                record["order"] = result.order
            if result.links is not None:
                record["granger_links"] = result.links
            record["warnings"] = ", ".join(warning["code"] for warning in result.warnings)
            record["tested"] = int(member in self.usable)
            records.append(record)
        return Table.from_records(records)

    def overview(self) -> str:
        samples = [result.samples for result in self.results.values()]
        amount = f"{min(samples):,}"
        if max(samples) > min(samples):
            amount += f" to {max(samples):,}"
        each = "each in each condition" if self.design.is_paired else "each"
        return (
            f"{len(self.design.subjects)} subjects and {len(self.design.channels)} channels, with "
            f"{amount} samples {each}."
        )

    def group_verdict(self) -> str:
        return f"{self._count(self.group)} beat the subjects' own nulls {self._test(self.group)}."

    def contrast_verdict(self) -> str:
        assert self.contrast is not None
        first, second = self.contrast.values
        if self.design.is_paired:
            sides = f"{first} and {second} within {len(self.contrast.values[first])} subjects"
        else:
            groups = self.contrast.values.items()
            sides = " and ".join(f"{name} ({len(values)} subjects)" for name, values in groups)
        return (
            f"{self._count(self.contrast)} differ between {sides} {self._test(self.contrast)}. "
            f"A difference is {first} minus {second}."
        )

    def link_table(self, tests: LinkTests, count: int) -> Table:
        """The `count` largest of the significant links."""
        what = "above the null" if tests is self.group else "difference"
        rows: list[tuple[Cell, ...]] = [
            (
                *(tests.names[end] for end in link),
                f"{tests.mean[link]:z.3g}",
                f"{tests.low[link]:z.3g} to {tests.high[link]:z.3g}",
                f"{tests.p_adjusted[link]:.2g}",
            )
            for link in tests.strongest_links()[:count]
        ]
        return Table(("source", "target", f"mean {what}", "95% interval", "adjusted p"), rows)

    def headline(self, reading_notes: list[str]) -> list[Table | str]:
        headline: list[Table | str] = [self.overview()]
        for code, subjects in self.subjects_by_fault().items():
            share = f"{len(subjects)} of {len(self.results)} recordings"
            headline.append(f"Warning ({code}) in {share}: {listed(subjects)}.")
        headline += [f"Caution: {caution}" for caution in self.cautions()]
        headline.append(self.group_verdict())
        if self.group.significant.any():
            headline.append(self.link_table(self.group, _LINKS_IN_TERMINAL))
        if self.contrast:
            headline.append(self.contrast_verdict())
            if self.contrast.significant.any():
                headline.append(self.link_table(self.contrast, _LINKS_IN_TERMINAL))
        notes = _without_repeats([*self.notes, *reading_notes, *self.subject_notes()])
        lines = [f"Note: {note}" for note in notes[:_NOTES_IN_TERMINAL]]
        if len(notes) > _NOTES_IN_TERMINAL:
            lines.append(f"That is {_NOTES_IN_TERMINAL} of {len(notes)} kinds of note.")
        return [*headline, "\n".join(lines)] if lines else headline

    def _count(self, tests: LinkTests) -> str:
        tested = np.isfinite(tests.p).sum() // (1 if tests.directed else 2)
        return (
            f"{len(tests.strongest_links())} of {tested} {'links' if tests.directed else 'pairs'}"
        )

    def _test(self, tests: LinkTests) -> str:
        return f"({self.measure.title}, alpha {tests.alpha:g}, corrected over all of them)"


def with_owners(owners: dict[str, list[str]], everyone: int) -> list[str]:
    """Each note, after the names of those that it concerns unless it concerns everyone."""
    return [
        note if len(set(names)) == everyone else f"{listed(names)}: {note}"
        for note, names in owners.items()
    ]


def _without_repeats(notes: list[str]) -> list[str]:
    """Only the first of the subjects' notes that differ in nothing but their numbers."""
    kinds: dict[str, list[str]] = {}
    for note in notes:
        kinds.setdefault(_NUMBER.sub("", note.split(": ", 1)[-1]), []).append(note)
    return [
        f"{first} ({len(others)} more like it.)" if others else first
        for first, *others in kinds.values()
    ]
