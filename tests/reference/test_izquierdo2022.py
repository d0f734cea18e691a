"""Against the genomes, traces and tables that Izquierdo and Candadai published."""

import csv

import numpy as np
import pytest
import torch

from neurolab.attribution import Clamp, one_way_sweep
from neurolab.connectivity import Bins, mutual_information, pearson, transfer_entropy
from neurolab.engine import rollout
from neurolab.experiments import LabConfig, run_lab
from neurolab.readers import read_genome
from neurolab.tasks import Affordance, Size, Trials
from neurolab.training import CTRNNGenotype

pytestmark = pytest.mark.slow

THEIR_MI_SCALE = 4.10439820533
TASKS = [Affordance(), Size()]
each_task = pytest.mark.parametrize("task", TASKS, ids=lambda task: task.name)
each_engine = pytest.mark.parametrize(
    ("engine", "dtype"), [("torch", torch.float64), ("compiled", torch.float32)]
)


@pytest.fixture(scope="module")
def folder(reference_data):
    return reference_data / "izquierdo2022"


@pytest.fixture(scope="module")
def genes(folder):
    return torch.stack([read_genome(folder / f"genomes/{n:02}.dat", 100) for n in range(100)])


@pytest.fixture(scope="module")
def recorded(folder):
    return np.genfromtxt(folder / "recorded.csv", delimiter=",", names=True)


def decode(genes, dtype=torch.float32):
    return CTRNNGenotype().decode(genes.to(dtype), TASKS[0])


def fitness(circuit, engine):
    one, other = (rollout(circuit, task, engine=engine).score for task in TASKS)
    return (one * other).numpy()


def test_every_genome_has_its_recorded_fitness_on_torch(genes, recorded):
    errors = fitness(decode(genes, torch.float64), "torch") - recorded["fitness"]
    assert np.abs(errors).max() < 1e-5


def test_the_kernel_gives_the_recorded_fitnesses(genes, recorded):
    errors = np.abs(fitness(decode(genes), "compiled") - recorded["fitness"])
    assert np.median(errors) < 1e-4
    assert errors.max() < 5e-3


@each_task
def test_agent_45_generalises_as_recorded(genes, recorded, task):
    score = rollout(decode(genes[45]), task, task.generalisation_trials()).score
    assert float(score) == pytest.approx(recorded[f"generalisation_{task.name}"][45], abs=2e-4)


@each_task
@each_engine
def test_agent_45_traces(folder, genes, task, engine, dtype):
    theirs = np.load(folder / f"agent45/{task.name}_traces.npz")
    trials = Trials(torch.tensor(theirs["trials"]).double(), dt=0.1, steps=700)
    assert sorted(trials.conditions.tolist()) == task.recording_trials().conditions.tolist()
    ours = rollout(decode(genes[45], dtype), task, trials, record=True, engine=engine).recording
    activity = np.abs(ours.activity[0, ..., :7].numpy() - theirs["outputs"]).max((1, 2))
    position = np.abs(ours.behaviour[0, ..., 0].numpy() - theirs["position"]).max(1)
    # Their files hold six digits. In float32, a ray may graze an edge one step sooner or later.
    share, tolerance = (1, 1e-6) if engine == "torch" else (0.9, 1e-3)
    assert np.quantile(activity, share) < tolerance
    assert np.quantile(position, share) < 1e-3


def table(folder, name):
    return np.loadtxt(folder / f"agent45/affordance_{name}.csv", delimiter=",")


def test_their_traces_give_their_tables(folder):
    # They lag across the ends of trials, which joining the trials imitates.
    joined = np.load(folder / "agent45/affordance_traces.npz")["outputs"].reshape(-1, 7)
    bins = Bins(count=200, limits=(0, 200 / 199))
    information = mutual_information(joined, bins).strength / THEIR_MI_SCALE
    transfer = transfer_entropy(joined, bins).strength.nan_to_num()
    np.testing.assert_allclose(pearson(joined).strength, table(folder, "pearson"), atol=1e-7)
    np.testing.assert_allclose(information, table(folder, "mutual_information"), atol=1e-8)
    np.testing.assert_allclose(transfer, table(folder, "transfer_entropy"), atol=1e-5)


def test_the_lab_gives_their_tables_from_the_genome(folder, tmp_path):
    skip = {"name": "none"}
    run_lab(LabConfig(out=tmp_path, genome=folder / "genomes/45.dat", optimizer=skip, lesion=skip))
    edges = np.genfromtxt(tmp_path / "edges.csv", delimiter=",", names=True).reshape(7, 7)
    np.testing.assert_allclose(edges["pearson"], table(folder, "pearson"), atol=1e-4)
    information = edges["mutual_information"] / THEIR_MI_SCALE
    np.testing.assert_allclose(information, table(folder, "mutual_information"), atol=5e-4)
    assert edges["transfer_entropy"][0, 2] == pytest.approx(0.17829, abs=3e-4)


@each_task
def test_agent_45_one_way_lesions(folder, genes, task):
    with (folder / "agent45/one_way_lesions.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["task"] == task.name]
    expected = np.array([float(row["one_way"]) for row in rows]).reshape(7, 7)
    sweep = one_way_sweep(decode(genes[45]), task, Clamp(step=0.01, refine=False))
    np.testing.assert_allclose(sweep.score, expected, atol=3e-3)
