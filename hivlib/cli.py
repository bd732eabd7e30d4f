"""The ``hivlib`` command."""

import argparse
import io
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from hivlib.claims import claims_files, tally
from hivlib.core.files import book_root
from hivlib.core.values import refuse_unknown
from hivlib.view.language import LANGUAGES
from hivlib_publish.copies import copy_book


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 1 if a chapter no longer reproduces, and 2 on bad input."""
    parser = argparse.ArgumentParser("hivlib", description="The book HIV in Indonesia.")
    commands = parser.add_subparsers(dest="command", required=True)
    rerun = commands.add_parser("reproduce", help="rerun the papers' chapters and check each claim")
    rerun.add_argument("papers", nargs="*", metavar="PAPER", help="such as sitr; all by default")
    copy = commands.add_parser("copy", help="write a copy of the book; never replaces a file")
    copy.add_argument("folder", type=Path, metavar="DIR")
    copy.add_argument("--no-solutions", action="store_true", help="the students' edition")
    copy.add_argument("--language", choices=LANGUAGES, default="en", help="id for Indonesian")
    copy.add_argument("--source", help="a pip address of hivlib, for Binder and Colab to install")
    options = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows cannot hold every letter
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if options.command == "reproduce":
            return _reproduce(options.papers)
        solutions = not options.no_solutions
        for path in copy_book(options.folder, solutions, options.source, options.language):
            print(f"Kept your {path}, which differs from this edition's.")
        print(f'The book is in {options.folder}. Build it: jupyter-book build "{options.folder}"')
        return 0
    except (ValueError, OSError) as error:
        print(f"hivlib: {error}", file=sys.stderr)
        return 2


def _reproduce(papers: list[str]) -> int:
    try:
        import papermill
    except ImportError:
        raise ValueError("reproduce needs papermill. Install hivlib with [book].") from None

    book, known = book_root(), claims_files()
    refuse_unknown(papers, known, "paper")
    print(f"Checking the book in {book}", flush=True)
    total: Counter[str] = Counter()
    failed = []
    # Chapters write files as they run, so they run beside a copy of the data.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        shutil.copytree(book / "data", Path(scratch, "data"))
        shutil.copy(book / "_toc.yml", scratch)
        for name in dict.fromkeys(papers or known):
            source = book / "chapters" / f"{name}.ipynb"
            try:
                ran = papermill.execute_notebook(
                    source, None, {"strict": True}, cwd=scratch, progress_bar={"desc": name}
                )
            except papermill.PapermillExecutionError as error:
                failed.append(name)
                print(f"{name}: FAILED. {error.ename}: {error.evalue}", flush=True)
                continue
            outputs = [output for cell in ran.cells for output in cell.get("outputs", [])]
            reports = [
                o.metadata["verdicts"] for o in outputs if "verdicts" in o.get("metadata", {})
            ]
            if not reports:
                failed.append(name)
                print(f"{name}: FAILED. The chapter never calls claims.report().", flush=True)
                continue
            total.update(reports[-1])
            print(f"{name}: {tally(Counter(reports[-1]).elements())}", flush=True)
    if failed:
        print(f"No longer reproduced: {', '.join(failed)}.")
        return 1
    print(f"All {total.total()} claims have their recorded verdicts: {tally(total.elements())}.")
    return 0
