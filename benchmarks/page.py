"""The browser page in Chromium, beside the command line on the same run. Needs the [test] extra."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import psutil
from harness import Row, at_least, at_most
from playwright.sync_api import Page, expect, sync_playwright

from moodgame.settings.presets import PRESETS

SEED = 1
COMMAND = [sys.executable, "-m", "moodgame"]
AGENTS, REPLICATOR, *_ = PRESETS
PAUSE_SECONDS = 0.5  # What "at once" is taken to mean.
DOUBLE_CLICK_MS = 600  # The button takes two clicks that are closer for one.
LEVEL = 1.2

# Clicks a button, and gives the seconds until an element shows a text and that has been painted.
_TIME = """async ([button, selector, wanted]) => {
  const began = performance.now();
  [...document.querySelectorAll("button")].find(b => b.textContent.trim() === button).click();
  await new Promise(done => {
    const watcher = new MutationObserver(() => {
      if (document.querySelector(selector).textContent.includes(wanted)) {
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(done));
      }
    });
    watcher.observe(document.body, {subtree: true, childList: true, characterData: true});
  });
  return (performance.now() - began) / 1000;
}"""


@contextmanager
def _page() -> Iterator[tuple[Page, psutil.Process]]:
    serve = [*COMMAND, "serve", "--port", "0"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://\S+", server.stdout.readline())[0]
            with sync_playwright() as playwright:
                root = hasattr(os, "geteuid") and os.geteuid() == 0
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=["--no-sandbox"] * root
                )
                page = browser.new_page(viewport={"width": 1280, "height": 720})
                page.set_default_timeout(300_000)
                expect.set_options(timeout=300_000)
                page.goto(url)
                yield page, psutil.Process(server.pid)
        finally:
            server.terminate()


def _press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).click()


def _generation(page: Page) -> int:
    return int(page.locator(".mg-generation").inner_text().replace(",", ""))


def _step(page: Page) -> float:
    return page.evaluate(_TIME, ["Step", ".mg-generation", f"{_generation(page) + 1:,}"])


def _prepare(page: Page, preset: str, generations: int) -> None:
    """A new run at generation 1, which like the command line's bar leaves loading out."""
    page.get_by_label("Preset").select_option(PRESETS[preset].title)
    _press(page, "Settings")
    expect(page.get_by_label("population", exact=True)).to_have_value(
        PRESETS[preset].settings.population
    )
    for name, value in (("generations", generations), ("seed", SEED)):
        page.locator(f"[data-field={name}] input").fill(str(value))
    _press(page, "Start a new run")
    expect(page.locator(".mg-title")).to_contain_text(re.compile(f"seed {SEED}$"))
    _press(page, "Strategies")
    _step(page)


def _play(page: Page, length: int) -> float:
    """Seconds to the run's end. At its end, a run goes on for as long again."""
    now = _generation(page)
    end = length if now < length else now + length
    return page.evaluate(_TIME, ["Play", ".mg-generation", f"{end:,}"])


def _command_line_speed(preset: str, generations: int) -> float:
    """Generations a second by its own progress bar: without starting up or writing pictures."""
    population = PRESETS[preset].settings.population
    with tempfile.TemporaryDirectory() as folder:
        flags = f"--population {population} --seed {SEED} --generations {generations}".split()
        done = subprocess.run(
            [*COMMAND, "run", *flags, "--out", folder], capture_output=True, text=True, check=True
        )
    number, prefix = re.findall(r"([\d.]+)([kM]?) generations/s", done.stderr)[-1]
    return float(number) * {"": 1, "k": 1e3, "M": 1e6}[prefix]


def _pause(page: Page) -> float:
    """The median time from a click on Pause until the page shows the paused run."""
    times = []
    while len(times) < 9:
        before = page.locator(".mg-generation").inner_text()
        page.wait_for_timeout(DOUBLE_CLICK_MS)
        _press(page, "Play")
        expect(page.locator(".mg-generation")).not_to_have_text(before)
        page.wait_for_timeout(DOUBLE_CLICK_MS + 37 * len(times))  # To meet every phase of a frame.
        times.append(page.evaluate(_TIME, ["Pause", ".mg-bar .mg-primary", "Play"]))
    return statistics.median(times)


def measure(quick: bool) -> list[Row]:
    short = 10**5 if quick else 10**6
    with _page() as (page, server):
        peer = _command_line_speed(AGENTS, 2 * short)
        _prepare(page, AGENTS, 2 * short)
        ours = 2 * short / _play(page, 2 * short)
        _prepare(page, AGENTS, 10**9)
        pause = _pause(page)

    # A fresh server, whose memory holds no earlier run.
    with _page() as (page, server):
        _prepare(page, REPLICATOR, short)
        levels = []
        for stretches in (1, 9):
            for _ in range(stretches):
                _play(page, short)
            levels.append(server.memory_info().rss / 1e6)
    sizes = f"{10 * short:,} generations; {short:,}"
    return [
        at_least(0.5, "A run on the page; on the command line", ours, peer, "generations/s"),
        at_most(1, f"Pausing at full speed; {PAUSE_SECONDS} s", pause, PAUSE_SECONDS, "s"),
        at_most(LEVEL, f"The server's memory after {sizes}", levels[1], levels[0], "MB"),
    ]
