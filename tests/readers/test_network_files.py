"""One network in every format, as a network and as a truth; and damaged files."""

import gzip
import time

import h5py
import hdf5storage
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from neurolab import InputError
from neurolab.readers import TruthOptions, read_genome, read_links
from neurolab.wiring import load_network

NAMES = ["<b>V1</b>", "LGN", "MT", "V4", "pre-SMA", "Área 4"]  # sorted, as a list's nodes are
WEIGHTS = 0.5 * np.eye(6, k=1) + 2.25 * np.eye(6, k=-2) - 1.5 * np.eye(6, k=4)
TABLE = pd.DataFrame(WEIGHTS, NAMES, NAMES)
GRAPH = nx.from_pandas_adjacency(TABLE, nx.DiGraph)
NUMBERED = nx.from_numpy_array(WEIGHTS, create_using=nx.DiGraph)
EDGES = nx.to_pandas_edgelist(GRAPH)


def sparse_v73(path):
    """As MATLAB lays it out. hdf5storage writes the header, but no sparse matrix."""
    hdf5storage.savemat(str(path), {"rate": 1.0}, appendmat=False, store_python_metadata=False)
    matrix = sparse.csc_array(WEIGHTS)
    with h5py.File(path, "a") as file:
        group = file.create_group("W")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(6))
        group["data"] = matrix.data
        group["ir"] = matrix.indices.astype(np.uint64)
        group["jc"] = matrix.indptr.astype(np.uint64)


def graphml(keys, node, edge, default="directed"):
    """`node` and `edge` are templates in the manner of another program."""
    nodes = [node.format(at, name.replace("<", "&lt;")) for at, name in enumerate(NAMES)]
    edges = [edge.format(*ends, WEIGHTS[*ends]) for ends in np.argwhere(WEIGHTS)]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{keys}\n'
        f'<graph edgedefault="{default}">\n' + "\n".join(nodes + edges) + "\n</graph></graphml>"
    )


IGRAPH = graphml(
    '<!-- Created by igraph --><key id="v_name" for="node" attr.name="name" attr.type="string"/>'
    '<key id="e_weight" for="edge" attr.name="weight" attr.type="double"/>',
    '<node id="n{}"><data key="v_name">{}</data></node>',
    '<edge source="n{}" target="n{}"><data key="e_weight">{}</data></edge>',
)
GEPHI = graphml(
    '<key attr.name="label" attr.type="string" for="node" id="label"/>'
    '<key attr.name="Weight" attr.type="double" for="edge" id="weight"/>'
    '<key attr.name="r" attr.type="int" for="node" id="r"/>',
    '<node id="{}"><data key="label">{}</data><data key="r">153</data></node>',
    '<edge directed="true" source="{}" target="{}"><data key="weight">{}</data></edge>',
    default="undirected",
)
YED = graphml(
    '<key for="node" id="d6" yfiles.type="nodegraphics"/>'
    '<key for="edge" id="d9" attr.name="strength"><default>0.5</default></key>',
    '<node id="n{}"><data key="d6"><y:ShapeNode><y:NodeLabel>{}<y:LabelModel/></y:NodeLabel>'
    "</y:ShapeNode></data></node>",
    '<edge source="n{}" target="n{}"><data key="d9">{}</data></edge>',
).replace('<data key="d9">0.5</data>', "")


def text(content, encoding="utf-8"):
    return lambda path: path.write_bytes(content.encode(encoding))


FILES = {
    "matrix.csv": TABLE.to_csv,
    "matrix.xlsx": TABLE.to_excel,
    "bare.txt": lambda path: np.savetxt(path, WEIGHTS),
    "matrix.npy": lambda path: np.save(path, WEIGHTS),
    "matrix.npz": lambda path: np.savez_compressed(path, W=WEIGHTS),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csr_array(WEIGHTS)),
    "v7.mat": lambda path: io.savemat(path, {"W": WEIGHTS}),
    "sparse_v7.mat": lambda path: io.savemat(path, {"W": sparse.csc_array(WEIGHTS)}),
    "v73.mat": lambda path: hdf5storage.savemat(str(path), {"W": WEIGHTS}),
    "sparse_v73.mat": sparse_v73,
    "edges.csv": EDGES.to_csv,
    "edges.tsv.gz": lambda path: EDGES.to_csv(path, sep="\t", index=False),
    "edges.xlsx": EDGES.to_excel,
    "networkx.edgelist": lambda path: nx.write_edgelist(NUMBERED, path),
    "networkx.graphml": lambda path: nx.write_graphml(GRAPH, path),
    "networkx.graphml.gz": lambda path: nx.write_graphml(GRAPH, path),
    "numbered.graphml": lambda path: nx.write_graphml(
        nx.DiGraph(list(NUMBERED.edges.data())), path
    ),
    "igraph.graphml": text(IGRAPH),
    "gephi.xml": text(GEPHI, "utf-16"),
    "yed.graphml": text(YED, "cp1252"),
    "graphml_called.csv": text(IGRAPH),
    "utf16.txt": text(TABLE.to_csv(sep="\t", lineterminator="\r\n"), "utf-16"),
    "german.csv": text(TABLE.to_csv(sep=";", decimal=","), "cp1252"),
    "empty_column.csv": text(TABLE.to_csv().replace(",", ",,")),
    "empty_column_in_list.csv": text(EDGES.to_csv(index=False).replace(",", ",,")),
    "capital_header.csv": text(TABLE.rename(columns=str.upper).to_csv()),
    "two_spellings.csv": text(EDGES.to_csv().replace("Área 4", "A\u0301rea\xa04", 1)),
    "capitals.csv": text(
        EDGES.iloc[:, ::-1].rename(columns=str.upper).to_csv(sep="|", index=False), "utf-8-sig"
    ),
}


def saved(tmp_path, name):
    FILES[name](tmp_path / name)
    return tmp_path / name


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_matrix(tmp_path, name):
    path = saved(tmp_path, name)
    network, _ = load_network(path)
    np.testing.assert_array_equal(network.weights.toarray(), WEIGHTS)
    assert network.names in (tuple(NAMES), tuple("012345"))
    np.testing.assert_array_equal(read_links(path, NAMES)[0], WEIGHTS)
    if network.names == tuple(NAMES):
        shouted = [name.upper() for name in reversed(NAMES)]
        np.testing.assert_array_equal(read_links(path, shouted)[0], WEIGHTS[::-1, ::-1])


@pytest.mark.parametrize(
    "save",
    [
        lambda path: np.savez(path, W=WEIGHTS, names=NAMES, kinds=[*"uvwxyz"]),
        lambda path: io.savemat(path, {"W": WEIGHTS, "names": np.array(NAMES, object)}),
        lambda path: io.savemat(path, {"W": WEIGHTS, "names": NAMES}),
        lambda path: hdf5storage.savemat(
            str(path), {"W": WEIGHTS, "names": NAMES}, appendmat=False
        ),
    ],
)
def test_names_beside_a_matrix_label_it(tmp_path, save):
    save(tmp_path / "truth.npz")
    matrix, notes = read_links(tmp_path / "truth.npz", ["MT", "LGN", "V4"])
    np.testing.assert_array_equal(matrix, TABLE.loc[["MT", "LGN", "V4"], ["MT", "LGN", "V4"]])
    assert "Took its labels from the variable names." in notes


def test_undirected_graphml_with_an_isolated_node_and_other_attributes(tmp_path):
    graph = nx.Graph([("a", "b", {"delay": 0, "n": 3}), ("b", "c", {"delay": 2, "n": 4})])
    graph.add_node("alone")
    path = tmp_path / "graph.graphml"
    nx.write_graphml(graph, path)
    network, _ = load_network(path)
    assert (network.names, network.directed) == (("a", "b", "c", "alone"), False)
    np.testing.assert_array_equal(network.weights.toarray(), nx.to_numpy_array(graph))
    matrix, _ = read_links(
        path, ["b", "a", "alone", "new"], TruthOptions(weight="n", unmatched="skip")
    )
    np.testing.assert_array_equal(matrix[0], [0, 3, 0, np.nan])


def test_a_recording_in_a_format_of_the_field_is_a_network_of_correlations(tmp_path):
    import mne

    samples = np.random.default_rng(0).normal(size=(3, 200))
    names = ["Fz", "Cz", "Pz"]
    mne.io.RawArray(samples, mne.create_info(names, 100, "eeg")).save(tmp_path / "raw.fif")
    trials = np.empty(1, object)
    trials[0] = samples
    fieldtrip = {"trial": trials, "label": np.array(names, object), "fsample": 100.0}
    io.savemat(tmp_path / "data.mat", {"data": fieldtrip})
    for name in ("raw.fif", "data.mat"):
        weights = load_network(tmp_path / name)[0].weights.toarray()
        np.testing.assert_allclose(weights, np.corrcoef(samples) - np.eye(3), atol=1e-6)
    assert "no table of links" in complaint(READERS[1], tmp_path / "raw.fif")


def complaint(read, path):
    with pytest.raises(InputError) as caught:
        read(path)
    message = str(caught.value)
    assert str(path) in message
    assert "\n" not in message
    return message


READERS = [load_network, lambda path: read_links(path, NAMES)]
BOMB = '<!DOCTYPE g [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>\n<graphml>&b;</graphml>'


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BOMB, "entities"),
        ('<?xml version="1.0"?><gexf/>', "not GraphML"),
        ("<graphml>" + "<a>" * 500, "deeply nested"),
        (IGRAPH.replace("</graph>", "</graph><graph/>"), "2 graphs"),
        (IGRAPH.replace("</graph>", "<hyperedge/></graph>"), "hyperedge"),
        (IGRAPH.replace('target="n1"', 'target="n9"'), "ends at no node"),
        (IGRAPH.replace('id="n1"', 'id="n0"'), "ids of their own"),
        (IGRAPH.replace("2.25", "2,250"), "weight '2,250'"),
    ],
    ids=lambda value: value[-20:],
)
def test_graphml_that_cannot_be_trusted_is_refused(tmp_path, read, content, message):
    (tmp_path / "bad.graphml").write_text(content, "utf-8")
    assert message in complaint(read, tmp_path / "bad.graphml")


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    "name", [name for name in FILES if not name.endswith(("csv", "txt", "edgelist"))]
)
def test_a_truncated_file_gets_one_line(tmp_path, read, name):
    path = saved(tmp_path, name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    complaint(read, path)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("suffix", ["graphml", "mat", "npz", "xlsx", "csv.gz", "gml"])
@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"<html>Not Found</html>"]
)
def test_a_mislabelled_file_gets_one_line(tmp_path, read, suffix, content):
    (tmp_path / f"links.{suffix}").write_bytes(content)
    complaint(read, tmp_path / f"links.{suffix}")


def test_gzipped_graphml_is_held_to_the_size_limit(tmp_path):
    path = tmp_path / "large.graphml.gz"
    path.write_bytes(gzip.compress(b"<graphml>") + gzip.compress(b" " * 2**20) * 4000)
    assert "limit" in complaint(load_network, path)


SAMPLES = [
    TABLE.to_csv(),
    TABLE.to_csv(header=False, index=False, sep=" "),
    pd.DataFrame(WEIGHTS).to_csv(),
    EDGES.assign(delay=0, type="gap junction").to_csv(sep=";", decimal=","),
    "# source target delay\n1 2 0\n2 6 1\n3 1 2\n",
    "0,1,2\n0,1,0\n1,0,nan\n,0,0\n",
    "\n".join(nx.generate_edgelist(NUMBERED)),
    IGRAPH,
    YED,
    "0.5 -1 0.25  # a genome\n1e-3",
]
PIECES = [*',;\t \n"#<>&{}-.0', "nan", "inf", "1e999", "1e300", "²", "٣", "\0", "9" * 5000]
PIECES += ["source", "target", "weight", "LGN", "<node/>", "<edge/>", "<default/>", "<data/>"]


def mutated(content, random):
    for _ in range(random.integers(1, 5)):
        start = random.integers(len(content) + 1)
        stop = start + random.choice([0, 0, 1, 1, 5, 40, 10_000])
        copied = content[random.integers(len(content) + 1) :][:30]
        piece = copied if random.random() < 0.2 else PIECES[random.integers(len(PIECES))]
        content = content[:start] + piece + content[stop:]
    return content


@pytest.mark.parametrize("cases", [200, pytest.param(4000, marks=pytest.mark.slow)])
def test_damaged_text_gives_a_result_or_an_input_error_at_once(tmp_path, cases):
    random = np.random.default_rng(cases)
    path = tmp_path / "fuzzed"
    skip = TruthOptions(unmatched="skip", numbered_from=1)
    readers = [*READERS, read_genome, lambda path: read_links(path, [*"012"], skip)]
    refused = 0
    for case in range(cases):
        content = mutated(SAMPLES[case % len(SAMPLES)], random)
        path.write_text(content, "utf-8")
        start = time.process_time()
        for read in readers:
            try:
                read(path)
            except InputError:
                refused += 1
        assert time.process_time() - start < 5, content
    assert cases < refused < cases * len(readers)
