"""The recording experiment, from start to end."""

from dataclasses import replace

from neurolab.analysis.inference import with_surrogates
from neurolab.experiments.recording import page
from neurolab.experiments.recording.analysis import analyse
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.experiments.recording.findings import gather, graphml
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.transition import save_findings
from neurolab.report import Page


@recipe
def run_recording(config: RecordingConfig, run: Run) -> Page:
    """Infer a recording's connectivity, and compare it with the known links if there are any."""
    # The folder is claimed only once the data has proved usable, so a corrected retry can have it.
    analysis = analyse(config)
    run.begin("torch")
    tested = with_surrogates(analysis.inference, config.seed, "recording")
    analysis = replace(analysis, inference=tested)

    findings = gather(config, analysis)
    run.folder.write("graph.graphml", graphml(analysis))
    results = save_findings(run, findings)
    sections = page.sections(config, results, analysis)
    return Page(page.title(config), page.LEAD, sections)
