"""Fixtures that open a page in headless Chromium, with the network off."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = [
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
]
PATIENCE_S = 120


def eventually(check):
    """Repeats a function until its assertions hold, for what a page does in its own time."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(AssertionError):
            return check()
        time.sleep(0.05)
    return check()


@pytest.fixture(scope="module")
def chromium():
    """One browser a module: Playwright's event loop must not outlive it, or notebooks fail."""
    named = os.environ.get("FLEETSTUDY_BROWSER")
    path = next(filter(None, map(shutil.which, [named] if named else NAMES)), None)
    if named and not path:
        pytest.fail(f"FLEETSTUDY_BROWSER={named} is not a program")
    if not path:
        pytest.skip("no browser to test pages in: install Chromium, or set FLEETSTUDY_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


class Tabs:
    """Opens files as Playwright pages, and lists their errors and requests as `faults`."""

    def __init__(self, browser):
        self.browser, self.faults, self.contexts = browser, [], []

    def open(self, path, width=1280, height=800, **options):
        address = Path(path).resolve().as_uri()
        viewport = {"width": width, "height": height}
        self.contexts.append(self.browser.new_context(offline=True, viewport=viewport, **options))
        page = self.contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        if slowdown := os.environ.get("FLEETSTUDY_BROWSER_SLOWDOWN"):
            tools = page.context.new_cdp_session(page)
            tools.send("Emulation.setCPUThrottlingRate", {"rate": float(slowdown)})

        def on_console(message):
            if message.type == "error":
                self.faults.append(f"console: {message.text}")

        def on_request(request):
            if not request.url.startswith((address, "data:", "blob:")):
                self.faults.append(f"request: {request.url}")

        page.on("console", on_console)
        page.on("request", on_request)
        page.on("pageerror", lambda error: self.faults.append(f"script: {error}"))
        page.goto(address)
        return page

    def close(self):
        for context in self.contexts:
            for page in context.pages:
                page.evaluate("0")  # events arrive only during a call
            context.close()
        assert not self.faults, "\n".join(self.faults)


@pytest.fixture
def open_page(chromium):
    """`open_page(path, width=390)`. An error in the page, or any request, fails the test."""
    tabs = Tabs(chromium)
    yield tabs.open
    tabs.close()
