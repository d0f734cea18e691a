"""Simulated patients, whose lesions overlap and vary in size and whose truth is known."""

from typing import Literal

import numpy as np

from neurolab._core.intervals import Floats

Truth = Literal["additive", "saturating", "redundant", "ceiling"]

PLANTED = [1, 5, 7]
BYSTANDER = 2  # mostly damaged with the first planted element
_TOGETHER = 0.7  # the share of patients in whom the bystander has that element's damage


def simulate_damage(
    random: np.random.Generator, patients: int, elements: int, graded: bool
) -> Floats:
    """[patient, element]. The elements lie on a ring, and each lesion is an arc of it."""
    centres = random.uniform(0, elements, (patients, 1))
    radii = random.lognormal(np.log(elements / 9), 0.6, (patients, 1))
    distances = abs((np.arange(elements) - centres + elements / 2) % elements - elements / 2)
    damage = np.clip(radii - distances + 0.5, 0, 1) * random.uniform(0.3, 1, distances.shape)
    if not graded:
        damage = (damage > 0.3).astype(float)
    together = random.random(patients) < _TOGETHER
    damage[together, BYSTANDER] = damage[together, PLANTED[0]]
    return damage


def true_deficit(damage: Floats, truth: Truth) -> Floats:
    """[...] for the damage [..., planted element].

    If "redundant", the second and third elements stand in for each other.
    """
    first, second, third = np.moveaxis(damage, -1, 0)
    deficit: Floats = 10 * first + 8 * second + 6 * third
    if truth == "saturating":
        deficit = 12 * np.tanh(deficit / 10)
    if truth == "ceiling":
        deficit = np.minimum(deficit, 8)
    if truth == "redundant":
        deficit = 10 * first + 14 * second * third
    return deficit
