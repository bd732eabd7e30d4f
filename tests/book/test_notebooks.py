"""Every chapter as published, run once and strictly under papermill."""

import re

import pytest
from chapter_runs import CHAPTERS, published, shown_html

import hivlib as hiv
from hivlib.papers import NAMES

pytestmark = pytest.mark.notebook
# test_forecasting.py reads the run of the forecasting chapter.
OTHERS = sorted({path.stem for path in CHAPTERS.glob("*.ipynb")} - {*NAMES, "indonesia"})


@pytest.mark.parametrize("name", NAMES)
def test_a_paper_reproduces_strictly(name):
    shown = shown_html(published(name).notebook)
    assert f"Of {len(hiv.read_claims(name))} claims" in shown
    assert "Results of this run" in shown, "papermill cannot fill in the prose's numbers."


@pytest.mark.parametrize("name", OTHERS)
def test_another_page_runs_as_its_text_expects(name):
    source = (CHAPTERS / f"{name}.ipynb").read_text("utf-8")
    assert re.search(r"hiv\.(pin|Algebra|Ledger)\(", source), "Nothing holds this page's results."
    shown = shown_html(published(name).notebook)
    assert shown.count("data-alt=") >= source.count("figures.show(")
