"""Finding the browser that prints the book and runs the tests."""

import os
import shutil
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import Browser, Error, Playwright

VARIABLE = "HIVLIB_BROWSER"
NAMES = ("chromium", "chromium-browser", "google-chrome")
CHANNELS = ("chrome", "msedge")  # Playwright knows where macOS and Windows install these
FIRST_WITH_MARGIN_BOXES = 131  # the PDF's page numbers and running heads stand in them
HOW_TO_GET_ONE = (
    "Install Google Chrome or Microsoft Edge, or on Debian run: sudo apt install chromium. "
    f"To use a browser in another place, set {VARIABLE} to the path of its program."
)


def find_chromium() -> str:
    """The path of the browser that is named by the variable, or else of the first on PATH.

    Raises FileNotFoundError if there is none.
    """
    if named := os.environ.get(VARIABLE):
        if path := shutil.which(named):
            return path
        raise FileNotFoundError(f"{VARIABLE} names {named!r}, which is no program.")
    for name in NAMES:
        if path := shutil.which(name):
            return path
    raise FileNotFoundError(f"No Chromium was found on PATH. {HOW_TO_GET_ONE}")


def launch_chromium(playwright: Playwright, oldest: int = 0, **options: Any) -> Browser:
    """Start the first browser whose major version is at least ``oldest``.

    ``options`` go to Playwright's ``launch``. Raises FileNotFoundError if there is none.
    """
    reasons = []
    for choice in _choices():
        (name,) = choice.values()
        try:
            browser = playwright.chromium.launch(**choice, **options)
        except Error as error:
            reasons.append(f"{name} did not start: {error.message.splitlines()[0]}")
            continue
        if int(browser.version.partition(".")[0]) >= oldest:
            return browser
        reasons.append(f"{name} has version {browser.version}, and {oldest} or newer is needed.")
        browser.close()
    summary = f"No suitable Chromium, Chrome or Edge was found. {HOW_TO_GET_ONE}"
    raise FileNotFoundError("\n  ".join([summary, *reasons]))


def _choices() -> Iterator[dict[str, Any]]:
    """A browser that is named is the only choice, so that a mistake in its name is noticed."""
    named = os.environ.get(VARIABLE)
    if named in CHANNELS:
        yield {"channel": named}
    elif named:
        yield {"executable_path": find_chromium()}
    else:
        yield from ({"executable_path": path} for path in map(shutil.which, NAMES) if path)
        yield from ({"channel": channel} for channel in CHANNELS)
