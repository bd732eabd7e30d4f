"""Workbooks in the xls and ods formats. The figures are made up."""

import zipfile
from pathlib import Path

import pytest

from hivlib import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
XLS = Path(__file__).with_name("made_up.xls")  # a title, a margin, and a hidden second sheet
NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
PADDING = (
    '<table:table-row table:number-rows-repeated="1048000">'
    '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
)


def row(*cells):
    written = [
        f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
        if isinstance(cell, str)
        else f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
        for cell in cells
    ]
    return f"<table:table-row>{''.join(written)}</table:table-row>"


def ods(folder, *rows):
    with zipfile.ZipFile(folder / "table.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {NAMESPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "table.ods"


def test_xls():
    table = read_table(XLS).dropna(subset="value")
    expected = [["Aceh", 2022, 10], ["Aceh", 2023, 2.777], ["Bali", 2023, 40]]
    assert table[["area", "year", "value"]].to_numpy().tolist() == expected
    assert list(read_table(XLS, sheet="Lama").year) == [2020]


@pytest.mark.parametrize("length", [8, 600, 1500, 5000])
def test_a_cut_off_xls_is_refused(tmp_path, length):
    (tmp_path / "cut.xls").write_bytes(XLS.read_bytes()[:length])
    with pytest.raises(ValueError, match="not a sound"):
        read_table(tmp_path / "cut.xls")


def test_ods_with_the_empty_rows_that_spreadsheets_append(tmp_path):
    table = read_table(ods(tmp_path, row("Provinsi", 2022), row("Aceh", 2.777), PADDING))
    assert table[["area", "year", "value"]].to_numpy().tolist() == [["Aceh", 2022, 2.777]]


def test_a_message_names_the_cell_as_the_spreadsheet_does(tmp_path):
    empty = "<table:table-cell/>"
    lines = [row(), row("Provinsi", 2022), row("Aceh", 1), row("Bali", "l2")]
    with pytest.raises(ValueError, match="Row 4, column C"):
        read_table(ods(tmp_path, *(line.replace("row>", f"row>{empty}", 1) for line in lines)))


def test_a_small_ods_that_unfolds_to_too_many_cells_is_refused(tmp_path):
    with pytest.raises(ValueError, match="3,000,000 cells"):
        read_table(ods(tmp_path, row("Provinsi", 2022), PADDING, row("Aceh", 1, 2, 3)))


def test_fractions_that_may_be_shown_as_percentages_are_reported(tmp_path):
    with pytest.warns(UserWarning, match="5% is read as 0.05"):
        assert read_table(ods(tmp_path, row("Provinsi", 2022), row("Aceh", 0.05))).value[0] == 0.05


def test_the_cells_of_every_ods_sheet_count_towards_the_limit(tmp_path):
    two_million_cells = row("Provinsi", 2022) + PADDING + row("Aceh", 1)
    next_sheet = '</table:table><table:table table:name="More">'
    with pytest.raises(ValueError, match="3,000,000 cells"):
        read_table(ods(tmp_path, two_million_cells, next_sheet, two_million_cells))
