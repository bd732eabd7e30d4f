"""python -m hivlib_publish.pdf SITE"""

import argparse
import sys
from pathlib import Path

from hivlib_publish.pdf import FULL, STUDENTS, write_pdfs
from hivlib_publish.pdf.press import PrintError


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m hivlib_publish.pdf",
        description=f"Write {FULL} and {STUDENTS} into a built site.",
    )
    parser.add_argument("site", type=Path, help="the built book, such as _build/html")
    try:
        write_pdfs(parser.parse_args().site)
    except (FileNotFoundError, PrintError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
