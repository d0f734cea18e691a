from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.signal import lfilter

from neurolab._core.clock import Clock
from neurolab.engine import rollout
from neurolab.tasks import Fixation, FixationWorld
from neurolab.training import RateGenotype

STILL = torch.full((4,), 0.5)


def run(policy, **world):
    """Inputs and behaviour [trial, time, variable], and scores."""
    task = Fixation(FixationWorld(**world))
    trials, inputs, behaviour = task.standard_trials(), [], []
    state = task.initial_state(trials, 1, torch.float64, torch.device("cpu"))
    for step in range(trials.steps):
        clock = Clock(step, 1, trials.keys)
        inputs.append(task.sense(state, clock))
        state = task.act(state, policy(inputs[-1]).double().expand(1, len(trials), 4), clock)
        behaviour.append(task.behaviour(state))
    return torch.stack(inputs, 2)[0], torch.stack(behaviour, 2)[0], task.score(state)[0]


def test_a_motionless_agent_scores_by_the_targets_distance():
    inputs, behaviour, score = run(lambda _: STILL, context="simple", steps=5)
    target = behaviour[:, 0, 2:4]
    assert torch.equal(inputs[:, -1, :2], target)
    torch.testing.assert_close(score, 1 / (1 + target.norm(dim=1) / 0.2), atol=2e-4, rtol=0)


@pytest.mark.parametrize("context", ["simple", "complex"])
def test_a_joint_answers_a_step_after_its_lag_with_its_momentum_up_to_its_range(context):
    command = torch.tensor([1, 0.5, 0.5, 0.25])
    inputs, behaviour, _ = run(lambda _: command, context=context, steps=30, standard=2)

    def expected(speed, lag, momentum, limit):
        lag, momentum = (lag, momentum) if context == "complex" else (0, 0)
        velocity = lfilter([0] * lag + [1 - momentum], [1, -momentum], np.full(30, speed))
        return velocity.cumsum().clip(-limit, limit)

    head_x, eye_y = expected(0.1, 3, 0.7, 1), expected(-0.1, 1, 0.2, 0.4)
    np.testing.assert_allclose(behaviour[0, :, :2], np.stack([head_x, eye_y], 1), atol=1e-12)
    np.testing.assert_allclose(inputs[0, 1:, 3:5], np.stack([eye_y, head_x], 1)[:-1], atol=1e-12)


def test_the_target_drifts_and_jumps_as_stated_and_stays_in_range():
    target = run(lambda _: STILL, steps=300)[1][..., 2:4]
    moves = target.diff(dim=1).abs().amax(-1)
    jumps = moves > 0.005
    assert float(jumps.double().mean()) == pytest.approx(0.01, rel=0.15)
    assert float(moves[~jumps].mean()) == pytest.approx(0.005 * 2 / 3, rel=0.06)
    assert 0.69 < target.abs().max() <= 0.7


def test_noise_replaces_every_input_and_a_push_moves_the_head():
    inputs, behaviour, _ = run(
        lambda _: STILL, context="noise", steps=25, push=0.2, push_interval=10
    )
    samples = inputs.flatten(0, 1).T
    torch.testing.assert_close(samples.cov(), torch.eye(6).double() / 3, atol=0.025, rtol=0)
    moves = behaviour[..., 4:].diff(dim=1)
    assert moves.any(2).any(0).nonzero().flatten().tolist() == [8, 18]
    assert moves[:, 8].unique().tolist() == pytest.approx([-0.2, 0.2])


def test_a_hand_made_controller_fixates_with_its_eye_centred():
    def policy(inputs):
        error, eye, _ = inputs.split(2, -1)
        return (0.5 + torch.cat([error + eye, error], -1)).clamp(0, 1)

    inputs, _, score = run(policy, context="simple", steps=150)
    assert inputs[:, -1, :4].abs().max() < 1e-6
    assert score.min() > 0.9


def test_a_rollout_passes_gradcheck():
    task, genotype = Fixation(), RateGenotype(units=10, in_degree=4)
    trials = replace(task.standard_trials()[:2], steps=25)
    weights, wiring = torch.rand(2, 40, generator=torch.Generator().manual_seed(0)).double() - 0.5

    def score(weights):
        return rollout(genotype.decode(torch.cat([weights, wiring]), task), task, trials).score

    assert torch.autograd.gradcheck(score, weights.requires_grad_(), fast_mode=True, atol=1e-8)
