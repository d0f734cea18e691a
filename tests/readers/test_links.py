import numpy as np
import pandas as pd
import pytest
from scipy import io

from neurolab import InputError
from neurolab.readers import FileOptions, TruthOptions, read_links

NAMES = ["a", "b", "c"]
LINKS = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])


@pytest.mark.parametrize(
    "text",
    [
        "0,1,0\n0,0,1\n0,0,0",
        "nan 1 0\n0 nan 1\n0 0 nan",
        "a,b,c\n0,1,0\n0,0,1\n0,0,0",
        ",c,a,b\nb,1,0,0\nc,0,0,0\na,0,0,1",
        ",a,b,c,d\na,0,1,0,1\nb,0,0,1,1\nc,0,0,0,1\nd,1,1,1,0",
        ",0,1,2\n0,0,1,0\n1,0,0,1\n2,0,0,0",
        ",a,b,c\na,False,True,False\nb,False,False,True\nc,False,False,False",
        ",a,b,c\na,,1,\nb,,,1\nc,,,",
        '"a" "b" "c"\n"1" 0 1 0\n"2" 0 0 1\n"3" 0 0 0',
        "source,target,connected\na,b,TRUE\nb,c,TRUE\nb,a,FALSE",
        "weight,delay,sender,receiver\n1,5,a,b\n1,5,b,c\n0,5,b,a",
        ",i,j\n0,1,2\n1,0,1",
        '"from" "to"\n"1" 0 1\n"2" 1 2',
        "target_id,source_id\n1,0\n2,1",
        "a,b\nb,c",
        "A,B\nB,C",
        "1,2\n2,3",
        ",0,1,2\n0,0,1,1\n1,1,2,1",
        "1,2,1\n2,3,1\n3,1,0\n1,3,0",
        "TARGET,SOURCE,DELAY\nb,a,0\nc,b,2",
        "cause,effect,lag_ms,p_value\n1,2,0,0.01\n2,3,0,0.02",
        "TargetNode,SourceNode,DelayMs,Weight\nb,a,0,1\nc,b,2,1\na,c,1,0",
        "pre_id,time_to_peak,post_id\n0,5,1\n1,0,2",
        "# target source delay\n1 0 0\n2 1 3",
        "# source to target\n0 1 1\n1 2 1",
        "source,target,connected\na,b,Yes\nb,c,yes\nb,a,NO",
        ",A,B,C\nA,0,1,0\nB,0,0,1\nC,0,0,0",
        ",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0",
        "a b\nb c",
        "0,1\n1,2",
        "target;source\nb;a\nc;b",
        "source,target,weight\n0,1,1\n1,2,1\n2,0,0",
        "pre\tpost\ttype\tsynapses\na\tb\tchemical\t0,5\na\tb\tgap\t0,5\nb\tc\tchemical\t1",
    ],
)
def test_matrices_and_edge_lists(tmp_path, text):
    (tmp_path / "truth").write_text(text)
    np.testing.assert_array_equal(read_links(tmp_path / "truth", NAMES)[0], LINKS)


def test_the_square_variable_is_taken_from_an_archive(tmp_path):
    np.savez(tmp_path / "both.npz", series=np.ones((50, 3)), links=LINKS)
    np.testing.assert_array_equal(read_links(tmp_path / "both.npz", NAMES)[0], LINKS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\nb,z", "line 2 names 'z'"),
        ("0,2\n2,3", "numbers from 0 to 2 or from 1 to 3"),
        ("x,y,z\n0,1,0\n0,0,1\n0,0,0", "lack the channel a"),
        ("0,1,0,0\n" * 4, "4 × 4"),
        ('a,b,"1,234"', "read_truth.decimal"),
        ("source,target,weight\na,b,1\nb,a,", "line 3 has the weight ''.*NaN if the pair"),
        ("a,b,1\na,b,-1", "opposite sign"),
        ("", "no links"),
        ("x,b,1\nb,c,1", "line 1 names 'x'"),
        ("1,2\n2,1", "Add read_truth.numbered_from=0 if it is 0"),
        ("1,2,5\n2,3,0\n3,1,2", "a matrix or an edge list"),
        ("a,b,1,0\nb,c,2,5", "read_truth.weight"),
        (",a,b,cc\na,0,1,0\nb,0,0,1\ncc,0,0,0", "channel c, and the recording lacks cc"),
        (",a,b,c\na,0,1,0\nbb,0,0,1\nc,0,0,0", "channel b, and the recording lacks bb"),
        (",a,b,b\na,0,1,0\nb,0,0,1\nb,0,0,0", "repeated"),
        (",a,b,c\na,0,1,x\nb,0,0,x\nc,0,0,x", "holds 'x'"),
        ("0 nan nan\nnan 0 nan\nnan nan 0", "no pair"),
    ],
)
def test_a_truth_that_does_not_fit_is_refused(tmp_path, text, message):
    (tmp_path / "truth").write_text(text)
    with pytest.raises(InputError, match=message):
        read_links(tmp_path / "truth", NAMES)


def read(tmp_path, text, names=NAMES, **options):
    (tmp_path / "truth").write_text(text)
    matrix, notes = read_links(tmp_path / "truth", list(names), TruthOptions(**options))
    return matrix, " ".join(notes)


@pytest.mark.parametrize(
    ("names", "text", "options", "link"),
    [
        ("abcd", "1,2", {"numbered_from": 0}, ("b", "c")),
        ("abcd", "1,2", {"numbered_from": 1}, ("a", "b")),
        ("0123", "1,4", {}, ("0", "3")),
        ("0123", "3,0", {}, ("3", "0")),
        ("0123", "1,2", {"numbered_from": 1}, ("0", "1")),
        ("3102", "0,1", {}, ("0", "1")),
        ("0235", "3,6", {}, ("2", "5")),  # unnamed channels, of which some were left out
        ("0379", "3,7", {}, ("3", "7")),
        ("1234", "2,3", {}, ("2", "3")),
        ("4321", "1,4", {}, ("1", "4")),
        ("1234", "0,3", {}, ("1", "4")),
        ("6789", "1,4", {}, ("6", "9")),
        ("2789", "1,2", {"numbered_from": 0}, ("7", "8")),
        (["01", "02", "03"], "1,2", {}, ("01", "02")),
    ],
)
def test_channels_by_number(tmp_path, names, text, options, link):
    matrix, _ = read(tmp_path, text, names, **options)
    assert [(names[source], names[target]) for source, target in np.argwhere(matrix)] == [link]


@pytest.mark.parametrize(("names", "text"), [("0123", "1,3"), ("6789", "1,2"), ("124", "2,3")])
def test_numbers_that_could_mean_two_things_name_the_key(tmp_path, names, text):
    with pytest.raises(InputError, match=r"read_truth\.numbered_from=0"):
        read(tmp_path, text, names)


def test_a_third_column_without_a_header_is_said_to_be_taken_as_a_weight(tmp_path):
    matrix, notes = read(tmp_path, "a,b,0\nb,c,2")
    assert (matrix[0, 1], matrix[1, 2]) == (0, 2)
    assert "no link on 1 of 2 lines. If it is a delay, set read_truth.weight=none." in notes
    matrix, notes = read(tmp_path, "a,b,0\nb,c,2", weight="none")
    np.testing.assert_array_equal(matrix, LINKS)
    assert "assumed" not in notes
    np.testing.assert_array_equal(read(tmp_path, "a,b,0,1\nb,c,2,1", weight=4)[0], LINKS)


def test_names_that_sound_like_a_header_are_links(tmp_path):
    names = ["V1", "pre-SMA", "post-central"]
    np.testing.assert_array_equal(
        read(tmp_path, "V1,pre-SMA\npre-SMA,post-central", names)[0], LINKS
    )


@pytest.mark.parametrize("save", [np.savez, lambda path, **arrays: io.savemat(path, arrays)])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_list_of_marked_pairs_in_an_array(tmp_path, save, turn):
    rows = [(300 + i, 300 + j, LINKS[i, j]) for i in range(3) for j in range(3) if i != j]
    save(tmp_path / "truth.npz", times=np.arange(50.0), marked_edges=turn(np.array(rows, float)))
    matrix, _ = read_links(tmp_path / "truth.npz", ["300", "301", "302"], FileOptions())
    np.testing.assert_array_equal(matrix, LINKS)


NAN = np.nan
PARTLY_TESTED = np.array([[0, NAN, NAN, NAN], [NAN, 0, 1, 0], [NAN, 0, 0, NAN], [NAN, 2, 0, 0]])


@pytest.mark.parametrize(
    "write",
    [
        lambda table: table.to_csv(),
        lambda table: table[::-1].to_csv(na_rep="NA"),
        lambda table: table.mask(np.eye(4, dtype=bool)).to_csv(na_rep="NaN"),
        lambda table: table.mask(np.eye(4, dtype=bool)).to_csv(),
        lambda table: table.mask(np.eye(4, dtype=bool)).to_csv(
            na_rep="nan", header=False, index=False
        ),
        lambda table: table.to_csv(header=False, index=False),
        lambda table: table.iloc[1:, 1:].to_csv(),
        lambda table: table.iloc[1:].to_csv(),
        lambda table: table.stack().reset_index().to_csv(index=False, na_rep="NaN"),
    ],
)
@pytest.mark.parametrize("names", [["a", "b", "c", "d"], ["300", "301", "302", "303"]])
def test_untested_pairs_stay_nan_and_are_counted(tmp_path, write, names):
    table = pd.DataFrame(PARTLY_TESTED, names, names)
    matrix, notes = read(tmp_path, write(table), names)
    np.testing.assert_array_equal(matrix, PARTLY_TESTED)
    assert "7 of the 12 ordered pairs are untested" in notes


def test_an_empty_triangle_is_not_untested(tmp_path):
    matrix, _ = read(tmp_path, "0 1 0\nnan 0 1\nnan nan 0")
    np.testing.assert_array_equal(matrix, LINKS + LINKS.T)
    np.testing.assert_array_equal(read(tmp_path, ",a,b,c\na,0,1,0\nb,,0,1\nc,,,0")[0], LINKS)


@pytest.mark.parametrize("text", [",a,b,z\na,0,1,1\nb,0,0,1\nz,1,1,0", "a,b\nb,z"])
def test_other_nodes_are_skipped_only_when_asked_and_are_named(tmp_path, text):
    with pytest.raises(InputError, match=r"read_truth\.unmatched=skip"):
        read(tmp_path, text)
    matrix, notes = read(tmp_path, text, unmatched="skip")
    np.testing.assert_array_equal(matrix, [[0, 1, NAN], [0, 0, NAN], [NAN, NAN, 0]])
    assert "not channels: z." in notes
    assert "count as untested: c." in notes


def test_a_respelled_name_is_matched_only_if_nothing_else_could_be_meant(tmp_path):
    matrix, notes = read(tmp_path, "vb2,left_v1", ["VB02", "Left V1", "x"])
    assert matrix[0, 1] == 1
    assert "vb2 as VB02" in notes
    with pytest.raises(InputError, match="names 'Ab'"):
        read(tmp_path, "x,Ab", ["AB", "ab", "x"])


def test_a_first_link_that_could_be_the_header_of_pandas_is_noted(tmp_path):
    matrix, notes = read(tmp_path, "0,1\n0,2\n2,3", "abcd")
    assert matrix[0, 1] == 1
    assert "read_truth.header=true" in notes
    matrix, notes = read(tmp_path, "0,1\n0,2\n2,3", "abcd", header=True)
    assert np.argwhere(matrix).tolist() == [[0, 2], [2, 3]]
    assert "header" not in notes + read(tmp_path, "0,2\n0,1\n2,3", "abcd")[1]
