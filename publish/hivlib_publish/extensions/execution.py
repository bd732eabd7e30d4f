"""Sphinx hooks that choose which notebooks run: all of them on every core, or only one."""

import json
import os
from typing import Any

import sphinx.builders
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ConfigError, SphinxParallelError

from hivlib.core.values import nearest
from hivlib_publish.cells import EVAL_ROLE

MOST_KERNELS = 4  # each takes some hundreds of megabytes
# These keep nothing while pages are read: they number sections, copy files, and serve LaTeX.
SAFE_BUT_UNDECLARED = {
    "sphinx_multitoc_numbering",
    "sphinx-mathjax-offline",
    "sphinx_jupyterbook_latex",
}
NOT_RUN = "\n\n**This page has not been run. `make book` fills in its results.**\n"


def chosen_page() -> str | None:
    name = os.environ.get("HIVLIB_PAGE")
    return f"chapters/{name}" if name else None


def choose_pages(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    if page := chosen_page():
        if page not in env.found_docs:
            names = [name.removeprefix("chapters/") for name in sorted(env.found_docs)]
            name = page.removeprefix("chapters/")
            raise ConfigError(f"There is no page called {name!r}. {nearest(name, names)}")
        new = env.found_docs - env.all_docs.keys()
        contents = {app.config.root_doc} if new else set()  # the root lists every page
        # Changed text is quick to read, and a stale bibliography would stop the build.
        text = {name for name in pages if not str(env.doc2path(name)).endswith(".ipynb")}
        pages[:] = sorted({page, *new, *contents, *text})
        return
    # The longest first, one to a process, so that no core is left with a long one at the end.
    pages.sort(key=lambda name: -os.path.getsize(env.doc2path(name)))
    sphinx.builders.make_chunks = lambda names, _processes: [[name] for name in names]  # type: ignore[assignment,misc]
    for name in SAFE_BUT_UNDECLARED & app.extensions.keys():
        app.extensions[name].parallel_read_safe = True
    app.parallel = min(os.cpu_count() or 1, MOST_KERNELS)


def write_in_one_process(app: Sphinx, _env: BuildEnvironment) -> None:
    app.parallel = 1


def show_the_failed_cell(_app: Sphinx, error: Exception | None) -> None:
    """Of an error in another process, Sphinx prints one line: the name of the notebook."""
    if isinstance(error, SphinxParallelError):
        cause = error.traceback.rpartition("The above exception was the direct cause")[0]
        error.message += f"\n\n{cause or error.traceback}"


def leave_others_unrun(app: Sphinx, page: str, source: list[str]) -> None:
    """Beside the chosen page, a notebook that was never built gives only its text and labels."""
    if chosen_page() in (None, page) or not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    notebook["cells"] = [cell for cell in notebook["cells"] if cell["cell_type"] == "markdown"]
    for cell in notebook["cells"]:
        cell["source"] = EVAL_ROLE.sub("…", "".join(cell["source"]))
    notebook["cells"][0]["source"] += NOT_RUN
    notebook["metadata"]["mystnb"] = {"execution_mode": "off"}
    source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("env-before-read-docs", choose_pages)
    app.connect("source-read", leave_others_unrun)
    app.connect("env-updated", write_in_one_process)
    app.connect("build-finished", show_the_failed_cell)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
