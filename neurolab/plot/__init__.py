"""The report's figures, from arrays and names, on matplotlib axes.

Each function takes NumPy arrays, tensors, data frames or lists. It draws on `ax`, or else on a
new pyplot figure, and returns the axes. None changes a global setting. Names, titles and labels
are drawn as plain text, and never as mathematics.
"""

from neurolab.plot.curves import lines, spectrum, traces, trials
from neurolab.plot.graphs import graph
from neurolab.plot.matrices import matrix
from neurolab.plot.rankings import bars, ranking

__all__ = ["bars", "graph", "lines", "matrix", "ranking", "spectrum", "traces", "trials"]
