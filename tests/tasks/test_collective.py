import numpy as np
import pytest

from neurolab.circuits import Automaton
from neurolab.engine import rollout
from neurolab.tasks import CollectiveWorld, Density, Synchronization

MAJORITY, MINORITY = 240, 15  # ψp, and its opposite
ALL_BUT_SIX = pytest.approx(10 / 11, abs=1e-3)


def score(rule, task):
    """Each node hears the other nine. With six on, ψp is 1 only for those that are off."""
    return rollout(Automaton(np.ones((10, 10)), rule, 0.56), task).score.item()


def test_the_majority_rule_errs_at_one_count_and_a_tie_means_off():
    assert score(MAJORITY, Density(10)) == ALL_BUT_SIX
    assert score(0, Density(10)) == pytest.approx(6 / 11, abs=1e-3)
    assert score(255, Density(10)) == pytest.approx(5 / 11, abs=1e-3)


def test_an_answer_that_blinks_counts_only_without_hold():
    assert score(MINORITY, Density(10)) == 0
    assert score(MINORITY, Density(10, CollectiveWorld(hold=False))) == ALL_BUT_SIX
    assert score(MINORITY, Density(10, CollectiveWorld(hold=False, steps=99))) == 0


def test_synchrony_needs_all_nodes_to_blink_together():
    assert score(MINORITY, Synchronization(10)) == ALL_BUT_SIX
    assert score(MAJORITY, Synchronization(10)) == 0
    # Rule 51 flips every node, which is in step only from a uniform start.
    assert score(51, Synchronization(10)) == pytest.approx(2 / 11, abs=1e-3)


def test_densities_are_even_and_the_sets_differ():
    task = Density(90)
    counts = task.random_trials(910, np.random.default_rng(0)).conditions.sum(1)
    assert (counts.bincount() == 10).all()
    sets = task.standard_trials(), task.generalisation_trials(), task.recording_trials()
    middles = [
        {bytes(row) for row in trials.conditions.numpy() if 10 < row.sum() < 80} for trials in sets
    ]
    assert len(set.union(*middles)) == sum(map(len, middles))
