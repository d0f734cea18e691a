import numpy as np
import pytest

from neurolab import InputError
from neurolab.readers import read_links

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
        ("1,2\n2,3", "numbers from 0 to 2"),
        ("x,y,z\n0,1,0\n0,0,1\n0,0,0", "lack the channel a"),
        ("0,1,0,0\n" * 4, "4 × 4"),
        ('a,b,"1,234"', "read_truth.decimal"),
        ("source,target,weight\na,b,1\nb,a,NA", "line 3 has the weight 'NA'"),
        ("a,b,1\na,b,-1", "opposite sign"),
        ("", "no links"),
    ],
)
def test_a_truth_that_does_not_fit_is_refused(tmp_path, text, message):
    (tmp_path / "truth").write_text(text)
    with pytest.raises(InputError, match=message):
        read_links(tmp_path / "truth", NAMES)
