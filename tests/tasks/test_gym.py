import gymnasium
import numpy as np
import pytest
import torch
from gymnasium import spaces

from neurolab._core.errors import InputError
from neurolab.circuits import Clock
from neurolab.engine import rollout
from neurolab.experiments import LabConfig, run_lab
from neurolab.lesions import clamp_units
from neurolab.tasks import Gym, GymWorld
from neurolab.training import Gradient, RNNGenotype, train

GENOTYPE = RNNGenotype(units=3)
SHORT = GymWorld(steps=40, standard=4, recording=2)


class Echo(gymnasium.Env):
    """Keeps the last action, and never ends."""

    observation_space = spaces.Discrete(3)

    def __init__(self, actions):
        self.action_space = actions

    def reset(self, *, seed=None, options=None):
        return 2, {}

    def step(self, action):
        self.action = action
        return 0, 1.0, False, False, {}


def circuits(task, batch):
    genes = np.random.default_rng(0).uniform(-0.3, 0.3, (batch, GENOTYPE.length(task)))
    return GENOTYPE.decode(torch.from_numpy(genes), task)


def plain_episode(circuit, member, seed):
    env = gymnasium.make("CartPole-v1", max_episode_steps=SHORT.steps)
    observation, _ = env.reset(seed=seed)
    state, total, is_over = circuit.initial_state(circuit.batch, 1, Clock(0, 1.0)), 0, False
    while not is_over:
        inputs = torch.tensor(observation).double()[None, None]
        outputs, state = circuit(inputs, state, Clock(0, 1.0))
        observation, reward, terminated, truncated, _ = env.step(int(outputs[member, 0].argmax()))
        total += reward
        is_over = terminated or truncated
    return total


@pytest.mark.parametrize(
    "env", ["CartPole-v1", gymnasium.make("CartPole-v1")], ids=["id", "object"]
)
def test_scores_are_those_of_a_plain_loop_whenever_episodes_end(env):
    task = Gym(env, SHORT)
    circuit = circuits(task, 5)
    expected = [[plain_episode(circuit, member, seed) for seed in range(4)] for member in range(5)]
    assert len(np.unique(expected)) > 3
    for _ in range(2):  # the second time, the environments are reused
        assert rollout(circuit, task).trial_scores.tolist() == expected


def test_every_lesion_meets_the_same_episodes():
    task = Gym("Pendulum-v1", SHORT)
    circuit = circuits(task, 1)
    together = rollout(circuit, task, lesions=clamp_units([[0], [1], [0]])).trial_scores
    alone = rollout(circuit, task, task.standard_trials()[2:], lesions=clamp_units([1]))
    assert torch.allclose(together[0], together[2])
    assert not torch.allclose(together[0], together[1])
    assert torch.allclose(together[1, 2:], alone.trial_scores[0])


def test_a_recording_goes_on_unscored_after_its_episode():
    task = Gym("CartPole-v1", SHORT)
    circuit = GENOTYPE.decode(torch.zeros(GENOTYPE.length(task)), task)
    result = rollout(circuit, task, task.recording_trials(), record=True)
    assert result.trial_scores.max() < 15
    assert result.recording.behaviour.diff(dim=2).any(-1).all()


@pytest.mark.parametrize(
    ("actions", "outputs", "expected"),
    [
        (spaces.Discrete(3, start=-1), [0.0, 0.0, 1.0], 1),
        (spaces.Box(1, 5, (2, 1)), [0.0, 50.0], [[3], [5]]),
        (spaces.Box(0, np.inf, (2,)), [-1.0, 7.0], [0, 7]),
    ],
)
def test_outputs_become_actions_of_the_space(actions, outputs, expected):
    env = Echo(actions)
    task = Gym(lambda: env, SHORT)
    state = task.initial_state(task.standard_trials()[:1], 1, torch.float32, torch.device("cpu"))
    assert task.sense(state, Clock(0, 1.0)).tolist() == [[[0, 0, 1]]]
    task.act(state, torch.tensor([[outputs]]), Clock(0, 1.0))
    assert actions.contains(env.action)
    assert np.array_equal(env.action, expected)


def test_what_cannot_work_is_refused():
    with pytest.raises(InputError, match="Did you mean"):
        Gym("CartPol-v1")
    with pytest.raises(InputError, match="no limit"):
        Gym(Echo(spaces.Discrete(2)))
    with pytest.raises(InputError, match="Discrete or a Box"):
        Gym(Echo(spaces.MultiBinary(2)), SHORT)
    with pytest.raises(InputError, match=r"one gymnasium\.Env"):
        Gym(gymnasium.make_vec("CartPole-v1", 2))
    with pytest.raises(InputError, match="optimizer=cmaes"):
        train(GENOTYPE, Gym("CartPole-v1", SHORT), Gradient())
    with pytest.raises(ValueError, match="must not name a module"):
        LabConfig(out="unused", task={"name": "gym", "id": "mine:Mine-v0"})


@pytest.mark.slow
def test_cartpole_runs_from_training_to_report(tmp_path):
    task = {"name": "gym", "steps": 100, "standard": 4}
    config = LabConfig(out=tmp_path / "run", task=task, wandb={"mode": "disabled"})
    assert run_lab(config).results["generalisation"]["gym"] > 95
    assert "CartPole-v1" in (tmp_path / "run" / "report.html").read_text()
