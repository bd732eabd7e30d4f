"""The book's own tables: each figure is typed once, and every released row loads."""

import io
import shutil
import subprocess

import pandas as pd
import pytest
from environment import ROOT, unavailable

import hivlib as hiv

RELEASES = ["f00dc1e", "3785332"]
# What a paper quotes is a fact about that paper, which must not follow a revision of the source.
QUOTATIONS = ["age_structure_inputs", "sitr_inputs"]
HEADER = "area,year,indicator,value,lower,upper,via,note,value_from"


def git(*arguments):
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True)
    except (FileNotFoundError, subprocess.CalledProcessError):
        unavailable("This is not a git checkout that has the released commits.")
    return done.stdout.decode("utf-8")


def released_tables(commit):
    """The text of each table, by its name."""
    paths = git("ls-tree", "--name-only", commit, "data/").split()
    return {
        path.removeprefix("data/").removesuffix(".csv"): git("show", f"{commit}:{path}")
        for path in paths
        if path.endswith(".csv")
    }


def parsed(text):
    table = pd.read_csv(io.StringIO(text), dtype={"via": str, "note": str})
    return table.fillna({"via": "", "note": ""})


@pytest.fixture
def data(tmp_path, monkeypatch):
    """The data folder of an empty copy of the book, in which the test works."""
    (tmp_path / "data/claims").mkdir(parents=True)
    (tmp_path / "_toc.yml").touch()
    monkeypatch.chdir(tmp_path)
    return tmp_path / "data"


def test_no_figure_is_typed_twice():
    paths = [path for path in (ROOT / "data").glob("*.csv") if path.stem not in QUOTATIONS]
    typed = pd.concat(pd.read_csv(path).assign(table=path.stem) for path in paths)
    typed = typed.dropna(subset=["value", "lower", "upper"], how="all")
    # One figure has different indicators in different tables, so it is known by its numbers.
    alike = typed.groupby(["area", "year", "value", "lower", "upper"], dropna=False)["table"]
    tables = alike.nunique()
    assert list(tables[tables > 1].index) == []


@pytest.mark.parametrize("commit", RELEASES)
def test_every_released_table_loads_as_it_was_released(commit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # as a notebook that was downloaded alone
    tables = released_tables(commit)
    assert "reported_cases" in tables
    for name, text in tables.items():
        pd.testing.assert_frame_equal(hiv.load_data(name), parsed(text), check_exact=True)


@pytest.mark.parametrize("commit", RELEASES)
def test_an_old_copy_loads_its_own_rows_with_its_own_edits(commit, data):
    tables = released_tables(commit)
    tables["reported_cases"] = tables["reported_cases"].replace(",63707,", ",11111,")
    for name, text in tables.items():
        (data / f"{name}.csv").write_text(text, "utf-8")
    for name, text in tables.items():
        pd.testing.assert_frame_equal(hiv.load_data(name), parsed(text), check_exact=True)


def test_a_correction_reaches_every_table_that_has_the_figure(data):
    shutil.copy(ROOT / "data/national_reports.csv", data)
    text = (ROOT / "data/reported_cases.csv").read_text("utf-8")
    (data / "reported_cases.csv").write_text(text.replace(",63707,,,", ",9.5,8,11,"), "utf-8")
    reports = hiv.load_series("national_reports", "hiv_cases_reported")
    assert reports.loc[2024, ["value", "lower", "upper"]].tolist() == [9.5, 8, 11]


@pytest.mark.parametrize(
    ("value", "reference", "message"),
    [
        ("5", "source:cases", "also has a number"),
        ("", "source", "Write a table and an indicator"),
        ("", "sorce:cases", "Did you mean 'source'"),
        ("", "source:casse", "Did you mean 'cases'"),
        ("", "source:earlier", "source.csv must have one such row, but it has 0"),
        ("", "source:elsewhere", "but it has 0"),
        ("", "source:twice", "but it has 2"),
        ("", "mine:reports", "borrowed too"),
        ("", "other:cases", "other.csv has no column 'year'"),
    ],
)
def test_a_broken_reference_is_refused_with_its_file_and_row(data, value, reference, message):
    rows = ["Bali,2022,cases", "Bali,2021,earlier", "Aceh,2022,elsewhere", *["Bali,2022,twice"] * 2]
    (data / "source.csv").write_text("\n".join([HEADER, *(f"{row},1,,,,," for row in rows)]))
    (data / "other.csv").write_text("area,cases\nBali,1\n")
    (data / "mine.csv").write_text(f"{HEADER}\nBali,2022,reports,{value},,,,,{reference}\n")
    with pytest.raises(ValueError, match=f"mine.csv, .* reports for Bali in 2022 .*{message}"):
        hiv.load_data("mine")
