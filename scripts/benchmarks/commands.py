"""Whole commands, from start-up to the report, beside the same commands of the first release.

That release comes from this checkout's git history, and runs on the same installed libraries.
Both log to W&B offline, and each has run once before it is timed.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks.timing import ratios, show, take_turns

RELEASE = "a47c520"
ROOT = Path(__file__).parents[2]
SAMPLES, CHANNELS = 4000, 8
SEEDS = 5
WITH_KSG = (
    "connectivity.measures=[pearson,mutual_information,transfer_entropy,granger]",
    "connectivity.estimator=ksg",
    "connectivity.surrogates=19",
)
LARGE = "model.interneurons=50"
PATIENCE = 6  # the release's large run is stopped at this many times the length of today's
SHORT_LAB = "optimizer.generations=2", "lesion=silence"


class Version:
    """A tree of the source, and the folders of the runs that it has made."""

    def __init__(self, source: Path, scratch: Path) -> None:
        self._source = source
        self._scratch = scratch
        self.runs: list[Path] = []

    def run(self, *keys: str, limit: float | None = None) -> float:
        out = Path(tempfile.mkdtemp(dir=self._scratch)) / "run"
        command = [sys.executable, str(self._source / "scripts/run.py"), *keys, f"out={out}"]
        variables = {"PYTHONPATH": str(self._source), "WANDB_MODE": "offline"}
        environment = os.environ | variables
        done = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=limit
        )
        if done.returncode:
            raise SystemExit(done.stderr)
        self.runs.append(out)
        return 1

    def run_next_seed(self) -> float:
        return self.run(f"seed={len(self.runs)}")

    def results(self) -> list[dict[str, Any]]:
        return [json.loads((out / "results.json").read_text()) for out in self.runs]

    def generalisations(self) -> list[float]:
        return [one["generalisation"]["affordance"] for one in self.results()]


@contextmanager
def both_versions() -> Iterator[tuple[Version, Version, Path]]:
    """The release, today's source, and a folder for scratch files."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        archive, source = scratch / "release.tar", scratch / "release"
        source.mkdir()
        subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True)
        subprocess.run(["tar", "-xf", archive, "-C", source], check=True)
        yield Version(source, scratch), Version(ROOT, scratch), scratch


def chain_of_channels() -> np.ndarray:
    """A VAR(1) in which each channel drives the next: [time, channel]."""
    signals = np.random.default_rng(0).standard_normal((SAMPLES, CHANNELS))
    for time in range(1, SAMPLES):
        signals[time] += 0.3 * signals[time - 1]
        signals[time, 1:] += 0.4 * signals[time - 1, :-1]
    return signals


def report(title: str, then: Sequence[float], now: Sequence[float]) -> None:
    figures = {f"{RELEASE} (s)": then, "now (s)": now, "share of the time": ratios(now, then)}
    show(title, figures | {"times as fast": ratios(then, now)})


def recordings() -> None:
    with both_versions() as (then, now, scratch):
        data = scratch / "recording.csv"
        names = ",".join(f"c{number}" for number in range(CHANNELS))
        np.savetxt(data, chain_of_channels(), delimiter=",", header=names, comments="")
        default = "experiment=recording", f"data={data}"
        then.run(*default)
        now.run(*default, *WITH_KSG[:-1])
        now.run(*default)
        cases = {"a recording": (default, 9), "with KSG and surrogates": (default + WITH_KSG, 1)}
        for title, (keys, rounds) in cases.items():
            contenders = {"then": partial(then.run, *keys), "now": partial(now.run, *keys)}
            report(title, **take_turns(title, contenders, rounds))


def lab() -> None:
    with both_versions() as (then, now, _):
        for version in (then, now):
            version.run(*SHORT_LAB)
            version.runs.clear()
        contenders = {"then": then.run_next_seed, "now": now.run_next_seed}
        report("the lab", **take_turns("the lab", contenders, SEEDS))
        scores = zip(then.generalisations(), now.generalisations(), strict=True)
        for seed, (before, after) in enumerate(scores):
            print(f"Seed {seed} generalises to {before:.4f} at {RELEASE}, and to {after:.4f} now.")


def multi() -> None:
    with both_versions() as (then, now, _):
        for version in (then, now):
            version.run("task=multi", *SHORT_LAB)
        contenders = {
            "then": partial(then.run, "task=multi"),
            "now": partial(now.run, "task=multi"),
        }
        report("task=multi", **take_turns("task=multi", contenders, 1))
        for name, version in ((RELEASE, then), ("now", now)):
            print(f"Generalisation, {name}: {version.results()[-1]['generalisation']}")


def large() -> None:
    with both_versions() as (then, now, _):
        quick = LARGE, "optimizer.generations=2", "lesion=none", "task.generalisation.dt=0.5"
        now.run(*quick)
        began = perf_counter()
        now.run(LARGE)
        seconds = perf_counter() - began
        gigabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20  # on Linux
        score = now.generalisations()[-1]
        print(f"Now: {seconds:.0f} s and {gigabytes:.2f} GB, with a generalisation of {score:.3f}.")
        then.run(*quick)
        began = perf_counter()
        try:
            then.run(LARGE, limit=PATIENCE * seconds)
        except subprocess.TimeoutExpired:
            print(f"{RELEASE} had not finished after {PATIENCE} times as long.")
        else:
            report(LARGE, [perf_counter() - began], [seconds])
