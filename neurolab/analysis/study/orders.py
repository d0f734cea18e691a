"""Each member's model order: its own choice, or more if the subjects together call for it."""

from collections.abc import Iterator

from torch import Tensor

from neurolab._core.progress import tracked
from neurolab._core.resuming import step
from neurolab.analysis.measures.settings import Order
from neurolab.analysis.study.design import Design
from neurolab.analysis.study.keys import StudyKeys
from neurolab.analysis.study.subject import load_member, naming
from neurolab.analysis.treatment import treat
from neurolab.connectivity import select_order
from neurolab.connectivity.faults.sparse import spike_trains
from neurolab.connectivity.order import Criterion
from neurolab.connectivity.shared_order import lag_evidence, shared_order


def orders_of(design: Design, keys: StudyKeys, progress: bool) -> tuple[list[Order], list[str]]:
    """An order for each member, and a note if any was raised."""
    if isinstance(keys.order, int) or not keys.tested_measure().uses_order:
        return [keys.order] * len(design.members), []
    needed, raised = step("orders", _raised_orders, design, keys, keys.order, progress)
    orders: list[Order] = [order or keys.order for order in raised]
    count = sum(order is not None for order in raised)
    note = (
        f"Together, the subjects show that the model needs {needed} lags, so the order was raised "
        f"for {count} of {len(orders)} recordings."
    )
    return orders, [note] if count else []


def _raised_orders(
    design: Design, keys: StudyKeys, criterion: Criterion, progress: bool
) -> tuple[int, list[int | None]]:
    """The order that the group needs, and a higher one for each member that would choose less."""
    chosen = {}
    supported = {}

    def evidence() -> Iterator[Tensor]:
        for member in tracked("study: order" if progress else None, design.members, "recordings"):
            with naming(member):
                series, _ = load_member(member, design, keys)
                remedied, settings = treat(series, keys.remedies, (), keys.connectivity)
                # The t tests do not hold for spike trains, whose own test has lags of its own.
                if remedied.refusals or spike_trains(series).any():
                    continue
                chosen[member] = select_order(remedied.series, criterion, settings.max_order).order
                own_evidence = lag_evidence(remedied.series, settings.max_order)
            supported[member] = len(own_evidence)
            yield own_evidence

    needed = shared_order(evidence())
    raised = {}
    for member, order in chosen.items():
        if min(needed, supported[member]) > max(order, 1):
            raised[member] = min(needed, supported[member])
    return needed, [raised.get(member) for member in design.members]
