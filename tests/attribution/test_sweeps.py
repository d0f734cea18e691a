import itertools
import math

import pytest
import torch

from neurolab import InputError
from neurolab.attribution import (
    ILM,
    Clamp,
    Silence,
    Stochastic,
    constants,
    intact_activity,
    one_way_sweep,
    two_way_sweep,
    unit_sweep,
)
from neurolab.circuits import CTRNN
from neurolab.engine import rollout
from neurolab.lesions import clamp_edges, clamp_units, ilm_edges, ilm_units
from neurolab.readers import read_genome
from neurolab.tasks import Affordance, FallingWorld, Size, TrialGrid, Trials
from neurolab.training import CTRNNGenotype

COARSE = Clamp(step=0.5, refine=False)


@pytest.fixture
def circuit(small_task, random_circuit):
    return random_circuit(small_task, scale=0.4)


@pytest.mark.parametrize(
    ("step", "grid"), [(0.5, [0, 0.5, 1]), (0.4, [0, 0.4, 0.8, 1]), (1, [0, 1])]
)
def test_the_grid_includes_both_ends(step, grid):
    assert Clamp(step=step).moves()[0].tolist() == pytest.approx(grid)


def test_sweeps_match_a_plain_loop(circuit, small_task, monkeypatch):
    monkeypatch.setattr(constants, "_TRIALS_PER_CHUNK", 24 * 5)
    clamp = Clamp(step=0.5, refine=False, window=(10, 50))
    units, one_way, two_way = (
        sweep(circuit, small_task, clamp) for sweep in (unit_sweep, one_way_sweep, two_way_sweep)
    )

    def score(make, elements, value):
        return float(rollout(circuit, small_task, lesions=make(elements, value, (10, 50))).score)

    grid = [0, 0.5, 1]
    for a, b in ((0, 3), (5, 1)):
        assert units.score[a] == max(score(clamp_units, a, value) for value in grid)
        assert one_way.score[a, b] == max(score(clamp_edges, (a, b), value) for value in grid)
        both = [(a, b), (b, a)]
        best = max(score(clamp_edges, both, values) for values in itertools.product(grid, grid))
        assert two_way.score[a, b] == two_way.score[b, a] == best
        assert score(clamp_edges, both, [two_way.value[edge].item() for edge in both]) == best
    assert two_way.score.diagonal().isnan().all()
    assert units.intact == float(rollout(circuit, small_task).score)


class HoldStill(Affordance):
    def standard_trials(self):
        return Trials(torch.tensor([[0.0, 35.0]]), 0.5, 20)


def test_refining_finds_a_planted_constant_and_only_the_used_edge_matters():
    # Unit 0 rests at 0.37 and drives unit 1, which balances the motors only at that value.
    weights, bias = torch.zeros(1, 4, 4), torch.zeros(1, 4)
    weights[0, 0, 1], weights[0, 1, 2] = 4, 4
    bias[0, :3] = torch.tensor([torch.tensor(0.37).logit(), -4 * 0.37, -2])
    circuit = CTRNN(torch.zeros(1, 15, 4), weights, bias, *torch.ones(2, 1, 4), outputs=2)
    task = HoldStill()
    coarse, refined, exhaustive = (
        one_way_sweep(circuit, task, clamp)
        for clamp in (Clamp(refine=False), Clamp(), Clamp(step=0.01, refine=False))
    )
    assert coarse.score[0, 1] < refined.score[0, 1] == exhaustive.score[0, 1]
    assert refined.value[0, 1] == exhaustive.value[0, 1]
    assert (coarse.deficit.abs() > 1e-6).nonzero().tolist() == [[0, 1]]


def test_refining_never_does_worse(circuit, small_task):
    coarse = two_way_sweep(circuit, small_task, COARSE).score.nan_to_num()
    refined = two_way_sweep(circuit, small_task, Clamp(step=0.5)).score.nan_to_num()
    assert (refined >= coarse).all()
    assert (refined > coarse).any()


def test_impossible_sweeps_are_refused(circuit, small_task, random_circuit):
    with pytest.raises(InputError, match=r"Raise lesion\.step"):
        two_way_sweep(circuit, small_task, Clamp(step=1e-4))
    with pytest.raises(InputError, match="holds no step"):
        one_way_sweep(circuit, small_task, Clamp(window=(70, None)))
    with pytest.raises(InputError, match="batch of 2"):
        unit_sweep(random_circuit(small_task, batch=2), small_task)


def test_noisy_sweeps_match_a_plain_loop(circuit, small_task):
    intact = intact_activity(circuit, small_task)
    levels = torch.linspace(0.1, 0.9, 49, dtype=torch.float64).view(7, 7)
    kind = ILM(level=levels, window=(10, 50))
    one_way, two_way = (
        sweep(circuit, small_task, kind, seed=3) for sweep in (one_way_sweep, two_way_sweep)
    )

    def scores(lesions=()):
        return rollout(circuit, small_task, lesions=lesions).trial_scores[0].double()

    one = scores(ilm_edges([5, 1], levels[5, 1], intact, (10, 50), seed=3))
    assert one_way.score[5, 1] == one.mean() != one_way.intact
    assert float(one_way.error[5, 1]) == pytest.approx(float((one - scores()).std()) / 24**0.5)
    both = ilm_edges([[1, 5], [5, 1]], [levels[1, 5], levels[5, 1]], intact, (10, 50), seed=3)
    assert two_way.score[5, 1] == two_way.score[1, 5] == scores(both).mean()
    assert (
        unit_sweep(circuit, small_task, Stochastic()).score[2]
        == scores(ilm_units(2, 1, intact)).mean()
    )
    assert unit_sweep(circuit, small_task, Silence()).score[2] == scores(clamp_units(2)).mean()
    with pytest.raises(InputError, match="49 levels for 7 units"):
        unit_sweep(circuit, small_task, kind)


def test_dropping_hopeless_constants_changes_no_result():
    task = Size(FallingWorld(standard=TrialGrid(offsets=(1, 25, 2), sizes=(20, 40, 1), dt=0.5)))
    circuit = CTRNNGenotype().decode(read_genome("example:multi").float(), task)
    kind = Clamp(step=0.025, refine=False)
    staged = one_way_sweep(circuit, task, kind)
    task.best_score = float("inf")
    whole = one_way_sweep(circuit, task, kind)
    assert staged.trials < 0.9 * whole.trials
    assert whole.trials == 49 * 41 * 260
    torch.testing.assert_close(staged.score, whole.score, rtol=0, atol=1e-12)
    torch.testing.assert_close(staged.value, whole.value)


@pytest.mark.parametrize("stops_early", [False, True])
@pytest.mark.parametrize("size", [1, 2])
def test_the_search_finds_what_trying_everything_does(size, stops_early):
    random = torch.Generator().manual_seed(size)
    groups, rounds = 120, Clamp(step=0.25).moves()
    trials = Trials(torch.arange(200.0)[:, None], 1.0, 1)
    # Some optima lie beyond the range, and some groups cannot reach a good score.
    optimum = 1.4 * torch.rand(groups, size, generator=random).double() - 0.2
    hardness = 6 * torch.rand(groups, len(trials), generator=random).double() ** 4
    wired = torch.ones(groups, size, dtype=torch.bool)
    wired[::5, 1:] = False

    def scores_of(group, values, part):
        miss = ((values - optimum[group]).abs() * wired[group]).sum(1, keepdim=True)
        return (-miss * hardness[group][:, part.conditions[:, 0].long()]).exp()

    best, every_group = torch.zeros(groups, size).double(), torch.arange(groups)
    for moves in rounds:
        steps = torch.tensor([*itertools.product(moves.tolist(), repeat=size)], dtype=best.dtype)
        tried = (best + steps[:, None]).clamp(0, 1)
        means = torch.stack([scores_of(every_group, values, trials).mean(1) for values in tried])
        expected, winner = means.max(0)
        best = tried[winner, every_group]

    settled = []
    search = constants.ConstantSearch(scores_of, trials, 1.0, settled.append)
    enough = 0.97 if stops_early else math.inf
    likeliest = torch.full_like(best, 0.5) if stops_early else None
    score, values = search.best(wired, rounds, likeliest, enough)

    is_hard = expected <= enough
    assert is_hard.sum() >= 20
    assert torch.equal(score <= enough, is_hard)
    torch.testing.assert_close(score[is_hard], expected[is_hard], rtol=0, atol=1e-9)
    torch.testing.assert_close(scores_of(every_group, values, trials).mean(1), score)
    assert sum(settled) == sum(int((len(moves) ** wired.sum(1)).sum()) for moves in rounds)
    assert search.trials_run < 0.7 * sum(settled) * len(trials)


@pytest.mark.parametrize("sweep", [one_way_sweep, two_way_sweep])
def test_an_early_stop_changes_only_negligible_deficits(sweep):
    task = Affordance(
        FallingWorld(standard=TrialGrid(offsets=(1, 25, 8), sizes=(20, 40, 4), dt=0.1))
    )
    circuit = CTRNNGenotype().decode(read_genome("example:multi").float(), task)
    circuit.weights[0, 3, 4] = 0  # a pair with one edge
    whole, early = sweep(circuit, task), sweep(circuit, task, negligible=1e-3)
    matters = whole.deficit >= 1e-3
    assert matters.any()
    assert torch.equal(early.deficit >= 1e-3, matters)
    assert torch.allclose(early.deficit[matters], whole.deficit[matters], rtol=0, atol=1e-12)
    assert early.lesions == whole.lesions
    assert early.trials < whole.trials


def test_a_constant_units_edges_take_one_lesion_each(small_task, circuit):
    circuit.bias[0] = -1000
    sweep = one_way_sweep(circuit, small_task, negligible=1e-4)
    assert sweep.trials == circuit.analysed_units**2 * len(small_task.standard_trials())
