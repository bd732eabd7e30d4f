"""Running chapters: once as published, or again with changes."""

import re
import shutil

import nbformat
import papermill
from environment import ROOT

from hivlib_publish import runs
from hivlib_publish.cells import EVAL_ROLE

CHAPTERS = ROOT / "chapters"


def published(name):
    """The one strict run of a chapter, which every test shares. Drift raises an error."""
    return runs.published_run(ROOT, name)


def read_chapter(name):
    return nbformat.read(CHAPTERS / f"{name}.ipynb", 4)


def rerun(notebook, folder, until=None, **parameters):
    """Run a notebook in ``folder``, and stop after the first code cell that holds ``until``."""
    if until:
        holds = [cell.cell_type == "code" and until in cell.source for cell in notebook.cells]
        notebook.cells = notebook.cells[: holds.index(True) + 1]
    shutil.copy(CHAPTERS / "your_paper.toml", folder)
    return papermill.execute_notebook(notebook, None, parameters, cwd=folder, progress_bar=False)


def shown_html(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "".join(output.get("data", {}).get("text/html", "") for output in outputs)


def prose_and_captions(notebook):
    """The text of a run of ``runs.with_values_as_cells``, with each {eval} filled in."""
    values = (
        cell.outputs[0].data["text/plain"].strip("'\"")
        for cell in notebook.cells
        if runs.EXPRESSION in cell.metadata
    )
    prose = "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    captions = re.findall(r'<p class="hiv-caption.*?</p>', shown_html(notebook))
    return EVAL_ROLE.sub(lambda _: next(values), prose) + "".join(captions)
