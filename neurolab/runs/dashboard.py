"""neurolab's Weights & Biases workspace, which `neurolab dashboard` saves as a view."""

import wandb
import wandb_workspaces.reports.v2 as panels
from wandb_workspaces import workspaces

from neurolab.runs.wandb_process import WandbError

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
            workspaces.Section(name=name, panels=plots, is_open=True)
            for name, plots in sections.items()
        ],
    )


def save_workspace(entity: str, project: str, task: str) -> str:
    """Returns the view's address."""
    try:
        if not wandb.login(prompt=False, verify=False):
            raise WandbError("there is no key; run wandb login, or set WANDB_API_KEY")
        return str(workspace(entity, project, task).save().url)
    except (wandb.Error, OSError) as error:
        raise WandbError(str(error).strip().partition("\n")[0]) from None
