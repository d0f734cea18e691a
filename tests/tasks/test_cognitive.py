import hydra
import pytest
import torch

from neurolab._core.randomness import stream
from neurolab.analysis.keys import resolve
from neurolab.circuits import Clock
from neurolab.cli.command import CONF
from neurolab.engine import rollout
from neurolab.experiments import LabConfig
from neurolab.tasks import ContextDecision, DecisionWorld, DelayedMatch, PerceptualDecision
from neurolab.training import GRUGenotype, train

TASKS = [PerceptualDecision(), ContextDecision(), DelayedMatch()]
each_task = pytest.mark.parametrize("task", TASKS, ids=lambda task: task.name)


def inputs_of(task, trials):
    state = task.initial_state(trials, 1, torch.float64, torch.device("cpu"))
    return torch.stack([task.sense(state, Clock(step, 1.0))[0] for step in range(trials.steps)], 1)


def accuracy(task, rule):
    """Of a rule from inputs [trial, time, input] to bool [trial], on the generalisation trials."""
    trials = task.generalisation_trials()
    outputs = torch.eye(2)[rule(inputs_of(task, trials)).long()][None]
    state = task.initial_state(trials, 1, torch.float32, torch.device("cpu"))
    return float(
        task.score(task.act(state, outputs, Clock(trials.steps - 1, 1.0, trials.keys))).mean()
    )


@each_task
def test_a_constant_answer_is_right_half_of_the_time(task):
    assert accuracy(task, lambda inputs: torch.ones(len(inputs))) == pytest.approx(0.5, abs=0.03)


def test_a_perceptual_decision_needs_the_evidence_added_up():
    task = PerceptualDecision()
    assert accuracy(task, lambda inputs: inputs.sum((1, 2)) > 0) > 0.99
    assert accuracy(task, lambda inputs: inputs[:, task.world.stimulus - 1, 0] > 0) < 0.8


def test_a_context_decision_needs_the_cue():
    task = ContextDecision()
    assert accuracy(task, lambda inputs: (inputs[..., :2] * inputs[..., 2:]).sum((1, 2)) > 0) > 0.99
    for streams in ([0], [1], [0, 1]):
        assert accuracy(task, lambda inputs, s=streams: inputs[..., s].sum((1, 2)) > 0) < 0.78


def test_a_match_needs_the_sample_remembered():
    task = DelayedMatch()
    shown = task.world.stimulus

    def compared_with(steps):
        return lambda inputs: (
            inputs[:, steps].sum(1).argmax(1) == inputs[:, -shown:].sum(1).argmax(1)
        )

    assert accuracy(task, compared_with(slice(shown))) > 0.99
    assert accuracy(task, compared_with(slice(shown, -shown))) < 0.55


@each_task
def test_a_trial_keeps_its_noise_and_no_set_shares_any(task):
    standard = task.standard_trials()
    assert torch.equal(inputs_of(task, standard[5:9]), inputs_of(task, task.standard_trials())[5:9])
    sets = [standard, task.recording_trials(), task.generalisation_trials()]
    sets += [task.random_trials(256, stream(0, "training", generation)) for generation in (1, 2)]
    inputs = torch.cat([inputs_of(task, trials) for trials in sets])
    assert len(inputs.unique(dim=0)) == len(inputs)


def test_the_noise_has_the_spread_that_was_asked_for():
    task = PerceptualDecision(DecisionWorld(noise=2.0, delay=0))
    trials = task.generalisation_trials()
    noise = inputs_of(task, trials)[..., 0] - trials.conditions
    assert torch.allclose(noise.T.cov(), 4 * torch.eye(trials.steps).double(), atol=0.45)


@pytest.mark.parametrize("graded", [True, False])
def test_a_graded_score_is_the_probability_of_the_right_answer(graded):
    task, genotype = PerceptualDecision(DecisionWorld(graded=graded)), GRUGenotype(units=2)
    circuit = genotype.decode(torch.linspace(-0.3, 0.2, genotype.length(task)), task)
    trials = task.standard_trials()
    result = rollout(circuit, task, record=True)
    right = result.recording.behaviour[0, :, -1].softmax(-1)[:, 1]
    correct = torch.where(trials.conditions[:, 0] > 0, right, 1 - right)
    assert torch.allclose(result.trial_scores[0], correct if graded else correct.round())


def test_python_and_the_command_share_the_defaults_of_the_analysis():
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        command = hydra.compose("config", ["task=delayed_match"])
    lab = LabConfig(out="unused", task={"name": "delayed_match"})
    for keys in (command, lab, resolve({}, "own", "delayed_match")):
        assert (keys.lesion.name, keys.comparison.needed_deficit) == ("silence", 0.0001)


def test_some_coherence_must_be_clear():
    with pytest.raises(ValueError, match="top coherence"):
        DecisionWorld(coherences=(0.1, 0.2))


@pytest.mark.slow
@pytest.mark.parametrize("name", [task.name for task in TASKS])
def test_the_default_gru_learns_the_task(name):
    config = LabConfig(out="unused", task={"name": name})
    assert (config.model.name, config.optimizer.name) == ("gru", "gradient")
    (task,) = config.task.build()
    circuit = config.model.decode(train(config.model, task, config.optimizer).genes.float(), task)
    assert rollout(circuit, task, task.generalisation_trials()).score > 0.95
