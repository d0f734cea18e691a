import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from neurolab import InputError
from neurolab.readers import ReadOptions
from neurolab.wiring import Network, NetworkOptions, load_network

NAMES = ["pre-SMA", "post-central", "<b>V1</b>", "Área 4", "$x_$", "f"]
SERIES = np.random.default_rng(0).normal(size=(40, 6))
R = np.corrcoef(SERIES.T)
LINKS, OFF, LOWER = R - np.diag(R.diagonal()), ~np.eye(6, dtype=bool), np.tri(6, dtype=bool)
Z = np.where(OFF, np.arctanh(LINKS), np.inf)
EDGES = [(i, j, LINKS[i, j]) for i in range(6) for j in range(6) if i != j]


def frame(values, names=NAMES):
    return pd.DataFrame(values, names, names)


def saved(tmp_path, save):
    save(tmp_path / "network")
    (path,) = tmp_path.iterdir()
    return path


def graph():
    return nx.from_numpy_array(LINKS, create_using=nx.DiGraph)


FILES = {
    "bare": lambda p: np.savetxt(p, R),
    "NaN diagonal": lambda p: np.savetxt(p, np.where(OFF, R, np.nan), delimiter=","),
    "asymmetric by 1e-16": lambda p: np.save(p, R + 1e-16 * LOWER),
    "MATLAB": lambda p: io.savemat(p, {"r": R}),
    "row labels": lambda p: frame(R).to_csv(p, header=False),
    "header": lambda p: frame(R).to_csv(p, index=False),
    "both labels": lambda p: frame(R).to_csv(p),
    "rows in another order": lambda p: frame(R)[::-1].to_csv(p),
    "blank diagonal": lambda p: frame(R).where(OFF).to_csv(p),
    "pandas' numbers": lambda p: pd.DataFrame(R).to_csv(p),
    "atlas codes": lambda p: frame(R, range(2001, 2007)).to_csv(p),
    "R": lambda p: frame(R).to_csv(p, sep=" ", index_label=False),
    "decimal commas": lambda p: frame(R).to_csv(p, sep=";", decimal=","),
    "triangle": lambda p: frame(R).where(LOWER).to_csv(p),
    "strict lower triangle": lambda p: frame(R).where(LOWER & OFF).to_csv(p),
    "strict upper triangle": lambda p: frame(R).where(~LOWER).to_excel(p.with_suffix(".xlsx")),
    "bare strict triangle": lambda p: (
        frame(R).where(LOWER & OFF).to_csv(p, header=False, index=False)
    ),
    "title": lambda p: p.write_text("Subject 1\n\n" + frame(R).to_csv() + "the end\n", "utf-8"),
    "series": lambda p: pd.DataFrame(SERIES, columns=NAMES).to_csv(p, index=False),
    "series in rows": lambda p: np.save(p, SERIES.T),
    "edges as floats": lambda p: np.savetxt(p, EDGES),
    "edges on their side": lambda p: np.save(p, np.transpose(EDGES)),
    "edges from pandas": lambda p: pd.DataFrame(EDGES).to_csv(p, index=False),
    "stacked": lambda p: pd.DataFrame(R).stack().reset_index().to_csv(p, index=False),
    "edges with p": lambda p: (
        pd.DataFrame(EDGES, columns=["from", "to", "r"]).assign(p_value=0.5).to_csv(p)
    ),
    "edges with an id": lambda p: pd.DataFrame(EDGES, columns=["node1", "node2", "w"]).to_csv(
        p, index_label="id"
    ),
    "networkx": lambda p: nx.write_edgelist(graph(), p),
    "SciPy": lambda p: sparse.save_npz(p, sparse.csr_array(R)),
}


@pytest.mark.parametrize("form", FILES)
def test_one_network_in_many_forms(tmp_path, form):
    network, notes = load_network(saved(tmp_path, FILES[form]))
    np.testing.assert_allclose(network.weights.toarray(), LINKS, atol=1e-12)
    assert not network.directed
    assert notes
    assert network.names in (tuple(NAMES), tuple("012345"), tuple(map(str, range(2001, 2007))))


@pytest.mark.parametrize(
    ("save", "message", "options"),
    [
        (lambda p: np.savetxt(p, Z), "kind=fisher_z", {"kind": "fisher_z"}),
        (lambda p: frame(Z).to_csv(p), "kind=fisher_z", {"kind": "fisher_z"}),
        (lambda p: np.save(p, np.where(OFF, Z, 18.7)), "kind=fisher_z", {"kind": "fisher_z"}),
        (lambda p: np.save(p, np.triu(R)), "undirected=true", {"undirected": True}),
    ],
)
def test_what_is_ambiguous_names_the_key_that_settles_it(tmp_path, save, message, options):
    path = saved(tmp_path, save)
    with pytest.raises(InputError, match=message):
        load_network(path)
    network, _ = load_network(path, NetworkOptions(**options))
    np.testing.assert_allclose(network.weights.toarray(), LINKS, atol=1e-12)


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda p: np.save(p, np.where(OFF, 5 * Z, np.nan)), "kind=fisher_z"),
        (lambda p: np.save(p, np.stack([R] * 8, 2)), "several matrices"),
        (lambda p: np.savetxt(p, np.vstack([R] * 8)), "several matrices"),
        (lambda p: np.savetxt(p, R[:-1]), "a part of one"),
        (lambda p: pd.DataFrame(SERIES[:6], [*"uvwxyz"], NAMES).to_csv(p), "different labels"),
        (
            lambda p: p.write_text("V1,V2,MT\n" + "1,5,3\n7,2,2\n" * 9),
            "kind=edges or network.kind=series",
        ),
        (lambda p: p.write_text("1 2 0.5\n2 3 0.7\n3 1 0.2"), "kind=edges or network.kind=matrix"),
        (lambda p: p.write_text("source,target,r\na,b,0.5\na,b,0.4"), "repeats a link"),
        (lambda p: p.write_text("source,target\na,a\nb,b"), "no link"),
        (lambda p: nx.write_gexf(graph(), p.with_suffix(".gexf")), "from_networkx"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, save, message):
    with pytest.raises(InputError, match=message):
        load_network(saved(tmp_path, save))


def test_a_dead_region_is_named_and_can_be_left_out(tmp_path):
    values = frame(R)
    values.iloc[4], values.iloc[:, 4] = np.nan, np.nan
    path = saved(tmp_path, values.to_csv)
    with pytest.raises(InputError, match=r"node \$x_\$ are missing"):
        load_network(path)
    assert load_network(path, read=ReadOptions(exclude=("$x_$",)))[0].nodes == 5


@pytest.mark.parametrize(
    "text",
    [
        "0 2 0\n0 0 1\n3 0 0",
        ",2001,2101,2201\n2001,0,2,0\n2101,0,0,1\n2201,3,0,0",
        "pre,post,type,synapses\na,b,chemical,1\na,b,chemical,1\nb,c,chemical,1\nc,a,chemical,3",
    ],
)
def test_directed_counts(tmp_path, text):
    network, _ = load_network(saved(tmp_path, lambda path: path.write_text(text)))
    assert network.weights.toarray().tolist() == [[0, 2, 0], [0, 0, 1], [3, 0, 0]]


def test_undirected_takes_the_mean_of_both_ways(tmp_path):
    path = saved(tmp_path, lambda path: path.write_text("a b 1\nb a 2\nb c 4"))
    network, _ = load_network(path, NetworkOptions(undirected=True))
    assert network.weights.toarray().tolist() == [[0, 1.5, 0], [1.5, 0, 4], [0, 4, 0]]


def test_an_array_that_is_symmetric_to_rounding_is_undirected_and_not_changed():
    values = np.where(OFF, R + 1e-16 * LOWER, np.nan)
    assert not Network(values).directed
    assert np.isnan(values.diagonal()).all()
