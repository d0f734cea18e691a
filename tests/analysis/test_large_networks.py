"""Groups of units, the estimate of the time, and `analyse` on a trained torch network."""

import copy
import time

import numpy as np
import pandas as pd
import pytest
import torch

import neurolab
from neurolab import InputError
from neurolab.analysis import timing
from neurolab.attribution import ILM, Silence
from neurolab.circuits import from_torch
from neurolab.engine import rollout
from neurolab.lesions import clamp_units
from neurolab.tasks import Supervised

QUICK = {"gradients": {"estimates": []}, "connectivity": {"measures": ["pearson"]}}
UNITS_ONLY = {"lesion": Silence(target="units"), "progress": False, **QUICK}


def network(units=6, trials=5, steps=8, scale=1.0):
    """A GRU and its readout, and a task whose targets they meet exactly."""
    with torch.random.fork_rng():
        torch.manual_seed(0)
        gru, readout = torch.nn.GRU(2, units, batch_first=True), torch.nn.Linear(units, 1)
        inputs = torch.randn(trials, steps, 2)
    readout.weight.data *= scale
    return gru, readout, inputs, readout(gru(inputs)[0]).detach()


def analysed(*sizes, scale=1.0, **keys):
    gru, readout, inputs, targets = network(*sizes, scale=scale)
    return neurolab.analyse(from_torch(gru, readout), Supervised(inputs, targets), **keys)


def test_a_silenced_projection_equals_zeroing_its_weights():
    result = analysed(groups={"E": range(4), "NA": "4-5"}, **UNITS_ONLY)
    rows = result.tables["groups"].fillna({"target": ""}).set_index(["source", "target"])
    assert rows["size"].tolist() == [4, 2, 16, 8, 8, 4]
    gru, readout, inputs, targets = network()
    cut = copy.deepcopy(gru)
    cut.weight_hh_l0.data.view(3, 6, 6)[:, 4:, :4] = 0  # [gate, target, source]
    error = (readout(cut(inputs)[0]) - targets).square().mean().item()
    assert rows.loc[("E", "NA"), "deficit"] == pytest.approx(error, rel=1e-3)


def test_a_clamped_group_is_held_at_its_intact_means():
    keys = UNITS_ONLY | {"lesion": {"name": "clamp", "target": "units", "step": 1.0}}
    table = analysed(groups={"some": np.array([1, 4]), "all": "0-5"}, **keys).tables["groups"]
    some, everything = table.iloc[0], table.iloc[1]
    gru, readout, inputs, targets = network()
    lesion = clamp_units([1, 4], gru(inputs)[0].detach().mean((0, 1))[[1, 4]])
    score = rollout(from_torch(gru, readout), Supervised(inputs, targets), lesions=lesion).score
    assert some["score"] == pytest.approx(score.item(), rel=1e-3)
    assert some["random_min"] < some["random_max"]
    assert everything["random_min"] == everything["random_max"] == everything["deficit"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"groups": {"E": [0, 6]}}, "names unit 6"),
        ({"groups": {"E": []}}, "is empty"),
        ({"groups": {"E": [True, False]}}, "holds True"),
        ({"groups": {"E": "3-1"}}, "holds '3-1'"),
        ({"groups": [[0], [1]]}, "a name and its units"),
        ({"groups": {"E": [0]}, "lesion": "none"}, "Drop lesion=none"),
        (
            {"groups": {"E": [0]}, "lesion": ILM(target="units", level=[0.5] * 6)},
            "one lesion.level",
        ),
    ],
)
def test_bad_groups_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        analysed(**keys)


def test_default_measures_that_the_trials_cannot_support_are_left_out():
    keys = UNITS_ONLY | {"connectivity": {}}
    result = analysed(12, 3, 4, **keys)
    assert list(result.comparison["measure"]) == [
        "pearson",
        "mutual_information",
        "transfer_entropy",
    ]
    assert "Granger causality was left out" in repr(result)
    with pytest.raises(InputError, match="has one step"):
        analysed(6, 20, 1, **keys)
    with pytest.raises(InputError, match="leave granger out"):
        analysed(12, 3, 4, **UNITS_ONLY | {"connectivity": {"measures": ["granger"]}})


def test_tiny_deficits_are_still_ranked():
    usual, tiny = (analysed(scale=scale, **UNITS_ONLY) for scale in (1, 0.01))
    assert tiny.tables["units"]["lesioned"].abs().max() < 1e-4
    rhos = [result.comparison["rank_correlation"].item() for result in (usual, tiny)]
    assert rhos[0] == pytest.approx(rhos[1])


def test_a_long_wait_is_foretold_and_a_short_one_is_not(capsys, monkeypatch):
    def at_a_second_a_lesion(*arguments, lesions, **keys):
        clock[0] += lesions.batch

    analysed(lesion="silence", **QUICK)
    assert "will take" not in capsys.readouterr().err
    clock = [time.perf_counter()]
    monkeypatch.setattr(timing, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(timing, "rollout", at_a_second_a_lesion)
    analysed(lesion={"step": 0.5, "refine": False}, **QUICK)
    message = capsys.readouterr().err
    assert "will take about 4 minutes" in message  # 36 × 3 + 15 × 9 lesions
    assert "lesion=silence" in message


@pytest.mark.slow
def test_the_report_of_a_screened_gru_with_groups(tmp_path):
    groups = {"<b>E</b>": range(30), "=I": range(30, 40)}
    result = analysed(40, groups=groups, screening={"lesions": 1000}, progress=False)
    page = result.save(tmp_path).read_text()
    assert "of the 1,600 links were lesioned" in page
    assert "&lt;b&gt;E&lt;/b&gt;→=I" in page
    assert "outside 0 to 1" not in page
    assert pd.read_csv(tmp_path / "groups.csv")["size"].tolist() == [30, 10, 900, 300, 300, 100]
