"""Lesions as values, and the `with` block that puts them on a circuit."""

from neurolab.lesions.hooks import lesioned
from neurolab.lesions.lesion import Lesion, clamp_edges, clamp_units

__all__ = ["Lesion", "clamp_edges", "clamp_units", "lesioned"]
