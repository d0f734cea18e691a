import numpy as np

from neurolab._core.tables import Table
from neurolab.report import Picture, Section, curves, render_page


def test_text_stays_text_everywhere():
    text = '<b onclick="x">V1</b>'
    blocks = [text, Table([text], [[text]]), Picture("name", b"", text, text)]
    page = render_page(text, text, [Section(text, blocks)])
    assert "<b onclick" not in page
    assert page.count("&lt;b onclick=&#34;x&#34;&gt;V1") == 11


def test_a_label_is_not_parsed_as_mathematics():
    png = curves.traces(np.arange(3.0), np.ones((1, 3, 1)), ["$x_$"], ["$x_$"])
    assert png.startswith(b"\x89PNG")


def test_a_formula_stays_text_in_csv_and_a_negative_number_stays_a_number():
    assert Table(["=A1"], [["@x"], [-1.5]]).as_csv() == "'=A1\n'@x\n-1.5\n"


def test_an_undefined_value_is_an_empty_cell_in_csv_and_named_for_people():
    table = Table(["a", "b"], [[float("nan"), 0.1 + 0.2]])
    assert table.as_csv() == "a,b\n,0.30000000000000004\n"
    assert table.as_text().splitlines()[-1] == "n/a  0.300"
