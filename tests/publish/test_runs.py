"""The kept runs: used again only while nothing that they depend on has changed."""

import nbformat
import papermill
import pytest

from hivlib_publish import runs


@pytest.fixture
def book(tmp_path):
    (tmp_path / "chapters").mkdir()
    (tmp_path / "data").mkdir()
    (tmp_path / "data/cases.csv").write_text("value\n1\n")
    return tmp_path


def write_chapter(book, code):
    cells = [nbformat.v4.new_code_cell(code), nbformat.v4.new_markdown_cell("It is {eval}`x + 1`.")]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, book / "chapters/page.ipynb")


def test_a_run_is_strict_has_the_values_of_the_prose_and_lapses_with_an_edit(book):
    write_chapter(book, "import os; x = 40 + int(os.environ['HIVLIB_STRICT'])")
    assert runs.stored_run(book, "page") is None
    runs.published_run(book, "page")
    assert runs.stored_run(book, "page").notebook.cells[-1].outputs[0].data["text/plain"] == "42"

    for path in (book / "data/cases.csv", book / "chapters/page.ipynb"):
        before = path.read_bytes()
        path.write_bytes(before + b"\n")
        assert runs.stored_run(book, "page") is None
        path.write_bytes(before)
        assert runs.stored_run(book, "page")


def test_an_edit_of_the_library_changes_the_fingerprint(book, tmp_path, monkeypatch):
    module = tmp_path / "library/__init__.py"
    module.parent.mkdir()
    monkeypatch.setattr("hivlib.__file__", str(module))
    module.write_text("rate = 1")
    before = runs._fingerprint(book, "page")
    module.write_text("rate = 2")
    assert runs._fingerprint(book, "page") != before


def test_a_run_that_fails_in_its_prose_is_not_kept(book):
    write_chapter(book, "y = 1")
    with pytest.raises(papermill.PapermillExecutionError, match="'x' is not defined"):
        runs.published_run(book, "page")
    assert runs.stored_run(book, "page") is None
