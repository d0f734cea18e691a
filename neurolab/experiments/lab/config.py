"""The lab's settings. `conf/` has their defaults, with comments."""

from typing import Literal

from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.analysis.gradients import Gradients
from neurolab.analysis.groups import Groups
from neurolab.analysis.keys import LabMeasures, LesionKind, Thresholds
from neurolab.analysis.lesioning import Attribution, Single
from neurolab.analysis.measures.settings import Order
from neurolab.analysis.screening import Screening
from neurolab.attribution import Clamp
from neurolab.experiments.agents import AgentConfig
from neurolab.experiments.networks import NetworkSource


@settings
@defaults_from("shared/lab")
class LabConfig(AgentConfig, NetworkSource):
    """The keys of `experiment=lab`, for `run_lab`.

    A group of keys is a settings object, or a dictionary that changes only the keys it names. In a
    dictionary, "name" picks the choice, as in `lesion={"name": "ilm"}`. docs/configuration.md lists
    every key with its default.

    Attributes:
        out: the run folder. One that holds a run is refused.
        resume: the same folder as `out`. The run goes on there, or starts if there is none yet.
        reanalyse: a finished run, whose trained circuit this one takes.
        trust: for the command, whether a stored run may import the code that it names.
        objective: for the command, the number by which a hyperparameter search judges the run.
        seed: every random choice follows from it.
        wandb: the project, entity, group, name, tags and mode of the run in Weights & Biases.
        engine: "auto", "torch" or "compiled".
        device: the torch device to compute on.
        genome: a file of genes to start from, or without an optimiser to analyse as they are.
        model: a built-in genotype, or your own by its address, as "mine.py:MyGenotype".
        task: a built-in task, as `{"name": "size"}`, or your own by its address.
        optimizer: how the circuit is trained; `{"name": "none"}` skips that.
        data: a file with a network: the automaton's, or the links that another model may have.
        read, network: how that file is read, and how it becomes a network.
        experiment: always "lab".
        lesion, attribution, gradients, order, connectivity, comparison: the keys of the analysis,
            which `neurolab.analyse` describes.
        groups: units by the name of their group, to be lesioned together.
        screening: which edges of a large circuit are lesioned, as described there too.
    """

    experiment: Literal["lab"] = "lab"
    lesion: LesionKind = Clamp()
    attribution: Attribution = Single()
    gradients: Gradients = IN_CONF
    screening: Screening = IN_CONF
    groups: Groups = IN_CONF
    order: Order = IN_CONF
    connectivity: LabMeasures = LabMeasures()
    comparison: Thresholds = IN_CONF
