"""Copies that students made with a release, with their own settings, on today's library."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from english import BILINGUAL, english_words, words_on
from releases import released_copy

pytestmark = [pytest.mark.rerun, pytest.mark.long]


def build(copy, **variables):
    """Strictly, as each copy's own extension runs its notebooks. Returns the pages by name."""
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "--warningiserror"]
    done = subprocess.run(
        command, cwd=copy, env=os.environ | variables, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-5000:]
    return {path.stem: path for path in copy.glob("_build/html/chapters/*.html")}


def notebooks_that_ran(copy):
    executed = copy.glob("_build/jupyter_execute/chapters/*.ipynb")
    return {path.name for path in executed if '"output_type"' in path.read_text("utf-8")}


def test_a_copy_of_f00dc1e_runs_and_builds(tmp_path):
    copy = released_copy("f00dc1e", tmp_path)
    assert "claims: " in build(copy)["sitr"].read_text("utf-8")
    assert notebooks_that_ran(copy) == {path.name for path in copy.glob("chapters/*.ipynb")}


def test_an_indonesian_copy_of_3785332_runs_and_builds_with_its_owners_corrections(tmp_path):
    copy = released_copy("3785332", tmp_path, "--language", "id")
    shared = copy / "locale/id/shared.po"
    shared.write_text(
        shared.read_text("utf-8").replace("Hasil kami: %1", "Nilai kami: %1"), "utf-8"
    )

    pages = build(copy)
    assert notebooks_that_ran(copy) == {path.name for path in copy.glob("chapters/*.ipynb")}
    assert "Nilai kami: " in pages["sitr"].read_text("utf-8")
    english = english_words(copy)
    left = {name: words_on(path) & english for name, path in pages.items() if name not in BILINGUAL}
    assert {name: words for name, words in left.items() if words} == {}


def test_an_english_copy_of_3785332_builds(tmp_path):
    """The Indonesian copy runs this code letter for letter, so one notebook is run here."""
    copy = released_copy("3785332", tmp_path, "--no-solutions")
    pages = build(copy, HIVLIB_PAGE="primer_r0")
    assert notebooks_that_ran(copy) == {"primer_r0.ipynb"}
    assert "hivlib.Model" in pages["api"].read_text("utf-8")
    assert (copy / "_build/html/notebooks/primer_r0.ipynb").is_file()
