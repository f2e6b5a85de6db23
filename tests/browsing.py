"""A real browser, for the tests that need one."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium():
    """The machine's own Chromium, or a skip."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program:
        pytest.skip("no Chromium is on the PATH, so nothing is tried in a browser")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program) as browser:
        yield browser
