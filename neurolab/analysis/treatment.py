"""The checks and remedies as a run applies them, with a count of the links that each removes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.analysis.inference import Inference, infer
from neurolab.analysis.measures.built_in import MEASURES
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.connectivity import GrangerEstimate, Remedied, Series, causal_links
from neurolab.connectivity.covariates import conditioned
from neurolab.connectivity.faults.finding import CODES, Code
from neurolab.connectivity.faults.remedied import Remedies, remedy_in_steps
from neurolab.connectivity.surrogates import reordering

_GRANGER = MEASURES["granger"]
_CHANGE_THE_SIGNALS: tuple[Code, ...] = ("artefact", "line_noise", "baseline", "evoked")
_LARGE = 200_000  # values, from which the checks take long enough to show their progress


@dataclass(frozen=True, eq=False)
class Effect:
    """The significant links [source, target] before a remedy and after it."""

    before: Tensor
    after: Tensor

    def counts(self) -> dict[str, int]:
        return {
            "links_removed": int((self.before & ~self.after).sum()),
            "links_added": int((self.after & ~self.before).sum()),
            "links_left": int(self.after.sum()),
        }

    def __str__(self) -> str:
        counts = self.counts()
        if not self.before.any():
            return f"That took the number of links from 0 to {counts['links_left']}."
        text = f"That removed {counts['links_removed']} of {int(self.before.sum())} links"
        if counts["links_added"]:
            text += f", and brought out {counts['links_added']} more"
        return f"{text}."


@dataclass(frozen=True, eq=False)
class Treatment:
    given: Series  # the recording before any remedy
    remedied: Remedied
    effects: dict[Code, Effect]  # there are none if "granger" is not among the measures
    notes: list[str]  # on the settings that had to give way

    @property
    def unremedied(self) -> list[Code]:
        return [
            finding.code for finding in self.remedied.findings if finding.code not in self.codes
        ]

    @property
    def codes(self) -> list[Code]:
        """Of the remedies that were applied, or refused as unsound."""
        return [*self.remedied.done, *self.remedied.refusals]

    def account(self, code: Code) -> str:
        """What was done about one kind of fault, in plain words."""
        remedied = self.remedied
        if code in remedied.refusals:
            return (
                f"No remedy is sound, so no link is significant. {remedied.refusals[code]} Other "
                "faults may lie hidden behind this one."
            )
        if code not in remedied.done:
            needs = "" if code in _CHANGE_THE_SIGNALS else ", and granger among the measures"
            return f"It was not remedied, so links may be false. That takes remedies=auto{needs}."
        effect = f" {self.effects[code]}" if code in self.effects else ""
        return f"Remedy: {remedied.done[code]}{effect}"

    def as_json(self) -> dict[str, list[dict[str, Any]]]:
        remedied = self.remedied
        return {
            "warnings": [{"code": found.code, "text": found.text} for found in remedied.findings],
            "remedies": [
                {
                    "code": code,
                    "text": remedied.done.get(code) or remedied.refusals[code],
                    "applied": code in remedied.done,
                    **(self.effects[code].counts() if code in self.effects else {}),
                }
                for code in self.codes
            ],
        }


def prepare(
    series: Series, difference: int, covariates: Sequence[str], max_order: int
) -> tuple[Series, list[str]]:
    """What comes before the checks, and a note on the covariates."""
    for _ in range(difference):
        series = series.differenced()
    if not covariates:
        return series, []
    result = conditioned(series, covariates, max_order)
    if result.series.channels < 2:
        raise InputError("The covariates leave only one channel. Name fewer of them.")
    return result.series, [result.note]


def treat(
    series: Series, remedies: Remedies, also: Sequence[Code], settings: Measures
) -> tuple[Remedied, Measures]:
    """Only the remedies of the signals, and the settings that then suit; see `remedy_in_steps`."""
    rate = series.sampling_rate
    *_, remedied = remedy_in_steps(series, remedies, rate, None, _CHANGE_THE_SIGNALS, also)
    return remedied, _suited(settings, series, remedied)[0]


def treat_and_infer(
    series: Series, remedies: Remedies, settings: Measures, order: Order, label: str | None
) -> tuple[Treatment, Inference]:
    """Every measure of the remedied recording, with Granger's p-values from the right test.

    `label` begins the progress bars' labels; there are none without it.
    """
    if settings.surrogates:
        reordering(series, settings.surrogate_method)  # refuses what no remedy is to blame for
    has_graph = "granger" in settings.measures
    usable = CODES if has_graph else _CHANGE_THE_SIGNALS
    is_large = label is not None and series.values.numel() >= _LARGE
    checks = f"{label}: checks" if is_large else None
    reversal = f"{label}: time reversal" if is_large else None
    graphs = []
    steps = remedy_in_steps(series, remedies, series.sampling_rate, checks, usable)
    remedied = next(steps)
    codes: list[Code] = []
    for following in steps:
        if has_graph:
            graphs.append(_links(remedied, settings, order, reversal))
        codes += [code for code in (*following.done, *following.refusals) if code not in codes]
        remedied = following

    settings, notes = _suited(settings, series, remedied)
    try:
        inference = infer(remedied.series, settings, order, label)
    except InputError as error:
        if remedied.series is series:
            raise
        raise InputError(f"{error} This is after the remedies; remedies=none skips them.") from None

    effects = {}
    estimate = inference.estimates.get(_GRANGER)
    if isinstance(estimate, GrangerEstimate):
        estimate = remedied.retested(estimate, progress=reversal)
        inference = replace(inference, estimates=inference.estimates | {_GRANGER: estimate})
        graphs.append(causal_links(estimate, settings.alpha, settings.correction))
        is_tested = bool(estimate.p.isfinite().any() or remedied.refusals)
        for code, (before, after) in zip(codes, pairwise(graphs), strict=True):
            if before is not None and after is not None and is_tested:
                effects[code] = Effect(before, after)
    return Treatment(series, remedied, effects, notes), inference


def _links(
    remedied: Remedied, settings: Measures, order: Order, progress: str | None
) -> Tensor | None:
    """None if the samples cannot support the model, which the final fit will explain."""
    with suppress(InputError):
        estimate = remedied.granger(order, max_order=settings.max_order, progress=progress)
        return causal_links(estimate, settings.alpha, settings.correction)
    return None


def _suited(settings: Measures, given: Series, remedied: Remedied) -> tuple[Measures, list[str]]:
    """Settings that suited the recording as it was given may not suit it once it is remedied."""
    series = remedied.series
    if series is given:
        return settings, []
    notes = []
    if series.present.sum() < given.present.sum():
        notes.append("The gaps that the remedies made count as missing values in these notes.")
    if remedied.highest_order:
        settings = replace(settings, max_order=min(settings.max_order, remedied.highest_order))
    if settings.limits and (
        series.lowest.min() < settings.limits[0] or series.highest.max() > settings.limits[1]
    ):
        settings = replace(settings, limits=None, saturation_bin=False)
        notes.append(
            "The remedies took some values outside connectivity.limits, so the bins span each "
            "channel's own range."
        )
    if settings.surrogates:
        try:
            reordering(series, settings.surrogate_method)
        except InputError:
            settings = replace(settings, surrogate_method="shift")
            notes.append(
                "The remedies left gaps in some trials, so the surrogates shift the channels in "
                "time, and do not permute their trials."
            )
    return settings, notes
