"""What a circuit uses, found by intervention."""

from neurolab.attribution.contribution_analysis import Contributions, fca
from neurolab.attribution.game import LesionGame, intact_activity
from neurolab.attribution.gradients import GradientMap, integrated_gradients, lesion_gradient
from neurolab.attribution.kinds import ILM, Clamp, Silence, Stochastic
from neurolab.attribution.shapley_values import ShapleyValues, shapley
from neurolab.attribution.sweeps import Sweep, one_way_sweep, two_way_sweep, unit_sweep
from neurolab.attribution.table import LesionTable

__all__ = [
    "ILM",
    "Clamp",
    "Contributions",
    "GradientMap",
    "LesionGame",
    "LesionTable",
    "ShapleyValues",
    "Silence",
    "Stochastic",
    "Sweep",
    "fca",
    "intact_activity",
    "integrated_gradients",
    "lesion_gradient",
    "one_way_sweep",
    "shapley",
    "two_way_sweep",
    "unit_sweep",
]
