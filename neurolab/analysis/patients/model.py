"""The model from damage to deficit, its least-squares fit, and its Shapley values.

    deficit = intercept + covariates + g(Σ w_j d_j) + Σ w_jk d_j d_k,   g(u) = (1 − exp(−c u)) / c

Here d_j is the damage to element j. Without a curve, c is 0 and g(u) is u. No weight is shrunk,
since a penalty moves credit from an element to those that are damaged with it. Arrays with a
leading `fit` axis hold several fits at once, one for each resample of the patients.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from neurolab._core.intervals import Floats

_MAX_STEPS = 40
_SETTLED = 0.01  # a step that saves less than this share of one patient's squared error
_LEAST_DAMPING = 1e-9  # only keeps a resample with too few different patients solvable
_MAX_EXPONENT = 30
_NEAR_ZERO = 1e-6
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)


class Sample(NamedTuple):
    """Patients as a model sees them. A higher deficit is worse."""

    damage: Floats  # [patient, element], from 0 to 1
    covariates: Floats  # [patient, covariate]
    deficit: Floats  # [patient]

    def rows(self, chosen: np.ndarray) -> "Sample":
        return Sample(self.damage[chosen], self.covariates[chosen], self.deficit[chosen])


class Term(NamedTuple):
    """One parameter. That of "size" is a weight that all the elements have in common."""

    kind: Literal["pair", "element", "size", "curve"]
    members: tuple[int, ...] = ()


SIZE = Term("size")
CURVE = Term("curve")


class Design:
    """A model's columns for some patients.

    Its parameters are the intercept, the covariates' weights, and then one for each of `terms`.
    """

    def __init__(self, sample: Sample, terms: list[Term]) -> None:
        self.sample = sample
        self.pairs = [term for term in terms if term.kind == "pair"]
        summed = [term for term in terms if term.kind in ("element", "size")]
        self.is_curved = CURVE in terms
        self.terms = [*self.pairs, *summed, *([CURVE] if self.is_curved else [])]

        damage = sample.damage
        products = [damage[:, pair.members].prod(1) for pair in self.pairs]
        self._outside = np.column_stack([np.ones(len(damage)), sample.covariates, *products])
        self._loadings = np.zeros((len(summed), damage.shape[1]))
        for row, term in enumerate(summed):
            self._loadings[row, list(term.members) or slice(None)] = 1
        self._inside = damage @ self._loadings.T
        self.first_term = 1 + sample.covariates.shape[1]
        self.size: int = self.first_term + len(self.terms)
        self._summed = slice(self._outside.shape[1], self._outside.shape[1] + len(summed))

    def load(self, parameters: Floats) -> Floats:
        """The weighted sum of damage that goes through the curve: [fit, patient]."""
        return parameters[:, self._summed] @ self._inside.T

    def predict(self, parameters: Floats) -> Floats:
        """The deficits [fit, patient]."""
        load = self.load(parameters)
        if self.is_curved:
            exponent = _exponent(parameters, load)
            load = load * -np.expm1(-exponent) / exponent
        return parameters[:, : self._summed.start] @ self._outside.T + load

    def slope(self, parameters: Floats) -> Floats:
        """Of the curve, at each patient's load: [fit, patient]."""
        load = self.load(parameters)
        return np.exp(-_exponent(parameters, load)) if self.is_curved else np.ones_like(load)

    def jacobian(self, parameters: Floats) -> Floats:
        """How the predictions change with the parameters: [fit, parameter, patient]."""
        slope = self.slope(parameters)
        jacobian = np.empty((len(parameters), self.size, slope.shape[1]))
        jacobian[:, : self._summed.start] = self._outside.T
        jacobian[:, self._summed] = slope[:, None] * self._inside.T
        if self.is_curved:
            load = self.load(parameters)
            exponent = _exponent(parameters, load)
            jacobian[:, -1] = load**2 * (slope + np.expm1(-exponent) / exponent) / exponent
        return jacobian

    def solve(self, start: Floats, counts: Floats) -> Floats:
        """The parameters [fit, parameter] of least squares, by Levenberg and Marquardt's method.

        `counts` [fit, patient] says how often each fit has each patient.
        """
        parameters = np.tile(start, (len(counts), 1))
        residuals = self.sample.deficit - self.predict(parameters)
        errors = (counts * residuals**2).sum(1)
        damping = np.full(len(counts), _LEAST_DAMPING)
        moving = np.arange(len(counts))
        for _ in range(_MAX_STEPS):
            jacobian = self.jacobian(parameters[moving])
            step = _damped_step(jacobian, residuals[moving], counts[moving], damping[moving])
            tried = parameters[moving] + step
            if not self.is_curved:
                return tried
            tried_residuals = self.sample.deficit - self.predict(tried)
            saved = errors[moving] - (counts[moving] * tried_residuals**2).sum(1)
            is_better = saved > 0
            improved = moving[is_better]
            parameters[improved] = tried[is_better]
            residuals[improved] = tried_residuals[is_better]
            errors[improved] -= saved[is_better]
            lighter = np.maximum(damping[moving] / 5, _LEAST_DAMPING)
            damping[moving] = np.where(is_better, lighter, np.maximum(10 * damping[moving], 1e-3))
            moving = moving[abs(saved) > _SETTLED * errors[moving] / counts.shape[1]]
            if not len(moving):
                break
        return parameters

    def shapley(self, parameters: Floats) -> Floats:
        """How each patient's lesion shares its deficit among its elements: [fit, element, patient].

        The players are the elements, and a coalition is a part of that patient's own lesion.
        """
        damage = self.sample.damage.T
        values: Floats = (parameters[:, self._summed] @ self._loadings)[:, :, None] * damage
        if self.is_curved:
            values = _through_curve(values, parameters)
        for place, pair in enumerate(self.pairs, self.first_term):
            joint_cost = parameters[:, place, None] * self._outside[:, place]
            values[:, pair.members] += joint_cost[:, None] / 2
        return values


@dataclass(frozen=True, eq=False)
class Fit:
    design: Design
    parameters: Floats  # [1, parameter]

    @classmethod
    def of(cls, sample: Sample, terms: list[Term], near: "Fit | None" = None) -> "Fit":
        """The search starts from the fit that is `near`, with 0 for any new term."""
        design = Design(sample, terms)
        start = np.zeros(design.size)
        if near is not None:
            first = design.first_term
            weights = near.weights()
            start[:first] = near.parameters[0, :first]
            start[first:] = [weights.get(term, 0) for term in design.terms]
        return cls(design, design.solve(start, np.ones((1, len(sample.deficit)))))

    @property
    def terms(self) -> list[Term]:
        return self.design.terms

    def weights(self) -> dict[Term, float]:
        values = self.parameters[0, self.design.first_term :].tolist()
        return dict(zip(self.terms, values, strict=True))

    def residuals(self) -> Floats:
        residuals: Floats = self.design.sample.deficit - self.design.predict(self.parameters)[0]
        return residuals

    def predict(self, others: Sample) -> Floats:
        """The deficits [patient] of other patients."""
        deficits: Floats = Design(others, self.terms).predict(self.parameters)[0]
        return deficits


def _exponent(parameters: Floats, load: Floats) -> Floats:
    """c × load, kept where it can be divided by and where its exponential is finite."""
    exponent = np.maximum(parameters[:, -1:] * load, -_MAX_EXPONENT)
    return np.where(abs(exponent) < _NEAR_ZERO, _NEAR_ZERO, exponent)


def _damped_step(jacobian: Floats, residuals: Floats, counts: Floats, damping: Floats) -> Floats:
    weighted = jacobian * counts[:, None]
    gram = weighted @ jacobian.swapaxes(1, 2)
    diagonal = np.einsum("fii->fi", gram)  # a view
    diagonal += damping[:, None] * (diagonal + _NEAR_ZERO * diagonal[:, :1])
    step = np.linalg.solve(gram, weighted @ residuals[:, :, None])
    return np.asarray(step[:, :, 0], float)


def _through_curve(loads: Floats, parameters: Floats) -> Floats:
    """The Shapley values of g(Σ loads), for loads [fit, element, patient].

    1 − c g is a product over the elements, so the values are integrals of a polynomial along the
    diagonal of the game's multilinear extension (Owen 1972). No orders need to be sampled.
    """
    curvature = parameters[:, -1, None, None]
    curvature = np.where(abs(curvature) < _NEAR_ZERO, _NEAR_ZERO, curvature)
    lost = -np.expm1(np.minimum(-curvature * loads, _MAX_EXPONENT))
    left_by_others = np.zeros_like(lost)
    for node, weight in zip((_NODES + 1) / 2, _NODE_WEIGHTS / 2, strict=True):
        left = 1 - node * lost
        left_by_others += weight * left.prod(1, keepdims=True) / left
    values: Floats = lost / curvature * left_by_others
    return values
