from functools import partial

import numba
import numpy as np
import pytest
import torch
from scipy.special import expit

from neurolab.circuits import CTRNN, ThresholdNetwork
from neurolab.engine import rollout
from neurolab.engine.kernels import compiler, threads
from neurolab.engine.kernels.functions import binary_logistic
from neurolab.engine.kernels.lanes import LANES, load, store
from neurolab.engine.kernels.mirror import folded_weights
from neurolab.lesions import IntactActivity, clamp_edges, clamp_units, ilm_edges, ilm_units
from neurolab.tasks import (
    Affordance,
    FallingWorld,
    Fixation,
    FixationWorld,
    Foraging,
    ForagingWorld,
    Size,
)

SQUARES = FallingWorld(visual_angle=45, max_input=10, wall_width=20, wall_thickness=20)
CROWDED = ForagingWorld(size=7, zone=(4, 5), food=15, poison=20, digestion=2, turn_and_move=False)
CHATTY = {"a": 0.02, "b": 0.22, "c": -55, "d": 8, "ms_per_unit": 0.6}
PUSHED = {"push": 0.4, "push_interval": 20}
PAIRINGS = {
    "affordance": (Affordance(), {}),
    "size": (Size(), {}),
    "printed": (Affordance(SQUARES), {"sensory_neurons": True, "gain": (1, 1)}),
    "asymmetric": (Size(FallingWorld(rays=6)), {"interneurons": 4, "symmetric": False}),
    "folded": (Affordance(), {"interneurons": 17, "max_weight": 5}),
    "folded, reflexes": (Size(FallingWorld(rays=6)), {"interneurons": 16, "reflexes": True}),
    "threshold, falling": (Size(), {"neurons": 10, "max_threshold": 1}),
    "foraging": (Foraging(), {"neurons": 10}),
    "digestion": (Foraging(CROWDED), {"neurons": 10, "max_threshold": 0.5}),
    "ctrnn, foraging": (Foraging(), {"symmetric": False, "max_bias": 0.1}),
    "rate": (Fixation(FixationWorld(jump_rate=0.05, drift=0.05)), {"units": 32}),
    "rate, simple": (Fixation(FixationWorld(context="simple", **PUSHED)), {"units": 10}),
    "rate, noise": (
        Fixation(FixationWorld(context="noise", input_noise=0.4)),
        {"units": 10, "in_degree": 9},
    ),
    "rate, falling": (Size(), {"units": 20, "noise": 0}),
    "ctrnn, fixation": (Fixation(FixationWorld(**PUSHED)), {"symmetric": False, "max_weight": 2}),
    # Each spike amplifies the rounding, so these trials hold only a few.
    "spiking": (Affordance(), {"neuron": {"ms_per_unit": 0.5}}),
    "spiking, foraging": (Foraging(), {"neuron": CHATTY, "symmetric": False}),
}
# Unit 0 is constant, 1 is binary, and the rest are continuous.
SAMPLES = torch.rand(200, 6, generator=torch.Generator().manual_seed(0))
SAMPLES[:, 0], SAMPLES[:, 1] = 0, SAMPLES[:, 1] > 0.7
INTACT = IntactActivity.of(SAMPLES)
LESIONS = {
    "noisy units": [ilm_units([0, 1, 5], [[0.3, 0, 1], [1, 0.5, 0.1], [0, 1, 0.6]], INTACT)],
    "noisy edges": [
        ilm_edges([[1, 0], [1, 5], [3, 3]], 0.6, INTACT, (5, 60), seed=4),
        clamp_edges([2, 1], 0.5),
    ],
    "partial": [
        clamp_units([0, 2], 0.8).at_strength(torch.tensor([[0.0, 0.5], [1, 0.2], [0.7, 1]])),
        ilm_edges([[1, 3], [4, 5]], 0.6, INTACT).at_strength(0.4),
    ],
    "intact": [],
    "units": [clamp_units([[0, 2], [1, 3], [4, 0]], [0.9, 0.1])],
    "edges": [clamp_edges([[[0, 1]], [[2, 2]], [[3, 5]]], [[1.0], [0.0], [0.3]])],
    "windows": [
        clamp_units(1, 1.0, (5, 20)),
        clamp_units(1, 0.0, (20, 33.3)),
        clamp_edges([(1, 0), (2, 0)], [0.2, 0.7], (10, 50)),
    ],
}


def assert_twins(circuit, task, lesions=()):
    trials = task.random_trials(LANES + 6, np.random.default_rng(0))
    kernel, twin = (
        rollout(circuit, task, trials, lesions=lesions, record=True, engine=engine)
        for engine in ("compiled", "torch")
    )
    assert (kernel.engine, twin.engine) == ("compiled", "torch")
    activity = (kernel.recording.activity - twin.recording.activity).abs().amax((2, 3))
    behaviour = (kernel.recording.behaviour - twin.recording.behaviour).abs().amax((2, 3))
    assert twin.recording.behaviour.std(2).max() > 0
    if isinstance(circuit, ThresholdNetwork) and isinstance(task, Foraging):
        assert activity.max() == behaviour.max() == 0
    # In a few trials, rounding lets a ray graze an edge one step sooner in one engine.
    assert activity.quantile(0.9, dim=1).max() < 2e-4
    assert behaviour.quantile(0.9, dim=1).max() < 2e-3
    # A binary motor or a spike turns that into a whole step of the body, which is worth 0.011.
    slack = 5e-3 if isinstance(circuit, CTRNN) else 0.025
    torch.testing.assert_close(kernel.trial_scores, twin.trial_scores, atol=slack, rtol=0)


@pytest.mark.parametrize("lesions", LESIONS)
@pytest.mark.parametrize("pairing", PAIRINGS)
def test_the_kernel_matches_its_torch_twin(pairing, lesions, random_circuit):
    task, settings = PAIRINGS[pairing]
    assert_twins(random_circuit(task, batch=3, scale=0.1, **settings), task, LESIONS[lesions])


@pytest.mark.parametrize(("units", "inputs"), [(16, 4), (16, 5), (19, 4), (19, 5)])
def test_only_symmetric_weights_are_folded(units, inputs):
    random = np.random.default_rng(0)
    tables = [random.normal(size=(2, units, count)).astype("f4") for count in (inputs, units)]
    symmetric = [table + table[:, ::-1, ::-1] for table in tables]
    pairs = (units + 1) // 2
    assert folded_weights(*symmetric).shape == (2, 2, pairs, (inputs + 1) // 2 + pairs)
    symmetric[1][1, 0, 1] += 1
    assert folded_weights(*symmetric) is None


def test_long_spike_trains_drift_from_float64_no_sooner_on_the_kernel(random_circuit):
    def spikes(dtype, engine):
        circuit = random_circuit(Size(), batch=8, scale=0.1, dtype=dtype, neuron={})
        result = rollout(circuit, Size(), Size().recording_trials(), record=True, engine=engine)
        return result.recording.activity == 1

    exact, kernel = spikes(torch.float64, "torch"), spikes(torch.float32, "compiled")
    on_kernel, on_torch = (
        float((train == exact).all(-1).cumprod(-1).float().mean())
        for train in (kernel, spikes(torch.float32, "torch"))
    )
    assert on_kernel > 0.95 * on_torch > 0.4
    assert int(kernel.sum()) == pytest.approx(int(exact.sum()), rel=0.005)


def test_motors_that_sense_and_send_are_honoured(random_circuit):
    circuit = random_circuit(Size(), scale=0.1)
    circuit.weights[0, 7, 2], circuit.input_weights[0, 7, 8] = 2, -1
    assert_twins(circuit, Size())


def test_scores_do_not_depend_on_threads_shares_or_neighbours(
    random_circuit, set_threads, monkeypatch
):
    task = Affordance()
    circuit, trials = random_circuit(task, batch=5, scale=1), task.standard_trials()
    set_threads(1)
    scores = partial(rollout, circuit, task, lesions=LESIONS["noisy edges"])
    expected = scores().trial_scores
    set_threads(3)
    monkeypatch.setattr(threads, "_STEPS_PER_SHARE", 1)
    assert torch.equal(scores().trial_scores, expected)
    assert torch.equal(scores(trials[37:140]).trial_scores, expected[:, 37:140])


def test_the_logistic_is_accurate_and_keeps_nan():
    @numba.njit
    def apply(rows):
        for row in range(len(rows)):
            store(rows, row, binary_logistic(load(rows, row)))

    powers = np.linspace(-130, 130, 2000 * LANES, dtype=np.float32)
    powers[:3] = np.nan, -np.inf, np.inf
    results = powers.copy()
    apply(results.reshape(-1, LANES))
    np.testing.assert_allclose(results, expit(-powers.astype(float) * np.log(2)), 4e-7, 1e-29)


def test_an_edit_to_any_compiled_file_changes_the_cache_name(tmp_path):
    files = [tmp_path / "engine/kernels/ctrnn.py", tmp_path / "tasks/falling_world.py"]
    names = {compiler.source_fingerprint(tmp_path)}
    for file in files:
        file.parent.mkdir(parents=True)
        file.write_text("SPEED = 8")
        names.add(compiler.source_fingerprint(tmp_path))
    assert len(names) == 3


def test_compiling_works_where_nothing_can_be_cached():
    # numba finds no cache folder for a function that has no file, as for a read-only one.
    namespace = {"__name__": __name__}
    exec("def double(x): return 2 * x", namespace)
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(namespace["double"], cache=True)
    assert compiler.compile_cached(namespace["double"], "test")(4) == 8
