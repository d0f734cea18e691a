"""Define neurolab's Weights & Biases workspace, and save it to your account as a view."""

import argparse
import sys

import wandb
import wandb_workspaces.reports.v2 as panels
from wandb_workspaces import workspaces

TASKS = ("affordance", "size", "foraging", "fixation", "density", "synchronization")
MEASURES = ("pearson", "mutual_information", "transfer_entropy", "granger")


def learning() -> list[object]:
    curves = {"Validation": ["validation"], "Population": ["best", "mean"]}
    return [
        panels.LinePlot(title=title, x="train/generation", y=[f"train/{name}" for name in names])
        for title, names in curves.items()
    ]


def measure_against_lesion(task: str) -> list[object]:
    statistics = {"ρ with the lesions": "rank_correlation", "AUC for needed links": "auc"}
    bars = [
        panels.BarPlot(
            title=title, metrics=[f"comparison/{task}/{m}/{key}/value" for m in MEASURES]
        )
        for title, key in statistics.items()
    ]
    links = [
        panels.CustomChart(
            query={"summaryTable": {"tableKey": "tables/edges"}},
            chart_name="wandb/scatter/v0",
            chart_fields={"x": measure, "y": "one_way"},
            chart_strings={"title": f"Score after a link's lesion, against its {measure}"},
        )
        for measure in MEASURES
    ]
    return [*bars, *links]


def lesion_levels(task: str) -> list[object]:
    return [
        panels.ScatterPlot(
            title="Mean deficit of a single lesion (a sweep over lesion.level)",
            x=panels.Config("lesion.level"),
            y=panels.SummaryMetric(f"mean_deficit/{task}"),
        ),
        panels.LinePlot(title="Score against λ (keinan2003)", x="levels/level", y=["levels/score"]),
        panels.LinePlot(title="FCA's error against λ (keinan2003)", x="fca/level", y=["fca/error"]),
    ]


def sweep_comparison(task: str) -> list[object]:
    keys = ("model.name", "optimizer.name", "lesion.name", "seed")
    score, rho = f"generalisation/{task}", f"comparison/{task}/granger/rank_correlation/value"
    axes = [*map(panels.Config, keys), *map(panels.SummaryMetric, (score, rho))]
    return [
        panels.ParallelCoordinatesPlot(columns=[*map(panels.ParallelCoordinatesPlotColumn, axes)]),
        panels.BarPlot(title="Scores", metrics=[f"scores/{task}", score]),
        panels.ScatterPlot(
            title="Granger's ρ against the agent's score",
            x=panels.SummaryMetric(score),
            y=panels.SummaryMetric(rho),
        ),
    ]


def workspace(entity: str, project: str, task: str) -> workspaces.Workspace:
    sections = {
        "Learning curves": learning(),
        "Measure against lesion": measure_against_lesion(task),
        "λ curves": lesion_levels(task),
        "Sweep comparison": sweep_comparison(task),
    }
    return workspaces.Workspace(
        entity=entity,
        project=project,
        name=f"neurolab {task}",
        sections=[
            workspaces.Section(name=n, panels=own, is_open=True) for n, own in sections.items()
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("entity", help="your W&B user or team")
    parser.add_argument("--project", default="neurolab", help="the runs' wandb.project")
    parser.add_argument("--task", default=TASKS[0], choices=TASKS, help="whose results to plot")
    given = parser.parse_args()
    try:
        if not wandb.login(prompt=False, verify=False):
            sys.exit("Error: Saving a view needs a W&B key. Run wandb login first.")
        print(workspace(given.entity, given.project, given.task).save().url)
    except (wandb.Error, OSError) as error:
        sys.exit(f"Error: W&B did not save the view: {error}")


if __name__ == "__main__":
    main()
