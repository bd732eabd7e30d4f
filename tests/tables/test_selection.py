"""One area's series out of a tidy table. The figures are made up."""

import pandas as pd
import pytest

from hivlib import read_table, yearly_values

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The rows of .* are added up")


@pytest.fixture
def series(tmp_path):
    """An area's values from text, with | standing for the end of a line."""

    def from_text(text, area="Bali", indicator=None, **options):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), "utf-8")
        return yearly_values(read_table(tmp_path / "t.csv", **options), area, indicator).to_dict()

    return from_text


def split_by(column, labels, indicator="kasus"):
    """Rows worth 1, 20, 400 and so on, so that a sum shows which of them were used."""
    rows = [("Bali", 2022, indicator, 20**i, label) for i, label in enumerate(labels.split("|"))]
    return table(*rows, extra=[column])


def table(*rows, extra=()):
    return pd.DataFrame(rows, columns=["area", "year", "indicator", "value", *extra])


def test_an_area_and_an_indicator_are_found_by_their_usual_names():
    rows = table(
        ("Jawa Barat", 2022, "Kasus HIV", 5),
        ("Jawa Barat", 2023, "Kasus HIV", None),
        ("Jawa Barat", 2022, "Kasus AIDS", 2),
        ("Bali", 2022, "Kasus HIV", 9),
    )
    assert yearly_values(rows, "West Java", "hiv").to_dict() == {2022: 5}
    with pytest.raises(ValueError, match="Kasus HIV.*Kasus AIDS"):
        yearly_values(rows, "West Java")
    with pytest.raises(ValueError, match="malaria"):
        yearly_values(rows, "Bali", "malaria")


def test_parts_are_added_unless_the_table_has_its_own_total():
    parts = [(2022, 3, "L"), (2022, 4, "P"), (2023, 5, "L"), (2023, 6, "P"), (2023, 12, "Jumlah")]
    parts += [(2024, 5, "L"), (2024, None, "P")]
    rows = table(*[("Bali", year, "kasus", n, sex) for year, n, sex in parts], extra=["sex"])
    with pytest.warns(match="added up over sex"), pytest.warns(match=r"2024.*no value.*'P'"):
        assert yearly_values(rows, "Bali").to_dict() == {2022: 7, 2023: 12}


def test_a_district_can_be_chosen_from_its_province():
    rows = table(
        ("Bali", 2022, "kasus", 3, "KOTA A"),
        ("Bali", 2022, "kasus", 4, "KOTA B"),
        extra=["district"],
    )
    assert yearly_values(rows, "Kota B").to_dict() == {2022: 4}


def test_two_months_are_never_added():
    rows = table(
        ("Bali", 2022, "penduduk", 3, "Maret"),
        ("Bali", 2022, "penduduk", 4, "Juni"),
        extra=["period"],
    )
    with pytest.raises(ValueError, match="cannot be added"):
        yearly_values(rows, "Bali")


@pytest.mark.parametrize(
    ("column", "labels", "expected"),
    [
        ("age", "≤4|5 s.d. 49 tahun|≥50", 421),
        ("age", "<4|5-49|>50", 421),
        ("age", "Under 15|15 to 49|50 and over", 421),
        ("age", "0-11 bulan|1-14 tahun|15 tahun ke atas", 421),
        ("age", "Y0T14|Y_GE15|Unknown", 421),
        ("age", "Anak|Dewasa", 21),
        ("age", "0-14|15-49|15+", 401),
        ("age", "Age 0-9|Age 0-19|Age 10-19|Age 15-19", 20),
        ("age", "0-14|Semua Umur|15+", 20),
        ("sex", "Laki-laki|Perempuan|Tidak diketahui", 421),
        ("sex", "L|P|L+P", 400),
        ("sex", "Male|Female|Both sexes", 400),
        ("sex", "Laki-laki dan Perempuan|Laki-laki|Perempuan", 1),
        ("JK", "L|P", 21),
        ("district", "Badung|Provinsi Bali|Gianyar", 20),
        ("district", "Badung|Gianyar|Jumlah (Kab/Kota)", 400),
        ("district", "Badung|Gianyar|Provinsi", 400),
        ("district", "Badung|Gianyar|Indonesia", 21),
        ("Subgroup", "Adults (15+) estimate|All ages estimate", 20),
        ("period", "Maret|Tahunan", 20),
    ],
)
def test_a_total_or_a_partition_is_found(column, labels, expected):
    assert yearly_values(split_by(column, labels), "Bali").to_dict() == {2022: expected}


@pytest.mark.parametrize(
    ("column", "labels", "message"),
    [
        ("age", "15-24|20-49", "overlap or leave out"),
        ("age", "0-14|25+", "overlap or leave out"),
        ("age", "15-24|15 - 24 tahun|25+", "more than once"),
        ("age", "Remaja|15+", "'Remaja'.*cannot be read"),
        ("sex", "L|P|Orang", "'Orang'.*total or a part"),
        ("sex", "L|P|", "without a label"),
        ("sex", "L|Tidak diketahui", "not everyone"),
        ("district", "Badung|Sub Total|Gianyar", "'Sub Total'.*sum up"),
        ("district", "Badung|Jumlah Kabupaten|Denpasar", "'Jumlah Kabupaten'.*sum up"),
        ("district", "Badung|Kab. Badung", "more than once"),
        ("district", "Jumlah|Total", "differ"),
        ("stadium", "HIV|AIDS|TBC", r"'stadium' has \['HIV', 'AIDS', 'TBC'\]"),
        ("period", "Triwulan I|Triwulan II", "'Triwulan I'.*whole year"),
    ],
)
def test_anything_else_is_refused_by_name(column, labels, message):
    with pytest.raises(ValueError, match=message):
        yearly_values(split_by(column, labels), "Bali")


@pytest.mark.parametrize(
    "name", ["persentase_odhiv", "Deaths per 100 000", "Rata-rata umur", "Cakupan ART", "HIV (%)"]
)
def test_rates_are_never_added(name):
    with pytest.raises(ValueError, match="has no sum"):
        yearly_values(split_by("sex", "L|P", name), "Bali")
    assert yearly_values(split_by("sex", "L|P|Total", name), "Bali")[2022] == 400


@pytest.mark.parametrize("name", ["Cases per year", "Kasus per Puskesmas", "Incidence (number)"])
def test_counts_that_sound_like_rates_are_added(name):
    assert yearly_values(split_by("sex", "L|P", name), "Bali")[2022] == 21


@pytest.mark.parametrize(
    "text",
    [
        "Kabupaten,HIV 2022|Badung,5%|Gianyar,7%",
        "Prevalensi (persen)|Kabupaten,HIV 2022|Badung,5|Gianyar,7",
        "Kabupaten,HIV 2022|Badung,0.5|Gianyar,0.7",
    ],
)
def test_a_rate_is_known_by_its_cells_or_title(series, text):
    with pytest.raises(ValueError, match="no sum"):
        series(text, province="Bali")


@pytest.mark.parametrize(
    "rows",
    [
        "Badung,5|Gianyar,7|Denpasar,11|Pulau Dewata,23",
        "Kab. Badung,5|Kab. Gianyar,7|Pulau Dewata,12|Kab. Buleleng,11",
        "Badung,5|Gianyar,7|Jumlah,12|Denpasar,11",
    ],
)
def test_a_subtotal_is_known_by_its_value(series, rows):
    with pytest.raises(ValueError, match="Pulau Dewata|Jumlah"):
        series(f"Kabupaten,2022|{rows}", province="Bali")


@pytest.mark.parametrize(
    "text",
    [
        "Provinsi,Kasus,|,2022,2023 (Jan-Jun)|Bali,9,3",
        "Provinsi,Kasus,|,2022,Juni 2023|Bali,9,3",
        "Provinsi,Kasus,|,2022,2023*|Bali,9,3|*) Data sampai Juni",
        "Kasus 2022 s.d. Maret 2023|Provinsi,2022,2023|Bali,9,3",
        "Provinsi,Tahun,Kasus,Keterangan|Bali,2022,9,|Bali,2023,3,Triwulan I",
        "Provinsi,Tahun,Kabupaten,Kasus|Bali,2022,Badung,4|Bali,2022,Bangli,5|Bali,2023,Bangli,3",
        "Provinsi,Tahun,Umur,Kasus|Bali,2022,0-14,4|Bali,2022,15+,5|Bali,2023,0-14,3",
        "Provinsi,Tahun,Umur,Kasus|Bali,2022,Semua,9|Bali,2023,15-49,3",
        "Provinsi,Kasus,,,,,|,2022,,,2023,,|,Semester 1,Semester 2,Jumlah,Semester 1,Semester 2,"
        "Jumlah|Bali,4,5,9,3,-,3",
        "Provinsi,Tahun,Bulan,Kasus|Bali,2022,Total,9|Bali,2023,Januari,3|Bali,2023,Total,3",
        "Provinsi,Tahun,Sex,Kasus|Bali,2022,Both,9|Bali,2023,Female,3",
        "Provinsi,Tahun,Tipe,Kasus|Bali,2022,Total,9|Bali,2023,Perkotaan,3",
    ],
)
def test_an_incomplete_year_is_left_out_by_name(series, text):
    with pytest.warns(UserWarning, match=r"no whole figure for \[2023\]"):
        assert series(text) == {2022: 9}


def test_other_areas_show_that_a_part_is_absent(series):
    with pytest.raises(ValueError, match=r"no row for \['P'\]"):
        series("Provinsi,Sex,2022|Aceh,L,1|Aceh,P,2|Bali,L,3")


def test_an_absent_row_that_is_otherwise_zero_counts_as_zero(series):
    text = "Provinsi,Tahun,Sex,Umur,Kasus|Bali,2022,P,<15,0"
    for year in (2022, 2023):
        text += f"|Bali,{year},L,<15,1|Bali,{year},L,15+,2|Bali,{year},P,15+,4"
    with pytest.warns(UserWarning, match=r"\(2023, 'P', '<15'\)\] count as 0"):
        assert series(text) == {2022: 7, 2023: 7}


def test_counts_beside_their_percentages_are_added(series):
    text = "Jumlah dan Persentase, 2022|Kabupaten,HIV,|,Jumlah,%|Badung,10,40|Bangli,15,60"
    assert series(text, indicator="hiv", province="Bali") == {2022: 25}
    with pytest.raises(ValueError, match="no sum"):
        series(text, indicator="hiv %", province="Bali")


def test_a_stock_counted_on_one_day_stands_for_its_year(series):
    with pytest.warns(UserWarning, match="those of Maret"):
        assert series("Provinsi,Penduduk|,Maret 2022|Bali,9") == {2022: 9}


def test_words_choose_among_sub_headers(series):
    text = "Provinsi,HIV 2022,,AIDS 2022|,Baru,Kumulatif,Kumulatif|Bali,1,20,300"
    assert series(text, indicator="hiv baru") == {2022: 1}
    assert series(text, indicator="kumulatif HIV") == {2022: 20}
    with pytest.raises(ValueError, match=r"'group' has \['Baru', 'Kumulatif'\]"):
        series(text, indicator="hiv")
    with pytest.warns(UserWarning, match="running total"):
        assert series(text, indicator="aids") == {2022: 300}


@pytest.mark.parametrize("name", ["jumlah", "kasus_hiv_aids"])
def test_words_choose_among_the_values_of_a_column(name):
    rows = split_by("penyakit", "HIV|AIDS|TB-HIV", name)
    found = [yearly_values(rows, "Bali", words)[2022] for words in ("hiv", "AIDS", "tb hiv")]
    assert found == [1, 20, 400]
    with pytest.raises(ValueError, match=r"malaria.*'penyakit' has \['HIV', 'AIDS', 'TB-HIV'\]"):
        yearly_values(rows, "Bali", "malaria")


def test_years_of_different_categories_are_reported(series):
    with pytest.warns(UserWarning, match=r"joins \['HIV', 'AIDS'\]"):
        series("Provinsi,Tahun,Penyakit,Kasus|Bali,2022,HIV,5|Bali,2023,AIDS,1")


def test_a_regency_and_a_city_of_one_name(series):
    text = "Wilayah,2022|Kabupaten,|Bogor,1|Garut,20|Kota,|Bogor,300"
    assert series(text, "Kab. Bogor") == {2022: 1}
    assert series(text, "Kota Bogor") == {2022: 300}
    assert series(text, "Jabar", province="Jabar") == {2022: 321}
    with pytest.raises(ValueError, match="Kabupaten Bogor.*Kota Bogor"):
        series(text, "Bogor")
    with pytest.raises(ValueError, match="province='Jawa Barat'"):
        series(text, "Jabar")


def test_a_city_that_has_the_name_of_its_province(series):
    text = "Kabupaten/Kota,2022|Tebo,300|Jambi,20|Kerinci,1"
    assert series(text, "Jambi", province="Jambi") == {2022: 321}
    assert series(f"{text}|Provinsi Jambi,330", "Jambi") == {2022: 330}
    with pytest.warns(UserWarning, match="may be a district"):
        series(text, "Jambi")
    text = "Kabupaten/Kota,2022|Sleman,300|Yogyakarta,20"
    assert series(f"{text}|D.I. Yogyakarta,320", "DIY") == {2022: 320}
    with pytest.raises(ValueError, match="may be a district"):
        series(text, "DIY")


def test_a_namesake_that_is_short_of_the_other_districts_may_be_the_city(series):
    districts = "Kabupaten/Kota,Kasus 2022|Kerinci,60|Merangin,40"
    assert series(f"{districts}|Jambi,100", "Jambi") == {2022: 100}
    with pytest.warns(UserWarning, match="'Jambi' may be a district"):
        series(f"{districts}|Jambi,95", "Jambi")


def test_over_49_starts_at_50():
    assert yearly_values(split_by("age", "0-49|di atas 49"), "Bali").to_dict() == {2022: 21}


def test_an_unlabelled_row_is_the_total_only_within_rounding():
    def beside_men_and_women(unlabelled):
        parts = [(600, "L"), (400, "P"), (unlabelled, None)]
        rows = table(*[("Bali", 2022, "kasus", n, sex) for n, sex in parts], extra=["sex"])
        return yearly_values(rows, "Bali").to_dict()

    assert beside_men_and_women(1001) == {2022: 1001}
    with pytest.raises(ValueError, match="may be a total or a part"):
        beside_men_and_women(1005)
