import sys

import pytest
import yaml

from helpers import LAB, compose, numbers
from neurolab._core.plain import as_plain
from neurolab.analysis.measures.built_in import MEASURES
from neurolab.cli import main
from neurolab.cli.command import CONF
from neurolab.experiments import (
    EnsembleConfig,
    Izquierdo2022Config,
    Joyce2012Config,
    Keinan2003Config,
    LabConfig,
    LesionTableConfig,
    ProjectionsConfig,
    RecordingConfig,
    Seth2005Config,
    Shanahan2008Config,
)

GROUPS = ("model", "task", "optimizer", "lesion", "attribution")


@pytest.fixture
def neurolab(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "0")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["neurolab", *arguments])
        main()

    return run


@pytest.mark.parametrize(
    "choice",
    [
        *(
            f"{group}={file.stem}"
            for group in GROUPS
            for file in (CONF / group).glob("*.yaml")
            if file.stem != "spontaneous"
        ),
        "task=foraging optimizer=cmaes",
        "task=foraging optimizer=none",
        "task=foraging model=izhikevich",
        "task=foraging model=threshold",
        "task=foraging model=rate",
        "task=fixation model=rate",
        "task=fixation model=rate optimizer=cmaes",
        "task=fixation model=izhikevich",
        "task=density lesion=ilm optimizer=cmaes",
        "task=synchronization lesion=none",
    ],
)
def test_the_config_files_hold_the_librarys_defaults(choice):
    chosen = {group: {"name": name} for group, name in (one.split("=") for one in choice.split())}
    assert compose(*choice.split()) == as_plain(LabConfig(out="x", **chosen))


@pytest.mark.parametrize(
    "config",
    [
        RecordingConfig,
        LesionTableConfig,
        EnsembleConfig,
        Izquierdo2022Config,
        Joyce2012Config,
        Keinan2003Config,
        Seth2005Config,
        Shanahan2008Config,
    ],
)
def test_each_experiments_config_holds_the_librarys_defaults(config):
    assert compose(f"experiment={config.experiment}") == as_plain(config(out="x"))


def test_spontaneous_activity_brings_its_own_defaults():
    assert compose("task=spontaneous") == as_plain(ProjectionsConfig(out="x"))


def test_connectivity_all_and_coherence_list_every_measure():
    groups = [compose(f"connectivity={group}")["connectivity"] for group in ("all", "coherence")]
    assert groups[0]["measures"] + groups[1]["measures"] == list(MEASURES)


def test_the_printed_preset():
    config = LabConfig(**compose("preset=printed", "task=size", "model.max_bias=2"))
    (task,) = config.task.build()
    assert (len(task.standard_trials()), config.model.length(task)) == (24, 97)
    assert (config.model.max_weight, config.model.max_bias) == (5, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("modle=ctrnn", "no key modle. Did you mean model?"),
        ("lesion.stepp=0.1", "Did you mean lesion.step?"),
        ("+lesion.stepp=0.1", "lesion.stepp: there is no such key"),
        ("optimizer.elites=3", "belongs to optimizer=bit_ga or optimizer=ga"),
        ("task=sise", "Choose from: affordance, context_decision, delayed_match, density"),
        ("model=automaton", "Use task=density"),
        ("task=density model=izhikevich", "Use model=automaton"),
        ("task=density optimizer=gradient", "discrete"),
        ("optimizer=bit_ga", "only an automaton's bits"),
        ("task=density network.band=[0.01,0.1]", "needs the sampling_rate"),
        ("task=density network.global_signal=true", "Add data=FILE"),
        ("network.form=binary", "Add data=FILE"),
        ("task=spontaneous data=links.csv", "draws its own network"),
        ("experiment=joyce2012 data=absent.csv", "Check the path"),
        ("experiment=joyce2012 attractors.census_points=128 attractors.census_states=1000", "GiB"),
        ("genome=example:absent", "Choose from: example:"),
        ("connectivity.own=[absent.py:measure]", "cannot load absent.py"),
        ("connectivity.own=[math:absent]", "math has no function absent"),
        ("experiment=ensemble genome=example:multi", "holds one genome"),
        ("experiment=ensemble conditions.hidden=[5]", "must stay in view"),
        ("experiment=ensemble conditions.strides=[700]", "condition 'stride 700'"),
        ("experiment=ensemble model=rate", "need model=ctrnn"),
        ("experiment=izquierdo2022 genome=example:multi optimizer=ga", "as they are"),
        ("experiment=izquierdo2022 task=size", "task=multi"),
        ("seed", "key=value"),
        ("seed=1,2", "Add -m"),
        ("seed=-1", "seed=-1: should be greater than or equal to 0"),
        ("lesion.step=0", "lesion.step=0: should be greater"),
        ("lesion.step=nan", "finite"),
        ("lesion.step=0.0001", "Raise lesion.step"),
        ("lesion.window=[80,90]", "holds no step"),
        ("optimizer.trials=all", "or should be 'standard'"),
        ("optimizer=ga optimizer.elites=96", "fewer than the population"),
        ("optimizer=none", "Add genome=FILE"),
        ("model.tau=[0.01,2]", "Raise model.tau"),
        ("model.interneurons=256 optimizer.population=100000", "the limit is 1 GiB"),
        ("task.recording.dt=0.0001", "the limit is 1 GiB"),
        ("order=700", "Lower the order"),
        ("engine=fast", "'auto', 'torch' or 'compiled'"),
        ("device=abacus", "Use device=cpu"),
        ("genome=short.dat", "holds 99 genes, and this model takes 100"),
        ("genome=nan.dat", "line 100: a gene is NaN"),
        ("genome=absent.dat", "Cannot read absent.dat"),
        ("optimizer.population=3000 optimizer.trials=100000", "Lower optimizer.population"),
        ("connectivity.measures=[granger,grainger]", "no measure grainger"),
        ("connectivity.history=700", "samples in a row"),
        ("lesion=ilm lesion.level=2", "less than or equal to 1"),
        ("lesion=ilm lesion.level=[0.1,0.2]", "2 levels for 49 edges"),
        ("lesion.level=0.1", "belongs to lesion=ilm"),
        ("lesion=none attribution=fca", "needs lesions"),
        ("attribution=fca attribution.lesions=60", "Raise attribution.lesions"),
        ("attribution=shapley attribution.orders=1000000", "Sample fewer orders"),
        ("model=threshold model.neurons=3 task=foraging", "needs 4 motors"),
        ("task=foraging task.food=200", "more items than cells"),
        ("task=foraging task.standard=10000000", "the limit is 1 GiB"),
        ("experiment=keinan2003 neurons.few=20", "Give 50"),
        ("experiment=keinan2003 neurons.levels=[1]", "needs a level below 1"),
        ("experiment=keinan2003 other_agents=[S3]", "such as S5"),
        ("experiment=keinan2003 model=ctrnn", "model=threshold"),
        (
            "experiment=keinan2003 model.neurons=5 synapses.share=0.05 synapses.training=125",
            "Too few",
        ),
        ("model=izhikevich model.rewiring=0.1", "belongs to task=spontaneous"),
        ("task=foraging optimizer=gradient", "Use optimizer=ga or optimizer=cmaes"),
        ("task=spontaneous optimizer=gradient", "no genes to train"),
        ("optimizer=gradient optimizer.relaxation=soft", "as optimizer.relaxation.KEY=VALUE"),
        ("optimizer=gradient optimizer.dt=100 model=threshold", "under 10 steps"),
        ("gradients.estimates=lesion_gradient", "in brackets"),
        ("task=spontaneous gradients.points=3", "takes no gradients"),
        ("model=rate model.units=9 task=fixation", "needs 10 units"),
        ("model=rate model.in_degree=32", "below the 32 units"),
        ("optimizer=gradient engine=compiled", "Use engine=auto"),
        ("optimizer=gradient optimizer.dt=2", "optimizer.dt"),
        ("optimizer=gradient optimizer.starts=9000 optimizer.trials=900", "Lower optimizer.starts"),
        ("gradients.points=10000 model.interneurons=30", "Use fewer points"),
        ("task=spontaneous model=ctrnn", "need model=izhikevich"),
        ("task=spontaneous lesion=clamp", "need lesion=silence or"),
        ("task=spontaneous lesion.target=units", "use lesion.target=edges"),
        ("task=spontaneous task.duration=2000", "raise duration to 3030"),
        ("task=spontaneous model.clusters=7", "multiples of 7"),
        ("experiment=shanahan2008 other_clusters=[7]", "7 equal clusters"),
        ("experiment=shanahan2008 order=400", "Lower the order"),
        ("experiment=keinan2003 lesion=ilm", "no choice of lesion"),
        ("experiment=seth2005 optimizer=none", "Add genome=RUN/agents"),
        ("experiment=seth2005 genome=short.dat", "is no folder"),
        ("experiment=seth2005 genome=old", "Cannot read old/C0.dat"),
        ("experiment=seth2005 task.steps=200", "raise task.steps"),
        ("experiment=seth2005 optimizer.trials=standard", "need unseen trials"),
        ("experiment=seth2005 order=20", "Lower the order"),
        ("experiment=seth2005 task.context=simple", "sets task.context"),
        ("experiment=seth2005 networks=900", "Lower networks"),
        ("experiment=seth2005 model=ctrnn", "model=rate"),
        ("truth=short.dat", "belongs to experiment=recording"),
        ("experiment=recording data=absent.csv", "Cannot read absent.csv"),
        ("experiment=recording data=short.dat", "2 to 1,000 channels"),
        ("experiment=recording order=499", "Lower the order"),
        ("experiment=recording windows.length=900", "does not fit"),
        ("experiment=recording read.layout=[time]", "must name time and channel"),
        ("experiment=recording out=old", "old already holds a run"),
        ("resume=absent", "holds no run"),
        ("resume=old", "lost its checkpoint"),
        ("resume=absent seed=1", "holds no run"),
        ("resume=absent out=new", "drop out=DIR"),
        ("reanalyse=absent", "holds no run"),
        ("-m seed=0,1 hydra.sweep.subdir=x", "numbers its jobs"),
        ("-m seed=0,1 resume=old", "holds no sweep"),
        ("out=old", "old already holds a run"),
        ("-m seed=0,1 out=old", "old already holds a run"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(
    neurolab, tmp_path, capsys, arguments, message
):
    (tmp_path / "short.dat").write_text("0\n" * 99)
    (tmp_path / "nan.dat").write_text("0\n" * 99 + "NaN")
    (tmp_path / "old").mkdir()
    (tmp_path / "old/config.yaml").write_text("seed: 7")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(SystemExit, match="2"):
        neurolab(*arguments.split())
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(tmp_path.rglob("*")) == before
    assert (tmp_path / "old/config.yaml").read_text() == "seed: 7"


@pytest.mark.slow
def test_reanalyse_and_resume_start_from_the_saved_settings(neurolab, tmp_path, capsys):
    keys = [key for key in LAB if not key.startswith(("optimizer", "lesion"))]
    first, again = tmp_path / "josé (1)", tmp_path / "2024_01"
    neurolab(
        *keys, "optimizer=none", "genome=example:multi", "task=size", "lesion=ilm", f"out={first}"
    )
    neurolab(f"reanalyse={first}", "lesion.level=1", "out=2024_01")
    saved = [yaml.safe_load((one / "config.yaml").read_bytes()) for one in (first, again)]
    assert saved[1]["lesion"] == saved[0]["lesion"] | {"level": 1}
    assert saved[1]["task"] == saved[0]["task"]
    assert numbers(again)["genome.dat"] == numbers(first)["genome.dat"]
    assert numbers(again)["edges.csv"] != numbers(first)["edges.csv"]

    with pytest.raises(SystemExit, match="2"):
        neurolab(f"reanalyse={first}", "preset=printed")
    assert "in the earlier run" in capsys.readouterr().err

    neurolab("resume=2024_01", "lesion.level=1")
    assert "finished already" in capsys.readouterr().out
    for refused in ("resume=2024_01 lesion.level=0.2", "reanalyse=2024_01 task=affordance"):
        with pytest.raises(SystemExit, match="2"):
            neurolab(*refused.split())
        assert "in the earlier run" in capsys.readouterr().err


def test_help_takes_a_sweeps_keys(neurolab, capsys):
    neurolab("-m", "optimizer=ga,cmaes", "seed=range(4,6)", "--help")
    assert {"seed: 4", "  name: ga"} <= {*capsys.readouterr().out.splitlines()}
