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
    """A network in each of its forms, and where it came from."""

    forms: dict[Form, Network]
    form: Form  # the one that the run uses
    source: str | None  # the file's name, or None for the synthetic network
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
        full = self.forms["full"]
        origin = f"comes from {self.source}" if self.source else "is synthetic, and no brain's"
        direction = "directed" if full.directed else "undirected"
        positive, negative = full.thresholds()
        kept = []
        if positive > 0:
            kept.append(f"{positive:.3g} or more")
        if negative < 0:
            kept.append(f"{negative:.3g} or less")
        return (
            f"The network {origin}: {full.nodes:,} nodes, {direction}, "
            f"with a mean degree of {full.mean_degree:.3g}. Thresholding keeps weights of "
            f"{' and of '.join(kept)}, which leaves {self.forms['thresholded'].mean_degree:.3g}."
        )


def obtain(config: NetworkSource) -> Obtained:
    """The network of `data`, or without a file the synthetic one."""
    form = config.network.form
    if config.data:
        full, notes = load_network(config.data, config.network, config.read)
    else:
        refuse_unused_keys(config, form)
        full, notes = synthetic_network(), []
    if form == "auto":
        mostly_linked = 2 * full.mean_degree > full.nodes - 1
        form = "thresholded" if mostly_linked else "full"
    thresholded = full.thresholded()
    forms: dict[Form, Network] = {
        "full": full,
        "thresholded": thresholded,
        "binary": thresholded.binary(),
    }
    return Obtained(forms, form, config.data.name if config.data else None, notes)


def refuse_unused_keys(config: NetworkSource, form: Form | Literal["auto"] = "auto") -> None:
    """For a run without a file. `form` is the one value of network.form that it can use."""
    if config.read != ReadOptions() or config.network != NetworkKeys(form=form):
        raise InputError("The read and network keys describe a file. Add data=FILE, or drop them.")
