"""Draw the README's figure from runs of experiment=ensemble."""

import argparse
import csv
import math
from pathlib import Path

import numpy as np

from neurolab.experiments.ensemble.page import AXES
from neurolab.experiments.ensemble.study import CLAMP
from neurolab.report.rankings import ranked


def read(run: Path, group: str) -> dict[str, dict[str, str]]:
    with (run / "ranking.csv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file)
        return {
            row["title"]: row for row in rows if (row["group"], row["condition"]) == (group, CLAMP)
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published", type=Path, help="the run on the authors' genomes")
    parser.add_argument("own", type=Path, help="the default run")
    parser.add_argument("png", type=Path)
    given = parser.parse_args()
    groups = {
        "published agents": read(given.published, "density 1"),
        "of those with fitness over 0.9": read(given.published, "fitness>0.9"),
        "of our own": read(given.own, "density 1"),
    }
    blocks: dict[str, list[str]] = {}
    for title, row in groups["published agents"].items():
        blocks.setdefault(row["kind"], []).append(title)
    titles = list(groups["published agents"])

    def values(rows: dict[str, dict[str, str]], statistic: str) -> np.ndarray:
        columns = (statistic, f"{statistic}_low", f"{statistic}_high")
        return np.array([[float(rows[t][name] or math.nan) for name in columns] for t in titles])

    panels = {
        label: (
            chance,
            {
                f"{rows[titles[0]]['rho_agents']} {name}": values(rows, key)
                for name, rows in groups.items()
            },
        )
        for key, (label, (_, chance)) in zip(("rho", "auc"), AXES.items(), strict=True)
    }
    given.png.write_bytes(ranked(blocks, panels))
