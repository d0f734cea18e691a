"""A task made of a data set: inputs to present, and the outputs that they call for."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor
from torch.nn.functional import pad

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.surrogates import with_gradient_of
from neurolab.tasks.base import Task, Trials
from neurolab.tasks.examples import Examples, checked_examples

_MAX_CLASSES = 100_000
_LEARNED_SHARE = 0.1  # small, since the best possible score on real data is not known
_MAX_KINDS = 6  # more labels than this cannot be told apart by their colours


class SupervisedState(NamedTuple):
    """The whole batch shares the examples, so a lesion adds only its outputs and its total."""

    examples: Examples
    is_scored: list[bool]  # [time], whether any trial counts that step
    outputs: tuple[Tensor, ...]  # each [batch, trial, output]; only the last unless all are needed
    total: Tensor  # the sum so far of each step's score times its mask: [batch, trial]


class Supervised(Task):
    """A task made of a data set: the circuit gets the inputs, and should give the targets.

    Float targets score minus the mean squared error, so 0 is perfect. Integer labels score
    accuracy: a step is right if the label's output is the largest. Each step lasts 1 unit of time.

    The standard trials, on which lesions are measured, are the trials that you give, less any that
    are held out. The same trials are recorded, and training draws from them. The generalisation
    trials are those held out. If there are none, they are the standard trials again, and say
    nothing of unseen data. To analyse a trained network on unseen data, give it only that data.

    Accuracy has no gradient, so a `relaxed` copy uses p, the softmax of outputs/width at the label.
    With soft edges, as in the gradient maps, it scores p. With surrogate edges, as in training, it
    scores accuracy with the gradient of log p, which is minus the cross-entropy.

    Args:
        inputs: [trial, time, input], a tensor or an array. The task keeps copies of its data.
        targets: floats [trial, time, output]; or integer labels from 0, either [trial] for the
            last step or [trial, time] for every step.
        mask: which steps count, as booleans or weights [time] or [trial, time], or for float
            targets also [trial, time, output]. A trial's score is the weighted mean over them, also
            for labels [trial]. A target that does not count may be NaN, or a negative label.
        score: a function to use in place of those scores. It gets outputs [trial, time, output],
            those trials' targets, and their mask [trial, time, 1 or output] if there is one. It
            returns a tensor [trial], where higher is better. Gradients are those of the function.
        outputs: how many outputs the circuit has, if the targets do not show that, as when the
            highest class never occurs. With 1, the labels are 0 and 1, and above 0 means 1,
            so the readout must not end in a sigmoid.
        graded: whether a label scores the probability that the softmax of the outputs gives to it,
            in place of 0 or 1. That shows lesions which are too slight to change an answer.
        held_out: this many of the last trials are kept from training and lesions, and are the
            generalisation trials.
        name: what messages, reports and file names call the task.

    Attributes:
        has_labels: whether the targets are labels.
        counts_answers: whether the score is accuracy.
        pass_mark: a tenth of the way to a perfect score from that of the best constant answer,
            or None with your own `score`.

    Example:
        One threshold neuron repeats its input, which is right in three of these four trials.

        >>> import torch
        >>> from neurolab.circuits import ThresholdNetwork
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Supervised
        >>> inputs = torch.tensor([0.0, 1.0, 1.0, 0.0]).view(4, 1, 1).expand(4, 3, 1)
        >>> task = Supervised(inputs, torch.tensor([0, 1, 1, 1]), outputs=1)
        >>> relay = ThresholdNetwork(
        ...     torch.ones(1, 1, 1), torch.zeros(1, 1, 1), torch.tensor([[0.5]]), outputs=1
        ... )
        >>> rollout(relay, task).trial_scores
        tensor([[1., 1., 1., 0.]])
    """

    has_body = False
    reuses_trials = True

    def __init__(
        self,
        inputs: Tensor | ArrayLike,
        targets: Tensor | ArrayLike,
        mask: Tensor | ArrayLike | None = None,
        score: Callable[..., Tensor] | None = None,
        *,
        outputs: int | None = None,
        graded: bool = False,
        held_out: int = 0,
        name: str = "supervised",
    ) -> None:
        self._data = checked_examples(inputs, targets, mask)
        count, self._steps, self.inputs = self._data.inputs.shape
        if not isinstance(held_out, int | np.integer) or not 0 <= held_out < count:
            raise InputError(f"held_out is {held_out}; give a number of trials below {count}.")
        if score is not None and not callable(score):
            raise InputError(
                "score must be a function of the outputs and targets; or leave it out."
            )
        self._seen = count - int(held_out)
        self.has_labels = not self._data.targets.is_floating_point()
        if graded and (score or not self.has_labels):
            raise InputError("graded needs integer labels, and no score function. Leave it out.")
        self._is_graded = graded
        self._has_mask = mask is not None
        self._own_score = score
        self._runs_other_code = score is not None
        self.name = name
        self.outputs = self._output_count(outputs)
        self.behaviour_names = tuple(f"output {number}" for number in range(self.outputs))
        self.description = f"The network gets the inputs of a data set for {self._steps:,} steps."
        self.scoring = f"{self._what_is_scored()} {self._what_is_held_out(held_out)}"
        self.counts_answers = self.has_labels and not graded and score is None
        if score is None:
            self.best_score = 1.0 if self.has_labels else 0.0
            constant = self._data.rows(
                torch.arange(self._seen if held_out else 0, count)
            ).constant_score()
            self.pass_mark = constant + _LEARNED_SHARE * (self.best_score - constant)

    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> SupervisedState:
        if trials.dt != 1 or trials.steps > self._steps:
            raise InputError(
                f"The {self.name} task has {self._steps} steps of dt = 1, which cannot be changed. "
                "Use its own trials, and leave optimizer.dt unset."
            )
        inputs, targets, mask = self._examples(trials)
        targets = targets.to(device, torch.long if self.has_labels else dtype)
        examples = Examples(inputs.to(device, dtype), targets, mask.to(device, dtype))
        is_scored = (mask.sum((0, 2)) > 0).tolist()
        total = torch.zeros(batch, len(trials), dtype=dtype, device=device)
        return SupervisedState(examples, is_scored, (), total)

    def sense(self, state: SupervisedState, clock: Clock) -> Tensor:
        return state.examples.inputs[None, :, clock.step]

    def act(self, state: SupervisedState, outputs: Tensor, clock: Clock) -> SupervisedState:
        if self._own_score:
            return state._replace(outputs=(*state.outputs, outputs))
        if not state.is_scored[clock.step]:
            return state._replace(outputs=(outputs,))
        _, targets, mask = state.examples
        target = targets if targets.ndim == 1 else targets[:, clock.step]
        if self.has_labels:
            scores = self._correctness(outputs, target, clock)
        else:
            scores = -(outputs - target).square()
        total = state.total + (scores * mask[:, clock.step]).mean(-1)
        return state._replace(outputs=(outputs,), total=total)

    def behaviour(self, state: SupervisedState) -> Tensor:
        return state.outputs[-1]

    def score(self, state: SupervisedState) -> Tensor:
        if self._own_score:
            return self._score_by(self._own_score, state)
        return state.total / state.examples.mask.mean(2).sum(1)

    def standard_trials(self) -> Trials:
        return self._trials(torch.arange(self._seen))

    def generalisation_trials(self) -> Trials:
        count = len(self._data.inputs)
        if count == self._seen:
            return self.standard_trials()
        return self._trials(torch.arange(self._seen, count))

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        rows = random.choice(self._seen, count, replace=count > self._seen)
        return self._trials(torch.from_numpy(rows))

    def trial_kinds(self, trials: Trials) -> list[str]:
        targets = self._examples(trials).targets
        if targets.ndim > 1 or self.outputs > _MAX_KINDS:
            return super().trial_kinds(trials)
        return [f"label {label}" for label in targets.tolist()]

    def _trials(self, rows: Tensor) -> Trials:
        return Trials(rows[:, None], dt=1.0, steps=self._steps, keys=rows)

    def _examples(self, trials: Trials) -> Examples:
        """A trial's one condition is its row in the data."""
        return self._data.rows(trials.conditions[:, 0].long().cpu())

    def _correctness(self, outputs: Tensor, labels: Tensor, clock: Clock) -> Tensor:
        """One step's score for the labels [trial]: [batch, trial, 1]."""
        if self.outputs == 1:
            outputs = pad(outputs, (1, 0))
        labels = labels[:, None].expand(len(outputs), -1, -1)
        accuracy = self._accuracy(outputs, labels)
        is_soft = self.relaxation is not None and self.relaxation.edges == "soft"
        if is_soft or not self._is_graded:
            return accuracy
        scores = self._graded(outputs.softmax(-1).gather(-1, labels), accuracy, clock)
        # Training keeps the gradient of the cross-entropy, which a relaxed accuracy carries.
        return with_gradient_of(scores, accuracy) if self.relaxation else scores

    def _graded(self, probability: Tensor, accuracy: Tensor, clock: Clock) -> Tensor:
        """A subclass may keep the accuracy for some trials."""
        return probability

    def _accuracy(self, outputs: Tensor, labels: Tensor) -> Tensor:
        """Whether each trial's largest output is its label's."""
        is_right = (outputs.argmax(-1, keepdim=True) == labels).to(outputs.dtype)
        # A circuit that has diverged must not pass for one that guesses.
        is_right = is_right.where(outputs.isfinite().all(-1, keepdim=True), math.nan)
        if self.relaxation is None:
            return is_right
        log_p = (outputs / self.relaxation.width).log_softmax(-1).gather(-1, labels)
        smooth = log_p.exp() if self.relaxation.edges == "soft" else log_p
        return self.relaxation.blend(is_right, smooth)

    def _score_by(self, function: Callable[..., Tensor], state: SupervisedState) -> Tensor:
        """The user's function sees the batch as more trials."""
        outputs = torch.stack(state.outputs, 2)
        batch, trials, steps, _ = outputs.shape
        outputs = pad(outputs, (0, 0, 0, self._steps - steps))  # a check runs only a few steps
        given = [state.examples.targets]
        if self._has_mask:
            given.append(state.examples.mask.expand(trials, -1, -1))
        repeated = [values.expand(batch, *values.shape).flatten(0, 1) for values in given]
        scores = function(outputs.flatten(0, 1), *repeated)
        if not isinstance(scores, Tensor) or scores.shape != (batch * trials,):
            gave = list(scores.shape) if isinstance(scores, Tensor) else type(scores).__name__
            raise InputError(
                f"score must return a tensor with a number for each trial, here [{batch * trials}],"
                f" but gave {gave}. Average over time and outputs only."
            )
        return scores.to(outputs.dtype).reshape(batch, trials)

    def _output_count(self, given: int | None) -> int:
        targets = self._data.targets
        needed = max(2, int(targets.max()) + 1) if self.has_labels else targets.shape[-1]
        if given is None:
            if self.has_labels and needed > _MAX_CLASSES:
                raise InputError(f"targets holds the label {needed - 1}; number them from 0.")
            return needed
        if not isinstance(given, int | np.integer) or given < 1:
            raise InputError(f"outputs is {given}; give the circuit's number of outputs.")
        fits_labels = self.has_labels and max(given, 2) >= needed
        if given != needed and not fits_labels and not self._own_score:
            raise InputError(f"outputs is {given}, but the targets need {needed}. Leave it out.")
        return int(given)

    def _what_is_scored(self) -> str:
        if self._own_score:
            return "The score is the mean of your own score function over the standard trials."
        if self._is_graded:
            return (
                "The score is the mean probability that the softmax of the outputs gives to the "
                "right label, on the standard trials."
            )
        if self.has_labels:
            return (
                "The score is the accuracy on the standard trials, from 0 to 1. A lesion that "
                "changes no answer has no deficit, and one that changes a few may do so by luck."
            )
        return (
            "The score is minus the mean squared error on the standard trials, so 0 is perfect, "
            "and deficits are in the squared units of the targets."
        )

    def _what_is_held_out(self, held_out: int) -> str:
        if held_out:
            return (
                f"They are the first {self._seen:,} trials of the data, and generalisation is the "
                f"score on the other {held_out:,}."
            )
        return (
            f"They are all {self._seen:,} trials of the data. None were held out, so "
            "generalisation only repeats the score."
        )
