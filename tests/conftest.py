import os
import sys
from pathlib import Path

import hypothesis
import pytest
import torch

from neurolab.tasks import Affordance, FallingWorld, TrialGrid
from neurolab.training import CTRNNGenotype, IzhikevichGenotype, RateGenotype, ThresholdGenotype

# No test may reach a W&B account, whatever keys the developer has.
for name in [name for name in os.environ if name.startswith("WANDB_")]:
    del os.environ[name]
os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false")

# Workers share the cores, and torch's idle threads would spin on each other's.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OMP_NUM_THREADS"] = "1"
    torch.set_num_threads(1)

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None
)
hypothesis.settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the workers end together."""
    longest = {"test_package.py", "test_docs.py", "test_device.py", "cli", "experiments"}
    items.sort(key=lambda item: longest.isdisjoint(item.path.parts[-2:]))


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("NEUROLAB_REFERENCE_DATA")
    if not folder:
        pytest.skip("NEUROLAB_REFERENCE_DATA does not name a folder of other people's data")
    return Path(folder)


@pytest.fixture(scope="session")
def small_world():
    grids = {
        name: TrialGrid(offsets=(first, 25, 8), sizes=(20, 40, 4), dt=0.5)
        for first, name in enumerate(("standard", "recording", "generalisation"), 1)
    }
    return FallingWorld(**grids)


@pytest.fixture(scope="session")
def small_task(small_world):
    return Affordance(small_world)


@pytest.fixture(scope="session")
def random_circuit():
    """Weak weights keep the dynamics far from chaos, so that rounding errors stay small."""

    def build(task, batch=1, seed=0, dtype=torch.float32, scale=0.2, **settings):
        kinds = {"neurons": ThresholdGenotype, "neuron": IzhikevichGenotype, "units": RateGenotype}
        genotype = next((kinds[key] for key in kinds if key in settings), CTRNNGenotype)(**settings)
        generator = torch.Generator().manual_seed(seed)
        genes = 2 * torch.rand(batch, genotype.length(task), generator=generator) - 1
        return genotype.decode((scale * genes).to(dtype), task)

    return build


@pytest.fixture
def set_threads():
    before = torch.get_num_threads()
    yield torch.set_num_threads
    torch.set_num_threads(before)


@pytest.fixture(autouse=True)
def no_figure_outlives_its_test():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
