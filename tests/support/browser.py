"""Headless Chromium for page tests. A console error or a request that leaves the machine fails."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from tests.support.processes import missing

PATIENCE_MS = 60_000
QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def launch_chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET_FLAGS)
        yield browser
        browser.close()


def watched_page(browser, width=1280, height=900, scheme="light"):
    """A page with cookies of its own, whose `faults` lists what must not happen.

    A test that provokes an error adds part of its text to `page.expected_faults`.
    """
    context = browser.new_context(viewport={"width": width, "height": height}, color_scheme=scheme)
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.faults, page.expected_faults = [], []

    def on_console(message):
        if message.type == "error":
            page.faults.append(f"{message.text} ({message.location['url']})")

    def on_request(request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname not in (
            "127.0.0.1",
            "localhost",
        ):
            page.faults.append(f"Outside request: {request.url}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: page.faults.append(f"Uncaught: {error.stack or error}"))
    page.on("request", on_request)
    return page


def assert_accessible(page):
    from axe_playwright_python.sync_playwright import Axe

    # Contrast is misjudged halfway through a fade.
    page.wait_for_function("() => !document.getAnimations().some(a => a instanceof CSSTransition)")
    found = [
        f"{violation['id']}: {node['html'][:200]}\n{node['failureSummary']}"
        for violation in Axe().run(page).response["violations"]
        for node in violation["nodes"]
    ]
    assert not found, "\n\n".join(found)


# Not for the whole session: while Playwright runs, its event loop forbids `asyncio.run`.
@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        missing("Chromium")
    with launch_chromium() as chromium:
        yield chromium


@pytest.fixture
def new_page(browser):
    """Opens pages as separate visitors. Takes `width`, `height` and `scheme`."""
    pages = []

    def open_page(**options):
        pages.append(watched_page(browser, **options))
        return pages[-1]

    yield open_page
    faults = [
        fault
        for page in pages
        for fault in page.faults
        if not any(text in fault for text in page.expected_faults)
    ]
    for page in pages:
        page.context.close()
    assert not faults, "\n".join(faults)


@pytest.fixture
def page(new_page):
    return new_page()
