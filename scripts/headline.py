"""Draw the README's figure from runs of experiment=ensemble."""

import argparse
from pathlib import Path

import pandas

from neurolab.experiments.ensemble.assays import CLAMP
from neurolab.experiments.ensemble.page import AXES
from neurolab.report.rankings import ranked


def read(run: Path, group: str) -> pandas.DataFrame:
    """The group's rows of ranking.csv against the clamps, by each method's title."""
    table = pandas.read_csv(run / "ranking.csv", index_col="title")
    return table[(table["group"] == group) & (table["condition"] == CLAMP)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published", type=Path, help="the run on the authors' genomes")
    parser.add_argument("own", type=Path, help="the default run")
    parser.add_argument("png", type=Path)
    arguments = parser.parse_args()

    published = read(arguments.published, "density 1")
    groups = {
        "published agents": published,
        "of those with fitness over 0.9": read(arguments.published, "fitness>0.9"),
        "of our own": read(arguments.own, "density 1"),
    }
    panels = {}
    for statistic, (label, chance) in AXES.items():
        columns = [statistic, f"{statistic}_low", f"{statistic}_high"]
        by_group = {}
        for name, table in groups.items():
            rows = table.loc[published.index]
            by_group[f"{rows['rho_agents'].iloc[0]} {name}"] = rows[columns].to_numpy()
        panels[label] = chance, by_group
    titles = {str(kind): list(rows.index) for kind, rows in published.groupby("kind", sort=False)}
    arguments.png.write_bytes(ranked(titles, panels))
