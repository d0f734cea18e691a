import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from helpers import save_blank
from neurolab import InputError, analyse_lesion_table
from neurolab.analysis.patients.simulation import PLANTED, simulate_damage, true_deficit
from neurolab.experiments import LesionTableConfig, run_lesion_table

NAMES = ["Área 4", "<b>V1</b>", "=A1", "$x_$", *"EFGH"]
KEYS = {"resamples": 50, "folds": 4, "seed": 3}


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    damage = simulate_damage(random, 120, len(NAMES), graded=True)
    scores = random.normal(30 - true_deficit(damage[:, PLANTED], "additive"), 2)
    table = pd.DataFrame(100 * damage, columns=NAMES).assign(naming=scores).round(2)
    return table.assign(id=[f"P{number}" for number in range(120)], sex=["f", "m"] * 60)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", save_blank)
    monkeypatch.chdir(tmp_path)

    def run(**keys):
        config = LesionTableConfig(out="run", wandb={"mode": "disabled"}, **KEYS, **keys)
        return run_lesion_table(config)

    return run


def assert_same_as_the_library(outcome, table):
    expected = analyse_lesion_table(table, score_column="naming", progress=False, **KEYS)
    written = pd.read_csv(outcome.folder / "contributions.csv")
    assert list(written.columns[:4]) == ["element", "shapley", "low", "high"]
    pd.testing.assert_frame_equal(written.replace("'=A1", "=A1"), expected.contributions)
    assert outcome.results["accuracy"] == pytest.approx(expected.accuracy)
    assert outcome.results["warnings"] == expected.warnings


@pytest.mark.parametrize(
    "write",
    [
        lambda table, path: table.to_csv(path),
        lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="cp1252"),
        lambda table, path: table.rename(columns={"=A1": " =A1"}).to_excel(path, index=False),
    ],
)
def test_a_file_gives_the_librarys_numbers(table, run, write):
    write(table, "patients.xlsx")  # the content decides the format
    outcome = run(data="patients.xlsx", score_column="naming")
    assert_same_as_the_library(outcome, table)
    page = (outcome.folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;V1" in page
    assert "<b>V1" not in page


def test_scores_in_a_second_file_are_matched_by_identifier(table, run):
    table.drop(columns=["naming", "sex"]).to_csv("lesions.csv", index=False)
    table[["id", "sex", "naming"]][::-1].to_csv("scores.tsv", sep="\t", index=False)
    assert_same_as_the_library(run(data="lesions.csv", scores="scores.tsv"), table)


@pytest.mark.parametrize(
    "write",
    [
        lambda scores, path: scores.to_excel(path, index=False),
        lambda scores, path: scores.to_csv(path, index=False, sep=";", decimal=","),
    ],
)
def test_per_cent_signs_and_a_lone_column_of_scores_are_read(table, run, write):
    signed = {name: table[name].map("{}%".format) for name in NAMES[:4]}
    table.assign(**signed).drop(columns="naming").to_csv("lesions.csv", index=False)
    write(table["naming"], "scores.xlsx")
    assert_same_as_the_library(run(data="lesions.csv", scores="scores.xlsx"), table)


def test_an_empty_line_among_the_scores_keeps_its_row(table, run):
    table.loc[7, "naming"] = np.nan
    table.drop(columns="naming").to_csv("lesions.csv", index=False)
    table["naming"].to_csv("scores.csv", index=False)
    assert_same_as_the_library(run(data="lesions.csv", scores="scores.csv"), table)


def test_no_better_than_the_baseline_stands_above_everything_else(table, run):
    table.assign(naming=np.random.default_rng(1).normal(size=120)).to_csv("noise.csv")
    outcome = run(data="noise.csv", score_column="naming")
    assert outcome.results["warnings"][0]["code"] == "no_better_than_baseline"
    assert outcome.summary.startswith("Warning: The model predicts no better")
    page = (outcome.folder / "report.html").read_text("utf-8")
    assert "</h1>\n<p>Warning: The model predicts no better" in page


def test_a_refused_table_leaves_no_folder(table, run, tmp_path):
    table.to_csv("patients.csv")
    with pytest.raises(InputError, match="score_column names fluency"):
        run(data="patients.csv", score_column="fluency")
    assert not (tmp_path / "run").exists()


def test_a_run_does_not_go_on_with_other_scores(table, run):
    table.drop(columns="naming").to_csv("lesions.csv")
    table["naming"].to_csv("scores.csv")
    run(data="lesions.csv", scores="scores.csv")
    (2 * table["naming"]).to_csv("scores.csv")
    with pytest.raises(InputError, match="not what the earlier run read"):
        run(data="lesions.csv", scores="scores.csv", resume="run")


@pytest.mark.slow
def test_the_example_finds_what_was_planted_and_draws_it(tmp_path):
    outcome = run_lesion_table(LesionTableConfig(out=tmp_path, wandb={"mode": "disabled"}))
    assert set(pd.read_csv(tmp_path / "contributions.csv")["element"][:3]) == {"B", "F", "H"}
    assert outcome.results["warnings"] == []
    assert len(list(tmp_path.glob("figures/*.png"))) == 3
