"""The recording experiment, from start to end."""

from dataclasses import replace

from neurolab.experiments.inference import with_surrogates
from neurolab.experiments.outcome import Outcome, publish, save
from neurolab.experiments.recording import page
from neurolab.experiments.recording.analysis import analyse
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.experiments.recording.findings import gather, graphml
from neurolab.runs import RunFolder, Tracker
from neurolab.runs.folder import check_unused
from neurolab.settings import as_plain


def run_recording(config: RecordingConfig) -> Outcome:
    """Infer a recording's connectivity, and compare it with the known links if there are any."""
    check_unused(config.out)
    # The folder is claimed only once the data has proved usable, so a corrected retry can have it.
    analysis = analyse(config)
    folder = RunFolder(config.out, as_plain(config))
    with Tracker(config.wandb, folder.path, as_plain(config)) as tracker:
        tested = with_surrogates(analysis.inference, config.seed, "recording")
        analysis = replace(analysis, inference=tested)

        findings = gather(config, analysis)
        folder.write("graph.graphml", graphml(analysis))
        results = save(findings, folder)
        sections = page.sections(config, results, analysis)
        summary = publish(findings, page.title(config), page.LEAD, sections, folder, tracker)
    return Outcome(folder.path, results, summary)
