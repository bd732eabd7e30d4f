import re

import numpy as np
import pandas as pd
import pytest
from explorer_tools import check_explorers

from hivlib import Flow, Model, Slider, explore, papers, simulate
from hivlib.papers import sitr
from hivlib.view import figures

TIMES = np.linspace(0, 100, 51)
SITR = {"model": sitr.model, "parameters": sitr.parameters, "initial": sitr.initial, "times": TIMES}
SLIDERS = {
    "sai": {"lambda": (0, 0.5), "v1": (0, 0.1), "I": (0, 500)},
    "sitr": {"rho": Slider(1e-4, 1, log=True), "beta": (0, 0.3)},
    "age_structure": {"beta1": Slider(0.02, 3, log=True), "m": None},
    "sex_work": ["eta", "beta_f"],
    "cd4_stages": {"tau1": (0, 1), "epsilon2": None, "beta": None},
}


@pytest.fixture
def open_page(browser, tmp_path):
    """Open explorers from a file, offline. A script error fails the test."""
    contexts, errors = [], []

    def opened(*explorers, **options):
        path = tmp_path / "page.html"
        body = "".join(explorer.to_html() for explorer in explorers)
        path.write_text(f'<!doctype html><meta charset="utf-8">{body}', "utf-8")
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not errors


@pytest.mark.browser
@pytest.mark.parametrize("name", papers.NAMES)
def test_each_paper_agrees_with_python(open_page, name):
    paper = getattr(papers, name)
    options = {
        "presets": {"Doubled": {k: 2 * v for k, v in list(paper.parameters.items())[:2]}},
        "at": {"S": 1} if name == "sai" else None,  # its population grows for ever
    }
    page = open_page(
        explore(paper.model, paper.parameters, paper.initial, TIMES, SLIDERS[name], **options)
    )
    assert check_explorers(page) == 1
    assert page.locator(".hx-thresholds data").count() == 1


@pytest.mark.browser
def test_stiff_and_time_dependent_models_agree_with_python(open_page):
    stiff = explore(**SITR, sliders={"delta": (1, 1e9), "gamma": (0, 1e7), "beta": (0, 1e4)})
    rate = "a * (exp(-((t - 2031) / 0.2)**2) + Max(0, Min(1, t - 2040.3)) / 50) * X"
    pulse = Model("Pulse", ["X", "Y"], [Flow("X", "Y", rate)])
    forced = explore(pulse, {"a": 1}, {"X": 9, "Y": 0}, range(2000, 2051, 5), show={"Y²": "Y**2"})
    page = open_page(stiff, forced)
    assert check_explorers(page) == 2
    assert "rates change with time" in page.locator(".hx-thresholds").last.inner_text()


@pytest.mark.browser
def test_steps_counters_and_unlisted_classes_agree_with_python(open_page):
    rate = "(step(t - a) - step(t - a - w)) * X / w + step(t - 2040) * X / 9"
    campaign = Model("Campaign", ["X", "Y"], [Flow("X", "Y", rate)])
    years, sliders = range(2000, 2051, 5), {"a": (2000, 2025), "w": (1e-3, 60)}
    shown = {"X": "X", "on": "step(t - 2040)"}
    pulse = explore(
        campaign, {"a": 2011.3, "w": 0.01}, {"X": 9, "Y": 0}, years, sliders, show=shown
    )
    flows = [Flow(None, "S", "9"), Flow("S", "D", "S / 50"), Flow("A", "D", "A")]
    flows += [Flow("S", "I", "b * S * (I + A) / 450", infection=True), Flow("I", "A", "I / 9")]
    counted = Model("Counted", list("SIAD"), flows, ["I", "A"])
    run = ({"b": 0.2}, {"S": 400, "I": 1, "A": 0, "D": 5}, TIMES)
    page = open_page(pulse, explore(counted, *run), explore(counted.replace(infected=["I"]), *run))
    assert check_explorers(page) == 3
    _, listed, unlisted = page.locator(".hx-thresholds").all_inner_texts()
    assert "= 2" in listed and "Add A to it" in unlisted


@pytest.mark.browser
def test_an_absent_host_infects_nobody(open_page):
    flows = [Flow("S", "I", "b * S * J / (U + J)", infection=True), Flow("I", None, "I")]
    hosts = Model("Two hosts", ["S", "I", "U", "J"], [*flows, Flow("J", None, "J")], ["I", "J"])
    start = {"S": 9, "I": 1, "U": 0, "J": 0}
    assert check_explorers(open_page(explore(hosts, {"b": 1}, start, TIMES, r0="b"))) == 1


@pytest.mark.browser
def test_r0_is_not_guessed_where_the_population_grows_or_is_closed(open_page):
    sai, flows = papers.sai, [Flow("S", "I", "b * S * I", infection=True), Flow("I", "S", "I")]
    closed = explore(Model("SIS", ["S", "I"], flows, ["I"]), {"b": 1}, {"S": 2, "I": 1}, TIMES)
    page = open_page(explore(sai.model, sai.parameters, sai.initial, TIMES), closed)
    growing_text, closed_text = page.locator(".hx-thresholds").all_inner_texts()
    assert "does not settle" in growing_text and "no single disease-free" in closed_text


@pytest.mark.browser
@pytest.mark.parametrize("name", ["growth", "drain", "wobble"])
def test_a_case_without_a_solution_is_reported_and_not_drawn(open_page, name):
    flows = [Flow(None, "X", "growth * X**2 + 1 + sin(wobble * t)"), Flow("X", None, "drain")]
    model, values = Model("Wild", ["X"], flows), {"growth": 0, "drain": 0, "wobble": 0}
    page = open_page(explore(model, values, {"X": 1}, TIMES, {name: (0, 1e6)}))
    page.get_by_role("slider").press("End")
    assert "Cannot solve this case" in page.get_by_role("alert").inner_text()
    assert page.locator(".hx-curve").count() == 0
    assert page.get_by_text("Download CSV").is_disabled()
    page.get_by_text("Reset").click()
    assert page.locator(".hx-curve").count() == 1 and page.locator(".hx-failure").is_hidden()


@pytest.mark.browser
def test_labels_stay_text(open_page):
    text = """"'></script><!--<img src=x onerror="throw 1"><u>&amp;"""
    model = sitr.model.replace(name=text, labels={"i": text, "rho": text})
    words = dict.fromkeys(["x", "y", "caption", "alt", "r0_label"], text)
    page = open_page(
        explore(**SITR | {"model": model}, sliders=["rho"], presets={text: {}}, **words)
    )
    page.locator(".hx-plot").hover()
    for part in ("thresholds", "legend", "above", "below", "tip", "sliders", "preset"):
        assert text in page.locator(f".hx-{part}").inner_text()
    assert page.locator("figcaption").inner_text() == text
    assert page.locator("img").get_attribute("alt") == text and not page.locator("u").count()


def decay(**options):
    """X falls from 8 to 4 along a straight line, and Y takes what it loses."""
    model = Model("Decay", ["X", "Y"], [Flow("X", "Y", "a")])
    return explore(model, {"a": 1}, {"X": 8, "Y": 0}, range(5), {"a": (0, 2)}, **options)


@pytest.mark.browser
def test_points_share_the_axes_of_their_curve_and_hide_with_it(open_page):
    page = open_page(decay(points={"X": {-1: 9, 1: 7, 2: np.nan, 3: 20}, "Y": {0: 0}}, r0={}))
    dots = page.locator(".hx-plot .hx-dot")

    def centres():
        return dots.evaluate_all(
            "all => all.map((d) => ['cx', 'cy'].map((k) => +d.getAttribute(k)))"
        )

    curve = page.locator(".hx-curve").first
    corners = np.reshape(re.findall(r"[\d.]+", curve.get_attribute("d")), (-1, 2)).astype(float)
    on_the_curve, far_above, _ = before = centres()
    assert on_the_curve == corners[1].tolist()
    assert far_above[0] == corners[3, 0] and 0 < far_above[1] < corners[:, 1].min()
    assert dots.first.get_attribute("stroke") == curve.get_attribute("stroke")
    assert page.locator(".hx-thresholds").inner_text() == ""
    page.get_by_role("slider").press("Home")
    assert centres() == before
    page.locator(".hx-legend button").first.click()
    assert dots.count() == 1
    page.get_by_label("Log axis").check()  # a zero has no place on it
    assert centres()[0][1] > page.locator(".hx-plot").bounding_box()["height"]


def test_the_still_shows_the_points():
    def still(**options):
        return re.search(r'base64,(.*?)"', decay(**options).to_html())[1]

    assert still() == still(points={}) != still(points={"X": {2: 5}})


def test_the_still_spans_only_the_times_of_the_run(monkeypatch):
    drawn = []
    monkeypatch.setattr(figures, "image", lambda figure: drawn.append(figure) or b"")
    explore(**SITR | {"times": range(2020, 2031)}).to_html()
    assert list(drawn[0].axes[0].dataLim.intervalx) == [2020, 2030]


@pytest.mark.browser
def test_the_download_is_the_current_run(open_page):
    page = open_page(explore(**SITR, sliders={"rho": (0, 0.5)}))
    page.get_by_role("slider").press("End")
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    table = pd.read_csv(download.value.path(), index_col="time")
    expected = simulate(**SITR | {"parameters": sitr.parameters | {"rho": 0.5}})
    pd.testing.assert_frame_equal(table, expected, check_index_type=False, rtol=1e-6, atol=0)


@pytest.mark.browser
@pytest.mark.filterwarnings("ignore:Glyph 9")  # the font of the still has no tab
def test_no_heading_of_the_download_is_a_formula_to_a_spreadsheet(open_page):
    names = ['=T("a,b")', "+A1", "-A1", "@A1", "\t=1", "$5 or $6"]
    page = open_page(explore(**SITR, show=dict.fromkeys(names, "i")))
    assert page.locator(".hx-legend span").last.inner_text() == "$5 or $6"
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    headings = list(pd.read_csv(download.value.path(), index_col="time"))
    assert headings == [*(f"'{name}" for name in names[:-1]), "$5 or $6"]


@pytest.mark.browser
def test_everything_works_from_the_keyboard(open_page):
    page = open_page(explore(**SITR, sliders={"rho": (0.005, 2.005)}))

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    def ticks():
        return page.locator('.hx-plot text[text-anchor="end"]').all_text_contents()

    press("Tab", "Enter")  # hides the susceptibles
    assert page.locator(".hx-curve").count() == 3 and "0" in ticks()
    press(*["Tab"] * 4, "Space")
    assert "0.01" in ticks() and "0" not in ticks()
    press("Tab", "End", "ArrowLeft")
    infected = simulate(**SITR).loc[98, "i"]
    assert re.search(rf"98\b.*{infected:.4g}", page.locator(".hx-tip").inner_text(), re.S)
    assert not page.locator(".hx-faint").count()
    press("Tab", *["ArrowRight"] * 20, *["ArrowLeft"] * 5)
    slider = page.get_by_role("slider", name="rate of starting treatment")
    assert slider.get_attribute("aria-valuetext") == "0.155"
    assert page.locator(".hx-faint").count() == 3
    assert "below 1" in page.locator(".hx-thresholds").inner_text()
    press("Tab", "Enter")
    assert page.locator(".hx-thresholds").inner_text() == "R₀ = 10.53 above 1"


@pytest.mark.browser
def test_a_still_stands_in_without_javascript_and_in_print(open_page):
    explorer = explore(**SITR, alt="Four curves")
    assert open_page(explorer, java_script_enabled=False).get_by_alt_text("Four").is_visible()
    page = open_page(explorer, viewport={"width": 360, "height": 740})
    still, live = page.get_by_alt_text("Four"), page.locator(".hx-live")
    assert live.is_visible() and still.is_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    assert live.is_hidden() and still.is_visible() and still.evaluate("img => img.naturalWidth")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sliders": ["bta"]}, "Did you mean 'beta'"),
        ({"sliders": {"beta": (1, 0)}}, "low below high"),
        ({"sliders": {"beta": (0, np.inf)}}, "finite number"),
        ({"sliders": {"beta": 3}}, r"Slider\(low, high\)"),
        ({"sliders": {"i": (-1, 1)}}, "cannot be negative"),
        ({"presets": {"Mine": {"rh": 1}}}, "Did you mean 'rho'"),
        ({"presets": {"Mine": {"rho": "1"}}}, "finite number"),
        ({"show": ["x"]}, "no compartment called 'x'"),
        ({"show": {"All": "s + j"}}, "called 'j'"),
        ({"points": {"j": {1: 1}}}, "no curve called 'j'"),
        ({"points": {"i": {2020: 1}}}, "times from 0 to 100"),
        ({"points": {"i": {1: np.inf}}}, "finite values"),
        ({"points": {"i": {1: "many"}}}, "times to numbers"),
        ({"points": [1, 2]}, "map a curve's name"),
        ({"show": []}, "show is empty"),
        ({"at": {"s": 1, "i": 1}}, "free of disease"),
        ({"at": {"s": 1}, "r0": "beta"}, "either at or r0"),
        ({"r0": "beta * s"}, "no parameter called 's'"),
        ({"times": [0]}, "2 to 5001 times"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        explore(**SITR | change)


def test_a_log_slider_cannot_reach_zero():
    with pytest.raises(ValueError, match="above 0 on a log scale"):
        Slider(0, 1, log=True)


def test_values_set_from_python_are_checked_and_completed():
    explorer = explore(**SITR)
    explorer.values = {"rho": 0.5}
    with pytest.raises(ValueError, match="Did you mean 'rho'"):
        explorer.values = {"rh": 1}
    assert explorer.values == sitr.parameters | sitr.initial | {"rho": 0.5}
