"""The paper's claims, each as one quantity and a bound.

A network's neurons are not independent, so each network gives one number, and every interval is
taken over the networks.
"""

import numpy as np

from neurolab._core.intervals import Floats, Measured
from neurolab.experiments.papers.claims import Claim
from neurolab.experiments.papers.seth2005.causal import Causal
from neurolab.experiments.papers.seth2005.config import COMPLEX, KINDS, RECOVERY, SIMPLE, C, R, S
from neurolab.experiments.papers.seth2005.study import Study
from neurolab.tasks.fixation import MOTORS, SENSORS

FIXATES = 1 / 3  # of a motionless agent's error
_RECOVERS = 0.25
_NO_CORRELATION = 0.2
_MIN_NETWORKS = 3


def claims(study: Study) -> list[Claim]:
    return [
        *_behaviour(study),
        *_model(study),
        *_input_lesions(study),
        *causal_claims(study, study.causal),
    ]


def causal_claims(study: Study, causal: Causal) -> list[Claim]:
    """Those that depend on how the graphs are made."""
    return [*_contexts(causal), *_flow(causal), *_prediction(study, causal)]


def over_networks(values: Floats) -> Measured:
    defined = values[~np.isnan(values)]
    return Measured.mean(defined) if len(defined) >= _MIN_NETWORKS else Measured()


def correlations(study: Study, causal: Causal, predictor: str) -> Floats:
    """Each C-network's Pearson r between the predictor and the damage, over its interneurons."""
    x, y = (
        values[:, study.config.interneurons]
        for values in (causal.predictors[predictor], study.damage)
    )
    x, y = x - x.mean(1, keepdims=True), y - y.mean(1, keepdims=True)
    scale = np.sqrt(np.square(x).sum(1) * np.square(y).sum(1))
    r: Floats = (x * y).sum(1) / np.where(scale > 0, scale, np.nan)
    return r


def _behaviour(study: Study) -> list[Claim]:
    error, left = study.behaviour.error, study.behaviour.unrecovered
    ratio = "Their mean gaze error, over a motionless agent's,"
    pushed = (
        f"The gaze error {RECOVERY[0]} to {RECOVERY[-1]} steps after a push, over the "
        "push's length, in the simple context,"
    )
    fixating = [
        Claim(
            f"{KINDS[kind]}-networks {'fixate' if does else 'do not fixate'} in the {name} context",
            "They do (§3)" if does else "Poor fixation (§3)",
            ratio,
            "below" if does else "above",
            round(FIXATES, 3),
            over_networks(error[kind, context]),
        )
        for kind, context, name, does in (
            (C, COMPLEX, "complex", True),
            (C, SIMPLE, "simple", True),
            (S, SIMPLE, "simple", True),
            (S, COMPLEX, "complex", False),
        )
    ]
    return [
        *fixating,
        Claim(
            "C-networks make up for a push to the head",
            "They do (§3)",
            pushed,
            "below",
            _RECOVERS,
            over_networks(left[C]),
        ),
        Claim(
            "S-networks do not make up for a push",
            "They do not (§3)",
            pushed,
            "above",
            _RECOVERS,
            over_networks(left[S]),
        ),
    ]


def _model(study: Study) -> list[Claim]:
    checks, alpha = study.model_checks, study.config.alpha
    shares = (
        ("BIC picks an order of 2 to 4", "profiles where it does", checks["bic_order"] <= 4),
        ("The profiles are stationary", f"neurons with ADF p < {alpha:g}", checks["stationary"]),
        ("The residuals are white", f"neurons with Ljung-Box p ≥ {alpha:g}", checks["white"]),
    )
    return [
        Claim(
            claim,
            "All (§4.1)",
            f"The share of {what}",
            "above",
            0.9,
            over_networks(share.mean(1).ravel()),
        )
        for claim, what, share in shares
    ]


def _contexts(causal: Causal) -> list[Claim]:
    def highest(name: str, title: str, kind: int, context: int, where: str) -> Claim:
        values = causal.summaries[name][kind]
        lead = values[context] - np.fmax(*np.delete(values, context, 0))
        own = "complex" if context == COMPLEX else "simple"
        return Claim(
            f"{KINDS[kind]}-networks' causal {title} is highest in the {own} context",
            f"It is (fig. {where})",
            f"A network's {name.replace('_', ' ')} there, minus the higher of its other two,",
            "above",
            0,
            over_networks(lead),
        )

    def richer(name: str, title: str, kind: int, where: str) -> Claim:
        values = causal.summaries[name][kind]
        return Claim(
            f"{KINDS[kind]}-networks' causal {title} is higher in complex than in simple",
            f"It is (fig. {where})",
            f"The difference in a network's {name.replace('_', ' ')}",
            "above",
            0,
            over_networks(values[COMPLEX] - values[SIMPLE]),
        )

    rich = (
        ("weighted_density", "density", "8a"),
        ("weighted_disequilibrium", "disequilibrium", "8b"),
    )
    density = causal.summaries["weighted_density"]
    forwards = causal.links[:, COMPLEX, :, : len(SENSORS), len(SENSORS) :].mean((-2, -1)).numpy()
    return [
        *(
            claim
            for name, title, at in rich
            for kind in (C, S)
            for claim in (highest(name, title, kind, COMPLEX, at), richer(name, title, kind, at))
        ),
        *(highest("reciprocity", "reciprocity", kind, SIMPLE, "8c") for kind in (C, S)),
        Claim(
            "C-networks have a higher causal density than random ones",
            "They do (fig. 8a)",
            "The difference in weighted density, in the complex context,",
            "above",
            0,
            over_networks(density[C, COMPLEX] - density[R, COMPLEX]),
        ),
        Claim(
            "Random networks' causal density is low in every context",
            "It is (fig. 8a)",
            "A C-network's weighted density in the complex context, minus a random one's highest,",
            "above",
            0,
            over_networks(density[C, COMPLEX] - density[R].max(0)),
        ),
        Claim(
            "C-networks have more causality from inputs to motors than S-networks",
            "They tend to (§4.3)",
            "The difference in the mean ln F of those pairs, in the complex context,",
            "above",
            0,
            over_networks(forwards[C] - forwards[S]),
        ),
    ]


def _flow(causal: Causal) -> list[Claim]:
    flow, quantity = (
        causal.flow[C, COMPLEX],
        "Their mean causal flow, for C-networks in the complex context,",
    )
    visual, motors = flow[:, :2].mean(1), flow[:, -len(MOTORS) :].mean(1)
    return [
        Claim(
            "Visual inputs are sources",
            "They are (fig. 7)",
            quantity,
            "above",
            0,
            over_networks(visual),
        ),
        Claim("Motors are sinks", "They are (fig. 7)", quantity, "below", 0, over_networks(motors)),
    ]


def _input_lesions(study: Study) -> list[Claim]:
    visual, eye, head = (study.damage[:, first : first + 2].mean(1) for first in (0, 2, 4))
    return [
        Claim(
            f"Losing {worse} input does more harm than losing {milder} input",
            "Severe, moderate and very mild, in one network (fig. 9a)",
            "The difference in the share of a C-network's score that is lost",
            "above",
            0,
            over_networks(difference),
        )
        for worse, milder, difference in (
            ("a visual", "an eye", visual - eye),
            ("an eye", "a head", eye - head),
        )
    ]


def _prediction(study: Study, causal: Causal) -> list[Claim]:
    def quantity(name: str) -> str:
        return f"The mean over C-networks of Pearson's r between {name} and the damage"

    r = {name: correlations(study, causal, name) for name in causal.predictors}
    chance = over_networks(r["covariance"])
    ends = abs(chance.low), abs(chance.high)
    size = Measured(abs(chance.value), min(ends) * (chance.low * chance.high > 0), max(ends))
    return [
        *(
            Claim(
                f"{name} predicts an interneuron's lesion damage",
                f"Correlated (fig. {where})",
                quantity(name),
                "above",
                0,
                over_networks(r[name]),
            )
            for name, where in (("cdu_w", "9b"), ("cf_w", "9c"))
        ),
        Claim(
            "Covariance does not predict the damage",
            "Not correlated (fig. 9d)",
            f"{quantity('covariance')}, without its sign,",
            "below",
            _NO_CORRELATION,
            size,
        ),
        Claim(
            "cdu_w predicts the damage better than covariance does",
            "It does (figs. 9b and 9d)",
            "The mean difference between a network's two r",
            "above",
            0,
            over_networks(r["cdu_w"] - r["covariance"]),
        ),
    ]
