import csv
import io

import pandas as pd
import pytest

from regime_core.csv_cells import as_text_cell, to_csv


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\tx", "\n=1", "  =1"])
def test_a_formula_is_made_text(text):
    assert as_text_cell(text) == "'" + text


def test_names_and_headings_are_escaped_and_numbers_are_not():
    names = ["=A1", 'a,"b"\nc', None, "x\r=1"]
    frame = pd.DataFrame({"=name": names, "change": [-1.5, 2, None, 0], "kind": pd.Categorical(["@x", "y", "y", "y"])})
    assert list(csv.reader(io.StringIO(to_csv(frame), newline=""))) == [
        ["'=name", "change", "kind"],
        ["'=A1", "-1.5", "'@x"],
        ['a,"b"\nc', "2.0", "y"],
        ["", "", "y"],
        ["x\n=1", "0.0", "y"],
    ]
    assert frame.loc[0, "=name"] == "=A1"
