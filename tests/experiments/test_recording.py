import csv
import html

import networkx
import numpy as np
import pandas
import pytest

from neurolab.analysis.measures.built_in import MEASURES
from neurolab.connectivity import causal_links, granger
from neurolab.experiments import RecordingConfig, run_recording


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def without_wandb(monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "disabled")


def test_the_example_recovers_its_links_with_every_measure(tmp_path):
    config = RecordingConfig(
        out=tmp_path,
        connectivity={"measures": list(MEASURES)},
        windows={"length": 250},
        sampling_rate=200,
    )
    results = run_recording(config).results
    assert results["warnings"] == []
    assert results["order"] == {"recording": 3}
    assert results["comparison"]["recording"]["granger"]["auc"]["value"] == 1
    assert results["graph"]["sources"] == ["x1"]
    graph = networkx.read_graphml(tmp_path / "graph.graphml")
    true = {(e["source"], e["target"]) for e in rows(tmp_path / "edges.csv") if e["truth"] == "1.0"}
    assert len(true) == 5
    assert set(graph.edges) == true
    assert graph.nodes["x1"]["flow"] == 3
    assert graph["x1"]["x2"]["state_space_granger"] == pytest.approx(0.491, abs=0.03)
    spectra = pandas.read_csv(tmp_path / "spectra.csv").query("source == 'x1' and target == 'x2'")
    assert (
        15 < spectra.frequency[spectra.granger.idxmax()] < 35
    )  # x1 rings at an eighth of the rate
    assert pandas.read_csv(tmp_path / "windows.csv").start.unique().tolist() == [0, 125, 250]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.partition("<h2>")[2].startswith("Diagnostics")


def test_a_users_file_with_awkward_names_a_gap_and_a_flat_channel(tmp_path):
    names = ["<b>V1</b>", "=A1", "$x_$", "Área 4", "海馬"]
    x = np.random.default_rng(0).standard_normal((400, 5))
    x[1:, 1] += 0.8 * x[:-1, 0]
    x[:, 4] = 0
    x = x.cumsum(0)
    x[50, 2] = np.nan
    pandas.DataFrame(x, columns=names).to_csv(tmp_path / "data.csv")
    (tmp_path / "truth.csv").write_text("<b>V1</b>,=A1")
    files = {"data": tmp_path / "data.csv", "truth": tmp_path / "truth.csv", "out": tmp_path}
    outcome = run_recording(
        RecordingConfig(**files, difference=1, order=1, connectivity={"surrogates": 19})
    )

    edge = rows(tmp_path / "edges.csv")[1]
    assert (edge["source"], edge["target"], edge["truth"]) == ("<b>V1</b>", "'=A1", "1.0")
    assert float(edge["granger_f"]) == pytest.approx(float(granger(np.diff(x, axis=0), 1).f[0, 1]))
    assert float(edge["transfer_entropy_surrogate_p"]) == 0.05
    assert list(networkx.read_graphml(tmp_path / "graph.graphml")) == names
    assert "Channel 海馬 is constant" in outcome.summary
    assert "3 of 398 lag windows" in outcome.summary
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<b>V1" not in page
    assert "&lt;b&gt;V1" in page


@pytest.mark.parametrize("measures", [["pearson"], ["granger"]])
def test_white_noise_gives_a_whole_report(tmp_path, measures):
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).standard_normal((300, 3)))
    config = RecordingConfig(
        out=tmp_path, data=tmp_path / "noise.npy", connectivity={"measures": measures}
    )
    summary = run_recording(config).summary
    assert (
        ("no lagged structure" in summary) == ("0 of 6 links" in summary) == ("granger" in measures)
    )
    assert len(rows(tmp_path / "edges.csv")) == 9


@pytest.fixture
def faulty(tmp_path):
    """Four runs at different levels with an artefact, in which channel 0 drives channel 1."""
    random = np.random.default_rng(0)
    x = random.standard_normal((4, 300, 4))
    x[:, 1:, 1] += 0.6 * x[:, :-1, 0]
    x += random.normal(0, 20, (4, 1, 1))
    x[2, 100:103] += random.normal(0, 40, (3, 4))
    np.save(tmp_path / "faulty.npy", x)
    return {"data": tmp_path / "faulty.npy", "out": tmp_path / "run"}


def significant(folder):
    edges = rows(folder / "edges.csv")
    assert {edge["significant"] for edge in edges} <= {"0", "1"}
    return {(edge["source"], edge["target"]) for edge in edges if edge["significant"] == "1"}


def test_faults_are_remedied_and_head_the_report(faulty):
    outcome = run_recording(RecordingConfig(**faulty, windows={"length": 150}))
    results = outcome.results
    assert [warning["code"] for warning in results["warnings"]] == ["artefact", "baseline"]
    assert significant(faulty["out"]) == {("0", "1")}
    assert 1180 < results["samples_analysed"] < results["samples"] == 1200
    assert list(networkx.read_graphml(faulty["out"] / "graph.graphml").edges) == [("0", "1")]

    raw = causal_links(granger(np.load(faulty["data"]), "bic", pool_trials=True)).sum()
    change = sum(step["links_added"] - step["links_removed"] for step in results["remedies"])
    assert raw + change == results["remedies"][-1]["links_left"] == 1 < raw

    page = (faulty["out"] / "report.html").read_text("utf-8")
    assert page.partition("<h2>")[2].startswith("Warning: artefacts")
    assert "calcium lags" in page
    for warning in results["warnings"]:
        assert warning["text"] in outcome.summary
        assert html.escape(warning["text"][:40]) in page
        assert (faulty["out"] / f"figures/warning_{warning['code']}.png").exists()
    assert "sliding windows are uncalibrated" in outcome.summary


def test_without_remedies_the_numbers_are_the_plain_ones_and_the_warnings_stay(faulty):
    outcome = run_recording(RecordingConfig(**faulty, remedies="none"))
    assert len(outcome.results["warnings"]) == 2
    assert outcome.results["remedies"] == []
    plain = granger(np.load(faulty["data"]), "bic", pool_trials=True)
    written = [float(edge["granger_p"] or "nan") for edge in rows(faulty["out"] / "edges.csv")]
    np.testing.assert_array_equal(written, plain.p.flatten())
    assert "uncalibrated, since nothing was done about: artefact, baseline" in outcome.summary


def test_a_list_forces_its_remedies(faulty):
    outcome = run_recording(RecordingConfig(**faulty, remedies=["mixing", "artefact"]))
    assert [step["code"] for step in outcome.results["remedies"]] == ["artefact", "mixing"]
    assert "Asked for (mixing)" in outcome.summary
    assert "nothing was done about: baseline" in outcome.summary


def test_trials_that_a_remedy_gave_gaps_are_not_permuted(tmp_path):
    random = np.random.default_rng(0)
    x = random.random((30, 40, 3)) + 50 * (np.arange(40) < 8)[:, None]
    x[3, 20:23] -= random.uniform(30, 60, (3, 3))
    np.save(tmp_path / "x.npy", x)
    keys = {"surrogates": 3, "surrogate_method": "trials"}
    config = RecordingConfig(data=tmp_path / "x.npy", out=tmp_path / "run", connectivity=keys)
    assert "do not permute their trials" in run_recording(config).summary


def test_limits_that_suited_the_file_give_way_to_the_remedies(tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((5, 200, 3)))
    keys = {"limits": (0, 1), "measures": ["mutual_information"]}
    files = {"data": tmp_path / "x.npy", "out": tmp_path / "run"}
    outcome = run_recording(RecordingConfig(**files, connectivity=keys, remedies=["evoked"]))
    assert "outside connectivity.limits" in outcome.summary
    assert significant(tmp_path / "run") == set()  # there is no graph without Granger causality


def test_without_a_sound_remedy_no_link_is_significant(tmp_path):
    random = np.random.default_rng(0)
    x = random.standard_normal((200, 6, 3)) + random.normal(0, 10, (200, 1, 1))
    np.save(tmp_path / "x.npy", x)
    outcome = run_recording(RecordingConfig(data=tmp_path / "x.npy", out=tmp_path / "run"))
    assert significant(tmp_path / "run") == set()
    assert outcome.results["remedies"][0]["applied"] is False
    assert "No remedy is sound, so no link is significant. Trials of 6" in outcome.summary


@pytest.mark.parametrize("name", ["stimulus.csv", "stimulus_raw.fif"])
def test_a_covariate_is_read_whatever_it_looks_like_and_explains_a_false_link(tmp_path, name):
    import mne

    random = np.random.default_rng(0)
    stimulus = np.repeat(random.integers(0, 6, 60), 50).astype(float)
    x = random.normal(size=(3000, 3))
    x[1:, 0] += stimulus[:-1]
    x[3:, 1] += stimulus[:-3]
    x[1:, 2] += 0.4 * x[:-1, 1]
    frame = pandas.DataFrame(x, columns=["A", "B", "C"]).assign(block=stimulus)
    frame.to_csv(tmp_path / "stimulus.csv", index=False)
    info = mne.create_info(list(frame), 100, ["eeg", "eeg", "eeg", "stim"])
    mne.io.RawArray(frame.to_numpy().T, info).save(tmp_path / "stimulus_raw.fif")
    assert causal_links(granger(x, "bic"))[0, 1]

    keys = {"covariates": ["block"], "connectivity": {"measures": ["granger"]}}
    results = run_recording(RecordingConfig(data=tmp_path / name, out=tmp_path, **keys)).results
    assert results["channels"] == ["A", "B", "C"]
    assert list(networkx.read_graphml(tmp_path / "graph.graphml").edges) == [("B", "C")]
