"""The experiment, from start to end."""

import torch
from pydantic import ValidationError

from neurolab._core.errors import InputError
from neurolab.connectivity import granger
from neurolab.experiments.papers.shanahan2008 import page
from neurolab.experiments.papers.shanahan2008.config import Shanahan2008Config
from neurolab.experiments.papers.shanahan2008.findings import gather
from neurolab.experiments.papers.shanahan2008.study import cluster_counts, study, with_model
from neurolab.experiments.papers.shanahan2008.verdicts import claims
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.spontaneous import check_network
from neurolab.experiments.transition import save_findings
from neurolab.report import Page


@recipe
def run_shanahan2008(config: Shanahan2008Config, run: Run) -> Page:
    """Run populations of small-world networks, and judge the paper's claims."""
    engine = _check(config)
    run.begin(engine)
    found = study(config)
    verdicts = claims(found)

    findings = gather(found, verdicts, engine)
    results = save_findings(run, findings)
    sections = page.sections(found, verdicts, findings, results)
    return Page(page.TITLE, page.LEAD, sections)


def _check(config: Shanahan2008Config) -> str:
    for count in cluster_counts(config):
        try:
            model = with_model(config, clusters=count).model
        except ValidationError:
            raise InputError(
                f"The neurons cannot be split into {count} equal clusters. Change other_clusters."
            ) from None
        _, engine = check_network(config, model)
        try:
            granger(torch.zeros(config.task.samples - 1, count), config.order)
        except InputError as error:
            raise InputError(f"{error} Or raise task.duration.") from None
    return engine
