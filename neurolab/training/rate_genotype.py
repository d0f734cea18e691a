"""Genes for both the weights and the wiring of a sparse rate network."""

from typing import Annotated, Literal

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.circuits import RateNetwork
from neurolab.tasks import Task
from neurolab.training.genotype import Scale, as_batch


@settings
@defaults_from("model/rate")
class RateGenotype:
    """The genes for both the weights and the wiring of a sparse `RateNetwork`.

    Each unit hears `in_degree` different other units. Each of the first units gets one input, and
    the last ones are the motors.

    The genes are every connection's weight, target by target, and then every connection's source.
    A source gene counts round the other units from a place that was drawn once for all, and takes
    the next unit along if that one is taken. So a mutation can move a connection, and whatever the
    genes, the numbers of units and connections and the in-degree stay as they are.

    Attributes:
        name: "rate", which picks this model in a config.
        units: how many there are in all: at least as many as the task's inputs plus its outputs.
        in_degree: the number of connections into each unit.
        max_weight: weights lie within plus and minus this.
        input_gain: the fixed weight from each input to its unit.
        noise: added to each unit's sum, uniform within plus and minus this.

    Example:
        >>> import torch
        >>> from neurolab.tasks import Fixation
        >>> from neurolab.training import RateGenotype
        >>> genotype, task = RateGenotype(units=10, in_degree=3), Fixation()
        >>> circuit = genotype.decode(torch.linspace(-1, 1, genotype.length(task)), task)
        >>> circuit.wired().sum(0).tolist()  # the connections into each unit
        [3, 3, 3, 3, 3, 3, 3, 3, 3, 3]
    """

    name: Literal["rate"] = "rate"
    units: Annotated[int, Field(ge=2, le=256)] = IN_CONF
    in_degree: Annotated[int, Field(ge=1)] = IN_CONF
    max_weight: Scale = IN_CONF
    input_gain: Scale = IN_CONF
    noise: Annotated[float, Field(ge=0, le=1e6)] = IN_CONF

    def __post_init__(self) -> None:
        if self.in_degree >= self.units:
            raise InputError(f"in_degree must be below the {self.units} units")

    def length(self, task: Task) -> int:
        """Count the genes of one network.

        Args:
            task: not used, since the count is the same for every task.

        Returns:
            Two for each connection: 2 × `units` × `in_degree`.
        """
        return 2 * self.units * self.in_degree

    def decode(self, genes: Tensor, task: Task) -> RateNetwork:
        """Build the rate networks that the genes stand for.

        Args:
            genes: [batch, gene] or [gene], from −1 to 1. A gradient reaches the weights' genes, and
                not the sources'.
            task: the task, which sets the numbers of inputs and motors.

        Returns:
            A batch of networks of the genes' dtype and device.
        """
        if self.units < task.inputs + task.outputs:
            raise InputError(
                f"The {task.name} task needs {task.inputs + task.outputs} units for its inputs "
                "and motors. Raise model.units."
            )
        genes = as_batch(genes, self.length(task))
        weight, wiring = genes.view(len(genes), 2, self.units, self.in_degree).unbind(1)
        sources = torch.from_numpy(self._sources(wiring.detach().cpu().numpy())).to(genes.device)
        by_target = genes.new_zeros(len(genes), self.units, self.units)
        by_target = by_target.scatter(2, sources, self.max_weight * weight)
        sensory = self.input_gain * torch.eye(task.inputs, self.units).to(genes)
        return RateNetwork(
            sensory.repeat(len(genes), 1, 1), by_target.mT, outputs=task.outputs, noise=self.noise
        )

    def _sources(self, wiring: NDArray[np.floating]) -> NDArray[np.int64]:
        """[batch, target, connection] → the same shape."""
        others = self.units - 1
        origins = stream(0, "rate wiring").integers(others, size=wiring.shape[1:])
        shifts = np.rint(wiring.astype(np.float32) * others / 2).astype(int)
        places = (origins + shifts) % others
        places = places.T.astype(np.int16, order="C")  # NumPy reduces short rows slowly
        for later in range(1, self.in_degree):
            while (taken := (places[:later] == places[later]).any(0)).any():
                places[later] = (places[later] + taken) % others
        sources: NDArray[np.int64] = (places.T + 1 + np.arange(self.units)[:, None]) % self.units
        return sources
