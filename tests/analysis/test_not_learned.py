import json

import pytest
import torch
from torch import nn

import neurolab
from neurolab.circuits import from_torch
from neurolab.tasks import Supervised


def analysed(sign):
    """The label is the sign of the last input, which the readout repeats or contradicts."""
    torch.manual_seed(0)
    rnn, readout = nn.RNN(1, 3, bias=False), nn.Linear(3, 1, bias=False)
    with torch.no_grad():
        rnn.weight_ih_l0.fill_(1)
        rnn.weight_hh_l0.mul_(0.1)
        readout.weight.fill_(sign)
    inputs = torch.randn(32, 20, 1)
    task = Supervised(inputs, (inputs[:, -1, 0] > 0).long(), outputs=1, name="last_sign")
    return neurolab.analyse(from_torch(rnn, readout), task, progress=False)


@pytest.mark.parametrize(("sign", "is_warned"), [(1, False), (-1, True)])
def test_a_report_opens_with_a_failure_to_learn(tmp_path, sign, is_warned):
    result = analysed(sign)
    result.save(tmp_path / "run")
    page = (tmp_path / "run/report.html").read_text("utf-8")
    first_paragraph = page.partition("<p>")[2]
    assert first_paragraph.startswith("This circuit has not learned the last_sign") == is_warned
    assert "Last sign: connectivity" in page
    assert ("not_learned" in json.loads((tmp_path / "run/results.json").read_text())) == is_warned
    assert result.parts[0].keys.lesion.name == "silence"
