"""Time neurolab beside the alternatives, all in one run."""

import argparse

from benchmarks import (
    automaton,
    commands,
    edges,
    fixation,
    foraging,
    granger,
    ksg,
    peak,
    rollout,
    scaling,
    spiking,
    threads,
)

PARTS = {
    "rollout": rollout.main,
    "foraging": foraging.main,
    "fixation": fixation.main,
    "automaton": automaton.main,
    "edges": edges.main,
    "granger": granger.main,
    "ksg": ksg.main,
    "threads": threads.main,
    "recording": commands.recordings,
    "lab": commands.lab,
    "multi": commands.multi,
    "large": commands.large,
    "spiking": spiking.main,
    "scaling": scaling.main,
    "peak": peak.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all of them unless given")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else PARTS:
        PARTS[name]()
