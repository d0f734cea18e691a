import gc
import html
import os
from pathlib import Path

import networkx
import numpy as np
import pandas
import pytest

import neurolab
from neurolab import InputError
from neurolab.analysis.study import main
from neurolab.connectivity import Series
from neurolab.experiments import RecordingConfig, run_recording
from neurolab.readers.participants import read_groups
from neurolab.readers.patterns import matching_files, short_names

NAMES = ["<b>A</b>", "=B", "$C_$"]
STUDY = {"by": "subject", "connectivity": {"measures": ["granger"]}}


@pytest.fixture(autouse=True)
def without_wandb(monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "disabled")


def subject(seed, weight=0.5):
    x = np.random.default_rng(seed).normal(size=(300 + 10 * (seed % 10), 3))
    x[1:, 1] += weight * x[:-1, 0]
    return pandas.DataFrame(x * (1 + seed) + 50 * seed, columns=NAMES)


def save_subjects(folder, count=8):
    subjects = {f"s{number}": subject(number) for number in range(count)}
    for name, frame in subjects.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return subjects


def significant(path):
    return pandas.read_csv(path).query("significant == 1")[["source", "target"]].values.tolist()


def test_files_a_column_and_the_library_give_one_result(tmp_path):
    subjects = save_subjects(tmp_path)
    (tmp_path / "truth.txt").write_text("<b>A</b>,=B")
    out = tmp_path / "files"
    config = RecordingConfig(
        data=tmp_path / "s*.csv", truth=tmp_path / "truth.txt", out=out, **STUDY
    )
    results = run_recording(config).results
    assert results["subjects"] == list(subjects)
    assert results["group"] == {"measure": "granger", "links": 1}
    assert results["comparison"]["recording"]["granger"]["auc"]["value"] == 1
    assert results["warnings"] == []
    assert significant(out / "group.csv") == significant(out / "edges.csv") == [["<b>A</b>", "'=B"]]
    assert list(networkx.read_graphml(out / "graph.graphml").edges) == [("<b>A</b>", "=B")]
    page = (out / "report.html").read_text("utf-8")
    assert "<b>A" not in page
    assert html.escape("<b>A</b>") in page

    group = pandas.read_csv(out / "group.csv")
    assert list(group)[:6] == ["source", "target", "mean", "low", "high", "p_adjusted"]
    own = [pandas.read_csv(path).granger for path in sorted((out / "subjects").iterdir())]
    np.testing.assert_allclose(
        own[2], neurolab.connectivity.granger(subjects["s2"], 1).strength.ravel()
    )
    np.testing.assert_allclose(pandas.read_csv(out / "edges.csv").granger, np.mean(own, 0))

    in_python = neurolab.analyse_study(subjects, connectivity=STUDY["connectivity"], progress=False)
    np.testing.assert_allclose(in_python.group.iloc[:, 2:], group.iloc[:, 2:], atol=1e-12)
    stacked = pandas.concat([frame.assign(Participant=name) for name, frame in subjects.items()])
    stacked.to_csv(tmp_path / "all.csv", index=False)
    run_recording(RecordingConfig(data=tmp_path / "all.csv", out=tmp_path / "column", **STUDY))
    assert (tmp_path / "column/group.csv").read_bytes() == (out / "group.csv").read_bytes()


@pytest.mark.slow
def test_conditions_from_the_files_names(tmp_path):
    for number in range(8):
        for task, weight, seed in (("rest", 0, number), ("go", 0.6, 10 + number)):
            for run in (1, 2):
                path = tmp_path / f"sub-{number}/eeg/sub-{number}_task-{task}_run-{run}_eeg.csv"
                path.parent.mkdir(parents=True, exist_ok=True)
                subject(100 * run + seed, weight).to_csv(path, index=False)
    out = tmp_path / "out"
    config = RecordingConfig(data=tmp_path / "**/*_eeg.csv", contrast="task", out=out, **STUDY)
    results = run_recording(config).results
    assert results["contrast"] == {"levels": ["go", "rest"], "within_subjects": True, "links": 1}
    assert significant(out / "contrast.csv") == [["<b>A</b>", "'=B"]]
    assert pandas.read_csv(out / "subjects.csv").trials.tolist() == [2] * 16
    assert "Contrast: go minus rest" in (out / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_groups_from_a_participants_table_and_a_subject_axis(tmp_path):
    x = [subject(number, 0.7 * (number % 2))[:300] for number in range(12)]
    np.save(tmp_path / "all.npy", np.transpose(x, (2, 1, 0)))
    rows = [f"sub-{number:02}\t{20 + number}\t{number % 2}" for number in range(12)]
    (tmp_path / "participants.tsv").write_text("\n".join(["participant_id\tage\tGroup", *rows]))
    config = RecordingConfig(
        data=tmp_path / "all.npy",
        read={"layout": ["channel", "time", "subject"]},
        participants=tmp_path / "participants.tsv",
        contrast="group",
        levels=[1, 0],
        out=tmp_path / "out",
        **STUDY,
    )
    assert run_recording(config).results["contrast"]["within_subjects"] is False
    contrast = pandas.read_csv(tmp_path / "out/contrast.csv")
    assert contrast.significant.tolist() == [1, 0, 0, 0, 0, 0]
    assert contrast["mean"][0] == pytest.approx(np.log1p(0.7**2), abs=0.1)


@pytest.mark.slow
def test_groups_that_each_count_from_one_are_not_paired_unasked(tmp_path):
    for first, group in ((0, "ill"), (10, "well")):
        (tmp_path / group).mkdir()
        for number in range(3):
            subject(first + number).to_csv(tmp_path / group / f"s{number}_eyes_open.csv")
    data = tmp_path / "{group}/{subject}_*.csv"
    keys = {"data": data, "contrast": "group", "out": tmp_path / "out", **STUDY}
    with pytest.raises(InputError, match=r"Subject s0 is on both sides.*paired=false"):
        run_recording(RecordingConfig(**keys))
    results = run_recording(RecordingConfig(paired=False, **keys)).results
    assert results["subjects"] == [f"{group}/s{n}" for group in ("ill", "well") for n in range(3)]
    assert results["contrast"]["within_subjects"] is False


def test_files_with_a_subject_axis_each_must_be_told_apart(tmp_path):
    for seed, state in enumerate(("rest", "task")):
        np.save(tmp_path / f"{state}.npy", np.random.default_rng(seed).normal(size=(3, 200, 2)))
    read = {"layout": ["subject", "time", "channel"]}
    keys = {"data": tmp_path / "{state}.npy", "read": read, "out": tmp_path / "out", **STUDY}
    with pytest.raises(InputError, match="cannot be told apart"):
        run_recording(RecordingConfig(**keys))
    with pytest.raises(InputError, match="paired=true"):
        run_recording(RecordingConfig(contrast="state", **keys))
    results = run_recording(RecordingConfig(contrast="state", paired=True, **keys)).results
    assert results["subjects"] == ["0", "1", "2"]


@pytest.mark.slow
def test_an_interrupted_study_resumes_unless_a_file_changed(tmp_path, monkeypatch):
    subjects = save_subjects(tmp_path, 5)
    keys = {"data": tmp_path / "s*.csv", **STUDY}
    run_recording(RecordingConfig(out=tmp_path / "whole", **keys))
    analyse_member = main.analyse_member
    analysed = []

    def interrupted(member, *arguments):
        analysed.append(member.subject)
        if len(analysed) == 4:
            raise KeyboardInterrupt
        return analyse_member(member, *arguments)

    monkeypatch.setattr(main, "analyse_member", interrupted)
    out = tmp_path / "parts"
    with pytest.raises(KeyboardInterrupt):
        run_recording(RecordingConfig(out=out, **keys))
    subject(9).to_csv(tmp_path / "s1.csv", index=False)
    with pytest.raises(InputError, match="not what the earlier run read"):
        run_recording(RecordingConfig(out=out, resume=out, **keys))
    subjects["s1"].to_csv(tmp_path / "s1.csv", index=False)
    run_recording(RecordingConfig(out=out, resume=out, **keys))
    assert analysed == ["s0", "s1", "s2", "s3", "s3", "s4"]
    for name in ("group.csv", "edges.csv", "subjects.csv"):
        assert (out / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


@pytest.mark.slow
def test_no_subjects_data_stays_in_memory(tmp_path, monkeypatch):
    save_subjects(tmp_path, 4)
    analyse_member = main.analyse_member
    alive = []

    def counting(*arguments):
        gc.collect()
        alive.append(sum(type(thing) is Series for thing in gc.get_objects()))
        return analyse_member(*arguments)

    monkeypatch.setattr(main, "analyse_member", counting)
    run_recording(RecordingConfig(data=tmp_path / "s*.csv", out=tmp_path / "out", **STUDY))
    assert alive == alive[:1] * 4


def test_pooled_subjects_get_a_note(tmp_path):
    stacked = pandas.concat([subject(0).assign(subject=number) for number in (1, 2)])
    stacked.to_csv(tmp_path / "all.csv", index=False)
    results = run_recording(RecordingConfig(data=tmp_path / "all.csv", out=tmp_path)).results
    assert any("Its 2 subjects are pooled" in note for note in results["notes"]["recording"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": "*.csv"}, "matches 4 files. Add by=subject"),
        ({"data": "*.edf", **STUDY}, "No file matches"),
        ({"data": "*.csv", **STUDY}, r"z\.csv: it holds no numbers"),
        ({"data": "s1.csv", **STUDY}, r"s1\.csv: nothing in it is labelled subject"),
        ({"data": "s*.csv", "contrast": "task", **STUDY}, r"mark \{task\}"),
        ({"data": "s*.csv", "contrast": "task"}, "add by=subject"),
        ({"data": "s*.csv", "participants": "z.csv", **STUDY}, "as in contrast=group"),
        ({"data": "s*.csv", "windows": {"length": 50}, **STUDY}, "for one recording"),
        ({"data": "s*.csv", "order": 200, **STUDY}, "Subject s0 has 300 samples"),
        (STUDY, "needs the subjects' data"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    save_subjects(tmp_path, 3)
    Path("z.csv").write_text("see the lab book")
    with pytest.raises(ValueError, match=message):
        run_recording(RecordingConfig(out="out", **keys))
    assert not Path("out").exists()


def test_patterns_label_their_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("p10/p10_rest.csv", "p2/p2_task.csv", "p2/p3_task.csv", "a[1].csv", "a1.csv"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    assert list(matching_files(Path("{subject}/{subject}_{condition}.csv")).values()) == [
        {"subject": "p2", "condition": "task"},
        {"subject": "p10", "condition": "rest"},
    ]
    assert list(matching_files(Path("a[1].csv"))) == [Path("a[1].csv")]
    assert list(matching_files(Path("a[12].csv"))) == [Path("a1.csv")]
    assert len(matching_files(Path("**"))) == 5
    assert short_names([Path("d/a.tsv.gz"), Path("d/b.1.csv")]) == ["a", "b.1"]
    assert short_names([Path("d/a/x.csv"), Path("d/b/x.csv")]) == ["a", "b"]
    assert short_names([Path("a.csv"), Path("a.npy")]) == ["a.csv", "a.npy"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_participants_table_as_people_save_it(tmp_path, encoding, separator):
    lines = ["My study", "GROUP,Subject ID", "témoin,1", "Témoin,S02", "ill,sub-ab", "n/a,4"]
    path = tmp_path / "participants.csv"
    path.write_text("\r\n".join(lines).replace(",", separator), encoding, newline="")
    groups = read_groups(path, "group", ["sub-01", "2", "AB", "s4"])
    assert groups == {"sub-01": "témoin", "2": "témoin", "AB": "ill", "s4": ""}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table of participants"),
        ("id,age\n1,30\n2,40", "no column group. Its columns are id, age"),
        ("id,group\n1,a", "no row for subject 2"),
        ("id,group\n1,a\n2,a\n2,b", "subject 2 in two groups"),
    ],
)
def test_a_faulty_participants_table(tmp_path, text, message):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_groups(tmp_path / "table.csv", "group", ["1", "2"])


def test_damaged_patterns_and_participants_tables_give_no_traceback(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a").mkdir()
    Path("a/sub-1_a.csv").touch()
    random = np.random.default_rng(0)
    pieces = ["a", "a/", "*", "**", "?", "[", "]", "{", "}", "{a}", "²", "_", "sub-1", "(", "\\"]
    matched = 0
    for _ in range(1000):
        matched += len(matching_files(Path("".join(random.choice(pieces, random.integers(1, 6))))))
    assert matched > 10

    table = np.frombuffer(b'participant_id,age,group\nsub-1,30,"ill"\nsub-2,n/a,well\n', np.uint8)
    outcomes = set()
    for _ in range(300):
        damaged = table[: random.integers(len(table) - 30, len(table) + 30)].copy()
        damaged[random.integers(len(damaged), size=2)] = random.choice([*b'\0\n\t,;"#a\xff'], 2)
        Path("table.csv").write_bytes(damaged.tobytes())
        try:
            outcomes.add(len(read_groups(Path("table.csv"), "group", ["1", "2"])))
        except InputError as error:
            outcomes.add(str(error).count("\n"))
    assert outcomes == {0, 2}  # two groups, or one line


@pytest.mark.slow
@pytest.mark.skipif("NEUROLAB_REFERENCE_DATA" not in os.environ, reason="needs the reference data")
def test_netsims_subjects_share_its_links(tmp_path):
    path = Path(os.environ["NEUROLAB_REFERENCE_DATA"]) / "netsim/netsim_sim3.npz"
    config = RecordingConfig(
        data=path,
        truth=path,
        read={"variable": "ts", "layout": ["subject", "time", "channel"]},
        by="subject",
        connectivity={"measures": ["partial_correlation"]},
        out=tmp_path,
    )
    assert len(run_recording(config).results["subjects"]) == 50
    edges = pandas.read_csv(tmp_path / "edges.csv")
    assert edges.significant[edges.truth > 0].tolist() == [1] * 18
    assert edges.significant.sum() < 2 * 2 * 18
