"""Print the table of docs/lesion_tables.md: how often simulated patients give the right answer."""

from itertools import product
from typing import get_args

import numpy as np

from calibration.lesion_tables import share_covered, simulated_values, true_values
from neurolab._core.randomness import stream
from neurolab.analysis.patients.simulation import BYSTANDER, PLANTED, Truth

COHORTS = 200
SIZES = (100, 300, 900)
BYSTANDER_SHARE = 0.15


def rates(truth: Truth, graded: bool, patients: int) -> str:
    """How often the planted elements lead, the bystander gets little, and an interval covers."""
    outcomes = []
    for cohort in range(COHORTS):
        random = stream(0, f"{truth} {graded} {patients}", cohort)
        values = simulated_values(truth, graded, patients, random)
        shapley = values.shapley
        planted_lead = shapley[PLANTED].min() > np.delete(shapley, PLANTED).max()
        gets_little = abs(shapley[BYSTANDER]) < BYSTANDER_SHARE * shapley[PLANTED[0]]
        covered = share_covered(values, true_values(truth, graded))
        outcomes.append((planted_lead, gets_little, covered))
    return " / ".join(f"{100 * rate:.0f}" for rate in np.mean(outcomes, 0))


def main() -> None:
    print("| Truth | Damage |", " | ".join(f"{size} patients" for size in SIZES), "|")
    print("|---" * (2 + len(SIZES)) + "|")
    for truth, graded in product(get_args(Truth), (False, True)):
        cells = " | ".join(rates(truth, graded, patients) for patients in SIZES)
        print(f"| {truth.capitalize()} | {'Graded' if graded else '0/1'} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
