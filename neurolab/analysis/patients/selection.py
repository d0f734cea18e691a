"""Choose the model's terms step by step, so that an element must earn its weight."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from neurolab._core.intervals import Floats
from neurolab.analysis.patients.model import CURVE, SIZE, Fit, Sample, Term

_PATIENTS_PER_PAIR = 4
_CURVE_PENALTY = 4.0
_TRIED_PER_STEP = 3
_PATIENTS_PER_TERM = 5
_ROUNDING = 1e-8  # of a squared length, as a share


def effective_patients(columns: Floats) -> Floats:
    """How many patients carry each column of [patient, column]. For 0 and 1 it counts the ones."""
    squares = columns**2  # a patient's pull on a least-squares weight
    counts: Floats = squares.sum(0) ** 2 / np.maximum((squares**2).sum(0), np.finfo(float).tiny)
    return counts


class _NewTerms(NamedTuple):
    """Terms that a fit lacks, each with the column by which it would move the predictions."""

    terms: list[Term]
    spanned: Floats  # [basis, term], the part of each column that the fit can make already
    squares: Floats  # [term], the squared length of the rest; infinite if there is none
    overlaps: Floats  # [term], with the residuals


class Candidate:
    """A fit, with what is needed to judge it and to guess at its best neighbours.

    The guesses take the model as linear around the fit, which is exact unless it has a curve.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        residuals = fit.residuals()
        self.patients = len(residuals)
        jacobian = fit.design.jacobian(fit.parameters)[0].T
        basis, lengths, directions = np.linalg.svd(jacobian, full_matrices=False)
        is_spanned = lengths > _ROUNDING * lengths[0]
        self._basis = basis[:, is_spanned]
        self._residuals = residuals - self._basis @ (self._basis.T @ residuals)

        # The direction [term, basis] that only this term can reach, and the fit's length along it.
        inverse = (directions[is_spanned].T / lengths[is_spanned])[fit.design.first_term :]
        errors = np.maximum(np.linalg.norm(inverse, axis=1), _ROUNDING)
        self._own_directions = inverse / errors[:, None]
        self._own_lengths = fit.parameters[0, fit.design.first_term :] / errors

        # Without a floor, a perfect fit would go on to explain its rounding errors.
        floor = _ROUNDING * self.patients
        self.error = float(residuals @ residuals) + floor
        self.criterion = self.patients * math.log(self.error) + self._penalties(fit.terms).sum()
        unexplained = np.maximum(1 - (self._basis**2).sum(1), _ROUNDING)
        self.left_out_error = float(((residuals / unexplained) ** 2).sum()) + floor

    def changed(self, terms: list[Term]) -> "Candidate":
        return Candidate(Fit.of(self.fit.design.sample, terms, self.fit))

    def removals(self) -> list[Term]:
        """The terms that seem not to earn their penalty, with the weakest first."""
        gains = self._gains(-(self._own_lengths**2)) + self._penalties(self.fit.terms)
        return [self.fit.terms[place] for place in _best(gains)]

    def additions(self) -> list[Term]:
        """The most promising new terms, by how much of the residuals each could explain."""
        new = self._new
        gains = self._gains(new.overlaps**2 / new.squares) - self._penalties(new.terms)
        return [new.terms[place] for place in _best(gains)]

    def exchanges(self) -> list[tuple[Term, Term]]:
        """The most promising pairs of a term to remove and one to add."""
        new = self._new
        freed = self._own_directions @ new.spanned  # [term, new term]
        lengths = self._own_lengths[:, None]
        saved = (new.overlaps + lengths * freed) ** 2 / (new.squares + freed**2) - lengths**2
        gains = self._gains(saved) + self._penalties(self.fit.terms)[:, None]
        gains -= self._penalties(new.terms)
        places = (divmod(place, len(new.terms)) for place in _best(gains.ravel()))
        return [(self.fit.terms[removed], new.terms[added]) for removed, added in places]

    @cached_property
    def _new(self) -> _NewTerms:
        terms, columns = _new_columns(self.fit)
        spanned = self._basis.T @ columns
        whole_squares = (columns**2).sum(0)
        squares = whole_squares - (spanned**2).sum(0)
        squares[squares <= _ROUNDING * whole_squares] = np.inf
        return _NewTerms(terms, spanned, squares, self._residuals @ columns)

    def _gains(self, saved: Floats) -> Floats:
        """By how much the criterion falls if this much of the squared error is `saved`."""
        gains: Floats = -self.patients * np.log(np.maximum(1 - saved / self.error, _ROUNDING))
        return gains

    def _penalties(self, terms: list[Term]) -> Floats:
        """Schwarz's, or more where a term is the best of many or gives credit to many."""
        schwarz = math.log(self.patients)
        search = 2 * math.log(self.fit.design.sample.damage.shape[1])
        by_kind = {
            "curve": _CURVE_PENALTY,
            "element": max(schwarz, search),
            "pair": schwarz + search,
            "size": schwarz + search,
        }
        return np.array([by_kind[term.kind] for term in terms])


def _best(gains: Floats) -> list[int]:
    places: list[int] = np.argsort(-gains, kind="stable")[:_TRIED_PER_STEP].tolist()
    return [place for place in places if gains[place] > 0]


def select(sample: Sample) -> Fit:
    """The fit that no single term improves, by being added, removed or exchanged for another.

    The deficits should have a standard deviation near 1.
    """
    # Size stands in for every element at once, so a search that begins with it may never drop it.
    without_size = _improved(Candidate(Fit.of(sample, [])))
    with_size = _improved(Candidate(Fit.of(sample, [SIZE])))
    return min(without_size, with_size, key=lambda candidate: candidate.criterion).fit


def _improved(current: Candidate) -> Candidate:
    while better := _without_a_term(current) or _with_a_term(current) or _exchanged(current):
        current = better
    return current


def _without_a_term(current: Candidate) -> Candidate | None:
    for removed in current.removals():
        tried = current.changed([term for term in current.fit.terms if term != removed])
        if tried.criterion < current.criterion:
            return tried
    return None


def _with_a_term(current: Candidate) -> Candidate | None:
    """A new term must also predict better when each patient in turn is left out."""
    if _PATIENTS_PER_TERM * len(current.fit.terms) >= current.patients:
        return None
    for added in current.additions():
        tried = current.changed([*current.fit.terms, added])
        if tried.criterion < current.criterion and tried.left_out_error < current.left_out_error:
            return tried
    return None


def _exchanged(current: Candidate) -> Candidate | None:
    """A bystander that was chosen early gives way here to the element that it stood in for."""
    for removed, added in current.exchanges():
        kept = [term for term in current.fit.terms if term != removed]
        tried = current.changed([*kept, added])
        if tried.criterion < current.criterion and tried.left_out_error < current.left_out_error:
            return tried
    return None


def _new_columns(fit: Fit) -> tuple[list[Term], Floats]:
    """The terms that could be added, and how each would move the predictions: [patient, term]."""
    design = fit.design
    damage = design.sample.damage
    elements = range(damage.shape[1])
    sloped = design.slope(fit.parameters).T * damage
    terms = [*(Term("element", (element,)) for element in elements), CURVE]
    columns = [sloped, design.load(fit.parameters)[0] ** 2]

    # A pair needs one member that is in the model already, and patients who have lost both.
    members = sorted({member for term in fit.terms for member in term.members})
    for member in members:
        partners = np.array([other for other in elements if other > member or other not in members])
        if len(partners):
            products = damage[:, [member]] * damage[:, partners]
            is_seen = effective_patients(products) >= _PATIENTS_PER_PAIR
            pairs = (sorted((member, other)) for other in partners[is_seen].tolist())
            terms += [Term("pair", tuple(pair)) for pair in pairs]
            columns.append(products[:, is_seen])
    taken = set(fit.terms)
    new = [place for place, term in enumerate(terms) if term not in taken]
    return [terms[place] for place in new], np.column_stack(columns)[:, new]
