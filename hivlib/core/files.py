"""Where the book's files are, and how a text file that a reader has saved is read."""

import codecs
from pathlib import Path


def installed_book() -> Path:
    """The book that came with this hivlib: inside the package, or the checkout around it."""
    package = Path(__file__).resolve().parents[1]
    return package / "book" if (package / "book").is_dir() else package.parent


def book_root() -> Path:
    """The copy of the book that we are working in, or else the installed one."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "_toc.yml").is_file() and (folder / "data" / "claims").is_dir():
            return folder
    return installed_book()


def read_text(path: Path) -> str:
    """A file in UTF-8 or marked UTF-16. A code page is refused, since it drops Greek letters."""
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
        fault = text.find("\0")
    except UnicodeDecodeError as error:
        text, fault = data.decode("latin-1"), error.start
    if fault >= 0:
        line = text.count("\n", 0, fault) + 1
        raise ValueError(
            f"line {line} of {path.name} is not UTF-8 text. Save the file again as UTF-8: in "
            "Notepad choose Save As and then Encoding, and in Excel choose CSV UTF-8."
        )
    return text.replace("\r\n", "\n")
