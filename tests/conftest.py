import os

import matplotlib
import pytest
from environment import unavailable
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from hivlib_publish.chromium import launch_chromium
from hivlib_publish.pdf.press import check_browser

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for kernels: the workers fill the cores
matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: [not item.get_closest_marker(m) for m in ("long", "notebook")])


@pytest.fixture(scope="module")
def browser():
    # Module scope, because Playwright's event loop would block papermill's in later tests.
    with sync_playwright() as playwright:
        try:
            yield launch_chromium(playwright)
        except FileNotFoundError as error:
            unavailable(str(error))


@pytest.fixture(scope="session")
def printer():
    """For a test that starts the press, which has a browser of its own."""
    try:
        check_browser()
    except FileNotFoundError as error:
        unavailable(str(error))
