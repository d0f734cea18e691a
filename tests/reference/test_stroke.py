"""944 patients of the Stroke Outcome Optimization Project, as Shrey Dixit prepared them."""

import json
import subprocess

import pandas as pd
import pytest

from helpers import COMMAND

pytestmark = pytest.mark.slow


def test_one_command_gives_the_table_in_the_docs_within_two_minutes(reference_data, tmp_path):
    keys = {
        "experiment": "lesion_table",
        "data": reference_data / "stroke/roi_data.csv",
        "scores": reference_data / "stroke/nihss_scores.csv",
        "score_is_deficit": "true",
        "out": tmp_path,
        "wandb.mode": "disabled",
    }
    arguments = [f"{key}={value}" for key, value in keys.items()]
    subprocess.run([*COMMAND, *arguments], check=True, capture_output=True, timeout=120)

    results = json.loads((tmp_path / "results.json").read_text())
    assert (results["patients"], results["elements"]) == (944, 32)
    assert results["accuracy"]["model"] == pytest.approx(0.305, abs=0.005)
    assert results["accuracy"]["baseline"] == pytest.approx(0.271, abs=0.005)
    assert [warning["code"] for warning in results["warnings"]] == ["no_better_than_baseline"]
    table = pd.read_csv(tmp_path / "contributions.csv")
    assert list(table["element"][:3]) == ["15_MCAIL", "5_LLSL", "6_LLSR"]
    assert list(table["shapley"][:3]) == pytest.approx([0.88, 0.71, 0.69], abs=0.01)
    assert (table["shapley"] != 0).sum() == 9
