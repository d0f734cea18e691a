"""The networks that are compared: each form of the original, and its null models."""

from typing import NamedTuple

from neurolab._core.progress import progress_bar
from neurolab._core.randomness import salt
from neurolab.experiments.networks import Form, Obtained
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.wiring import Network, latticized, rewired, shuffled

ORIGINAL, RANDOM_NULLS = "original", ("null1", "null2")
FORMS: tuple[Form, ...] = ("full", "thresholded", "binary")
SPARSE_FORMS = FORMS[1:]
_NULLS = {"null1": rewired, "null2": shuffled, "lattice": latticized}


class Condition(NamedTuple):
    form: Form
    kind: str

    def __str__(self) -> str:
        return f"{self.form} {self.kind}"


# The paper's figures 14 and 15, and its lattice. Trading ends cannot change a full network.
CONDITIONS = (
    *(Condition(form, ORIGINAL) for form in FORMS),
    Condition("full", "null2"),
    *(Condition(form, kind) for form in SPARSE_FORMS for kind in _NULLS),
)
Networks = dict[Condition, list[Network]]


def draw_networks(config: Joyce2012Config, wiring: Obtained) -> Networks:
    """Those of `CONDITIONS`, and the random nulls of the form whose attractors are mapped."""
    wanted = dict.fromkeys([*CONDITIONS, *(Condition(wiring.form, kind) for kind in RANDOM_NULLS)])
    networks: Networks = {}
    with progress_bar("null networks", len(wanted), "kinds") as bar:
        for condition in wanted:
            form, kind = condition
            if kind == ORIGINAL:
                networks[condition] = [wiring.forms[form]]
            elif form == "binary":
                networks[condition] = [n.binary() for n in networks[Condition("thresholded", kind)]]
            else:
                seeds = (salt(config.seed, f"null {draw}") for draw in range(config.nulls))
                networks[condition] = [_NULLS[kind](wiring.forms[form], seed) for seed in seeds]
            bar.update()
    return networks
