"""Prices stay text wherever they are shown, and formulas stay formulas."""

import html
import io
import re

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from matplotlib.backends.backend_agg import RendererAgg
from mdit_py_plugins.dollarmath import dollarmath_plugin

from hivlib import Flow, Model, explore
from hivlib.view import figures, page
from hivlib.view.dollars import escape_dollars, split_formulas, unescape_dollars
from hivlib.view.explorer.translation import markup
from hivlib.view.language import choose_language, say

RENDER = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin).render
PRICES = [
    "Tests cost $4 and drugs $75.",
    "$5-$10",
    "$5,$10 or $20",
    "US$300 or US$ 400",
    "300$ or 60$",
    "5$ - 10$",
    "$ 300 and $ 60",
    "Cost (US$) per DALY (US$)",
    "Cost ($) and saving ($)",
    "$/year and $/DALY",
    "$300, in 2020 US$",
    "$2 for 50% & $3 for #1",
    "Budget ($M) and saving ($M)",
    "in $ or in $",
    "$300 or S$ 400",
    "$300 dan 60$",
]
FORMULAS = ["$R_0$", "$2 x$", "CD4$^+$", r"$\pm$5", "$R_0 = $2", "$ x $", "$<$200", r"$\$5 x$"]


@pytest.fixture
def drawn(monkeypatch):
    """Each text that Matplotlib draws, and whether it draws it as a formula."""
    texts = {}

    def record(_renderer, _context, _x, _y, text, _font, _angle, ismath=False, mtext=None):
        texts[text] = ismath

    monkeypatch.setattr(RendererAgg, "draw_text", record)
    yield texts
    plt.close("all")


@pytest.fixture
def indonesian():
    choose_language("id")
    yield
    choose_language("en")


def shown(markup):
    return html.unescape(re.sub("<.*?>", "", markup)).strip()


@pytest.mark.parametrize("text", PRICES)
def test_prices_are_text_in_html_markdown_and_the_explorer(text):
    table = page.table(pd.DataFrame({"": [text]}), index=False)
    assert shown(table.data) == shown(markup(text)) == text
    rendered = RENDER(table.markdown)
    assert shown(rendered) == text and "math" not in rendered
    assert unescape_dollars(escape_dollars(text)) == text


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_beside_prices_is_still_a_formula(text):
    before, tex, after = split_formulas(f"At $4, {text} and at $9.")
    assert f"{before}${tex}${after}" == f"At $4, {text} and at $9."
    assert f"${tex}$" in text


def test_a_backslash_makes_any_dollar_sign_text():
    assert shown(page.inline_html(r"\$x\$")) == markup(r"\$x\$") == "$x$"


def test_mathjax_is_told_to_pass_over_prices_but_not_over_formulas():
    ignored = '<span class="mathjax_ignore tex2jax_ignore">{}</span>'.format
    expected = f"<strong>{ignored('$4')}</strong> if \\(x\\){ignored(' or $9')}"
    assert page.inline_html("**$4** if $x$ or $9") == expected


def test_every_text_of_a_figure_keeps_its_prices(drawn):
    x, y, title, legend, tick, note = (f"{n}: $2 for 50% & $3" for n in "abcdef")
    ax = figures.panels()
    ax.bar([tick], [1], label=legend)
    ax.annotate(note, (0, 0.5))
    figures.finish(ax, x, y).set_title(title)
    figures.show("", "")
    assert [drawn[text] for text in (x, y, title, legend, tick, note)] == [False] * 6


def test_a_finished_figure_can_be_drawn_without_show(drawn):
    ax = figures.panels()
    ax.plot([0, 1], label="$1 or $2")
    figures.finish(ax, "$2 for 50% & $3", "$R_0$ at $2 for 50%").legend()
    ax.figure.savefig(io.BytesIO())
    assert not drawn["$1 or $2"] and not drawn["$2 for 50% & $3"]
    assert drawn[r"$R_0$ at \$2 for 50%"]


def test_every_label_of_an_explorer_keeps_its_prices():
    text = "$2 for 50% or $3"
    model = Model("m", ["I"], [Flow("I", None, "g * I")], labels={"g": text, "I": text})
    labels = {"x": text, "y": text, "caption": text, "presets": {text: {}}, "r0": {text: "g"}}
    spec = explore(model, {"g": 0.1}, {"I": 9}, range(3), **labels).spec
    assert spec["x"] == spec["y"] == spec["caption"] == spec["presets"][0]["label"] == text
    assert spec["sliders"][0]["label"] == f"<var>g</var>: {text}"
    assert spec["curves"][0]["label"] == f"<var>I</var>: {text}"


def test_prices_get_the_indonesian_marks_once(indonesian, drawn):
    assert say("$1,500.50 - $2,000.25") == "$1.500,50 - $2.000,25"
    ax = figures.finish(figures.panels(), "$1,500.5-$2,000", ylim=(0, 3e6), yticks=[2.5e6])
    figures.image(ax.figure)
    assert not drawn["$1.500,5-$2.000"]
    assert any(text.startswith("2,5 ") for text in drawn)
