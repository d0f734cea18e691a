import math

import numpy as np
import pytest
import torch

import neurolab
from neurolab._core.errors import InputError
from neurolab.circuits import Clock
from neurolab.engine import rollout
from neurolab.tasks import Relaxation, Supervised
from neurolab.tasks.joint import joint_score
from neurolab.training import CTRNNGenotype

RANDOM = np.random.default_rng(0)
INPUTS = RANDOM.normal(size=(12, 6, 3))
TARGETS = RANDOM.normal(size=(12, 6, 2))
LABELS = np.arange(12) % 2
MASK = np.arange(6) >= RANDOM.integers(6, size=(12, 1))
GENOTYPE = CTRNNGenotype(interneurons=3, symmetric=False)


def circuits(task, batch=2):
    genes = np.random.default_rng(1).uniform(-0.3, 0.3, (batch, GENOTYPE.length(task)))
    return GENOTYPE.decode(torch.from_numpy(genes), task)


def scores_and_outputs(task):
    result = rollout(circuits(task), task, record=True)
    return result.trial_scores.numpy(), result.recording.behaviour.numpy()


def test_float_targets_score_minus_the_mean_squared_error():
    scores, outputs = scores_and_outputs(Supervised(INPUTS, TARGETS))
    assert scores == pytest.approx(-np.square(outputs - TARGETS).mean((2, 3)))


@pytest.mark.parametrize("mask", [MASK[..., None], np.stack([MASK, MASK | MASK[::-1]], -1)])
def test_a_mask_leaves_targets_out(mask):
    targets = np.where(mask, TARGETS, np.nan)
    scores, outputs = scores_and_outputs(Supervised(INPUTS, targets, mask))
    assert scores == pytest.approx(-np.nanmean(np.square(outputs - targets), (2, 3)))


def test_labels_score_accuracy_at_the_last_step_or_the_masked_ones():
    scores, outputs = scores_and_outputs(Supervised(INPUTS, LABELS))
    is_right = outputs.argmax(-1) == LABELS[:, None]
    assert np.array_equal(scores, is_right[..., -1])
    for labels in (LABELS, np.where(MASK, LABELS[:, None], -100)):
        masked, _ = scores_and_outputs(Supervised(INPUTS, labels, MASK))
        assert masked == pytest.approx((is_right * MASK).sum(-1) / MASK.sum(-1))


def test_a_score_function_gets_each_trial_with_its_own_targets_and_mask():
    def score(outputs, targets, mask):
        return -((outputs - targets).abs() * mask).sum((1, 2))

    scores, outputs = scores_and_outputs(Supervised(INPUTS, TARGETS, MASK, score))
    assert scores == pytest.approx(-(np.abs(outputs - TARGETS) * MASK[..., None]).sum((2, 3)))
    with pytest.raises(InputError, match="a number for each trial"):
        scores_and_outputs(Supervised(INPUTS, TARGETS, score=torch.nn.functional.mse_loss))


def last_step_score(task, outputs):
    state = task.initial_state(task.standard_trials(), 1, outputs.dtype, outputs.device)
    return task.score(task.act(state, outputs, Clock(5, 1.0)))


def test_relaxed_accuracy_is_a_probability_or_has_the_gradient_of_the_cross_entropy():
    task = Supervised(INPUTS, LABELS)
    outputs = torch.tensor(TARGETS[None, :, 0], requires_grad=True)
    losses = torch.nn.functional.cross_entropy(outputs[0], torch.tensor(LABELS), reduction="none")
    soft = last_step_score(task.relaxed(Relaxation(edges="soft", width=1)), outputs)
    assert torch.allclose(soft[0], (-losses).exp())
    surrogate = last_step_score(task.relaxed(Relaxation(edges="surrogate", width=1)), outputs)
    assert torch.equal(surrogate, last_step_score(task, outputs))
    (gradient,) = torch.autograd.grad(surrogate.sum(), outputs)
    assert torch.allclose(gradient, torch.autograd.grad(-losses.sum(), outputs)[0])


def test_diverged_outputs_are_no_guess():
    outputs = torch.full((1, 12, 2), math.nan)
    assert last_step_score(Supervised(INPUTS, LABELS), outputs).isnan().all()


def test_training_never_draws_a_held_out_trial():
    task = Supervised(INPUTS, LABELS, held_out=4)
    assert task.generalisation_trials().keys.tolist() == [8, 9, 10, 11]
    for trials in (task.random_trials(200, RANDOM), task.standard_trials()):
        assert set(trials.conditions[:, 0].tolist()) == set(range(8))
    assert "None were held out" in Supervised(INPUTS, LABELS).scoring


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"inputs": INPUTS[..., 0]}, r"give \[trial, time, input\]"),
        ({"inputs": INPUTS * np.nan}, "inputs holds NaN"),
        ({"inputs": [[[1.0]], [[1.0], [2.0]]]}, "pad them"),
        ({"inputs": INPUTS.swapaxes(0, 1)}, "Trials come first"),
        ({"targets": LABELS * 1.0}, "integer labels"),
        ({"targets": LABELS * 2 - 1}, "label -1"),
        ({"targets": ["left"] * 12}, "real numbers"),
        ({"targets": TARGETS * np.nan}, "with a mask"),
        ({"mask": MASK.T}, "mask has the shape"),
        ({"mask": np.zeros(6)}, "nothing of trial 0"),
        ({"mask": -np.ones(6)}, "weights of 0 or more"),
        ({"score": "accuracy"}, "must be a function"),
        ({"held_out": 0.2}, "number of trials"),
        ({"targets": np.arange(12), "outputs": 3}, "need 12"),
    ],
)
def test_bad_data_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Supervised(**{"inputs": INPUTS, "targets": LABELS, **keys})


def test_the_joint_score_rises_with_each_score_even_below_zero():
    errors, accuracy = Supervised(INPUTS, TARGETS), Supervised(INPUTS, LABELS)
    unbounded = Supervised(INPUTS, TARGETS, score=torch.sub)
    rising = torch.tensor([-3.0, -1.0, -0.1])
    for tasks in ([errors, errors], [unbounded, unbounded]):
        assert (joint_score(tasks, [rising, torch.full((3,), -2.0)]).diff() > 0).all()
    assert (joint_score([errors, accuracy], [-torch.ones(3), rising.exp()]).diff() > 0).all()
    assert torch.equal(joint_score([errors], [rising]), rising)


@pytest.mark.slow
def test_analyse_reports_on_a_negative_score(tmp_path):
    task = Supervised(INPUTS, TARGETS)
    result = neurolab.analyse(circuits(task, 1), task, progress=False)
    assert result.score < 0
    assert result.edges["lesion_gradient"].notna().all()
    result.save(tmp_path / "run")
    assert "steers a body" not in (tmp_path / "run" / "report.html").read_text()


def test_the_pass_mark_is_a_tenth_of_the_way_from_a_constant_answer():
    labels = np.array([0, 0, 0, 1] * 3)
    assert Supervised(INPUTS, labels).pass_mark == pytest.approx(0.75 + 0.025)
    assert Supervised(INPUTS, labels, held_out=2).pass_mark == pytest.approx(0.5 + 0.05)
    variance = TARGETS.var((0, 1)).mean()
    assert Supervised(INPUTS, TARGETS).pass_mark == pytest.approx(-0.9 * variance)
    assert Supervised(INPUTS, TARGETS, score=lambda outputs, _: outputs[:, 0, 0]).pass_mark is None


def test_a_graded_score_is_the_softmax_at_the_label():
    task = Supervised(INPUTS, LABELS, graded=True)
    result = rollout(circuits(task), task, record=True)
    last_outputs = result.recording.behaviour[:, :, -1]
    assert torch.allclose(result.trial_scores, last_outputs.softmax(-1)[:, np.arange(12), LABELS])
    with pytest.raises(InputError, match="graded needs integer labels"):
        Supervised(INPUTS, TARGETS, graded=True)


@pytest.mark.parametrize(
    ("targets", "advice"),
    [
        (np.eye(2)[LABELS], "argmax"),
        (LABELS.astype(float), "give them as integers"),
        (TARGETS[..., 0], "add its axis"),
        (TARGETS[:, -1], "repeat them over time"),
        (TARGETS.transpose(1, 0, 2), "Trials come first"),
    ],
)
def test_targets_of_the_wrong_shape_get_advice_that_fits(targets, advice):
    with pytest.raises(InputError, match=advice):
        Supervised(INPUTS, targets)


def test_labels_that_never_name_the_last_class_point_to_the_outputs_argument():
    three_classes = Supervised(INPUTS, LABELS, outputs=3)
    with pytest.raises(InputError, match="give Supervised outputs=3"):
        rollout(circuits(three_classes), Supervised(INPUTS, LABELS))
