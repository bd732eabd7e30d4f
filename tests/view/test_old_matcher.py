"""The frozen matcher, as the first Indonesian edition's notebooks use it."""

import pytest

from hivlib.view.language import say, use_language
from hivlib.view.old_matcher import Catalogue
from hivlib.view.translations import TranslationWarning


def test_a_pattern_is_filled_in_its_own_order_and_what_is_unknown_stays():
    catalogue = Catalogue("id", {"%1 of the %2": "%2: %1", "women": "perempuan"})
    assert catalogue.translate("1,680.5 of the women") == "perempuan: 1.680,5"
    assert catalogue.missing == set()
    assert catalogue.translate("A reader's own 2.5 words") == "A reader's own 2.5 words"
    assert catalogue.missing == {"A reader's own 2.5 words"}


def test_a_pattern_tries_every_place_to_part_two_holes():
    words = {"It %1 %2.": "Ia %1 %2.", "loses to": "kalah dari", "the line": "garis"}
    assert Catalogue("id", words).translate("It loses to the line.") == "Ia kalah dari garis."


def test_sentences_that_were_joined_are_translated_one_by_one():
    catalogue = Catalogue("id", {"It is %1.": "Nilainya %1.", "It falls.": "Nilainya turun."})
    assert catalogue.translate("It is 6.9. It falls. It is 2.") == (
        "Nilainya 6,9. Nilainya turun. Nilainya 2."
    )


def test_the_number_of_a_figure_keeps_its_point():
    catalogue = Catalogue("id", {"Figure %1 has %2.": "Gambar %1 memuat %2."})
    assert catalogue.translate("Figure 3.2 has 3.2.") == "Gambar 3.2 memuat 3,2."


def test_a_pattern_with_a_wrong_hole_is_named_and_leaves_the_english():
    with pytest.warns(TranslationWarning, match="Nilainya %2"):
        catalogue = Catalogue("id", {"It is %1.": "Nilainya %2."})
    assert catalogue.fill("It is %1.", ["6,9"]) == "It is 6,9."


def test_a_readers_own_words_are_not_half_translated():
    use_language("id")
    try:
        assert say("1.5 to 2") == "1,5 sampai 2"
        assert say("Time to relapse") == "Time to relapse"
    finally:
        use_language("en")
