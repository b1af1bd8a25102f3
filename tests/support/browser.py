"""A file opened in Chromium with no network."""

import shutil
from contextlib import contextmanager

import pytest

OFF_THE_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def opened_offline(path):
    """The page, and every error, dialog and request that it caused."""
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("needs Chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=OFF_THE_NETWORK)
        page, troubles = browser.new_context(offline=True).new_page(), []
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(("data:", path.as_uri())) or troubles.append(sent.url))
        page.goto(path.as_uri())
        yield page, troubles
        browser.close()
