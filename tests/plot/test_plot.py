"""What is drawn is the data, under the user's names, and nothing else changes."""

import io
import subprocess
import sys
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
import torch
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

from neurolab import InputError, plot
from neurolab.plot.style import BLUE, GREY, ORANGE, RED

NAN = np.nan
LINKS = np.array([[9, 0.8, 0.2], [0, 9, 0.4], [0, 0, 9]])
AWKWARD = ["$x_$", "_hidden", "<b>50%"]
# Each function, on three named things. `form` turns an array into the type under test.
CALLS = {
    "matrix": lambda form, names, **keys: plot.matrix(form(LINKS), names, **keys),
    "graph": lambda form, names, **keys: plot.graph(form(LINKS), names, **keys),
    "traces": lambda form, names, **keys: plot.traces(form(LINKS), names, **keys),
    "trials": lambda form, names, **keys: plot.trials(form(LINKS), names, **keys),
    "bars": lambda form, names, **keys: plot.bars(form(LINKS[0]), names, **keys),
    "ranking": lambda form, names, **keys: plot.ranking(form(LINKS[0]), names, **keys),
    "lines": lambda form, names, **keys: plot.lines(form(LINKS[0]), form(LINKS), names, **keys),
    "spectrum": lambda form, names, **keys: plot.spectrum(
        form(np.arange(2.0)), form(np.stack([LINKS, LINKS])), names, **keys
    ),
}
every_plot = pytest.mark.parametrize("name", plot.__all__)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def ax():
    return Figure(figsize=(3, 2)).add_subplot()


def pixels(ax):
    picture = io.BytesIO()
    ax.figure.savefig(picture, format="raw", dpi=40)
    return picture.getvalue()


def texts(artists):
    return [artist.get_text() for artist in artists]


def legend(ax):
    return texts(ax.get_legend().get_texts())


@every_plot
def test_a_plot_draws_on_the_given_axes_and_changes_nothing_else(name, ax):
    settings, filters, data = matplotlib.rcParams.copy(), list(warnings.filters), LINKS.copy()
    assert CALLS[name](np.asarray, None, ax=ax, title="mine") is ax
    assert ax.has_data()
    assert ax.get_title() == "mine"
    assert pyplot.get_fignums() == []
    # Reading the backend through rcParams itself would choose one.
    assert dict(dict.items(matplotlib.rcParams)) == dict(dict.items(settings))
    assert warnings.filters == filters
    assert_array_equal(LINKS, data)


@every_plot
def test_without_axes_a_plot_makes_a_new_pyplot_figure(name):
    earlier = pyplot.gca()
    ax = CALLS[name](np.asarray, None)
    assert ax.figure is pyplot.gcf()
    assert ax.has_data()
    assert not earlier.has_data()


@every_plot
def test_awkward_names_are_drawn_as_they_are(name, ax):
    with matplotlib.rc_context({"text.parse_math": True}):
        CALLS[name](np.asarray, AWKWARD, ax=ax, title="$t_$")
    pixels(ax)  # as mathematics, "$x_$" would raise
    drawn = " ".join(texts(ax.figure.findobj(Text)))
    assert [name for name in [*AWKWARD, "$t_$"] if name not in drawn] == []


def test_awkward_names_are_safe_in_labels_and_on_axes_that_share_them():
    first, second = Figure().subplots(2, sharex=True)
    plot.bars([1, 2, 3], AWKWARD, ax=first, ylabel="$y_$")
    pixels(first)
    assert texts(second.get_xticklabels()) == AWKWARD
    labels = {"groups": AWKWARD, "headings": AWKWARD, "xlabel": "$x_$"}
    pixels(plot.ranking(LINKS, **labels))
    pixels(plot.lines([0, 1], [0, 1], xlabel="$x_$", ylabel="$y_$"))


@every_plot
def test_lists_and_tensors_with_gradients_give_the_same_picture(name):
    def tensor(array):
        return torch.tensor(array, requires_grad=True)

    forms = (np.asarray, np.ndarray.tolist, tensor, lambda array: list(tensor(array)))
    pictures = {
        pixels(CALLS[name](form, None, ax=Figure(figsize=(2, 2)).add_subplot())) for form in forms
    }
    assert len(pictures) == 1


@every_plot
def test_bad_input_is_refused_before_a_figure_is_made(name):
    refusals = [
        (np.asarray, ["a", "b"], "lists 2; give 3, one for each"),
        (np.asarray, "abc", "give a list of 3"),
        (lambda array: array[None, None], None, r"has shape \[1, 1, "),
        (lambda array: array[:0], None, r"has shape \[0"),
        (lambda array: array * 1j, None, "real numbers"),
        (lambda array: [[1, 2], [3]], None, "rectangular"),
        (lambda array: "text", None, "real numbers"),
    ]
    for form, names, message in refusals:
        with pytest.raises(InputError, match=message):
            CALLS[name](form, names)
    with pytest.raises(InputError, match="give one matplotlib Axes"):
        CALLS[name](np.asarray, None, ax=Figure().subplots(2))
    assert pyplot.get_fignums() == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.matrix(LINKS[:2]), "square"),
        (lambda: plot.matrix(LINKS, top=-1), "top is -1"),
        (lambda: plot.graph(LINKS, flow=[1, 2]), r"flow has shape \[2\]; give \[3\]"),
        (lambda: plot.traces(LINKS, time=[1, 2]), r"time has shape \[2\]; give \[3\]"),
        (lambda: plot.traces(LINKS, spacing=0), "spacing is 0"),
        (lambda: plot.lines([1, 2], LINKS), r"x has shape \[2\]; give \[3\]"),
        (lambda: plot.spectrum([0], LINKS[None, :2]), "as many targets as sources"),
        (lambda: plot.spectrum([0, 1], LINKS[None]), "frequencies has shape"),
        (lambda: plot.spectrum([0], LINKS[None], strongest=0), "strongest is 0"),
        (lambda: plot.spectrum([0], LINKS[None] * NAN), "nothing to draw"),
        (lambda: plot.bars([1, 2], margin=[1, -1]), "negative"),
        (lambda: plot.ranking([1, 2], low=[0, 1]), "give low and high"),
        (lambda: plot.ranking([1, 2], low=[0, 1], high=[3]), "high has shape"),
        (lambda: plot.ranking(LINKS, groups=["a"]), "groups lists 1"),
    ],
)
def test_arguments_that_do_not_fit_together_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
    assert pyplot.get_fignums() == []


def test_a_matrix_has_sources_as_rows_and_a_scale_that_ignores_the_diagonal(ax):
    (image,) = plot.matrix(LINKS, ["a", "b", "c"], ax=ax).images
    assert_array_equal(image.get_array().filled(NAN), [[NAN, 0.8, 0.2], [0, NAN, 0.4], [0, 0, NAN]])
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("source", "target")
    assert texts(ax.get_xticklabels()) == texts(ax.get_yticklabels()) == ["a", "b", "c"]
    assert image.get_clim() == (0, 0.8)
    assert image.colorbar is not None


@pytest.mark.parametrize(
    ("values", "keys", "colours", "scale"),
    [
        (LINKS, {"truth": True}, "Reds", (0, 0.8)),
        (LINKS, {"diagonal": True}, "Blues", (0, 9)),
        (LINKS, {"top": 2}, "Blues", (0, 2)),
        (LINKS - 0.001, {}, "Blues", (0, 0.799)),
        (-LINKS, {}, "RdBu_r", (-0.8, 0.8)),
        (LINKS - 0.3, {"signed": False}, "Blues", (0, 0.5)),
        (LINKS, {"signed": True, "top": 1}, "RdBu_r", (-1, 1)),
        (LINKS * NAN, {}, "Blues", (0, 1)),
        ([[0, np.inf], [2, 0]], {}, "Blues", (0, 2)),
        (np.ma.masked_equal([[0, 7], [2, 0]], 7), {}, "Blues", (0, 2)),
    ],
)
def test_a_matrix_chooses_its_colours_and_scale(values, keys, colours, scale, ax):
    (image,) = plot.matrix(values, ax=ax, **keys).images
    assert image.get_cmap().name == colours
    assert image.get_clim() == pytest.approx(scale)


def test_of_many_names_some_are_shown_each_at_its_own_place(ax):
    plot.matrix(np.ones((100, 100)), [f"area {number}" for number in range(100)], ax=ax)
    assert 20 < len(ax.get_yticks()) <= 50
    assert texts(ax.get_yticklabels()) == [f"area {place}" for place in ax.get_yticks()]


def test_pandas_labels_are_the_names():
    frame = pd.DataFrame(LINKS, index=["x", "y", "z"], columns=["a", "b", "c"])
    assert texts(plot.matrix(frame).get_xticklabels()) == ["a", "b", "c"]
    assert texts(plot.traces(frame).get_yticklabels()) == ["a", "b", "c"]
    assert texts(plot.graph(frame).texts) == ["a", "b", "c"]
    assert texts(plot.bars(frame["a"]).get_xticklabels()) == ["x", "y", "z"]
    assert legend(plot.lines([1, 2, 3], frame)) == ["a", "b", "c"]
    ranked = plot.ranking(frame)
    assert (texts(ranked.get_yticklabels()), legend(ranked)) == (["x", "y", "z"], ["a", "b", "c"])


def arrows(ax):
    """Each arrow by its (source, target)."""
    nodes = ax.collections[0].get_offsets()

    def node_at(point):
        return int(np.linalg.norm(nodes - point, axis=1).argmin())

    return {tuple(map(node_at, arrow._posA_posB)): arrow for arrow in ax.patches}


def test_a_graph_has_an_arrow_from_source_to_target_for_each_link(ax):
    drawn = arrows(plot.graph([[9, 0.8, -0.2], [NAN, 9, 0.4], [0, 0, 9]], ax=ax))
    widths = {link: arrow.get_linewidth() for link, arrow in drawn.items()}
    assert widths == pytest.approx({(0, 1): 3, (1, 2): 1.75, (0, 2): 1.125})
    assert [link for link in drawn if to_hex(drawn[link].get_edgecolor()) == RED] == [(0, 2)]
    assert [*map(to_hex, ax.collections[0].get_facecolors())] == [ORANGE, GREY, BLUE]
    assert legend(ax) == ["source", "sink", "balanced"]


def test_a_graph_takes_booleans_a_flow_or_no_links_at_all():
    ax = plot.graph(torch.tensor(LINKS) > 0.3, flow=[-1, 1, 0])
    assert set(arrows(ax)) == {(0, 1), (1, 2)}
    assert [*map(to_hex, ax.collections[0].get_facecolors())] == [BLUE, ORANGE, GREY]
    assert not plot.graph(np.zeros((3, 3))).patches


def test_a_dense_graph_keeps_its_strongest_links(ax):
    strength = np.random.default_rng(0).random((20, 20)) * (1 - np.eye(20))
    drawn = [strength[link] for link in arrows(plot.graph(strength, ax=ax))]
    assert sorted(drawn) == sorted(strength.flatten())[-150:]


def test_traces_are_standardised_and_stacked_at_their_names(ax):
    recording = [[0, 0.1, NAN], [NAN, 0.1, NAN], [200, 0.1, NAN]]
    varying, constant, empty = plot.traces(recording, ax=ax, time=[5, 6, 7]).lines
    assert_array_equal(varying.get_xydata(), [[5, -1], [6, NAN], [7, 1]])
    assert_array_equal(constant.get_ydata(), [ax.get_yticks()[1]] * 3)
    assert np.isnan(empty.get_ydata()).all()


def test_traces_keep_their_units_at_a_given_spacing(ax):
    drawn = [line.get_ydata() for line in plot.traces(LINKS, ax=ax, spacing=10).lines]
    assert_allclose(np.transpose(drawn), LINKS - [0, 10, 20])


def test_each_trial_has_the_colour_of_its_kind(ax):
    kinds = torch.arange(200) % 2
    (drawn,) = plot.trials(np.arange(200)[:, None] * [1, 1], kinds, ax=ax, time=[3, 4]).collections
    paths = np.array(drawn.get_segments())
    assert len(set(paths[:, 0, 1])) == 150
    assert (paths[..., 0] == [3, 4]).all()
    expected = [ORANGE if trial % 2 else BLUE for trial in paths[:, 0, 1]]
    assert [*map(to_hex, drawn.get_colors())] == expected
    assert legend(ax) == ["0", "1"]
    assert [handle.get_color() for handle in ax.get_legend().legend_handles] == [BLUE, ORANGE]


def test_a_spectrum_draws_the_strongest_links_first(ax):
    strength = LINKS * np.array([1, 2])[:, None, None]
    plot.spectrum([10, 20], strength, ["a", "b", "c"], ax=ax, strongest=2)
    assert legend(ax) == ["a → b", "b → c"]
    drawn = [line.get_xydata() for line in ax.lines]
    assert_allclose(drawn, [[[10, 0.8], [20, 1.6]], [[10, 0.4], [20, 0.8]]])
    assert ax.lines[0].get_zorder() > ax.lines[1].get_zorder()


def test_bars_have_their_heights_and_intervals(ax):
    plot.bars([2, -1], ["a", "b"], ax=ax, margin=[0.5, 0.25], truth=True)
    assert [bar.get_height() for bar in ax.patches] == [2, -1]
    assert_allclose(
        ax.collections[0].get_segments(), [[[0, 1.5], [0, 2.5]], [[1, -1.25], [1, -0.75]]]
    )
    assert texts(ax.get_xticklabels()) == ["a", "b"]
    assert to_hex(ax.patches[0].get_facecolor()) == RED


def rows_from_the_top(ax):
    assert ax.yaxis_inverted()
    return dict(sorted(zip(ax.get_yticks(), texts(ax.get_yticklabels()), strict=True)))


def test_a_ranking_puts_the_highest_first_with_its_own_interval(ax):
    values = np.array([0.1, NAN, 0.7])
    plot.ranking(values, ["a", "b", "c"], ax=ax, low=values - 0.1, high=values + 0.2, chance=0.5)
    assert rows_from_the_top(ax) == {0: "c", 1: "a", 2: "b"}
    points, chance = ax.lines
    assert_array_equal(points.get_xydata(), [[0.1, 1], [NAN, 2], [0.7, 0]])
    first, _, last = ax.collections[0].get_segments()
    assert_allclose([first, last], [[[0, 1], [0.3, 1]], [[0.6, 0], [0.9, 0]]])
    assert chance.get_xdata() == [0.5, 0.5]


@pytest.mark.parametrize(("sort", "order"), [(True, "XcaYb"), (False, "XacYb")])
def test_a_ranking_gathers_rows_under_their_headings(sort, order, ax):
    values = [[1, 6], [2, 5], [3, 4]]
    keys = {"headings": ["X", "Y", "X"], "groups": ["young", "old"], "sort": sort}
    plot.ranking(values, ["a", "b", "c"], ax=ax, **keys)
    rows = rows_from_the_top(ax)
    assert "".join(rows.values()) == order
    old = {rows[round(y)]: x for x, y in ax.lines[1].get_xydata()}
    assert old == {"a": 6, "b": 5, "c": 4}
    assert legend(ax) == ["young", "old"]


def test_given_axes_need_neither_pyplot_nor_torch():
    code = """
import sys
from matplotlib.figure import Figure
from neurolab import plot
plot.matrix([[0, 1], [1, 0]], ax=Figure().add_subplot())
assert not {"matplotlib.pyplot", "torch"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
