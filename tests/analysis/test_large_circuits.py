import pytest
import torch

import neurolab
from neurolab.analysis import lesioning
from neurolab.readers import read_genome
from neurolab.tasks import Affordance
from neurolab.training import CTRNNGenotype


@pytest.mark.slow
def test_the_early_stop_of_a_large_circuit_leaves_every_comparison_alone(monkeypatch):
    task = Affordance()
    circuit = CTRNNGenotype().decode(read_genome("example:multi").float(), task)

    def analysed():
        (part,) = neurolab.analyse(circuit, task, gradients={"estimates": []}, progress=False).parts
        return part

    whole = analysed()
    monkeypatch.setattr(lesioning, "_MOST_FULLY_SEARCHED", 48)
    early = analysed()
    assert early.truth.single.trials < whole.truth.single.trials
    assert "search stops" in early.remarks[-1]
    for ours, theirs in zip(early.matches, whole.matches, strict=True):
        assert ours.comparison.needed == theirs.comparison.needed
        assert ours.comparison.rank_correlation == theirs.comparison.rank_correlation
        assert not torch.equal(ours.deficit, theirs.deficit)
