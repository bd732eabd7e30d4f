"""The book's own tables of published figures."""

import io

import pandas as pd

from hivlib.core.files import book_root, read_text
from hivlib.core.files import installed_book as installed_book  # released notebooks import it here
from hivlib.core.values import refuse_unknown


def load_data(name: str) -> pd.DataFrame:
    """The table ``data/<name>.csv``. Rows with something in ``via`` are second-hand."""
    files = {path.stem: path for path in sorted((book_root() / "data").glob("*.csv"))}
    refuse_unknown([name], files, "table")
    text = io.StringIO(read_text(files[name]))
    return pd.read_csv(text, dtype={"via": str, "note": str}).fillna({"via": "", "note": ""})


def load_series(name: str, indicator: str, area: str = "Indonesia") -> pd.DataFrame:
    """One indicator for one area from ``data/<name>.csv``, indexed by year."""
    table = load_data(name)
    refuse_unknown([indicator], table["indicator"].unique(), "indicator")
    table = table[table["indicator"] == indicator]
    refuse_unknown([area], table["area"].unique(), "area")
    return table[table["area"] == area].set_index("year").drop(columns=["area", "indicator"])
