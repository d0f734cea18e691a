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
    """How `load_network` turns a file into a network: the `network.` keys.

    The first four are those of `Cleaning`, and are only for time series.

    Attributes:
        band: the (lowest, highest) frequency to keep, in Hz, or None for no filter. The lowest
            may be 0. The filter is a second-order Butterworth that runs forwards and back.
        sampling_rate: in Hz, which is 1/TR for fMRI. A `band` needs it.
        nuisance: the names of channels that are regressed out of the others after filtering, and
            then dropped.
        global_signal: whether the mean of the other channels is regressed out too.
        kind: what the file holds: "series", a "matrix" of weights, a matrix of "fisher_z" values
            to turn into correlations, or "edges". None works it out, and stops if it is ambiguous.
        undirected: whether every link is made to run both ways. One that the file gives both ways
            gets the mean of its two weights.
    """

    kind: Kind | None = IN_CONF
    undirected: bool = IN_CONF


_OPTIONS = NetworkOptions()
_READ = ReadOptions()


def load_network(
    path: str | Path, options: NetworkOptions = _OPTIONS, read: ReadOptions = _READ
) -> tuple[Network, list[str]]:
    """Read a network from a file of time series, a matrix, an edge list or GraphML.

    Time series are linked by `functional_network`. A matrix has its sources in rows. An edge list
    has a source, a target and perhaps a weight on each line.

    Args:
        path: a file of delimited text or GraphML, or an xlsx, npy, npz or MATLAB file. It may also
            be a sparse matrix that `scipy.sparse.save_npz` wrote.
        options: what the file holds, and how to clean time series.
        read: how to read the file, and which channels or nodes to keep.

    Returns:
        The `Network`, and notes on all that was assumed or left out.

    Example:
        >>> from pathlib import Path
        >>> from neurolab.wiring import NetworkOptions, load_network
        >>> _ = Path("links.csv").write_text("source,target,weight\\nV1,V2,0.8\\nV2,V4,0.5")
        >>> network, notes = load_network("links.csv")
        >>> network.names, network.directed
        (('V1', 'V2', 'V4'), True)
        >>> load_network("links.csv", NetworkOptions(undirected=True))[0].directed
        False
    """
    content = read_network(path, options.kind, options.undirected, read)
    with naming(Path(path).expanduser()):
        if isinstance(content, RecordingFile):
            network, notes = functional_network(content.trials, content.names, options)
        elif any(getattr(options, field.name) for field in fields(Cleaning)):
            raise InputError(
                "it holds links, and only time series can be cleaned. Drop network.band, "
                "network.sampling_rate, network.nuisance and network.global_signal."
            )
        else:
            network, notes = Network(content.weights, content.names), []
        if not network.mean_degree:
            raise InputError("it has no link between two different nodes. Check network.kind.")
    return network, content.notes + notes
