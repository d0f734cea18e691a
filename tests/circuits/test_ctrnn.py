import numpy as np
import pytest
import torch
from scipy.integrate import solve_ivp
from scipy.special import expit

from neurolab import InputError
from neurolab._core.clock import Clock
from neurolab.circuits import CTRNN


def random_tensors(inputs=2, units=3):
    generator = torch.Generator().manual_seed(0)
    shapes = [(1, inputs, units), (1, units, units), (1, units), (1, units), (1, units)]
    tensors = [torch.randn(shape, generator=generator, dtype=torch.float64) for shape in shapes]
    return [*tensors[:3], 1 + tensors[3].abs(), 1 + tensors[4].abs()]


def run(circuit, inputs, dt, steps):
    state = circuit.initial_state(1, 1, Clock(0, dt))
    for step in range(steps):
        outputs, state = circuit(inputs.view(1, 1, -1), state, Clock(step, dt))
    return outputs, state


@pytest.mark.parametrize("sensory_neurons", [False, True])
def test_small_steps_approach_the_differential_equation(sensory_neurons):
    tensors = random_tensors()
    input_weights, weights, bias, tau, gain = (tensor[0].numpy() for tensor in tensors)
    inputs = np.array([0.3, 0.9])

    def slope(time, y):
        seen = expit(2 * (inputs * (1 - np.exp(-time / 1.5)) - 0.5)) if sensory_neurons else inputs
        return (-y + expit(gain * (y + bias)) @ weights + seen @ input_weights) / tau

    exact = solve_ivp(slope, (0, 2), np.zeros(3), rtol=1e-9, atol=1e-9).y[:, -1]
    sensors = torch.tensor([[-0.5, 1.5, 2.0]]).double() if sensory_neurons else None
    circuit = CTRNN(*tensors, outputs=1, sensors=sensors)
    outputs, state = run(circuit, torch.tensor(inputs), 1e-3, 2000)
    np.testing.assert_allclose(state.potential[0, 0], exact, atol=1e-3)
    assert float(outputs) == pytest.approx(expit(gain * (exact + bias))[-1], abs=1e-3)


def test_gradients_match_finite_differences():
    def output(*tensors):
        return run(CTRNN(*tensors, outputs=2), torch.ones(2).double(), 0.1, 5)[0]

    assert torch.autograd.gradcheck(output, [t.requires_grad_() for t in random_tensors()])


def test_parameters_stay_parameters_and_all_is_in_the_state_dict():
    tensors = random_tensors()
    circuit = CTRNN(torch.nn.Parameter(tensors[0]), *tensors[1:], outputs=1)
    assert [name for name, _ in circuit.named_parameters()] == ["input_weights"]
    assert set(circuit.state_dict()) == {"input_weights", "weights", "bias", "tau", "gain"}


def test_a_listening_hook_sees_each_edge_and_changes_nothing():
    circuit, inputs, seen = CTRNN(*random_tensors(), outputs=1), torch.ones(2).double(), []
    before = run(circuit, inputs, 0.1, 1)[1]
    point = circuit.hook_points()["hook_edges"]
    point.register_forward_hook(lambda module, arguments, signal: seen.append(signal))
    torch.testing.assert_close(run(circuit, inputs, 0.1, 1)[1], before)
    sent = torch.sigmoid(circuit.gain * circuit.bias)[0]
    torch.testing.assert_close(seen[0][0, 0], sent[:, None].expand(3, 3))


def test_a_wrong_shape_is_named():
    tensors = random_tensors()
    with pytest.raises(InputError, match=r"bias has shape \[3\]; it must be \[1, 3\]"):
        CTRNN(*tensors[:2], tensors[2][0], *tensors[3:], outputs=1)
