"""The book's files as they stand in the repository."""

import json
import re
import subprocess
import sys

import pytest
import yaml
from environment import ROOT

import hivlib as hiv
from hivlib.claims import tally
from hivlib.papers import NAMES

NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))
TABLES = sorted((ROOT / "data").glob("*.csv"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_no_outputs_and_a_solution_for_each_exercise(path):
    text = path.read_text("utf-8")
    assert not any(cell.get("outputs") for cell in json.loads(text)["cells"])
    fewest = 5 if path.stem in NAMES else 4 if path.stem.startswith("primer") else 0
    assert text.count("{exercise}") == text.count("{solution-start}") >= fewest


def test_the_readme_counts_the_claims_rightly():
    verdicts = [claim.verdict for name in NAMES for claim in hiv.read_claims(name)]
    assert f"{len(verdicts)} claims: {tally(verdicts)}" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("path", TABLES, ids=lambda path: path.stem)
def test_every_figure_names_its_publisher_release_and_unit(path):
    table = hiv.load_data(path.stem)
    assert table[["publisher", "release", "unit"]].notna().all(axis=None)
    assert not table.duplicated(["area", "year", "indicator"]).any()


def test_the_data_page_accounts_for_every_table():
    text = (ROOT / "chapters/data.ipynb").read_text("utf-8")
    assert [path.stem for path in TABLES if not re.search(rf'["`]{path.stem}[\\`]', text)] == []


def test_only_second_hand_figures_have_a_via():
    reports = hiv.load_series("reported_cases", "hiv_cases_reported")
    assert reports.index[reports["via"] == ""].tolist() == [2022, 2023, 2024]


@pytest.mark.parametrize("year", [2022, 2023, 2024])
def test_the_provinces_add_up_to_the_nation(year):
    rows = hiv.load_data("reported_cases").query(f"year == {year}")
    sums = rows.groupby(["indicator", rows["area"] == "Indonesia"])["value"].sum().unstack()
    assert sums[False].tolist() == sums[True].tolist()


@pytest.mark.parametrize(
    ("schema", "file"),
    [
        ("github-workflows", ".github/workflows/book.yml"),
        ("github-workflows", ".github/workflows/monthly.yml"),
        ("citation-file-format", "CITATION.cff"),
    ],
)
def test_a_file_matches_its_schema(schema, file):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}"]
    checked = subprocess.run(
        [*command, "--force-filetype", "yaml", ROOT / file], capture_output=True, text=True
    )
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_the_workflow_that_publishes_has_no_schedule_for_github_to_disable():
    for path in ROOT.glob(".github/workflows/*.yml"):
        events = yaml.load(path.read_text("utf-8"), yaml.BaseLoader)["on"]
        assert not {"schedule", "push"} <= set(events), path.name


def test_the_citation_does_not_offer_a_choice_of_licences():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert not isinstance(citation.get("license"), list)
