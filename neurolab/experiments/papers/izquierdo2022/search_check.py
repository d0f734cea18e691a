"""How close the lab's coarse-then-fine search comes to the experiment's own clamp lesions."""

from collections.abc import Sequence
from dataclasses import replace

from neurolab._core.tables import Cell
from neurolab.attribution import Clamp, one_way_sweep, two_way_sweep
from neurolab.circuits import Circuit
from neurolab.experiments.lab.study import Study
from neurolab.experiments.papers.izquierdo2022.config import Izquierdo2022Config

_CLOSE = 1e-3


def check_search(
    config: Izquierdo2022Config, circuit: Circuit, studies: Sequence[Study]
) -> list[dict[str, Cell]]:
    """Nothing, if they are the same search."""
    quick, rows = replace(config.lesion, step=Clamp().step, refine=Clamp().refine), []
    for study in studies if quick != config.lesion else ():
        assert study.truth is not None
        for name, sweep in (("one_way", one_way_sweep), ("two_way", two_way_sweep)):
            label = f"{study.task.name}: quick {name.replace('_', '-')} search"
            found = sweep(circuit, study.task, quick, engine=config.engine, progress=label).deficit
            thorough, needed = study.truth.deficits[name], config.comparison.needed_deficit
            tried = ~thorough.isnan() if name == "one_way" else thorough.isfinite().triu()
            excess = (found - thorough)[tried]
            row: dict[str, Cell] = {"task": study.task.name, "lesions": name, "count": len(excess)}
            row[f"within {_CLOSE:g}"] = int((excess.abs() <= _CLOSE).sum())
            row["largest excess deficit"] = float(excess.max())
            row["needed by only one"] = int(((found > needed) != (thorough > needed))[tried].sum())
            rows.append(row)
    return rows
