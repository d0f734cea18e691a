"""Results carry their elements' names into data frames and plots."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from neurolab import InputError
from neurolab._core import resuming
from neurolab.attribution import (
    Clamp,
    GradientMap,
    LesionGame,
    LesionTable,
    Silence,
    Sweep,
    fca,
    one_way_sweep,
    shapley,
    sweeps,
    unit_sweep,
)
from neurolab.attribution.contribution_analysis import FitSettings
from neurolab.lesions import clamp_edges, clamp_units

NAMES = ("V1", "$x_$", "_hidden")
WEIGHTS = np.array([0.5, 0.2, 0.3])


def additive(intact):
    return intact @ WEIGHTS


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def circuit(small_task, random_circuit):
    return random_circuit(small_task, dtype=torch.float64, interneurons=2)


def bars(ax):
    names = [label.get_text() for label in ax.get_xticklabels()]
    return dict(zip(names, (bar.get_height() for bar in ax.patches), strict=True))


def test_a_game_names_its_elements_and_passes_the_names_on(circuit, small_task):
    def game(lesion):
        return LesionGame(circuit, small_task, lesion)

    assert game(Silence(target="units")).names == ("0", "1")
    assert game(Silence(target="edges")).names == ("0→0", "0→1", "1→0", "1→1")
    assert game(clamp_units([3, 1])).names == ("3", "1")
    edges = game(clamp_edges([(2, 1), (0, 3)]))
    for result in (LesionTable.measure(edges), shapley(edges), fca(edges, restarts=1)):
        assert result.names == ("2→1", "0→3")
    assert shapley(edges, names=["a", "b"]).names == ("a", "b")


def test_a_data_frames_columns_reach_every_result():
    measured = LesionTable.measure(additive, 3)
    assert measured.names == ("0", "1", "2")
    frame = pd.DataFrame(measured.intact.numpy(), columns=NAMES)
    table = LesionTable(frame, measured.scores)
    fit = fca(table, restarts=1)
    flat = fca(LesionTable(frame, np.ones(8)))
    kept = FitSettings(restarts=1).fit(table, seed=0)
    for result in (table[2:], shapley(table), fit, flat, kept, shapley(fit)):
        assert result.names == NAMES
    assert LesionTable(frame, measured.scores, names=["a", "b", "c"]).names == ("a", "b", "c")


def test_an_element_that_is_never_lesioned_is_refused_by_name():
    with pytest.raises(InputError, match="Element MT is intact in every mask"):
        fca(LesionTable([[0, 1], [1, 1]], [0, 1], names=["V1", "MT"]))


def test_a_functions_unrelated_names_are_ignored():
    def score(intact):
        return additive(intact)

    score.names = ["accuracy"]
    assert shapley(score, 3).names == ("0", "1", "2")


@pytest.mark.parametrize(
    ("names", "message"), [(["a", "b"], "lists 2; give 3"), ("abc", "give a list of 3")]
)
def test_wrong_names_are_refused_before_any_lesion_is_scored(names, message):
    def never(intact):
        raise AssertionError

    for analyse in (shapley, fca, LesionTable.measure):
        with pytest.raises(InputError, match=message):
            analyse(never, 3, names=names)
    with pytest.raises(InputError, match=message):
        LesionTable(np.eye(3), WEIGHTS, names=names)
    with pytest.raises(InputError, match=message):
        GradientMap(torch.zeros(3), names=names)


@pytest.mark.parametrize(("analyse", "column"), [(shapley, "shapley"), (fca, "contribution")])
def test_each_value_stands_at_its_name(analyse, column, ax):
    result = analyse(additive, names=NAMES)
    expected = pytest.approx(dict(zip(NAMES, WEIGHTS, strict=True)))
    assert result.to_frame().set_index("element")[column].to_dict() == expected
    assert result.plot(ax) is ax
    assert bars(ax) == expected
    assert not ax.collections


def test_sampled_shapley_values_show_their_intervals(ax):
    result = shapley(lambda intact: intact.sum(1) ** 3, 12, orders=8)
    assert result.margin.any()
    ends = torch.stack([result.values - result.margin, result.values + result.margin], 1)
    assert_allclose(result.to_frame()[["low", "high"]], ends)
    (error_bars,) = result.plot(ax).collections
    assert_allclose(np.array(error_bars.get_segments())[..., 1], ends)


def test_an_edge_sweep_has_a_row_and_a_cell_for_each_edge(circuit, small_task, ax):
    sweep = replace(one_way_sweep(circuit, small_task, Silence()), names=["a", "b"])
    frame = sweep.to_frame().set_index(["source", "target"])
    assert list(frame.columns) == ["deficit", "score", "error"]
    assert sweep.deficit[0, 1] != sweep.deficit[1, 0]
    expected = [table[0, 1].item() for table in (sweep.deficit, sweep.score, sweep.error)]
    assert frame.loc["a", "b"].tolist() == expected
    assert_array_equal(sweep.plot(ax).images[0].get_array().filled(np.nan), sweep.deficit)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "b"]


def test_a_unit_sweep_has_a_row_and_a_bar_for_each_unit(circuit, small_task, ax):
    sweep = unit_sweep(circuit, small_task, Clamp(step=1, refine=False))
    frame = sweep.to_frame()
    assert list(frame.columns) == ["unit", "deficit", "score", "value"]
    assert frame["value"].tolist() == sweep.value.tolist()
    assert bars(sweep.plot(ax)) == {"0": sweep.deficit[0].item(), "1": sweep.deficit[1].item()}


def test_a_gradient_map_shows_negative_estimates(ax):
    estimate = GradientMap(torch.tensor([[0.5, -2.0], [torch.nan, 1.0]]))
    assert_array_equal(estimate.to_frame()["deficit"], [0.5, -2, np.nan, 1])
    assert estimate.plot(ax).images[0].get_clim() == (-2, 2)


@pytest.mark.parametrize("has_names", [True, False])
def test_a_sweep_comes_back_from_a_checkpoint(has_names, circuit, small_task, monkeypatch):
    steps = {}
    with resuming.keeping({}, steps, lambda: None):
        first = unit_sweep(circuit, small_task, Silence())
    if not has_names:
        del steps["Sweep 1"]["result"]["names"]
    file = io.BytesIO()
    torch.save(steps, file)
    file.seek(0)
    monkeypatch.setattr(sweeps, "_sweep", None)
    with resuming.keeping({}, torch.load(file, weights_only=True), lambda: None):
        again = unit_sweep(circuit, small_task, Silence())
    assert isinstance(again, Sweep)
    assert again.names == ("0", "1")
    assert again.to_frame().equals(first.to_frame())
