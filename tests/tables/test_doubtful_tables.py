"""Tables that are read under an assumption, which a warning states. The figures are made up."""

import pytest

from hivlib import read_table, yearly_values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def series(tmp_path):
    """Bali's values from text, with | standing for the end of a line."""

    def from_text(text, **options):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), "utf-8")
        return yearly_values(read_table(tmp_path / "t.csv", **options), "Bali").to_dict()

    return from_text


def split_by(column, labels):
    """Rows worth 4000, 300, 20 and 1, so that a sum shows which of them were used."""
    rows = zip(labels.split("|"), (4000, 300, 20, 1), strict=False)
    return f"Provinsi,Tahun,{column},Kasus" + "".join(f"|Bali,2022,{a},{n}" for a, n in rows)


@pytest.mark.parametrize(
    ("column", "labels", "total", "doubt"),
    [
        ("Umur", "0-15|15-25|25-50|50+", 4321, "touch"),
        ("Umur", "<15|>15", 4300, "touch"),
        ("Umur", "≤15|15-25|≥25", 4320, "touch"),
        ("Umur", "0-12 bulan|1-4 tahun|5+ tahun", 4320, "touch"),
        ("Umur", "0-15|15-50|15-25|50+", 4301, r"touch.*\['15-25'\] overlap"),
        ("Umur", "Anak|Remaja|Dewasa|Lansia", 4321, "are not known"),
        ("Umur", "Muda|Tua|Tidak diketahui", 4320, "are not known"),
        ("Umur", "Balita|5-59|Lansia", 4320, "are not known"),
        ("Umur", "0-4|14-May|15+", 4320, "14-May.*are not known"),
        ("Umur", "0-14|15+|Lainnya", 4320, "too small to be totals"),
        ("Sex", "1|2", 4300, "not those of men and women"),
        ("Sex", "L|P|N/A", 4320, "too small to be totals"),
        ("Sex", "L|P|", 4320, "too small to be totals"),
        ("Sex", "Lelaki|Perempuan Female|Tidak diisi", 4320, r"over sex \([^.]*\)\.$"),
    ],
)
def test_parts_are_added_and_the_assumption_is_stated(series, column, labels, total, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert series(split_by(column, labels)) == {2022: total}


@pytest.mark.parametrize(
    ("labels", "reason"),
    [
        ("0-15|14-25|25+", "overlap"),
        ("0-23 bulan|1-4 tahun", "overlap"),
        ("0-15|25-50|50+", "leave out"),
        ("0-14|25-59|Lansia", "cannot be read"),
        ("0-14|15+|Lansia", "cannot be read"),
        ("Anak|Dewasa|Dewasa Awal", "may be a part of 'Dewasa'"),
        ("Remaja|REMAJA|Dewasa", "more than once"),
    ],
)
def test_age_groups_that_are_no_partition_are_refused(series, labels, reason):
    with pytest.raises(ValueError, match=reason):
        series(split_by("Umur", labels))


def test_a_name_that_equals_the_other_groups_together_is_not_added(series):
    text = "Provinsi,Umur,2022|Bali,Anak,5|Bali,Remaja,6|Bali,{},11"
    with pytest.raises(ValueError, match="'Segenap'.*total or a part"):
        series(text.format("Segenap"))
    assert series(text.format("Semua Penderita")) == {2022: 11}
    with pytest.warns(UserWarning, match="are not known"):
        assert series(text.format("Dewasa")) == {2022: 22}


@pytest.mark.parametrize("labels", ["Anak|Dewasa|Remaja", "0-14|15-59|Lansia", "0-15|15-25|25+"])
def test_a_year_that_lacks_an_age_group_is_left_out(series, labels):
    first, second, _ = labels.split("|")
    text = split_by("Umur", labels) + f"|Bali,2023,{first},5|Bali,2023,{second},6"
    with pytest.warns(match="added up"), pytest.warns(match=r"no whole figure for \[2023\]"):
        assert series(text) == {2022: 4320}


@pytest.mark.parametrize(
    ("column", "before", "after", "doubt"),
    [
        ("Kabupaten", "Badung|Denpasar", "Badung|Kota Denpasar", "taken for the cities"),
        ("Sex", "L|P|Waria", "L|P", "counted as 0"),
        ("Umur", "Anak|Remaja|Dewasa", "0-14|15+", "are not known"),
    ],
)
def test_labels_may_change_between_years(series, column, before, after, doubt):
    text = split_by(column, before) + "".join(f"|Bali,2023,{a},7" for a in after.split("|"))
    with pytest.warns(UserWarning, match=doubt):
        assert series(text)[2023] == 14


@pytest.mark.parametrize(
    ("column", "first", "second", "doubt"),
    [
        ("Triwulan", "IV", "IV", r"\[2021, 2022\] are those of IV.*whole years\.$"),
        ("Triwulan", "Triwulan I", "Triwulan I", "those of Triwulan I"),
        ("Triwulan", "IV", "II", "differs between years"),
        ("Triwulan", "Tahunan", "Q4", r"\[2022\] are those of Q4"),
        ("Kuartal", "II", "II", "those of II"),
        ("Semester", "2", "2", "those of 2"),
        ("Keterangan", "s.d. Juni", "s.d. Juni", "those of s.d. Juni"),
        ("Sumber", "Profil", "Laporan Triwulan I 2023", "those of Laporan"),
    ],
)
def test_one_period_a_year_is_returned_with_a_warning(series, column, first, second, doubt):
    text = f"Provinsi,Tahun,{column},Kasus|Bali,2021,{first},101|Bali,2022,{second},102"
    with pytest.warns(UserWarning, match=doubt):
        assert series(text) == {2021: 101, 2022: 102}


def test_an_early_quarter_beside_whole_years_is_left_out(series):
    with pytest.warns(UserWarning, match=r"no whole figure for \[2022\]"):
        text = "Provinsi,Tahun,Triwulan,Kasus|Bali,2021,Tahunan,101|Bali,2022,II,50"
        assert series(text) == {2021: 101}


@pytest.mark.parametrize(
    "text",
    [
        "Country,2021,2022|Albania,Nodata,Not available|Bali,101[90–120],102[Nodata]",
        ",,On ART,|,,(Children),(All ages)|2021,Bali,1,101|2022,Bali,2,102",
        ",,On ART,|,,Total (Children),Ages (all)|2021,Bali,1,101|2022,Bali,2,102",
        ",,PLHIV,PLHIV - LOW ESTIMATE|Bali,2021,101,90|Bali,2022,102,90",
        ",,PLHIV|Albania,2021,<100|Albania,2022,<100|Bali,2021,101|Bali,2022,102",
        "No,Country,,PLHIV|1,Bali,2021,101|2,Bali,2022,102",
    ],
)
def test_the_shapes_of_who_and_unaids_leave_no_doubt(series, text):
    assert series(text) == {2021: 101, 2022: 102}


@pytest.mark.parametrize("text", ["Provinsi,,2022|Bali,2021,5", "Provinsi,Kasus,|Bali,5,2021"])
def test_unheaded_numbers_that_may_be_figures_are_not_years(series, text):
    with pytest.raises(ValueError, match="has no heading"):
        series(text)


def test_a_table_needs_no_column_of_labels(series):
    assert series("2022,2023|30,40", area="Bali") == {2022: 30, 2023: 40}
    assert series("Aceh,Bali|30,40", year=2022) == {2022: 40}
    with pytest.raises(ValueError, match="No column names the areas"):
        series("2022,2023|30,40")
