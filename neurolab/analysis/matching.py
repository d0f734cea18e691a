"""A measure held against a ground truth, and how that reads in tables."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from torch import Tensor

from neurolab._core.tables import Record, Table
from neurolab.analysis.measures.base import Method
from neurolab.connectivity import Comparison, Statistic

_MAX_LINKS_SHOWN = 20


@dataclass(frozen=True, eq=False)
class Match:
    """Tables are [source, target] or [unit]. `against` names the ground truth."""

    measure: Method
    directed: bool
    names: Sequence[str]
    against: str
    strength: Tensor
    deficit: Tensor
    comparison: Comparison

    def link_name(self, link: tuple[int, ...]) -> str:
        return ("→" if self.directed else "–").join(self.names[end] for end in link)

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self.comparison)
        return {"against": self.against, **fields, "links": len(fields["links"])}

    def record(self) -> Record:
        """The row of comparison.csv."""
        row: Record = {"measure": self.measure.name, "against": self.against}
        for name in ("rank_correlation", "auc"):
            statistic = getattr(self.comparison, name)
            row[name], row[f"{name}_p"] = statistic.value, statistic.p
            row[f"{name}_chance"] = statistic.chance
            row[f"{name}_chance_low"], row[f"{name}_chance_high"] = statistic.chance_range
        for name in ("needed", "over_inferred", "missed", "undefined"):
            row[name] = ", ".join(map(self.link_name, getattr(self.comparison, name)))
        return row

    def summary(self, needed: str) -> Record:
        """The row that people read. `needed` heads the count of links in the ground truth."""
        result = self.comparison
        return {
            "measure": self.measure.title,
            "ρ": with_p(result.rank_correlation),
            "AUC": with_p(result.auc),
            needed: f"{len(result.needed)} of {len(result.links)}",
        }


def mistakes_table(matches: Sequence[Match]) -> Table:
    def listed(match: Match, links: Sequence[tuple[int, ...]]) -> str:
        rest = len(links) - _MAX_LINKS_SHOWN
        shown = ", ".join(map(match.link_name, links[:_MAX_LINKS_SHOWN]))
        return f"{shown} and {rest} more" if rest > 0 else shown or "none"

    rows = []
    for match in matches:
        kinds = match.comparison.over_inferred, match.comparison.missed, match.comparison.undefined
        rows.append([match.measure.title, *(listed(match, links) for links in kinds)])
    return Table(("measure", "over-inferred", "missed", "undefined"), rows)


def with_p(statistic: Statistic) -> str:
    if math.isnan(statistic.value):
        return "n/a"
    p = "p<0.001" if statistic.p < 0.001 else f"p={statistic.p:.3f}"
    return f"{statistic.value:z.2f} (chance {statistic.chance:z.2f}, {p})"
