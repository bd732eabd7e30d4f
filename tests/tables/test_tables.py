"""Tables in the shapes that publishers use. The figures are made up for the tests."""

import csv
import math
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from environment import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from hivlib.tables import PROVINCES, files, find_area, read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = ROOT / "data"


@pytest.fixture
def read(tmp_path):
    """Read text as a file, with | standing for the end of a line."""

    def read_text(text, name="table.csv", saved_as="utf-8", **options):
        (tmp_path / name).write_bytes(text.replace("|", "\r\n").encode(saved_as))
        return read_table(tmp_path / name, **options)

    return read_text


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        page = book.create_sheet(name)
        for line in lines:
            page.append(line)
    book.save(path)
    return path


def rows(table, columns="area year value"):
    return [tuple(None if pd.isna(x) else x for x in row) for row in table[columns.split()].values]


SAME_TABLE = {
    "wide": "Provinsi,2022,2023|Aceh,10,20|Bali,30,40",
    "long": "TAHUN,nama_provinsi,kasus|2022,ACEH,10|2023,ACEH,20|2022,BALI,30|2023,BALI,40",
    "years down": "Tahun,Aceh,Bali|2022,10,30|2023,20,40",
    "no corner heading": ",2022,2023|Aceh,10,20|Bali,30,40",
    "unknown heading": "Nama Tempat,2022,2023|Aceh,10,20|Bali,30,40",
    "merged areas": "Provinsi,Tahun,Kasus|Aceh,2022,10|,2023,20|Bali,2022,30|,2023,40",
    "year over years": "No,Provinsi,Tahun,|,,2022,2023|1,Aceh,10,20|2,Bali,30,40",
    "title and notes": "Tabel, 2021|,|Provinsi,2022,2023|Aceh,10,20||Bali,30,40|Sumber: BPS, 2024",
    "margins": "|,Kasus HIV,,|,Provinsi,2022*,2023¹|, Aceh ,10*,20|,Bali¹,30,40,,",
    "column numbers": "Provinsi,,2022,2023|-1,,-2,-3|1.,Aceh,10,20|2.,Bali,30,40",
    "line inside the header": "Provinsi,Kasus,|Sementara,,|,2022,2023|Aceh,10,20|Bali,30,40",
    "column numbers with a gap": "Provinsi,2022,2023|(1),(4),(5)|Aceh,10,20|Bali,30,40",
    "page break": "Provinsi,2022,2023|Aceh,10,20|Provinsi,2022,2023|Bali,30,40",
    "two languages": "Provinsi,Kasus,|Province,2022,2023|11. Aceh,10,20|51. Bali,30,40",
    "semicolons": "sep=;|Provinsi;2022;2023|Aceh;10,0;20,0|Bali;30,0;40,0",
    "tabs": "Provinsi\tKasus 2022\tKasus 2023|Aceh\t10\t20|Bali\t30\t40",
    "pandas index": ",area,year,value|0,Aceh,2022.0,10|1,Aceh,2023.0,20|2,Bali,2022.0,30"
    "|3,Bali,2023.0,40",
    "flagged years": "Provinsi,2022r,2023 (x)|Aceh,10,20|Bali,30,40",
    "area codes": "Provinsi,Wilayah,2022,2023|11,Aceh,10,20|51,Bali,30,40",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_layout_does_not_change_the_result(read, text):
    expected = [("Aceh", 2022, 10), ("Aceh", 2023, 20), ("Bali", 2022, 30), ("Bali", 2023, 40)]
    assert sorted(rows(read(text))) == expected


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, saved_as):
    table = read("Provinsi;Mar’24;Sep’24|Aceh;1\xa0200;–", saved_as=saved_as)
    assert rows(table, "year period value") == [(2024, "Mar", 1200), (2024, "Sep", None)]


def test_a_guessed_code_page_is_reported_and_can_be_set(read):
    with pytest.warns(UserWarning, match="Côte.*encoding="):
        assert read("Country,2020|Côte,5", saved_as="cp1252").area[0] == "Côte"
    assert read("Country,2020|Côte,5", saved_as="cp850", encoding="cp850").area[0] == "Côte"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1.228,01", (1228.01, None, None)),
        ("1,228.01", (1228.01, None, None)),
        ("1.228.010", (1228010, None, None)),
        ("0,125", (0.125, None, None)),
        ("−1.5e3", (-1500, None, None)),
        ("5,9%", (5.9, None, None)),
        ("0", (0, None, None)),
        ("<200", (None, None, 200)),
        (">95", (None, 95, None)),
        ("540 000 [510 000 - 570 000]", (540000, 510000, 570000)),
        ("<500 [<200 - <1000]", (None, None, 1000)),
        ("0.4 (0.3–0.5)", (0.4, 0.3, 0.5)),
        ("1.5 million [900 000–2.0 million]", (1.5e6, 9e5, 2e6)),
        ("4.5 m [3.9m - 5.2 m]", (4.5e6, 3.9e6, 5.2e6)),
        ("1000 000 [940 000 - 1 100 000]", (1e6, 9.4e5, 1.1e6)),
        ("&lt;200 [&lt;100&ndash;&lt;500]", (None, None, 500)),
        ("12&#160;000", (12000, None, None)),
        *[(f"1.93{mark}", (1.93, None, None)) for mark in [" (x)", "r", " e", "[a]", " 1)", "ᵃ"]],
        *[(mark, (None, None, None)) for mark in ["", "-", "..", "...", "…", "na", "N/A"]],
    ],
)
def test_cells(read, cell, expected):
    assert rows(read(f"Provinsi;2022|Aceh;{cell}|Bali;1"), "value lower upper")[0] == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Provinsi;2022|Aceh;2.777|Bali;1,5", {}, 2777),
        ("Provinsi;2022|Aceh;2.777|Bali;1.5", {}, 2.777),
        ("Provinsi;2022|Aceh;2.777|Bali;3.250|Riau;269", {}, 2777),
        ("Provinsi;Kasus 2022|Aceh;2.777", {}, 2777),
        ("Provinsi;Cases 2022|Aceh;2,777", {}, 2777),
        ("Provinsi;2022|Aceh;2.777", {"decimal": ","}, 2777),
        ("Provinsi;2022|Aceh;2.777", {"decimal": "."}, 2.777),
        ("Provinsi;Kasus 2022;Persen 2022|Aceh;2.777;5.88", {"decimal": ","}, 2777),
        ("area,year,indicator,value,lower,upper|Aceh,2022,cases,2.777,,", {}, 2.777),
    ],
)
def test_the_decimal_mark_is_decided_from_evidence(read, text, options, expected):
    assert read(text, **options).value[0] == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Provinsi,2022|Aceh,269|Bali,2.777", {}, r"Row 3, column B \('2022'\): '2.777'.*decimal="),
        ("Provinsi,Kasus per 1000 2022|Aceh,2.777", {}, "decimal="),
        ("Provinsi,Kasus (ribu) 2022|Aceh,2.777", {}, "decimal="),
        ("Provinsi,Kasus 2022,Persen 2022|Aceh,2.777,5.88", {}, "decimal="),
        ("Provinsi;2022|Aceh;2.777|Bali;1,5", {"decimal": "."}, "Row 3.*contradicts"),
        ("Provinsi,2022|Aceh,1|Bali,l2", {}, "Row 3, column B.*'l2' is not a number"),
        ("Provinsi,2022|Aceh,1|Bali,12 34", {}, "'12 34' is not a number"),
        ("Provinsi,2022|Aceh,1|Bali,4.5 M", {}, "'4.5 M' is not a number"),
        ("Provinsi,2022|Aceh,1|Bali,12k", {}, "'12k' is not a number"),
        ("Provinsi,2022|Aceh,1|Bali,2021 345", {}, "'2021 345' is not a number"),
        ("Provinsi,2022|Aceh,1|Bali,2", {"province": "Bali"}, "lists the province Aceh"),
        ("Kabupaten,2022|Badung,1", {"province": "Balu"}, "Did you mean 'Bali'"),
        ("Provinsi,2022|Aceh,1,5|Bali,2", {}, "Row 2, column C.*no heading"),
        ("Provinsi,Kasus|Aceh,1", {}, r"column B \('Kasus'\).*year="),
        ("Kasus 2020-2022|Provinsi,Kasus|Aceh,1", {}, "year="),
        ("Last updated,2024-02-21||Provinsi,Kasus|Aceh,1", {}, "year="),
        ("Provinsi,Tahun,Kasus|Aceh,2020/21,1", {}, "Row 2, column B.*not one year"),
        ("Tahun,Kasus|2022,1", {}, "area="),
        ("Provinsi,2022|Aceh,1|Provinsi,2023|Aceh,2", {}, "Row 3 starts another table"),
        ('Provinsi,2022|"Aceh,1|Bali,2', {}, "Row 2.*quotes"),
        ("No,Provinsi,2022,Ket|1,Aceh,5,a|2,Bali,6,b|Total,11,,c", {}, "Row 4.*not an area"),
        ("Provinsi,2022|Aceh,1|Tahun 2023|Aceh,2", {}, "Row 3.*year column"),
        ("", {}, "No table"),
        ("Provinsi,2022", {}, "No rows"),
        ("Aceh,1,2|Bali,3,4", {}, "header row"),
        ("%PDF-1.7", {}, "not a CSV"),
        ("PK\x03\x04", {}, "not a sound xlsx"),
        ("Provinsi,2022|Aceh,1", {"encoding": "none"}, "encoding="),
        ("Provinsi,2022|Aceh,1", {"decimal": ";"}, "decimal must be"),
        ("Provinsi,2022|Aceh,1", {"year": 22}, "year must be"),
    ],
)
def test_refusals_name_the_cause(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_a_count_that_is_not_whole_is_reported(read):
    with pytest.warns(UserWarning, match="Row 2.*not a whole count"):
        assert read("Provinsi,Kasus 2022|Aceh,2.777|Bali,3.25").value[0] == 2.777


def test_counts_that_look_like_years_are_data(read):
    table = read("Kabupaten/Kota,2022,2023|KABUPATEN BOGOR,1998,2011|Yogyakarta,5,6")
    assert rows(table)[::2] == [("KABUPATEN BOGOR", 2022, 1998), ("Yogyakarta", 2022, 5)]


def test_a_scale_belongs_to_its_own_columns(read):
    table = read("Provinsi,Penduduk (Ribu),Luas,Kasus per 100 ribu|Papua,4418.6,14,2.5", year=2022)
    expected = [("Penduduk", 4418600), ("Luas", 14), ("Kasus per 100 ribu", 2.5)]
    assert rows(table, "indicator value") == expected


def test_a_scale_in_the_title_spares_rates(read):
    table = read("Penduduk (ribu jiwa), 2022|Provinsi,Jumlah,Laju (%)|Aceh,5.5,1.4")
    assert rows(table) == [("Aceh", 2022, 5500), ("Aceh", 2022, 1.4)]


def test_a_scale_in_a_unit_column_belongs_to_its_row(read):
    table = read("provinsi,tahun,jumlah,satuan|Aceh,2022,5.5,RIBU ORANG|Bali,2022,7,ORANG")
    assert rows(table, "value unit") == [(5500, "ORANG"), (7, "ORANG")]


def test_merged_headers_and_a_merged_total(read):
    table = read(
        "Provinsi;;Miskin (ribu);;;|;;Kota;;Total;|;;Mar’24;Sep’24;Mar’24;Sep’24"
        "|(1);;(2);(3);(4);(5)|1.;Aceh;1,5;2;3;1.228,01|Indonesia;;5;6;7;8"
    )
    assert list(table.columns[6:]) == ["group", "period"]
    assert rows(table, "area indicator group period value")[3:5] == [
        ("Aceh", "Miskin", "Total", "Sep", 1228010),
        ("Indonesia", "Miskin", "Kota", "Mar", 5000),
    ]


def test_a_provincial_bps_table(read):
    table = read("Wilayah Jawa Barat,Penduduk (Ribu),,Kasus|,2021,2022,2022-03-01|Bogor,5,6,7")
    assert rows(table, "area year indicator period value")[1:] == [
        ("Bogor", 2022, "Penduduk", None, 6000),
        ("Bogor", 2022, "Kasus", "2022-03-01", 7),
    ]


def test_years_merged_above_the_named_row(read):
    table = read(",2022,,2023,|Provinsi,L,P,L,P|Aceh,5,6,7,8")
    expected = [(2022, "L", 5), (2022, "P", 6), (2023, "L", 7), (2023, "P", 8)]
    assert rows(table, "year indicator value") == expected


def test_a_shifted_total_row_is_put_back(read):
    table = read("No,Provinsi,Kasus,Unnamed: 0|,,2022,2023|1,Papua,3.206,-|Indonesia,9.955,7.299,")
    assert list(table.area) == ["Papua", "Papua", "Indonesia", "Indonesia"]
    assert rows(table, "value") == [(3206,), (None,), (9955,), (7299,)]


def test_districts_ages_and_sexes_are_kept(read):
    table = read(
        "id,kode_provinsi,nama_provinsi,nama_kabupaten_kota,kelompok_umur,jenis_kelamin,kasus,tahun"
        "|1,32,JAWA BARAT,KOTA BOGOR,≥50,PEREMPUAN,4,2019"
    )
    expected = [("Jawa Barat", "KOTA BOGOR", "≥50", "PEREMPUAN", 4)]
    assert rows(table, "area district age sex value") == expected


def test_world_bank_databank(read):
    table = read(
        "Series Name,Series Code,Country Name,Country Code,2019 [YR2019],2020 [YR2020]"
        '|"Population, total",SP.POP,Aruba,ABW,,|"Population, total",SP.POP,Indonesia,IDN,..,271'
        "|,,,,,|Data from database: World Development Indicators,,,,,|Last Updated: 01/02/2024"
    )
    assert rows(table)[1:] == [
        ("Aruba", 2020, None),
        ("Indonesia", 2019, None),
        ("Indonesia", 2020, 271),
    ]
    assert set(table.indicator) == {"Population, total"}


def test_unaids_bounds_in_columns(read):
    table = read(
        "Country,1990,1990_lower, 1990_upper, 1990_Footnote, 2020,2020_lower, 2020_upper"
        "|Indonesia,<200 ,<100 , <500,Rough,540 000 ,510 000 , 570 000",
        indicator="plhiv",
    )
    assert rows(table, "indicator value lower upper note") == [
        ("plhiv", None, None, 500, "Rough"),
        ("plhiv", 540000, 510000, 570000, None),
    ]


def test_unaids_bounds_in_rows(read):
    lines = [
        f"PLHIV,Number,All ages {kind}estimate,Indonesia,IDN,2020,UNAIDS,{value},{value}"
        for kind, value in [("lower ", 51), ("", 54), ("upper ", 57)]
    ]
    header = "Indicator,Unit,Subgroup,Area,Area ID,Time Period,Source,Data value,Formatted"
    table = read("|".join([header, *lines]))
    assert rows(table, "indicator year value lower upper") == [("PLHIV", 2020, 54, 51, 57)]


def test_the_unaids_workbook(tmp_path):
    lines = [
        ["HIV estimates with uncertainty bounds"],
        [],
        [None, None, None, "Prevalence (%)", None, None, "People living with HIV"],
        [None, None, None, *["Estimate", "Low", "High"] * 2],
        [2020, "03M49WLD", "Global", 0.5, 0.4, 0.6, "30.1 m", "28.0m", "33.3 m"],
        [2020, None, "Some region", "<0.1", "<0.1", 0.2, "...", "...", "..."],
        [2020, "IDN", "Indonesia", 0.3, 0.2, 0.4, "500 000", "450 000", "1.1 m"],
    ]
    table = read_table(workbook(tmp_path / "t.xlsx", ByYear=lines))
    assert rows(table, "area code value lower upper")[1::2] == [
        ("Global", "03M49WLD", 30.1e6, 28e6, 33.3e6),
        ("Some region", None, None, None, None),
        ("Indonesia", "IDN", 5e5, 4.5e5, 1.1e6),
    ]


def test_a_footnote_that_could_be_a_scale_is_reported(read):
    with pytest.warns(UserWarning, match="write billion"):
        assert read("Country,2020|World,7.8 b").value[0] == 7.8


def test_districts_are_put_in_their_province(read):
    table = read("Kabupaten/Kota,2022|Badung,5|Indonesia,90", province="bali")
    assert rows(table, "area district value") == [("Bali", "Badung", 5), ("Indonesia", None, 90)]


def test_arguments_supply_what_the_table_lacks(read):
    assert rows(read("Tahun,Kasus|2022,5", area="jabar")) == [("Jawa Barat", 2022, 5)]
    assert rows(read("Puskesmas,Kasus|Waena,5", area="Puskesmas", year=2021)) == [
        ("Waena", 2021, 5)
    ]


def test_a_year_from_the_file_name_comes_with_a_warning(read):
    with pytest.warns(UserWarning, match="2022 is taken from the file's name.*year="):
        assert read("Provinsi,Kasus|Aceh,5", name="kasus_2022.csv").year[0] == 2022
    with pytest.raises(ValueError, match="year="):
        read("Provinsi,Kasus|Aceh,5", name="export_2024-02-21.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Provinsi,2022,Perubahan|Aceh,5,1", "no year for column C"),
        ("Provinsi,Tahun,Kasus|Aceh,2022,5|Aceh,Total,5", "Row 3 names no year"),
        ("Provinsi,2022|Aceh,5|,5", "Row 3 .* left out"),
        ("Provinsi,2022|Perempuan,|Aceh,5", "Row 2 .* left out"),
    ],
)
def test_what_is_left_out_is_reported(read, text, message):
    with pytest.warns(UserWarning, match=message):
        assert rows(read(text)) == [("Aceh", 2022, 5)]


def test_repeated_rows_are_reported(read):
    with pytest.warns(UserWarning, match="more than once for Aceh in 2022"):
        assert len(read("Provinsi,2022|Aceh,5|ACEH,6")) == 2


def test_a_workbook_with_four_header_rows(tmp_path):
    lines = [["38 Provinsi"], [None, "TPT (Persen)"], [None, "2026"], [None, "Februari", "Agustus"]]
    table = read_table(workbook(tmp_path / "t.xlsx", Data=[*lines, ["ACEH", "5.88", "-"]]))
    expected = [("Aceh", 2026, "Februari", 5.88), ("Aceh", 2026, "Agustus", None)]
    assert rows(table, "area year period value") == expected


def test_sheets_are_chosen_by_the_reader_and_can_give_the_year(tmp_path):
    sheets = {year: [["Provinsi", "Laju"], ["Aceh", 2.777]] for year in ["2022", "2023"]}
    path = workbook(tmp_path / "t.xlsx", **sheets)
    with pytest.raises(ValueError, match="'2022', '2023'.*sheet="):
        read_table(path)
    with pytest.raises(ValueError, match="no sheet called '2024'"):
        read_table(path, sheet="2024")
    for sheet in ["2023", 2023, 1]:
        assert rows(read_table(path, sheet=sheet)) == [("Aceh", 2023, 2.777)]


def test_a_percentage_is_read_as_the_spreadsheet_shows_it(tmp_path):
    path = workbook(tmp_path / "t.xlsx", Data=[["Provinsi", 2022], ["Aceh", 0.0588]])
    book = openpyxl.load_workbook(path)
    book.active["B2"].number_format = "0.00%"
    book.save(path)
    assert read_table(path).value[0] == 5.88


def test_large_and_absent_files_are_refused(tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(files.MAX_UNPACKED_BYTES + 1))
    messages = {"large.csv": "20,000,000 bytes", "packed.xlsx": "unpacked", "absent": "no file"}
    for name, message in messages.items():
        with pytest.raises(ValueError, match=message):
            read_table(tmp_path / name)


def test_the_books_own_data_come_back_unchanged():
    paths = [p for p in DATA.glob("*.csv") if re.match("area,year,", p.read_text("utf-8"))]
    assert paths
    for path in paths:
        table = read_table(path)
        expected = pd.read_csv(path, dtype=str).astype(table.dtypes[:6].to_dict())
        pd.testing.assert_frame_equal(table, expected, check_dtype=False, check_exact=True)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    cells=st.dictionaries(
        st.sampled_from(PROVINCES),
        st.tuples(st.integers(0, 10**10), st.none() | st.integers(-(10**6), 10**6)),
        min_size=1,
        max_size=5,
    ),
    marks=st.sampled_from([",.", ".,", " ,", " ."]),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    wide=st.booleans(),
    titled=st.booleans(),
)
def test_any_table_survives_any_style(
    tmp_path_factory, cells, marks, delimiter, encoding, wide, titled
):
    def shown(n):
        return "–" if n is None else f"{n / 100:,.2f}".translate(str.maketrans(",.", marks))

    facts = [(area, 2022 + i, n) for area, pair in cells.items() for i, n in enumerate(pair)]
    lines = [["Provinsi", "Tahun", "Nilai"], *([a.upper(), y, shown(n)] for a, y, n in facts)]
    if wide:
        lines = [["Provinsi", 2022, 2023], *([a, *map(shown, pair)] for a, pair in cells.items())]
    if titled:
        lines = [["Tabel 1"], [], *lines, ["Sumber: BPS, 2024"]]
    path = tmp_path_factory.getbasetemp() / "styled.csv"
    with open(path, "w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows(lines)
    table = read_table(path)
    assert rows(table) == [(a, y, None if n is None else n / 100) for a, y, n in facts]
    assert table.year.dtype == "int64" and all(map(math.isnan, table.lower))


def test_each_of_the_38_provinces_finds_itself():
    assert len(set(PROVINCES)) == 38
    assert tuple(find_area(name.upper()) for name in PROVINCES) == PROVINCES


@pytest.mark.parametrize(
    ("name", "province"),
    [
        ("West Java", "Jawa Barat"),
        ("Prov. Jatim", "Jawa Timur"),
        ("D.I. YOGYAKARTA", "DI Yogyakarta"),
        ("Daerah Istimewa Yogyakarta", "DI Yogyakarta"),
        ("Jakarta", "DKI Jakarta"),
        ("KEP. BANGKA BELITUNG", "Kepulauan Bangka Belitung"),
        ("Riau Islands", "Kepulauan Riau"),
        ("South-East Sulawesi", "Sulawesi Tenggara"),
        ("Southwest Papua", "Papua Barat Daya"),
        ("North Sumatra", "Sumatera Utara"),
        ("B A L I", "Bali"),
        ("J a w a  B a r a t", "Jawa Barat"),
    ],
)
def test_usual_spellings(name, province):
    assert find_area(name) == province


def test_an_unknown_area_gets_the_nearest_names():
    with pytest.raises(ValueError, match="no area called 'Papau'. Did you mean 'Papua'"):
        find_area("Papau")
    with pytest.raises(ValueError, match="Kota Jambi"):
        find_area("Kota Jambi")
    assert find_area("kota bogor", known=["KOTA BOGOR", "KABUPATEN BOGOR"]) == "KOTA BOGOR"


DISTRICTS = ["KABUPATEN BOGOR", "KOTA BOGOR", "03 S i a k", "3276 Depok", "Kota Baru", "Kota Jambi"]


@pytest.mark.parametrize(
    ("name", "district"),
    [
        ("Kab. Bogor", "KABUPATEN BOGOR"),
        ("Bogor Regency", "KABUPATEN BOGOR"),
        ("Bogor City", "KOTA BOGOR"),
        ("Siak", "03 S i a k"),
        ("Kota Depok", "3276 Depok"),
        ("Kotabaru", "Kota Baru"),
    ],
)
def test_spellings_of_districts(name, district):
    assert find_area(name, DISTRICTS) == district


@pytest.mark.parametrize("name", ["Bogor", "Kota Siak", "Kabupaten Depok", "Jambi"])
def test_a_district_is_never_taken_for_its_namesake(name):
    with pytest.raises(ValueError, match=name):
        find_area(name, DISTRICTS)


def test_a_columns_own_scale_wins_over_the_titles(read):
    table = read("Penduduk (Ribu)|Provinsi,Desa 2022,Kota (Juta) 2022|Aceh,2,3")
    assert list(table.value) == [2_000, 3_000_000]


def test_a_number_without_a_thousands_mark_keeps_the_doubt(read):
    assert list(read("Provinsi,2022|Aceh,3.250|Bali,269").value) == [3250, 269]
    with pytest.raises(ValueError, match="could be thousands or a decimal"):
        read("Provinsi,2022|Aceh,3.250|Bali,269|Papua,4100")


def test_one_very_wide_row_counts_for_every_row_towards_the_limit(read):
    wide_header = "Provinsi,2022" + "," * 2999  # 3,001 columns in 1,000 rows
    with pytest.raises(ValueError, match="over 3,000,000 cells"):
        read(wide_header + "|Aceh,1" * 999)


def test_bounds_without_a_name_belong_to_the_nearest_value_on_their_left(read):
    table = read("Provinsi,2022,Lower,Upper,2023,Lower,Upper|Aceh,10,9,11,20,18,22")
    assert rows(table, "year value lower upper") == [(2022, 10, 9, 11), (2023, 20, 18, 22)]


@pytest.mark.parametrize(
    ("sign", "lower", "upper"), [("<", None, 50), ("≤", None, 50), (">", 50, None), ("≥", 50, None)]
)
def test_an_inequality_gives_the_bound_on_its_side(read, sign, lower, upper):
    table = read(f"Provinsi,2022|Aceh,{sign}50")
    assert rows(table, "value lower upper") == [(None, lower, upper)]


def test_a_year_of_two_digits_may_be_of_either_century(read):
    assert list(read("Provinsi,Feb'99,Mar'24|Aceh,1,2").year) == [1999, 2024]
