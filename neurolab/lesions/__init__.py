"""Lesions as values, and the `with` block that puts them on a circuit."""

from neurolab.lesions.builders import clamp_edges, clamp_units, ilm_edges, ilm_units
from neurolab.lesions.channel import IntactActivity, ilm_channel
from neurolab.lesions.hooks import lesioned
from neurolab.lesions.lesion import Lesion

__all__ = [
    "IntactActivity",
    "Lesion",
    "clamp_edges",
    "clamp_units",
    "ilm_channel",
    "ilm_edges",
    "ilm_units",
    "lesioned",
]
