import json
import sys

import numpy as np
import pandas as pd
import pytest
import torch
from matplotlib import pyplot

import neurolab
from helpers import your_own
from neurolab import InputError
from neurolab._core.plain import as_plain
from neurolab.attribution import ILM, Silence, one_way_sweep
from neurolab.experiments import LabConfig, load_run, run_lab
from neurolab.readers import read_genome
from neurolab.training import CTRNNGenotype

NO_GRADIENTS = {"estimates": []}
FORAGING = {"name": "foraging", "standard": 64, "recording": 8, "generalisation": 64}
FIXATION = {"name": "fixation", "steps": 60, "standard": 4, "recording": 2, "generalisation": 4}
DENSITY = {"name": "density", "steps": 6, "standard": 32, "recording": 32, "generalisation": 32}


@pytest.fixture(scope="module")
def mine():
    names = {}
    exec(your_own(), names)
    return names


@pytest.fixture(scope="module")
def leaky(mine):
    task, genotype = mine["Reach"](), mine["LeakyGenotype"]()
    genes = torch.rand(genotype.length(task), generator=torch.Generator().manual_seed(0)) - 0.5
    return genotype.decode(genes, task), task


@pytest.fixture(scope="module")
def result(leaky):
    return neurolab.analyse(*leaky, lesion=Silence(), gradients=NO_GRADIENTS, progress=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("training", "keys"),
    [
        (
            {"task": "multi", "genome": "example:multi", "optimizer": {"name": "none"}},
            {"lesion": {"step": 0.5}, "gradients": {"points": 1}, "seed": 3},
        ),
        (
            {"task": "size", "model": {"symmetric": False}, "optimizer": {"generations": 2}},
            {"lesion": ILM(level=0.3), "gradients": NO_GRADIENTS, "order": 2},
        ),
        pytest.param(
            {"task": FORAGING, "model": {"name": "threshold"}, "optimizer": {"generations": 20}},
            {"lesion": {"name": "silence", "target": "units"}, "attribution": {"name": "shapley"}},
            marks=pytest.mark.slow,
        ),
        pytest.param(
            {"task": FIXATION, "model": {"name": "rate"}, "optimizer": {"generations": 2}},
            {"lesion": {"name": "silence"}, "gradients": NO_GRADIENTS},
            marks=pytest.mark.slow,
        ),
        pytest.param(
            {"task": DENSITY, "optimizer": {"generations": 2}},
            {"lesion": {"name": "silence"}, "connectivity": {"measures": ["mutual_information"]}},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_stored_genome_gives_the_tables_of_its_run(training, keys, small_world, tmp_path):
    if isinstance(training["task"], str):
        training = training | {"task": as_plain(small_world) | {"name": training["task"]}}
    run = load_run(run_lab(LabConfig(out=tmp_path, **training, **keys)).folder)
    found = neurolab.analyse(run.circuit(), run.tasks(), **keys)
    pd.testing.assert_frame_equal(found.edges, pd.read_csv(tmp_path / "edges.csv"), atol=1e-12)
    pd.testing.assert_frame_equal(found.comparison, pd.read_csv(tmp_path / "comparison.csv"))
    assert found.scores == run.results["scores"]
    assert found.score == pytest.approx(np.prod([*run.results["scores"].values()]))
    assert found.generalisation == run.results["generalisation"]


def test_mirror_symmetry_is_read_from_the_weights_and_changes_the_chance_level(small_task):
    circuit = CTRNNGenotype().decode(read_genome("example:affordance").float(), small_task)
    keys = {
        "lesion": "silence",
        "gradients": NO_GRADIENTS,
        "connectivity": {"measures": ["granger"]},
    }
    unsaid, mirrored, free = (
        neurolab.analyse(circuit, small_task, mirrored=given, **keys).comparison
        for given in (None, True, False)
    )
    assert unsaid.equals(mirrored)
    assert free["rank_correlation_chance"][0] != mirrored["rank_correlation_chance"][0]


def test_it_writes_nothing_and_leaves_the_circuit_as_it_was(leaky, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "wandb", None)
    circuit, task = leaky
    before = circuit.table.clone()
    found = neurolab.analyse(circuit, task, lesion="silence", progress=False)
    assert (list(tmp_path.iterdir()), capsys.readouterr().err) == ([], "")
    assert torch.equal(circuit.table, before)
    assert not circuit.hook_edges._forward_hooks
    expected = one_way_sweep(circuit, task, Silence()).score.flatten()
    np.testing.assert_allclose(found.edges["one_way"], expected)
    assert "integrated_gradients" in found.edges


def test_a_measure_may_be_a_function(leaky):
    def spread(trials):
        deviation = np.concatenate(trials).std(0)
        return np.outer(deviation, deviation)

    found = neurolab.analyse(*leaky, lesion="none", connectivity={"own": [spread]})
    assert found.edges["spread"].notna().sum() == 30
    assert found.comparison.empty


def test_it_saves_its_tables_and_report_and_overwrites_nothing(result, tmp_path):
    report = result.save(tmp_path / "new")
    assert report == tmp_path / "new/report.html"
    assert report.read_text("utf-8").count("<img") == 4
    for name, frame in result.tables.items():
        pd.testing.assert_frame_equal(frame, pd.read_csv(report.with_name(f"{name}.csv")))
    assert json.loads(report.with_name("results.json").read_text())["scores"] == result.scores
    with pytest.raises(InputError, match="already holds results"):
        result.save(report.parent)


def test_it_plots_each_measure_beside_the_lesions(result):
    figure = result.plot()
    drawn = {axes.get_title(): axes.images[0].get_array() for axes in figure.axes if axes.images}
    pyplot.close(figure)
    assert len(drawn) == 6
    granger = result.edges["granger"].to_numpy().reshape(6, 6)
    np.testing.assert_allclose(drawn["Granger causality (nats)"].filled(np.nan), granger)
    with pytest.raises(InputError, match="Choose from: reach"):
        result.plot("size")


def test_a_tasks_name_stays_text(leaky, mine, tmp_path):
    class Odd(mine["Reach"]):
        name = "=../<b>$x_$"

    found = neurolab.analyse(leaky[0], Odd(), lesion="none", progress=False)
    assert {*found.edges["task"]} == {Odd.name}
    assert Odd.name in repr(found)
    page = found.save(tmp_path / "a/b").read_text("utf-8")
    for shown in (found._repr_html_(), page):
        assert ("&lt;b&gt;$x_$" in shown, "<b>$x_$" in shown) == (True, False)
    assert f"'{Odd.name}" in (tmp_path / "a/b/edges.csv").read_text()
    assert {file.parent.name for file in tmp_path.rglob("*.png")} == {"figures"}


@pytest.mark.parametrize(
    "score", [lambda miss: (miss < 0.3).float(), lambda miss: torch.from_numpy(-miss.numpy())]
)
def test_a_score_without_a_gradient_costs_only_the_estimates(leaky, mine, score, tmp_path):
    class Hard(mine["Reach"]):
        def score(self, state):
            return score((state[0] - state[1]).abs())

        def behaviour(self, state):
            return state[0][..., None][..., :0]

    found = neurolab.analyse(leaky[0], Hard(), lesion="silence")
    assert found.edges["one_way"].notna().all()
    assert "lesion_gradient" not in found.edges
    assert "No lesions were estimated" in found.save(tmp_path).read_text("utf-8")


def test_activity_below_zero_is_binned_over_its_own_range(leaky, mine):
    class Centred(mine["Leaky"]):
        def activity(self, rates):
            return rates - 0.5

    bins = {"bins": 4, "limits": (0, 1), "measures": ["mutual_information"]}
    found = neurolab.analyse(
        Centred(leaky[0].table, 2, 1), leaky[1], connectivity=bins, lesion="none"
    )
    expected = neurolab.analyse(*leaky, connectivity=bins | {"limits": None}, lesion="none")
    pd.testing.assert_frame_equal(found.edges, expected.edges, atol=0.01)
    assert "own range" in found.notes["reach"][0]


@pytest.mark.parametrize("noise", [torch.nn.Dropout(0.5), lambda x: x + torch.rand_like(x)])
def test_dropout_is_off_and_other_noise_is_seeded_and_noted(leaky, mine, noise):
    class Noisy(mine["Leaky"]):
        def forward(self, inputs, rates, clock):
            return super().forward(self.noise(inputs), rates, clock)

    circuit = Noisy(leaky[0].table, 2, 1)
    circuit.noise = noise
    before = torch.get_rng_state()
    first, second = (neurolab.analyse(circuit, leaky[1], lesion="none") for _ in range(2))
    assert first.edges.equals(second.edges)
    assert circuit.training
    assert torch.get_rng_state().equal(before)
    is_dropout = isinstance(noise, torch.nn.Dropout)
    assert (first.score == neurolab.analyse(*leaky, lesion="none").score) == is_dropout
    assert any("global generator" in note for note in first.notes["reach"]) != is_dropout


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lesions": "ilm"}, "lesions: there is no such key"),
        ({"lesion": {"step": 0}}, "lesion.step=0: should be greater"),
        ({"lesion": "cut"}, "'clamp', 'ilm'"),
        ({"connectivity": "some"}, '"default", "all"'),
        ({"order": 50}, "Lower the order"),
        ({"engine": "compiled"}, "Use engine=auto"),
        ({"connectivity": {"limits": (0, 0.4)}}, "outside the bins' limits"),
    ],
)
def test_a_bad_key_is_named(leaky, keys, message):
    with pytest.raises(InputError, match=message):
        neurolab.analyse(*leaky, **keys)


def test_things_of_the_wrong_kind_are_named(leaky, mine):
    circuit, task = leaky
    batch = mine["LeakyGenotype"]().decode(torch.zeros(2, 54), task)
    for arguments, message in [
        ((mine["LeakyGenotype"](), task), "genotype.decode"),
        ((circuit, mine["Reach"]), "the class Reach"),
        ((circuit, [task, task]), "a name of its own"),
        ((batch, task), "a batch of 2"),
    ]:
        with pytest.raises(InputError, match=message):
            neurolab.analyse(*arguments)


@pytest.mark.parametrize("measure", ["granger", "pairwise_granger", "pearson"])
def test_the_f_test_is_marked_as_uncalibrated_if_it_was_made(leaky, measure):
    result = neurolab.analyse(*leaky, lesion="none", connectivity={"measures": [measure]})
    (notes,) = result.notes.values()
    assert any("uncalibrated" in note for note in notes) == (measure != "pearson")
    assert ("uncalibrated" in repr(result)) == (measure != "pearson")
