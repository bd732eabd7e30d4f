"""Text and numbers as an Indonesian reader is shown them."""

from decimal import Decimal

import matplotlib.pyplot as plt
import pandas as pd
import polib
import pytest
from babel.numbers import parse_decimal
from hypothesis import given
from hypothesis import strategies as st

from hivlib.claims import tally
from hivlib.view import page
from hivlib.view.language import choose_language, say, say_plural, untranslated
from hivlib.view.lettering import translate_figure
from hivlib.view.marks import Marks
from hivlib.view.text import inline_html
from hivlib.view.translations import FORMAT, FORMAT_HEADER, TranslationWarning

MARKS = Marks.of("id")
AMOUNTS = st.decimals(0, 10**10, places=3)


@pytest.fixture
def indonesian():
    choose_language("id")
    yield
    choose_language("en")


@pytest.fixture
def own_catalogue(tmp_path, monkeypatch):
    """Choose Indonesian in a copy of the book that has only these translations."""

    def choose(translations):
        catalogue = polib.POFile()
        catalogue.metadata[FORMAT_HEADER] = FORMAT
        catalogue.extend(polib.POEntry(msgid=k, msgstr=v) for k, v in translations.items())
        catalogue.save(str(tmp_path / "locale/id/shared.po"))
        choose_language("id")

    for folder in ("locale/id", "data/claims"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "_toc.yml").touch()
    monkeypatch.chdir(tmp_path)
    yield choose
    choose_language("en")


@given(st.lists(AMOUNTS, min_size=1, max_size=4))
def test_babel_reads_back_each_number_of_a_list(amounts):
    written = MARKS.in_text(", ".join(f"{amount:,}" for amount in amounts))
    assert [parse_decimal(part, "id", strict=True) for part in written.split("; ")] == amounts


@given(AMOUNTS)
def test_a_number_in_a_formula_keeps_its_value(amount):
    written = MARKS.in_tex(f"{amount:,}".replace(",", "{,}"))
    assert Decimal(written.replace(".", "").replace("{,}", ".")) == amount


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        (r"(0.5, 1)", r"(0{,}5; 1)"),
        (r"[0.2,\ 0.4]", r"[0{,}2;\ 0{,}4]"),
        (r"f(x, y) = 2\,x", r"f(x, y) = 2\,x"),
        (r"0.5\, x", r"0{,}5\, x"),
    ],
)
def test_a_comma_in_a_formula_cannot_be_mistaken(english, expected):
    assert MARKS.in_tex(english) == expected


def test_a_sentence_is_filled_in_its_own_order(own_catalogue):
    own_catalogue({"{count} of the {group}": "{group}: {count}", "women": "perempuan"})
    assert say("{count} of the {group}", count="1,680.5", group="women") == "perempuan: 1.680,5"
    assert untranslated() == []


def test_finished_english_is_neither_matched_nor_cut_up(own_catalogue):
    own_catalogue({"It is {value}.": "Nilainya {value}.", "It falls.": "Nilainya turun."})
    texts = ["It falls. It falls.", "It is 6.9."]
    assert list(map(say, texts)) == texts == untranslated()


@pytest.mark.parametrize("wrong", ["Nilainya {nilai}.", "Nilainya.", "{value} atau %2."])
def test_a_translation_with_a_wrong_field_is_named_and_leaves_the_english(own_catalogue, wrong):
    with pytest.warns(TranslationWarning, match=r"needs \['\{value\}'\]"):
        own_catalogue({"It is {value}.": wrong})
    assert say("It is {value}.", value=7) == "It is 7."


def test_a_field_is_never_code_and_tex_keeps_its_braces(own_catalogue):
    own_catalogue({"$x_{0}$ is {value}.": "$x_{0}$ {value.__class__} {value}."})
    assert say("$x_{0}$ is {value}.", value="{value}") == "$x_{0}$ {value.__class__} {value}."


def test_english_has_two_plural_forms_and_indonesian_one():
    def counted():
        return [
            say_plural("{count} claim of the paper", "{count} claims of the paper", n)
            for n in (1, 1000)
        ]

    choose_language("id")
    indonesian = counted()
    choose_language("en")
    assert indonesian == ["1 klaim makalah", "1.000 klaim makalah"]
    assert counted() == ["1 claim of the paper", "1,000 claims of the paper"]


def test_a_message_is_english_until_it_is_shown(indonesian):
    verdicts = tally(["reproduced", "refuted", "reproduced"])
    assert verdicts == "2 reproduced, 1 refuted"
    assert say(verdicts) == "2 tereproduksi, 1 terbantah"


def test_a_finished_sentence_passes_through_a_table_unchanged(indonesian):
    sentence = str(page.interval({"value": 1234.5, "lower": 1.25, "upper": 2000}, 5))
    assert sentence in page.table({"Value": [sentence]}).data
    assert untranslated() == []


def test_a_table_has_indonesian_words_and_marks_but_plain_years(indonesian):
    frame = pd.DataFrame({"People": [1680], "Value": [0.341]}, pd.Index([2024], name="Year"))
    assert page.table(frame).markdown.splitlines()[::2] == [
        "|Tahun|Orang|Nilai|",
        "|2024|1.680|0,341|",
    ]


def test_a_number_is_turned_only_once(indonesian):
    assert inline_html(say("Ours: {value}.", value=say("1,680"))) == "Hasil kami: 1.680."


def test_a_figure_has_indonesian_labels_and_ticks(indonesian):
    figure, axes = plt.subplots(1, 2, sharey=True)
    axes[0].set(xlabel="Time (years)", yticks=[0, 0.5, 1])
    translate_figure(figure)
    figure.canvas.draw()
    plt.close(figure)
    assert axes[0].get_xlabel() == "Waktu (tahun)"
    assert [label.get_text() for label in axes[0].get_yticklabels()] == ["0,0", "0,5", "1,0"]


def test_an_unknown_language_is_refused_and_changes_nothing(indonesian):
    with pytest.raises(ValueError, match="'jv'"):
        choose_language("jv")
    assert say("Year") == "Tahun"
