import os

import pytest
from playwright.sync_api import expect

from benchmarks import harness

expect.set_options(timeout=60_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker("slow")


@pytest.fixture(scope="session")
def browser():
    if harness.find_chromium() is None:
        reason = "no Chromium on PATH; install it, or set CRTDESIGN_CHROMIUM"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with harness.chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A laptop's page. It must raise no script error."""
    opened, errors = browser.new_page(viewport=harness.LAPTOP), []
    opened.set_default_timeout(60_000)
    opened.on("pageerror", lambda error: errors.append(error.stack or error.message))
    yield opened
    seen = list(errors)
    harness.leave(opened)
    assert seen == []


@pytest.fixture(scope="session")
def server(browser):
    with harness.running("crtdesign", "serve") as started:
        started.settle(after=3)
        yield started
