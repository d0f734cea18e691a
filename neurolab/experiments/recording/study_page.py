"""What a study's report says. The warnings come first, since they qualify the rest."""

import numpy as np
import torch

from neurolab._core.tables import Table
from neurolab.analysis.matching import Match
from neurolab.analysis.study.across import LinkTests
from neurolab.analysis.study.summary import StudySummary
from neurolab.experiments.recording.measurements import known_pairs
from neurolab.experiments.recording.page import BEYOND_CHECKS, FAULTS, comparison_blocks
from neurolab.readers.names import listed
from neurolab.report import Blocks, Page, Picture, Section, connectivity, network, subjects

_LEAD = (
    "Which links do these subjects share? Each subject was analysed alone, and the tests count "
    "subjects and not samples. A link describes the statistics of the signals: it need not be an "
    "anatomical connection, nor one that behaviour depends on."
)
_LINKS_LISTED = 30
_LINKS_DRAWN = 10
_ROWS_UNFOLDED = 24


def study_page(
    study: StudySummary,
    name: str,
    reading_notes: list[str],
    truth: torch.Tensor | None,
    matches: list[Match],
) -> Page:
    sections = []
    if warnings := _warnings(study):
        sections.append(Section("Warnings", warnings))
    sections.append(Section("Group graph", _group(study)))
    if study.contrast:
        title = f"Contrast: {' minus '.join(study.contrast.values)}"
        sections.append(Section(title, _contrast(study, study.contrast)))
    sections.append(Section("Every measure", [_matrices(study, truth)]))
    if truth is not None:
        sections.append(Section("Against the known links", _comparison(study, truth, matches)))
    folded = len(study.results) > _ROWS_UNFOLDED
    sections.append(Section("Subjects", _subjects(study, reading_notes), folded))
    if faults := study.warnings():
        rows = [(fault["subject"], fault["text"], fault["remedy"]) for fault in faults]
        table = Table(("subject", "what was found", "what was done"), rows)
        sections.append(Section("Each subject's warnings", [table], folded=True))
    return Page(f"Connectivity across subjects: {name}", _LEAD, sections)


def _warnings(study: StudySummary) -> Blocks:
    blocks: Blocks = []
    if by_fault := study.subjects_by_fault():
        rows = [
            (f"{FAULTS[code]} ({code})", f"{len(names)} of {len(study.results)}", listed(names))
            for code, names in by_fault.items()
        ]
        blocks.append(Table(("fault", "recordings", "which"), rows))
        blocks.append("The end of this page says what was found and done for each subject.")
    return [*blocks, *study.cautions()]


def _group(study: StudySummary) -> Blocks:
    group = study.group
    blocks: Blocks = [f"{study.overview()} {study.group_verdict()}"]
    if group.significant.any():
        strength = np.where(group.significant, group.mean, 0)
        flow = group.significant.sum(1) - group.significant.sum(0)
        caption = (
            "An arrow runs from source to target, and is thicker if the link lies further above "
            f"the null; at most {network.MAX_ARROWS} are drawn."
        )
        if not group.directed:
            caption += " This measure has no direction, so each pair has both arrows."
        png = network.circle(strength, flow.astype(float), group.names)
        blocks.append(Picture("graph", png, "The links that the subjects share", caption))
        blocks.append(f"The strongest links (at most {_LINKS_LISTED}; group.csv has every pair):")
        blocks.append(study.link_table(group, _LINKS_LISTED))
    label = f"{study.measure.title} above the subject's own null ({study.measure.unit})"
    blocks += _each_subject("group", group, label)
    blocks.append(
        "A subject's null is what its recording gives with the channels out of step. The test "
        "flips the sign of each subject's rank in its null. Its correction holds the chance of any "
        "false link to alpha. The intervals are Student's, for one link at a time and uncorrected."
    )
    return [*blocks, BEYOND_CHECKS]


def _contrast(study: StudySummary, contrast: LinkTests) -> Blocks:
    blocks: Blocks = [study.contrast_verdict()]
    if contrast.significant.any():
        blocks.append(study.link_table(contrast, _LINKS_LISTED))
    blocks += _each_subject("contrast", contrast, f"{study.measure.title} ({study.measure.unit})")
    swapped = "each subject's two conditions" if study.design.is_paired else "the subjects' groups"
    blocks.append(
        f"The test permutes {swapped}. Both sides are first cut to the same amounts of data, so "
        "that the measure has the same bias in both. A difference in noise can still look like a "
        "difference in a link. contrast.csv has every pair."
    )
    return blocks


def _each_subject(name: str, tests: LinkTests, label: str) -> Blocks:
    is_tested = np.isfinite(tests.p)
    pairs = np.argwhere(is_tested if tests.directed else np.triu(is_tested))
    ranked = sorted(map(tuple, pairs), key=lambda at: (tests.p_adjusted[at], -abs(tests.mean[at])))
    links = ranked[:_LINKS_DRAWN]
    if not links:
        return []
    joint = " → " if tests.directed else " – "
    names = [joint.join(tests.names[end] for end in link) for link in links]
    sources, targets = np.transpose(links)
    values = {level: each[:, sources, targets] for level, each in tests.values.items()}
    png = subjects.each_subject(names, tests.significant[sources, targets].tolist(), values, label)
    caption = (
        "A dot is a subject, and a black bar their mean. These are the links with the smallest "
        "p-values, so they were picked for looking large. Those in bold are significant."
    )
    return [Picture(f"{name}_subjects", png, "Subject by subject", caption)]


def _matrices(study: StudySummary, truth: torch.Tensor | None) -> Picture:
    tables = [
        connectivity.Matrix(f"{measure.title} ({measure.unit})", mean.magnitude.numpy(), False)
        for measure, mean in study.mean_estimates().items()
    ]
    if truth is not None:
        tables.append(connectivity.Matrix("Known links", truth.numpy(), is_truth=True))
    columns = 2 if len(tables) in (1, 2, 4) else 3
    caption = (
        "Each measure's plain mean over the subjects, with its bias left in. Each cell is the link "
        "from its row to its column. Darker is stronger, and grey is undefined."
    )
    if len(study.design.channels) > connectivity.MAX_NAMED:
        caption += " Channels are numbered from 0, in the order of the first subject's file."
    png = connectivity.matrices(tables, columns, study.design.channels)
    return Picture("matrices", png, "The mean of every measure", caption)


def _comparison(study: StudySummary, truth: torch.Tensor, matches: list[Match]) -> Blocks:
    links = torch.from_numpy(study.group.significant)
    if not study.group.directed:  # so each pair counts once
        links = links.triu()
        truth = known_pairs(truth).triu()
    return [
        "Each measure is its mean over the subjects.",
        *comparison_blocks(matches, links, truth),
    ]


def _subjects(study: StudySummary, reading_notes: list[str]) -> Blocks:
    blocks: Blocks = [study.subject_table(), "The folder named subjects has each one's measures."]
    if notes := [*study.notes, *reading_notes, *study.subject_notes()]:
        blocks.append(Table(["Notes"], [[note] for note in notes]))
    return blocks
