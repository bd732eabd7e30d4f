"""Which browser is started, on machines that these tests make up."""

import sys
from types import SimpleNamespace

import pytest
from playwright.sync_api import Error

from hivlib_publish.chromium import FIRST_WITH_MARGIN_BOXES, VARIABLE, launch_chromium


@pytest.fixture
def machine(monkeypatch):
    """Playwright on a machine with these browsers, each given by its version."""
    monkeypatch.delenv(VARIABLE, raising=False)

    def with_browsers(**versions):
        def launch(executable_path=None, channel=None):
            name = executable_path or channel
            if name not in versions:
                raise Error(f"Distribution {name!r} is not found.\nMore advice.")
            return SimpleNamespace(name=name, version=versions[name], close=lambda: None)

        on_path = set(versions) - {"chrome", "msedge"}
        monkeypatch.setattr("shutil.which", lambda name: name if name in on_path else None)
        return SimpleNamespace(chromium=SimpleNamespace(launch=launch))

    return with_browsers


def test_path_comes_first_then_chrome_then_edge(machine):
    browsers = {"chromium": "140.0", "chrome": "140.0", "msedge": "140.0"}
    for name in list(browsers):
        assert launch_chromium(machine(**browsers)).name == name
        del browsers[name]


@pytest.mark.parametrize("name", ["msedge", sys.executable])
def test_the_variable_names_a_channel_or_a_program(machine, monkeypatch, name):
    monkeypatch.setenv(VARIABLE, name)
    assert launch_chromium(machine(chromium="140.0", **{name: "140.0"})).name == name


def test_a_misspelt_variable_is_not_passed_over(machine, monkeypatch):
    monkeypatch.setenv(VARIABLE, "chromum")
    with pytest.raises(FileNotFoundError, match="HIVLIB_BROWSER names 'chromum'"):
        launch_chromium(machine(chromium="140.0"))


def test_a_browser_without_margin_boxes_does_not_print(machine):
    old = {"chromium": "130.0.6723.116"}
    assert launch_chromium(machine(**old)).name == "chromium"
    assert launch_chromium(machine(**old, chrome="131.0"), FIRST_WITH_MARGIN_BOXES).name == "chrome"
    with pytest.raises(FileNotFoundError, match="130.0.6723.116, and 131 or newer"):
        launch_chromium(machine(**old), FIRST_WITH_MARGIN_BOXES)


def test_with_no_browser_the_error_says_how_to_get_one(machine):
    with pytest.raises(FileNotFoundError, match="Install Google Chrome.*HIVLIB_BROWSER"):
        launch_chromium(machine())
