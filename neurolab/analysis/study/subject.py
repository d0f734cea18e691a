"""The analysis of one subject in one condition, and the little of it that the study keeps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab.analysis.inference import Inference, with_surrogates
from neurolab.analysis.measures.base import Measure, Request
from neurolab.analysis.measures.built_in import MEASURES
from neurolab.analysis.measures.settings import Order
from neurolab.analysis.study.design import Design, Member
from neurolab.analysis.study.keys import StudyKeys
from neurolab.analysis.treatment import Treatment, prepare, treat, treat_and_infer
from neurolab.connectivity import Estimate, GrangerEstimate, Series, causal_links
from neurolab.connectivity.equalising import Span, cut_to, masked_to, samples_in, shuffled_stretches
from neurolab.connectivity.estimate import PhaseEstimate
from neurolab.connectivity.faults.sparse import spike_trains
from neurolab.connectivity.own_null import AgainstNull, against_own_null, epochs_of

# Takes a member, its inference, and its further columns [source, target].
Keep = Callable[[Member, Inference, dict[str, Any]], None]


@dataclass(frozen=True, eq=False)
class SubjectResult:
    """Matrices are [source, target]. A checkpoint can hold all of it."""

    strengths: dict[str, Tensor]  # by measure
    kinds: dict[str, dict[str, bool]]  # whether each measure is directed, and signed
    excess: Tensor  # of the tested measure over its own null
    variance: Tensor  # of that excess, in the null
    ranks: Tensor  # [null, source, target], from −½ to ½: its place in each null that it must beat
    stretches: list[Span]  # of the remedied series, in the order in which a contrast uses them
    trials: int
    has_epochs: bool  # whether most trials have one length, and so may hold a response
    samples: int
    order: int
    links: int | None  # in the subject's own Granger graph
    warnings: list[dict[str, str]]  # each fault's code and text, and what was done about it
    unremedied: list[str]
    is_usable: bool  # not if a fault has no sound remedy
    notes: list[str]

    @property
    def samples_analysed(self) -> int:
        return samples_in(self.stretches)


def analyse_member(
    member: Member, design: Design, keys: StudyKeys, order: Order, keep: Keep | None
) -> SubjectResult:
    settings = keys.connectivity.sampled_at(design.sampling_rate)
    # The subject's name decides its surrogates, so they stay the same when others are added.
    random = stream(keys.seed, f"own null of {member.label}")
    measure = keys.tested_measure()
    with naming(member):
        series, notes = load_member(member, design, keys)
        treatment, inference = treat_and_infer(series, keys.remedies, settings, order, None)
        null, ranks, null_notes = _against_nulls(measure, treatment, inference, random)
        inference = with_surrogates(inference, keys.seed, None)

    granger = inference.estimates.get(MEASURES["granger"])
    links = None
    if isinstance(granger, GrangerEstimate):
        links = causal_links(granger, settings.alpha, settings.correction)
    if keep:
        significant = 0 if links is None else links.int()
        keep(member, inference, {"excess": null.excess, "significant": significant})
    is_usable = not treatment.remedied.refusals
    estimates = {chosen.name: estimate for chosen, estimate in inference.estimates.items()}
    return SubjectResult(
        strengths={name: estimate.strength for name, estimate in estimates.items()},
        kinds={
            name: {"directed": estimate.directed, "signed": estimate.signed}
            for name, estimate in estimates.items()
        },
        excess=null.excess,
        variance=null.variance,
        ranks=ranks,
        stretches=shuffled_stretches(inference.series, random),
        trials=len(series.lengths),
        has_epochs=epochs_of(inference.series) is not None,
        samples=int(series.present.sum()),
        order=inference.order,
        links=None if links is None else int(links.sum()),
        warnings=_warnings(treatment),
        unremedied=list(treatment.unremedied),
        is_usable=is_usable,
        notes=[*notes, *inference.notes(), *treatment.notes, *null_notes],
    )


def _against_nulls(
    measure: Measure, treatment: Treatment, inference: Inference, random: np.random.Generator
) -> tuple[AgainstNull, Tensor, list[str]]:
    """The null that gives the excess, the ranks [null, source, target] in all three, and notes.

    A fault too slight for one subject's checks can still add up across subjects. Shifts allow for
    levels that a trial's channels share, and permuted trials for a response to each trial's start.
    Granger's own test allows for mixing and for noise that swells.
    """
    series, settings = inference.series, inference.settings
    observed = inference.estimates[measure]

    def estimate(other: Series) -> Estimate:
        return measure.estimate(Request(other, settings, inference.order, None))

    epochs = epochs_of(series)
    by_shifts = by_trials = None
    if epochs is not None:
        on_epochs = observed if epochs is series else estimate(epochs)
        by_trials = against_own_null(estimate, epochs, on_epochs, "trials", random)
    # A measure of phase ignores levels, and would lose much of each epoch to the shifts.
    needs_shifts = settings.surrogate_method == "shift" and not isinstance(observed, PhaseEstimate)
    if needs_shifts or by_trials is None:
        by_shifts = against_own_null(estimate, series, observed, "shift", random)
    first = by_shifts or by_trials
    second = by_trials or by_shifts
    assert first is not None
    assert second is not None
    notes = []
    if settings.surrogate_method == "trials" and by_trials is None:
        notes.append("Under four trials are alike in length and gaps, so its null is by shifts.")

    ranks = torch.stack([first.rank, second.rank, first.rank])
    if isinstance(observed, GrangerEstimate):
        ranks[2] = 0.5 - observed.p
        if measure.name == "granger" and "sparse" in treatment.remedied.done:
            # The spike test looks further back than the model does, and has its own null.
            is_train = torch.from_numpy(spike_trains(series))
            ranks = ranks[2].where(is_train[:, None] & is_train, ranks)
    # Without their mean, trials depend on each other, which only permuting them allows for.
    return second if "evoked" in treatment.remedied.done else first, ranks, notes


def equalised_strength(
    member: Member, design: Design, keys: StudyKeys, spans: list[Span], order: int, as_epochs: bool
) -> Tensor:
    """The tested measure [source, target] on only these spans of the recording.

    The remedies come after the cut, since their power and their bias go by the amount of data too.
    Epochs always lose their mean, or a response that is found on one side only would differ.
    """
    settings = keys.connectivity.sampled_at(design.sampling_rate)
    with naming(member, ", on as much data as it is contrasted with"):
        series, _ = load_member(member, design, keys)
        series, spans = masked_to(series, spans)
        remedied, settings = treat(series, keys.remedies, ["evoked"] if as_epochs else [], settings)
        request = Request(cut_to(remedied.series, spans), settings, order, None)
        return keys.tested_measure().estimate(request).strength


def load_member(member: Member, design: Design, keys: StudyKeys) -> tuple[Series, list[str]]:
    series = member.load(design.names, design.sampling_rate)
    series, notes = prepare(series, keys.difference, keys.covariates, keys.connectivity.max_order)
    return series, [*member.notes, *notes]


def _warnings(treatment: Treatment) -> list[dict[str, str]]:
    return [
        {"code": finding.code, "text": finding.text, "remedy": treatment.account(finding.code)}
        for finding in treatment.remedied.findings
    ]


@contextmanager
def naming(member: Member, when: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Subject {member.label}{when}: {error}") from None
