"""What a circuit uses, found by intervention."""

from neurolab.attribution.clamp_sweep import (
    Clamp,
    Sweep,
    one_way_sweep,
    two_way_sweep,
    unit_sweep,
)

__all__ = ["Clamp", "Sweep", "one_way_sweep", "two_way_sweep", "unit_sweep"]
