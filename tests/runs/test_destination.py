"""A key beats W&B's variable, which beats our default."""

import json
import shutil
import sys
from dataclasses import replace

import pytest

from helpers import ROOT, compose, wandb_records
from neurolab.experiments import LabConfig, load_run, resume_run
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.destination import Tracking, destination_of, place_of
from neurolab.runs.sweep import Job
from neurolab.runs.tracking import Tracker
from neurolab.runs.wandb_process import Destination

VARIABLES = {
    "WANDB_PROJECT": "project",
    "WANDB_ENTITY": "team",
    "WANDB_RUN_GROUP": "group",
    "WANDB_NAME": "name",
    "WANDB_TAGS": "a,b",
    "WANDB_RUN_ID": "id",
}
FROM_VARIABLES = Destination("id", None, "project", "team", "group", "name", ("a", "b"))


@pytest.fixture
def variables(monkeypatch):
    for name, value in VARIABLES.items():
        monkeypatch.setenv(name, value)


def destination(tracking, folder):
    return destination_of(place_of(tracking, folder, {}))


def from_command(*keys):
    return Tracking(**compose(*keys)["wandb"])


def test_the_defaults(tmp_path):
    expected = Destination("", None, "neurolab", None, None, tmp_path.name, ())
    for tracking in (from_command(), LabConfig(out=tmp_path).wandb):
        assert replace(destination(tracking, tmp_path), run_id="") == expected


def test_each_variable_reaches_the_record(variables, tmp_path):
    assert destination(from_command(), tmp_path) == FROM_VARIABLES
    with Tracker(destination(LabConfig(out=tmp_path).wandb, tmp_path), None, tmp_path, {}):
        pass
    run = wandb_records(tmp_path)["run"][0]
    keys = ("project", "entity", "run_group", "display_name", "tags", "run_id")
    assert [run[key] for key in keys] == ["project", "team", "group", "name", ["a", "b"], "id"]


@pytest.mark.parametrize(
    ("key", "typed", "value", "expected"),
    [
        ("project", "neurolab", "neurolab", "neurolab"),
        ("entity", "null", None, None),
        ("group", "mine", "mine", "mine"),
        ("name", "mine", "mine", "mine"),
        ("tags", "[]", [], ()),
        ("tags", "[c,2]", ["c", 2], ("c", "2")),
    ],
)
def test_a_key_beats_its_variable_and_no_other(variables, tmp_path, key, typed, value, expected):
    in_python = LabConfig(out=tmp_path, wandb={key: value}).wandb
    for tracking in (from_command(f"wandb.{key}={typed}"), in_python):
        assert destination(tracking, tmp_path) == replace(FROM_VARIABLES, **{key: expected})


def test_replacing_one_key_leaves_the_others_to_their_variables(variables, tmp_path):
    tracking = replace(Tracking(), name="mine")
    assert destination(tracking, tmp_path) == replace(FROM_VARIABLES, name="mine")


def test_each_job_of_a_sweep_has_an_id_of_its_own(variables, tmp_path):
    for number in "01":
        Job(tmp_path / number, {}).write()
    assert [destination(Tracking(), tmp_path / job).run_id for job in "01"] == ["id-0", "id-1"]


def test_a_resumed_run_stays_in_its_place_unless_a_key_moves_it(variables, monkeypatch, tmp_path):
    earlier = place_of(Tracking(), tmp_path, {})
    for name in VARIABLES:
        monkeypatch.setenv(name, "other")
    place = place_of(Tracking(name="mine"), tmp_path, earlier)
    assert destination_of(place) == replace(FROM_VARIABLES, name="mine")


@pytest.mark.slow
def test_an_agents_run_keeps_its_id_and_a_reanalysis_takes_none_of_it(server, tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/format_1/interrupted_ga", tmp_path / "run")
    (tmp_path / "keys.yaml").write_text("optimizer.population:\n  value: 8\n")
    agent = {"SWEEP_ID": "sweep", "RUN_ID": "trial", "PROJECT": "search", "NAME": "first"}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in agent.items():
            patch.setenv(f"WANDB_{name}", value)
        patch.setenv("WANDB_SWEEP_PARAM_PATH", str(tmp_path / "keys.yaml"))
        patch.setattr(Tracker, "log_circuit", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            resume_run(folder)
    assert Checkpoint.read(folder).headline is None
    resume_run(folder)

    assert list(server.runs) == ["trial"]
    run = server.runs["trial"]
    assert (run.fields["sweep"], run.fields["project"], run.exit_code) == ("sweep", "search", 0)
    assert json.loads(run.fields["config"])["optimizer.population"] == {"value": 8}
    generations = [row["train/generation"] for row in run.history if "train/best" in row]
    assert generations == list(range(1, load_run(folder).config.optimizer.generations + 1))

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WANDB_PROJECT", "later")
        load_run(folder).reanalyse(tmp_path / "again", lesion={"name": "none"})
    del server.runs["trial"]
    (again,) = server.runs.values()
    assert (again.fields["project"], again.fields["displayName"]) == ("later", "again")
    assert "sweep" not in again.fields
