"""Three standard tasks for recurrent networks, as `Supervised` tasks that never run out."""

from abc import abstractmethod
from typing import Annotated

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor
from torch.nn.functional import one_hot, pad

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError, require_size
from neurolab._core.randomness import FRACTION_BITS, KEYS, salt, stream, uniform
from neurolab._core.settings import IN_CONF, NonNegative, Positive, defaults_from, settings
from neurolab.tasks.base import Trials
from neurolab.tasks.examples import Examples
from neurolab.tasks.supervised import Supervised

_Steps = Annotated[int, Field(ge=1, le=10_000)]
_Delay = Annotated[int, Field(ge=0, le=10_000)]
_Count = Annotated[int, Field(ge=2, le=1_000_000)]
_Rows = NDArray[np.generic]  # [trial, condition]
# Each set of trials has its own quarter of the keys, so no two sets share any noise.
_SETS = ("standard", "recording", "generalisation", "training")
_KEYS_PER_SET = KEYS // len(_SETS)
_NOISE = salt(0, "stimulus noise")


@settings
@defaults_from("task/world/decision")
class DecisionWorld:
    """The settings of the `PerceptualDecision` and `ContextDecision` tasks.

    Attributes:
        coherences: the strengths that the evidence may have, each as likely, and in either sign.
        clear: the generalisation trials have only the coherences that are at least this.
        noise: the standard deviation of the normal noise on the evidence, at each step.
        stimulus: the number of steps for which the evidence is shown.
        delay: the number of steps after that. The answer is read at the last step of the trial.
        graded: whether a trial scores the softmax probability of the right answer, which shows
            slight lesions, in place of 0 or 1. Generalisation trials always score 0 or 1.
        standard, recording, generalisation: how many trials each fixed set has.
    """

    coherences: Annotated[tuple[Positive, ...], Field(min_length=1)] = IN_CONF
    clear: NonNegative = IN_CONF
    noise: NonNegative = IN_CONF
    stimulus: _Steps = IN_CONF
    delay: _Delay = IN_CONF
    graded: bool = IN_CONF
    standard: _Count = IN_CONF
    recording: _Count = IN_CONF
    generalisation: _Count = IN_CONF

    def __post_init__(self) -> None:
        if self.clear > max(self.coherences):
            raise InputError(f"clear must be at most the top coherence, {max(self.coherences):g}")


@settings
@defaults_from("task/world/match")
class MatchWorld:
    """The settings of the `DelayedMatch` task.

    Attributes:
        stimuli: how many different stimuli there are. Each has an input, which is 1 while it shows.
        noise: the standard deviation of the normal noise on every input, at each step.
        stimulus: the number of steps for which the sample is shown, and later the test.
        delay: the number of steps between the two. The answer is read at the test's last step.
        graded: whether a trial scores the softmax probability of the right answer, which shows
            slight lesions, in place of 0 or 1. Generalisation trials always score 0 or 1.
        standard, recording, generalisation: how many trials each fixed set has.
    """

    stimuli: Annotated[int, Field(ge=2, le=1000)] = IN_CONF
    noise: NonNegative = IN_CONF
    stimulus: _Steps = IN_CONF
    delay: _Delay = IN_CONF
    graded: bool = IN_CONF
    standard: _Count = IN_CONF
    recording: _Count = IN_CONF
    generalisation: _Count = IN_CONF


_DECISION, _MATCH = DecisionWorld(), MatchWorld()


class _Generated(Supervised):
    """A choice between two answers, whose inputs are made from each trial's conditions and key."""

    reuses_trials = False
    answers: tuple[str, str]

    def __init__(
        self, world: DecisionWorld | MatchWorld, steps: int, inputs: int, description: str
    ) -> None:
        self._sizes = {name: getattr(world, name) for name in _SETS[:-1]}
        self._steps = steps
        require_size(
            f"The inputs of the {self.name} task",
            max(self._sizes.values()) * steps * inputs * 8,
            "Use fewer or shorter trials, as with task.generalisation and task.delay.",
        )
        standard = self._recipe(self.standard_trials())
        super().__init__(*standard, outputs=2, graded=world.graded, name=self.name)
        self.behaviour_names = tuple(f"output for {answer}" for answer in self.answers)
        self.pass_mark = 0.8
        self.description = description
        measure = "accuracy"
        if world.graded:
            measure = "mean probability that the softmax of the outputs gives to the right answer"
        self.scoring = (
            f"The score is the {measure}, on the standard trials. Generalisation is the accuracy "
            "on other trials, all of clear evidence. Guessing gives 0.5 on both."
        )

    @abstractmethod
    def _conditions(self, count: int, random: np.random.Generator, clear: bool) -> _Rows:
        """[trial, k]. With `clear`, only those of clear evidence."""

    @abstractmethod
    def _recipe(self, trials: Trials) -> tuple[Tensor, Tensor]:
        """The inputs [trial, time, input] and the labels [trial]."""

    def standard_trials(self) -> Trials:
        return self._fixed("standard")

    def recording_trials(self) -> Trials:
        return self._fixed("recording")

    def generalisation_trials(self) -> Trials:
        return self._fixed("generalisation")

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        return self._draw("training", count, random)

    def trial_kinds(self, trials: Trials) -> list[str]:
        return [self.answers[label] for label in self._examples(trials).targets.tolist()]

    def _fixed(self, purpose: str) -> Trials:
        return self._draw(purpose, self._sizes[purpose], stream(0, f"{purpose} trials"))

    def _draw(self, purpose: str, count: int, random: np.random.Generator) -> Trials:
        conditions = self._conditions(count, random, clear=purpose == "generalisation")
        keys = _SETS.index(purpose) * _KEYS_PER_SET + random.integers(_KEYS_PER_SET, size=count)
        return Trials(torch.from_numpy(conditions), 1.0, self._steps, torch.from_numpy(keys))

    def _examples(self, trials: Trials) -> Examples:
        return Examples(*self._recipe(trials), self._data.mask)

    def _graded(self, probability: Tensor, accuracy: Tensor, clock: Clock) -> Tensor:
        sets = clock.trial_keys(accuracy.shape[1], accuracy.device)[:, None] // _KEYS_PER_SET
        return torch.where(sets == _SETS.index("generalisation"), accuracy, probability)


class PerceptualDecision(_Generated):
    """Say whether noisy evidence points left or right, as in the random-dot task.

    The one input is a signed coherence plus fresh noise at each step, and then 0 in the delay. The
    network must add it up over time. Output 0 stands for left, which is negative, and 1 for right.
    A trial's one condition is its signed coherence.

    Training draws fresh trials, and never meets those of the three fixed sets.

    Args:
        world: the evidence, the timing and the sizes of the sets of trials.

    Example:
        >>> from neurolab.tasks import DecisionWorld, PerceptualDecision
        >>> task = PerceptualDecision(DecisionWorld(coherences=(0.1, 0.5), clear=0.5))
        >>> task.generalisation_trials().conditions.unique().tolist()
        [-0.5, 0.5]
    """

    name = "perceptual_decision"
    answers = ("left", "right")

    def __init__(self, world: DecisionWorld = _DECISION) -> None:
        self.world = world
        description = (
            f"The network sees noisy evidence for {world.stimulus} steps, and must then say "
            "whether it pointed left or right."
        )
        super().__init__(world, world.stimulus + world.delay, 1, description)

    def _conditions(self, count: int, random: np.random.Generator, clear: bool) -> _Rows:
        return _coherences(self.world, (count, 1), random, clear)

    def _recipe(self, trials: Trials) -> tuple[Tensor, Tensor]:
        coherence = trials.conditions
        return _evidence(self.world, coherence, trials.keys), (coherence[:, 0] > 0).long()


class ContextDecision(_Generated):
    """Judge the motion or the colour, whichever a cue asks for, after Mante et al. (2013).

    Inputs 0 and 1 are noisy evidence of motion and of colour, with independent signed coherences.
    Input 2 is 1 throughout if motion counts, and input 3 if colour does. Output 0 stands for
    negative evidence and 1 for positive. A rule that ignores the cue is right in at most 75% of
    trials. A trial's conditions are the two coherences, and the cue: 0 for motion, 1 for colour.

    Training draws fresh trials, and never meets those of the three fixed sets.

    Args:
        world: the evidence, the timing and the sizes of the sets of trials.

    Example:
        >>> import torch
        >>> from neurolab.tasks import ContextDecision, Trials
        >>> conflict = Trials(torch.tensor([[0.8, -0.8, 0], [0.8, -0.8, 1]]), dt=1.0, steps=18)
        >>> ContextDecision().trial_kinds(conflict)
        ['positive', 'negative']
    """

    name = "context_decision"
    answers = ("negative", "positive")

    def __init__(self, world: DecisionWorld = _DECISION) -> None:
        self.world = world
        description = (
            f"The network sees noisy evidence of motion and of colour for {world.stimulus} steps. "
            "It must give the sign of the one that a cue names, and ignore the other."
        )
        super().__init__(world, world.stimulus + world.delay, 4, description)

    def _conditions(self, count: int, random: np.random.Generator, clear: bool) -> _Rows:
        coherences = _coherences(self.world, (count, 2), random, clear)
        return np.column_stack([coherences, random.integers(2, size=count)])

    def _recipe(self, trials: Trials) -> tuple[Tensor, Tensor]:
        coherences = trials.conditions[:, :2]
        cue = one_hot(trials.conditions[:, 2].long(), 2)
        evidence = _evidence(self.world, coherences, trials.keys)
        inputs = torch.cat([evidence, cue[:, None].expand_as(evidence)], -1)
        return inputs, ((coherences * cue).sum(1) > 0).long()


class DelayedMatch(_Generated):
    """Delayed match to sample: say whether a test stimulus is the one shown before a delay.

    Each stimulus has an input, and all inputs are noisy throughout. Half of the trials are matches.
    Output 0 stands for a non-match and 1 for a match. A trial's conditions are the numbers of its
    sample and its test. Every trial has the same strength of evidence, and counts as clear.

    Training draws fresh trials. It meets every pair of stimuli, but never with the noise of the
    three fixed sets.

    Args:
        world: the stimuli, the timing and the sizes of the sets of trials.

    Example:
        >>> from neurolab.tasks import DelayedMatch, MatchWorld
        >>> task = DelayedMatch(MatchWorld(stimuli=3, stimulus=2, delay=10))
        >>> task.inputs, task.standard_trials().steps
        (3, 14)
    """

    name = "delayed_match"
    answers = ("non-match", "match")

    def __init__(self, world: MatchWorld = _MATCH) -> None:
        self.world = world
        description = (
            f"The network sees one of {world.stimuli} stimuli, waits for {world.delay} steps, and "
            "must then say whether a second stimulus is the same."
        )
        super().__init__(world, 2 * world.stimulus + world.delay, world.stimuli, description)

    def _conditions(self, count: int, random: np.random.Generator, clear: bool) -> _Rows:
        stimuli = self.world.stimuli
        sample = random.integers(stimuli, size=count)
        other = (sample + random.integers(1, stimuli, size=count)) % stimuli
        return np.column_stack([sample, np.where(random.random(count) < 0.5, sample, other)])

    def _recipe(self, trials: Trials) -> tuple[Tensor, Tensor]:
        world = self.world
        sample, test = trials.conditions.long().T
        inputs = world.noise * _normal(trials.keys, self._steps, world.stimuli)
        inputs[:, : world.stimulus] += one_hot(sample, world.stimuli)[:, None]
        inputs[:, -world.stimulus :] += one_hot(test, world.stimuli)[:, None]
        return inputs, (sample == test).long()


def _coherences(
    world: DecisionWorld, shape: tuple[int, int], random: np.random.Generator, clear: bool
) -> NDArray[np.float64]:
    levels = [level for level in world.coherences if level >= world.clear or not clear]
    return random.choice([*levels, *(-level for level in levels)], shape)


def _evidence(world: DecisionWorld, coherences: Tensor, keys: Tensor) -> Tensor:
    """Coherences [trial, stream] → noisy evidence and then the delay: [trial, time, stream]."""
    noise = world.noise * _normal(keys, world.stimulus, coherences.shape[1])
    return pad(coherences[:, None] + noise, (0, 0, 0, world.delay))


def _normal(keys: Tensor, steps: int, inputs: int) -> Tensor:
    """Standard normal noise [trial, time, input], which depends only on each trial's key."""
    salts = _NOISE + torch.arange(steps * inputs).view(steps, inputs)
    above_zero = uniform(keys[:, None, None], 0, salts).double() + 0.5 ** (FRACTION_BITS + 1)
    noise: Tensor = torch.special.ndtri(above_zero)
    return noise
