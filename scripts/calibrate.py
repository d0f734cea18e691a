"""Simulate every p-value and interval, and rewrite the table in docs/calibration.md.

The exit code is 1 if a statistic that is not marked as uncalibrated errs on the unsafe side.
"""

import argparse
import multiprocessing
import os
import platform
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import islice
from pathlib import Path

from tqdm import tqdm

from calibration.row import Outcome, Row, all_rows, rows_by_module
from calibration.verdict import FAILED, UNCALIBRATED, Rate
from neurolab._core.files import write_atomically
from neurolab._core.threads import serial_sums

PAGE = Path(__file__).parents[1] / "docs/calibration.md"
HEADING = "## The table\n"
RISK = 0.05  # that any row at all is outside its margin by chance
CHUNK = 50  # cases that a process takes at a time

Chunk = tuple[str, int, range]  # a row's name, the seed and the cases' numbers


def chosen_rows(words: list[str]) -> list[Row]:
    """The rows of the modules so named, and those with any of the words in their names."""
    return [
        row
        for module, rows in rows_by_module().items()
        for row in rows
        if module in words or any(word.lower() in row.name.lower() for word in words)
    ]


def simulate_chunk(chunk: Chunk) -> tuple[list[Outcome], float]:
    """The outcomes, and the seconds of CPU time that they took."""
    name, seed, cases = chunk
    row = next(row for row in all_rows() if row.name == name)
    start = time.process_time()
    with serial_sums():
        return row.outcomes(seed, cases), time.process_time() - start


def simulate_chunks(chunks: list[Chunk], processes: int) -> Iterator[tuple[list[Outcome], float]]:
    if processes == 1:
        yield from map(simulate_chunk, chunks)
        return
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(simulate_chunk, chunks)


def measure(rows: list[Row], seed: int, processes: int, cases: int | None = None) -> list[Rate]:
    """Each row's rate, which is printed as soon as it is known."""
    chunks: dict[str, list[Chunk]] = {}
    for row in rows:
        numbers = range(cases or row.cases)
        chunks[row.name] = [(row.name, seed, numbers[at : at + CHUNK]) for at in numbers[::CHUNK]]
    queue = [chunk for row in rows for chunk in chunks[row.name]]
    results = simulate_chunks(queue, processes)

    rates = []
    with tqdm(total=sum(len(numbers) for *_, numbers in queue), unit="case", disable=None) as bar:
        for row in rows:
            outcomes: list[Outcome] = []
            seconds = 0.0
            for chunk_outcomes, chunk_seconds in islice(results, len(chunks[row.name])):
                outcomes += chunk_outcomes
                seconds += chunk_seconds
                bar.update(len(chunk_outcomes))
            # The margins are those of the whole table, even if only some rows are run.
            rate = Rate.of(row, outcomes, RISK / len(all_rows()))
            rates.append(replace(rate, seconds=seconds))
            bar.write(f"{rates[-1]} [{seconds:.1f} s]")
    return rates


def verdict_cell(rate: Rate) -> str:
    if rate.verdict in (FAILED, UNCALIBRATED):
        return f"**{rate.verdict}**"
    return rate.verdict if rate.row.calibrated else f"{rate.verdict}, but marked as uncalibrated"


def table(rates: list[Rate]) -> str:
    lines = [
        "| Statistic | Simulated case | Cases | Claim | Measured | Margin | Verdict |",
        "|---|---|---|---|---|---|---|",
    ]
    for rate in rates:
        cells = [
            rate.row.statistic,
            rate.row.case,
            f"{rate.cases:,}",
            f"{100 * rate.row.claim:.3g}% {rate.row.kind}",
            f"{rate.value:.1%}",
            f"{rate.low:.1%} to {rate.high:.1%}",
            verdict_cell(rate),
        ]
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines)


def rewrite_page(rates: list[Rate], seed: int) -> None:
    """The table is the page's last section."""
    introduction = PAGE.read_text("utf-8").partition(HEADING)[0]
    minutes = sum(rate.seconds for rate in rates) / 60
    source = (
        f"These {len(rates)} rows are those of `python scripts/calibrate.py --seed {seed}`. They "
        f"took {minutes:.0f} minutes\nof CPU time on {platform.machine()} {platform.system()}."
    )
    write_atomically(PAGE, f"{introduction}{HEADING}\n{source}\n\n{table(rates)}\n")


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "only",
        nargs="*",
        help="modules of scripts/calibration, or words in rows' names; the page is left as it is",
    )
    parser.add_argument("--cases", type=positive, help="for each row; the page is left as it is")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=positive, default=os.cpu_count() or 1)
    options = parser.parse_args(arguments)
    if options.seed < 0:
        parser.error("the seed must be at least 0")
    for word in options.only:
        if not chosen_rows([word]):
            parser.error(f"no row matches '{word}'. The modules are {', '.join(rows_by_module())}")

    rows = chosen_rows(options.only) if options.only else all_rows()
    rates = measure(rows, options.seed, options.processes, options.cases)
    if not options.only and options.cases is None:
        rewrite_page(rates, options.seed)
        print(f"Wrote {PAGE}")

    failures = [rate for rate in rates if rate.verdict == FAILED]
    for rate in failures:
        print(f"Failed: {rate}", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
