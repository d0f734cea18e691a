"""The part of the report about named groups of units, and the projections between them."""

import numpy as np

from neurolab.analysis.one_task import TaskAnalysis
from neurolab.analysis.tables import group_table
from neurolab.attribution import Clamp
from neurolab.attribution.groups import CONTROLS
from neurolab.report import Blocks, Picture, connectivity


def groups_and_projections(part: TaskAnalysis) -> Blocks:
    names = list(part.keys.groups or ())
    method = (
        "A group's lesion strikes all its units at once, and so also what they send to the "
        "outputs. A projection's lesion strikes every link from one group to another, or within "
        "one, and nothing else."
    )
    if isinstance(part.keys.lesion, Clamp):
        method += " Each signal is held at its intact mean, with no search for a better constant."
    method += (
        " Large lesions cost more whatever they strike, so the last column has the range of the "
        f"deficits of {CONTROLS} random groups of the same sizes. A deficit inside that range is "
        "no sign that the group is special."
    )
    deficits = np.array([lesion.deficit for lesion in part.groups])
    of_groups, of_projections = np.split(deficits, [len(names)])
    picture = Picture(
        f"{part.task.name}_groups",
        connectivity.groups(of_groups, of_projections.reshape(len(names), -1), names),
        "Lesions of groups and projections",
        "The score that each lesion costs. In the matrix, a cell is the projection from its row "
        "to its column.",
    )
    return [method, group_table(part), picture]
