import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 240_000  # Milliseconds. The first run may have to compile, on a busy machine.


@contextmanager
def _serving(folder, *arguments):
    temporary, log = folder / "tmp", folder / "stderr.txt"
    temporary.mkdir()
    with open(log, "w") as errors:
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(temporary)},
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        )
    with process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())
            assert url, log.read_text()
            runs = lambda: set(temporary.glob("moodgame-page-*"))  # noqa: E731
            yield SimpleNamespace(url=url[0], folder=folder, runs=runs)
        finally:
            process.terminate()
    assert "Traceback" not in log.read_text(), log.read_text()
    assert not runs()


@pytest.fixture(scope="session")
def serving():
    return _serving


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    command = "-m", "moodgame", "serve", "--port", "0"
    with _serving(tmp_path_factory.mktemp("server"), *command) as running:
        yield running


# Not for the session: Playwright keeps an event loop running, which other tests would meet.
@pytest.fixture(scope="module")
def playwright():
    with sync_playwright() as driver:
        yield driver


@pytest.fixture(scope="module")
def browser(playwright):
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    expect.set_options(timeout=PATIENCE)
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    browser = playwright.chromium.launch(executable_path=path, args=["--no-sandbox"] * root)
    # One context, so that its tabs share a cache and a cookie as a person's do.
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE)
    yield context
    browser.close()


@pytest.fixture
def visit(browser):
    """Opens tabs. No test may cause an outside request, a script error or a dialog."""
    faults = []

    def open_tab(url):
        page = browser.new_page()
        ours = (url, f"blob:{url}", "data:")
        page.on("request", lambda r: r.url.startswith(ours) or faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(url, wait_until="commit")
        return page

    yield open_tab
    for page in browser.pages:
        page.close()
    assert not faults
