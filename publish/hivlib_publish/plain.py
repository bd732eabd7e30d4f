"""A chapter as the build ran it, in the ordinary Markdown that Colab and every viewer know."""

import html
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hivlib.view.language import Said, say
from hivlib.view.markdown import literal, to_markdown
from hivlib_publish.cells import EVAL_ROLE, Cell, set_up_cell, text_of

VALUES = "hivlib_values"  # where the build records each {eval}, in a notebook's metadata
_FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
_SOLUTION = "#### "
_NOTE = (
    "*The numbers in the text are from the book's run, and stay as they are when you change "
    "something. The tables, figures and verdicts follow your own run: choose Run all. Some code "
    "and the solutions are folded, and a click opens them.*"
)
_STILL = "*Run the notebook to move the sliders of this figure.*"


def plain_notebook(
    executed: dict[str, Any],
    folder: Path,
    exercises: Mapping[str, str],
    address: Callable[[str], str],
    source: str | None = None,
) -> dict[str, Any]:
    """``exercises`` numbers the labels, and ``address`` says where a link now leads.

    ``folder`` holds the files that the text includes, and ``source`` is a pip address of hivlib.
    """
    values = iter(executed["metadata"].get(VALUES, []))
    cells = []
    for cell in executed["cells"]:
        if cell["cell_type"] == "code":
            cells.append(_code(cell))
            continue
        text = _without_directives(text_of(cell), folder, exercises)
        text = re.sub(r"(?<=\]\()[\w#][\w.#-]*(?=\))", lambda link: address(link[0]), text)
        text = EVAL_ROLE.sub(lambda _: literal(next(values)), text)
        cells += _sections(cell["id"], text)
    cells[1:1] = [*_sections("note", say(_NOTE)), _code(set_up_cell(source))]
    solutions = [c["id"] for c in cells if "jp-MarkdownHeadingCollapsed" in c["metadata"]]
    metadata = {key: executed["metadata"][key] for key in ("kernelspec", "language_info")}
    metadata["colab"] = {"collapsed_sections": solutions, "toc_visible": True}
    return executed | {"cells": cells, "metadata": metadata}


def _without_directives(text: str, folder: Path, exercises: Mapping[str, str]) -> str:
    def rewritten(directive: re.Match[str]) -> str:
        name, argument, body = directive["name"], directive["argument"], directive["body"].strip()
        options = dict(re.findall(r"(?m)^:(\w+): *(.*)", directive["options"]))
        match name:
            case "exercise":
                title = say("Exercise {number}", number=Said(exercises[options["label"]]))
                return f"### {title}. {argument}\n\n{body}"
            case "solution-start":
                number = Said(exercises[argument])
                return _SOLUTION + say("Solution to Exercise {number}", number=number)
            case "solution-end":
                return ""
            case "literalinclude":
                included = (folder / argument).read_text("utf-8").strip()
                return f"```{options.get('language', '')}\n{included}\n```"
            case "warning" | "note":
                title = say("Note" if name == "note" else "Warning")
                return re.sub(r"(?m)^", "> ", f"**{title}.** {body}")
        raise ValueError(f"The plain notebooks have no form for the directive {{{name}}}.")

    head = r"^(?P<fence>`{3,})\{(?P<name>[\w-]+)\} *(?P<argument>[^\n]*)\n"
    rest = r"(?P<options>(?::\w+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence)$"
    return re.sub(head + rest, rewritten, text, flags=re.M | re.S)


def _sections(id: str, text: str) -> Iterator[Cell]:
    """A cell for each heading, since both viewers fold and list whole cells."""
    parts: list[str] = []
    for section in re.split(r"(?m)^(?=#{2,} )", text):
        # A solution's heading stands alone, so that folding it hides the text too.
        parts += section.split("\n", 1) if section.startswith(_SOLUTION) else [section]
    for index, part in enumerate(filter(str.strip, parts)):
        own = f"{id}-{index}"
        metadata: dict[str, Any] = {"id": own}
        if part.startswith(_SOLUTION):
            metadata["jp-MarkdownHeadingCollapsed"] = True
        yield {"cell_type": "markdown", "id": own, "metadata": metadata, "source": part.strip()}


def _code(cell: Cell) -> Cell:
    tags, code = set(cell["metadata"].get("tags", [])), text_of(cell)
    metadata: dict[str, Any] = {"id": cell["id"]}
    if "parameters" in tags:
        metadata["tags"] = ["parameters"]
    elif tags & _FOLDED:
        metadata |= {"jupyter": {"source_hidden": True}, "cellView": "form"}
        code = f"# @title\n{code}"  # Colab folds only a cell that is a form
    outputs = [plain for output in cell["outputs"] for plain in _outputs(output)]
    return cell | {"metadata": metadata, "source": code, "outputs": outputs}


def _outputs(output: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Markdown in the place of HTML, and a still in the place of a live figure."""
    data = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
    markup = data.get("text/html", "")
    if still := re.search(
        r'class="hx-still" alt="(.*?)" src="data:image/png;base64,(.*?)"', markup
    ):
        about = {"alt": html.unescape(still[1]), "width": 640}
        yield _shown({"image/png": still[2]}, {"image/png": about})
        caption = re.findall(r"(?s)<figcaption.*?</figcaption>", markup)[0]
        yield _shown({"text/markdown": f"{to_markdown(caption)} {say(_STILL)}".strip()}, {})
    elif "text/markdown" in data:
        yield _shown({"text/markdown": data["text/markdown"]}, output["metadata"])
    else:
        yield output


def _shown(data: dict[str, str], metadata: dict[str, Any]) -> dict[str, Any]:
    return {"output_type": "display_data", "data": data, "metadata": metadata}
