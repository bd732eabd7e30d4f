"""Where a page's outputs come from: a kernel, or the run that ``make test`` has kept."""

import json
import os
import shutil
from collections import defaultdict, deque
from functools import partial
from pathlib import Path
from typing import Any

import myst_nb.sphinx_
from myst_nb.core.execute import NotebookClientBase, create_client
from myst_nb.core.execute.inline import NotebookClientInline
from nbformat import NotebookNode
from sphinx.application import Sphinx

from hivlib.view.language import current_language, untranslated
from hivlib_publish.addresses import is_whole_site
from hivlib_publish.runs import EXPRESSION, KERNEL_VARIABLES, Run, stored_run
from hivlib_publish.translation.missing import note_untranslated

_LIST_UNTRANSLATED = """\
import json as _json
import hivlib.view.language as _language
print(_json.dumps(_language.untranslated()))"""


class KeptRun(NotebookClientBase):
    """Gives myst-nb the outputs of a kept run, as its own kernel would have given them."""

    def __init__(self, run: Run, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._run = run
        self._values: dict[str, deque[list[NotebookNode]]] = defaultdict(deque)

    def start_client(self) -> None:
        executed = []
        for cell in self._run.notebook.cells:
            if EXPRESSION in cell.metadata:
                self._values[cell.metadata[EXPRESSION]].append(cell.outputs)
            elif cell.cell_type == "code":
                executed.append(cell)
        code = [cell for cell in self.notebook.cells if cell.cell_type == "code"]
        for count, (cell, ran) in enumerate(zip(code, executed, strict=True), start=1):
            cell.outputs, cell.execution_count = ran.outputs, count
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = count
        self.notebook.metadata.language_info = self._run.notebook.metadata.language_info

    def eval_variable(self, name: str) -> list[NotebookNode]:
        return self._values[name].popleft()

    def finalise_client(self) -> None:
        if "widgets" in self._run.notebook.metadata:
            self.notebook.metadata.widgets = self._run.notebook.metadata.widgets

    def close_client(self, *_error: object) -> None:
        downloads = self._run.folder / "downloads"
        if self.path and downloads.is_dir():
            shutil.copytree(downloads, self.path.parent / "downloads", dirs_exist_ok=True)
        self.logger.info("Used the run that the tests kept")
        self.exec_metadata = {
            "mtime": self._run.folder.stat().st_mtime,
            "runtime": self._run.notebook.metadata.papermill.duration,
            "method": "papermill",
            "succeeded": True,
            "error": None,
            "traceback": None,
        }


class TranslatedRun(NotebookClientInline):
    """Asks the kernel, before it stops, what it had to show in English."""

    def finalise_client(self) -> None:
        super().finalise_client()
        printed = "".join(output.text for output in self.eval_variable(_LIST_UNTRANSLATED))
        note_untranslated(self.path and self.path.stem, json.loads(printed))


def choose_client(
    book: Path, notebook: NotebookNode, source: str, config: Any, logger: Any, *rest: Any
) -> NotebookClientBase:
    """Takes the place of myst-nb's ``create_client``, which has no hook."""
    path = Path(source)
    if config.execution_mode == "inline":
        if current_language() != "en":
            return TranslatedRun(notebook, path, config, logger)
        if is_whole_site() and (run := stored_run(book, path.stem)):
            return KeptRun(run, notebook, path, config, logger)
    return create_client(notebook, source, config, logger, *rest)


def note_own_words(_app: Sphinx, _error: Exception | None) -> None:
    """The extensions show words too, outside any kernel."""
    note_untranslated(None, untranslated())


def setup(app: Sphinx) -> dict[str, bool]:
    for name, value in KERNEL_VARIABLES.items():  # the kernels inherit them
        os.environ.setdefault(name, value)
    myst_nb.sphinx_.create_client = partial(choose_client, Path(app.srcdir))  # type: ignore[assignment]
    app.connect("build-finished", note_own_words)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
