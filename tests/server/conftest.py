import os
import queue
import re
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from moodgame.server.session import Connection, Session
from moodgame.server.ui_state import UiState

PATIENCE = 240_000  # Milliseconds. The first run may have to compile, on a busy machine.


@pytest.fixture
def open_ui():
    """Makes a tab's controls without a browser. `status()` and `view()` wait for all before."""
    sessions = []

    def open_ui():
        sessions.append(session := Session())
        session.connect(Connection("test", lambda status: None))

        def status():
            session._send(session._show, (done := queue.SimpleQueue()).put)
            done.get(timeout=240)
            assert not session._status.notice.startswith("Stopped"), session._status.notice
            return session._status

        ui = UiState(session)
        ui.status, ui.view = status, lambda: status().view
        return ui

    yield open_ui
    for session in sessions:
        session.close()
        session.thread.join(240)


@pytest.fixture
def own_class(tmp_path):
    """The `--model` of a class whose parameter, and whose own settings, change the history."""
    (tmp_path / "mine.py").write_text(
        "from moodgame import MoodModel\n"
        "class Mine(MoodModel):\n"
        "    def __init__(self, patience=0.1, **settings):\n"
        "        super().__init__(**{'mutation_rate': 0.2} | settings)\n"
        "        self.patience = patience\n"
        "    def mutate(self):\n"
        "        if self.rng.random() < self.patience:\n"
        "            super().mutate()\n"
    )
    return f"{tmp_path / 'mine.py'}:Mine"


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


class Relay:
    """Passes bytes from a port of its own on loopback to our server's, unless cut or silent."""

    def __init__(self, port):
        self._port, self._sockets = port, []
        self.is_cut, self.refused = False, 0
        self.flowing = threading.Event()
        self.flowing.set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if self.is_cut:
                    self.refused += 1
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, target):
        with suppress(OSError), source:
            while data := source.recv(2**16):
                self.flowing.wait()
                target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)

    def cut(self):
        self.is_cut = True
        for end in self._sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._sockets.append(self._listener)
        self.cut()
        self._listener.close()


@pytest.fixture
def relay(server):
    relay = Relay(int(server.url.rpartition(":")[2]))
    yield relay
    relay.close()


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
    # An outside request is blocked, and `visit` still sees it. Routing would turn the cache off.
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    arguments = [offline, "--no-proxy-server", *["--no-sandbox"] * root]
    browser = playwright.chromium.launch(executable_path=path, args=arguments)
    # One context, so that its tabs share a cache and a cookie as a person's do.
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(PATIENCE)
    yield context
    browser.close()


@pytest.fixture
def visit(browser):
    """Opens tabs. No test may cause an outside request, a script error or a dialog.

    The first is the last test's, wiped: in a new tab the page takes three times as long to load.
    """
    faults, spare, listening = [], browser.pages[:1], ExitStack()

    def open_tab(url):
        page = spare.pop() if spare else browser.new_page()
        ours = (url, f"blob:{url}", "data:", "about:")
        for event, listener in {
            "request": lambda request: request.url.startswith(ours) or faults.append(request.url),
            "pageerror": lambda error: faults.append(error),
            "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
        }.items():
            page.on(event, listener)
            listening.callback(page.remove_listener, event, listener)
        page.goto(url, wait_until="commit")
        return page

    with listening:
        yield open_tab
        for page in browser.pages[1:]:
            page.close()
        for page in browser.pages:
            if page.url.startswith("http"):
                page.evaluate("sessionStorage.clear()")
                page.goto("about:blank")
    assert not faults
