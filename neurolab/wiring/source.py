"""A network from whichever kind of file a user has."""

from dataclasses import fields
from pathlib import Path

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.readers import ReadOptions, RecordingFile
from neurolab.readers.containers import naming
from neurolab.readers.network import Kind, read_network
from neurolab.wiring.functional import Cleaning, functional_network
from neurolab.wiring.network import Network


@settings
@defaults_from("shared/network")
class NetworkOptions(Cleaning):
    """How a file becomes a network.

    Attributes:
        kind: what the file holds. None works it out, and stops if it is ambiguous.
        undirected: whether links that the file gives one way run both ways.
    """

    kind: Kind | None = IN_CONF
    undirected: bool = IN_CONF


_OPTIONS, _READ = NetworkOptions(), ReadOptions()


def load_network(
    path: str | Path, options: NetworkOptions = _OPTIONS, read: ReadOptions = _READ
) -> tuple[Network, list[str]]:
    """From time series, a matrix or an edge list; and notes on all that was assumed or left out."""
    found = read_network(path, options.kind, options.undirected, read)
    with naming(Path(path).expanduser()):
        if isinstance(found, RecordingFile):
            network, notes = functional_network(found.trials, found.names, options)
        elif any(getattr(options, field.name) for field in fields(Cleaning)):
            raise InputError(
                "it holds links, and only time series can be cleaned. Drop network.band, "
                "network.sampling_rate, network.nuisance and network.global_signal."
            )
        else:
            network, notes = Network(found.weights, found.names), []
        if not network.mean_degree:
            raise InputError("it has no link between two different nodes. Check network.kind.")
    return network, found.notes + notes
