"""Downloads, read back by Python's own CSV reader."""

import csv
import io
from pathlib import Path

import pandas as pd
import pytest

from hivlib.view import page

RUN_AS_FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", '=T("a,b;c")', "=1\n+2"]


@pytest.fixture
def downloaded(tmp_path, monkeypatch):
    def download(name, content):
        page.download(name, content, "The file")
        return Path("downloads", name).read_bytes().decode()

    monkeypatch.chdir(tmp_path)
    return download


@pytest.mark.parametrize("text", RUN_AS_FORMULAS)
@pytest.mark.parametrize(
    ("name", "separator"), [("a.csv", ","), ("a.CSV", ";"), ("a.csv", "\t"), ("a.tsv", "\t")]
)
def test_no_heading_or_cell_is_a_formula(downloaded, text, name, separator):
    content = io.StringIO()
    csv.writer(content, delimiter=separator).writerows([["n", text], [-1.5, "a"], [text, 2]])
    lines = io.StringIO(downloaded(name, content.getvalue()), newline="")
    rows = list(csv.reader(lines, delimiter=separator))
    assert rows == [["n", f"'{text}"], ["-1.5", "a"], [f"'{text}", "2"]]


def test_a_byte_order_mark_hides_no_formula(downloaded):
    assert downloaded("a.csv", "\ufeff=A1,b\n") == "\ufeff'=A1,b\n"


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"quoting": csv.QUOTE_ALL}])
def test_numbers_and_other_text_stay_as_they_were(downloaded, options):
    table = pd.DataFrame({-1: [-1e-9, -2.5, -float("inf"), None], "a=b": ["-", "x,=y;", '"=z', ""]})
    content = table.to_csv(**options)
    assert downloaded("a.csv", content) == content


def test_other_kinds_of_file_stay_as_they_were(downloaded):
    assert downloaded("a.xml", "<a>\n-k,=1</a>") == "<a>\n-k,=1</a>"
