"""`analyse` on the circuits of `from_torch`."""

import pytest
import torch
from torch import nn

import neurolab
from neurolab.circuits import from_torch
from neurolab.tasks import Supervised

pytestmark = pytest.mark.slow
QUICK = {"progress": False, "gradients": {"points": 2}, "connectivity": {"measures": ["pearson"]}}


def setting(make, dtype=torch.float32, **options):
    torch.manual_seed(0)
    module = make().to(dtype)
    circuit = from_torch(module, nn.Linear(module.hidden_size, 1, dtype=dtype), **options)
    return circuit, Supervised(torch.randn(12, 10, 2), torch.randn(12, 10, 1))


@pytest.mark.parametrize("lesion", ["clamp", "silence", "stochastic", "ilm"])
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda: nn.LSTM(2, 2, num_layers=2), {"dtype": torch.float64}),
        (lambda: nn.GRUCell(2, 3), {"recurrent_weight": "weight_hh"}),
    ],
)
def test_edges_get_deficits_and_shapley_values(make, options, lesion):
    circuit, task = setting(make, **options)
    shapley = {"name": "shapley", "orders": 8}
    edges = neurolab.analyse(circuit, task, lesion=lesion, attribution=shapley, **QUICK).edges
    sources, targets = (edges[end].astype(int).tolist() for end in ("source", "target"))
    is_wired = circuit.wired()[sources, targets]
    assert ((edges["shapley"].abs() > 0) == is_wired.numpy()).all()


def test_a_clamps_range_is_doubted_only_if_it_is_fixed(tmp_path):
    circuit, task = setting(lambda: nn.RNN(2, 4))
    keys = QUICK | {"lesion": {"name": "clamp", "target": "units"}}
    fca = {"name": "fca", "restarts": 1}
    neurolab.analyse(circuit, task, attribution=fca, **keys).save(tmp_path / "measured")
    circuit.activity_range = (0.0, 0.5)
    neurolab.analyse(circuit, task, **keys).save(tmp_path / "fixed")
    doubt = "the range in which a clamp looks"
    assert doubt not in (tmp_path / "measured" / "report.html").read_text()
    assert f"outside 0 to 0.5, {doubt}" in (tmp_path / "fixed" / "report.html").read_text()
