"""How an experiment comes by its network: the `data`, `read` and `network` keys."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.readers import ReadOptions
from neurolab.wiring import Network, NetworkOptions, load_network, synthetic_network

Form = Literal["full", "thresholded", "binary"]


@settings
@defaults_from("shared/network")
class NetworkKeys(NetworkOptions):
    form: Form | Literal["auto"] = IN_CONF


@settings
class NetworkSource:
    data: Path | None = None
    read: ReadOptions = ReadOptions()
    network: NetworkKeys = NetworkKeys()


@dataclass(frozen=True, eq=False)
class Obtained:
    """`source` is the file's name, or None for the synthetic network."""

    forms: dict[Form, Network]
    form: Form
    source: str | None
    notes: list[str]

    @property
    def network(self) -> Network:
        return self.forms[self.form]

    def as_json(self) -> dict[str, Any]:
        return {
            "synthetic": self.source is None,
            "form": self.form,
            "directed": self.network.directed,
            "thresholds": self.forms["full"].thresholds(),
            "mean_degree": self.network.mean_degree,
            "names": self.network.names,
            "notes": self.notes,
        }

    def describe(self) -> str:
        full, (positive, negative) = self.forms["full"], self.forms["full"].thresholds()
        origin = f"comes from {self.source}" if self.source else "is synthetic, and no brain's"
        kept = [f"{positive:.3g} or more"] * (positive > 0)
        kept += [f"{negative:.3g} or less"] * (negative < 0)
        return (
            f"The network {origin}: {full.nodes:,} nodes, {'' if full.directed else 'un'}directed, "
            f"with a mean degree of {full.mean_degree:.3g}. Thresholding keeps weights of "
            f"{' and of '.join(kept)}, which leaves {self.forms['thresholded'].mean_degree:.3g}."
        )


def obtain(config: NetworkSource) -> Obtained:
    if config.data is None:
        refuse_unused_keys(config, config.network.form)
    full, notes = (
        load_network(config.data, config.network, config.read)
        if config.data
        else (synthetic_network(), [])
    )
    thresholded, form = full.thresholded(), config.network.form
    if form == "auto":
        form = "thresholded" if 2 * full.mean_degree > full.nodes - 1 else "full"
    forms: dict[Form, Network] = {
        "full": full,
        "thresholded": thresholded,
        "binary": thresholded.binary(),
    }
    return Obtained(forms, form, config.data.name if config.data else None, notes)


def refuse_unused_keys(config: NetworkSource, form: Form | Literal["auto"] = "auto") -> None:
    if config.read != ReadOptions() or config.network != NetworkKeys(form=form):
        raise InputError("The read and network keys describe a file. Add data=FILE, or drop them.")
