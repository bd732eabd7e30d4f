"""What an author is told when a build of the book fails."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from environment import ROOT

pytestmark = pytest.mark.rerun


def test_a_build_on_several_cores_shows_the_cell_that_failed_and_its_error(tmp_path):
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))["sphinx"]["config"]
    sphinx = {
        "extra_extensions": ["hivlib_publish.extensions.execution"],
        "config": {name: value for name, value in config.items() if name.startswith("nb_exec")},
    }
    (tmp_path / "_config.yml").write_text(yaml.safe_dump({"sphinx": sphinx}))
    pages = [f"page{number}" for number in range(6)]  # Sphinx reads fewer in one process
    for name in pages:
        (tmp_path / f"{name}.md").write_text(f"# {name}")
    contents = {"format": "jb-book", "root": "broken", "chapters": [{"file": p} for p in pages]}
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump(contents))
    cells = [nbformat.v4.new_markdown_cell("# Broken"), nbformat.v4.new_code_cell("rate = 1 / 0")]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, tmp_path / "broken.ipynb")

    command = [Path(sys.executable).with_name("jupyter-book"), "build", tmp_path]
    build = subprocess.run(command, capture_output=True, text=True, check=False)
    assert build.returncode != 0
    for expected in ("broken.ipynb", "rate = 1 / 0", "division by zero"):
        assert expected in build.stderr
