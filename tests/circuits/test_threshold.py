import numpy as np
import pytest
import torch

from neurolab import InputError
from neurolab._core.clock import Clock
from neurolab.circuits import ThresholdNetwork
from neurolab.lesions import clamp_units, lesioned
from neurolab.tasks import Foraging
from neurolab.training import ThresholdGenotype


def run(circuit, inputs):
    state, steps = circuit.initial_state(1, 1, Clock(0, 1)), []
    for step, sensed in enumerate(inputs):
        outputs, state = circuit(sensed.view(1, 1, -1), state, Clock(step, 1))
        steps.append((outputs.flatten().tolist(), state.flatten().tolist()))
    return steps


def test_steps_follow_the_papers_equation_and_the_stated_gene_layout():
    random = np.random.default_rng(0)
    genes, inputs = random.uniform(-1, 1, 72), random.integers(-1, 2, (40, 5))
    circuit = ThresholdGenotype(neurons=6, max_threshold=0.5).decode(
        torch.tensor(genes), Foraging()
    )
    state = [0] * 6
    for sensed, step in zip(inputs, run(circuit, torch.tensor(inputs).double()), strict=True):
        heard = [*sensed, *state]
        fields = [sum(s * genes[6 * j + i] for j, s in enumerate(heard)) for i in range(6)]
        state = [field > 0.5 * genes[66 + i] for i, field in enumerate(fields)]
        assert step == (state[2:], state)


def test_a_field_that_only_rounding_lifts_over_the_threshold_does_not_fire():
    weights = torch.tensor([0.1, 0.2, -0.3], dtype=torch.float64).view(1, 3, 1)
    circuit = ThresholdNetwork(weights, 0 * weights[:, :1], 0 * weights[:, 0], outputs=1)
    assert 0.1 + 0.2 - 0.3 > 0
    assert run(circuit, torch.ones(1, 3).double()) == [([0], [0])]


def test_a_lesioned_motor_still_drives_the_body():
    # Unit 1, the motor, always fires, and unit 0 repeats what it hears from it.
    weights, threshold = torch.tensor([[[0.0, 0], [1, 0]]]), torch.tensor([[0.5, -1]])
    circuit = ThresholdNetwork(torch.zeros(1, 1, 2), weights, threshold, outputs=1)
    assert run(circuit, torch.zeros(2, 1))[-1] == ([1], [1, 1])
    with lesioned(circuit, clamp_units(1)):
        assert run(circuit, torch.zeros(2, 1))[-1] == ([1], [0, 0])


def test_nan_is_refused():
    with pytest.raises(InputError, match="NaN"):
        ThresholdGenotype().decode(torch.full((150,), torch.nan), Foraging())


def test_the_surrogate_has_its_stated_derivative():
    inputs = torch.linspace(-2, 2, 8, dtype=torch.float64).view(1, 8, 1).requires_grad_()
    one = torch.ones(1, 1, 1, dtype=torch.float64)
    circuit = ThresholdNetwork(one, 0 * one, 0.25 * one[0], outputs=1)
    fired, _ = circuit(inputs, 0 * inputs.detach(), Clock(0, 1))
    assert fired.flatten().tolist() == [0] * 4 + [1] * 4
    (slope,) = torch.autograd.grad(fired.sum(), inputs)
    torch.testing.assert_close(slope, 0.25 / (0.5 + (inputs - 0.25001).abs()) ** 2)
