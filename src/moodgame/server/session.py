"""One browser tab's run, which outlives its connection, and the thread that plays it."""

import logging
import math
import queue
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from moodgame import limits
from moodgame.errors import MoodgameError, spelling
from moodgame.server.draft import Draft
from moodgame.server.injections import distinctly_named
from moodgame.server.live_run import LiveRun
from moodgame.server.view import RunView, story, view_of
from moodgame.strategy.automaton import Strategy

_FRAME_SECONDS = 0.2
_SLEEP_SECONDS = 10
_COMPILING = "The very first time, this compiles for up to a minute."

type Reply = Callable[[MoodgameError | None], object]


@dataclass(frozen=True, eq=False)
class Status:
    """What a session sends to its page to be drawn."""

    view: RunView | None = None
    draft: Draft | None = None  # What the run was made from.
    playing: bool = False
    story: str = ""
    notice: str = ""
    number: int = 0  # Counts the runs.
    as_drafted: bool = True  # False if a user's class chose other settings.
    saved: Path | None = None  # The folder of which the run is a copy.
    model: str = ""  # A user's class and its parameters.
    command: str | None = None
    recipe: str = ""


class Connection:
    """The link to a browser tab. It draws in its own thread, since a dead websocket blocks."""

    def __init__(self, name: str, draw: Callable[[Status], object]) -> None:
        self.name, self.draw = name, draw
        self._jobs: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._done, self._open = threading.Semaphore(0), True
        threading.Thread(target=self._work, name="moodgame-draw", daemon=True).start()

    def call(self, job: Callable[[], object]) -> None:
        """Returns when the job is done, or when the connection is closed."""
        if self._open:
            self._jobs.put(job)
            self._done.acquire()

    def close(self) -> None:
        self._open = False
        self._jobs.put(None)
        self._done.release()

    def _work(self) -> None:
        while (job := self._jobs.get()) and self._open:
            try:
                job()
            except Exception:
                if self._open:
                    logging.getLogger(__name__).exception("The page could not be drawn")
            self._done.release()


class Session:
    """A run, and the only thread that touches it.

    Every public method but `archive` queues a command for that thread and returns at once. Each new
    status is drawn on the connection.
    """

    def __init__(self) -> None:
        self.connection: Connection | None = None
        self.kept: dict[str, Any] = {}  # The values of the page's `UiState`.
        self.kept_for_run: dict[str, Any] = {}  # Choices that mean nothing in the next run.
        self._status = Status()
        self._commands: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._live: LiveRun | None = None
        self._playing, self._notice = False, ""
        self._speed: int | None = None
        self._node: int | None = None
        self._number = 0
        self._last = 0  # The generation at which playing stops.
        self._pace = 0.0, 0  # The time and the generation from which the speed is counted.
        self._next_frame = 0.0
        self._slept = _time_asleep()
        self.thread = threading.Thread(target=self._work, name="moodgame-run", daemon=True)
        self.thread.start()

    @property
    def draft(self) -> Draft | None:
        """What the present run was made from."""
        return self._live.draft if self._live else None

    @property
    def has_run(self) -> bool:
        return bool(self._status.view and self._status.view.census.generation)

    def connect(self, connection: Connection | None) -> None:
        """Draw on another connection from now on, or on none. Either pauses the run."""

        def command() -> None:
            if connection and self.has_run:
                self._notice = "The run is as you left it, and paused."
            self._playing = False

        old, self.connection = self.connection, connection
        self._send(command)
        if old:
            old.close()

    def start(
        self,
        source: Draft | Path,
        reply: Reply,
        instead: Mapping[str, str] | None = None,
        until: int = 0,
    ) -> None:
        """Replace the run by a `LiveRun(source, instead)`, which plays up to `until` at once.

        If that is refused, the old run goes on.
        """

        def command() -> None:
            self._announce(f"Preparing the run. {_COMPILING}")
            old, self._live = self._live, LiveRun(source, instead)
            self._playing, self._node, self._notice = until > 0, None, ""
            self._last = until or self._live.model.settings.generations
            self._number, self.kept_for_run = self._number + 1, {}
            if old:
                old.close()

        self._send(command, reply)

    def play(self) -> None:
        """Start playing. A run that has reached its end goes on for as long again."""

        def command() -> None:
            model = self._current.model
            if model.generation >= self._last:
                planned = model.settings.generations
                further = planned if model.generation < planned else model.generation + planned
                self._last = min(max(further, model.generation + 1), limits.GENERATIONS)
            self._playing, self._notice, self._slept = True, "", _time_asleep()
            if not model.generation:
                self._step()

        self._send(command)

    def pause(self) -> None:
        self._send(lambda: setattr(self, "_playing", False))

    def step(self) -> None:
        self.pause()
        self._send(self._step)

    def set_speed(self, speed: int | None) -> None:
        """In generations a second; None is as fast as can be."""
        self._send(lambda: setattr(self, "_speed", speed))

    def choose(self, node: int | None) -> None:
        def command() -> None:
            graph = self._current.model.graph  # The click may have been on an earlier run's map.
            self._node = node if graph and node is not None and node < graph.size else None

        self._send(command)

    def inject(
        self, strategy: Strategy, share: float, reply: Callable[[Strategy | MoodgameError], object]
    ) -> None:
        """Inject a strategy. It enters at the next generation, so even a paused run steps once.

        `reply` gets the strategy under the name that it has in the run, or else the refusal.
        """
        named = strategy

        def command() -> None:
            nonlocal named
            named = distinctly_named(strategy, self._current.model)
            self._current.model.inject(named, share)
            self._step()

        self._send(command, lambda error: reply(error or named))

    def change(self, name: str, value: str, reply: Reply) -> None:
        """Change a setting. It holds from the next generation, so even a paused run steps once."""

        def command() -> None:
            self._current.change(name, value)
            self._step()

        self._send(command, reply)

    def archive(self) -> bytes | None:
        """Pause, and give the run folder as a zip file, or None and a notice."""
        result: Future[bytes | None] = Future()

        def command() -> None:
            data, self._playing = None, False
            try:
                self._show()
                data = self._current.archive()
            finally:
                result.set_result(data)

        self._send(command)
        while self.thread.is_alive():
            with suppress(TimeoutError):
                return result.result(timeout=1)
        return None

    def close(self) -> None:
        self._closed.set()
        self.connect(None)

    def _send(self, command: Callable[[], Any], reply: Reply | None = None) -> None:
        def answered(reply: Reply) -> None:
            try:
                command()
            except MoodgameError as error:
                self._deliver(partial(reply, error))
            else:
                self._deliver(partial(reply, None))

        self._commands.put(command if reply is None else lambda: answered(reply))

    # The rest runs in the session's thread.

    @property
    def _current(self) -> LiveRun:
        if self._live is None:
            raise MoodgameError("there is no run yet")
        return self._live

    def _work(self) -> None:
        try:
            while not self._closed.is_set():
                try:
                    with spelling("field"):
                        self._turn()
                except Exception as error:
                    if self._closed.is_set():
                        break
                    if not isinstance(error, MoodgameError | OSError):
                        logging.getLogger(__name__).exception("The run failed")
                    self._playing = False
                    self._notice = f"Stopped: {str(error) or type(error).__name__}"
                    self._announce(self._notice)
        finally:
            if self._live:
                self._live.close()

    def _turn(self) -> None:
        try:
            command = self._commands.get(timeout=self._idle_time())
        except queue.Empty:
            self._advance()
            return
        command()
        if self._commands.empty():
            self._show()
        if self._live:
            self._pace = time.monotonic(), self._live.model.generation

    def _idle_time(self) -> float | None:
        if not self._playing:
            return None
        if self._speed is None:
            return 0
        since, first = self._pace
        due = since + (self._current.model.generation + 1 - first) / self._speed
        return max(0, due - time.monotonic(), min(0.02, self._next_frame - time.monotonic()))

    def _advance(self) -> None:
        live, until = self._current, self._last
        if _time_asleep() > self._slept + _SLEEP_SECONDS:
            self._playing, self._notice = False, "The computer slept, so the run is paused."
            self._show()
            return
        if self._speed is not None:
            since, first = self._pace
            until = min(until, first + math.floor((time.monotonic() - since) * self._speed))
        before = live.model.generation

        def go_on() -> bool:
            in_time = live.model.generation == before or time.monotonic() < self._next_frame
            return in_time and self._commands.empty()

        live.advance(until, go_on)
        if live.model.generation >= self._last:
            self._playing, self._notice = False, "The run has got to its end. Press Play to go on."
            self._show()
        elif self._commands.empty() and (began := time.monotonic()) >= self._next_frame:
            self._show()
            # Drawing holds the GIL, so it gets a seventh of the time, or more if it is very slow.
            cost = time.monotonic() - began
            wait = max(_FRAME_SECONDS, min(6 * cost, 1 + 1.5 * cost))
            self._next_frame = time.monotonic() + wait

    def _step(self) -> None:
        live, self._notice = self._current, ""
        if not live.model.generation:
            self._announce(f"Starting. {_COMPILING}")
        live.advance(live.model.generation + 1)

    def _announce(self, notice: str) -> None:
        self._tell(replace(self._status, playing=self._playing, notice=notice))

    def _show(self) -> None:
        if (live := self._live) is None:
            self._announce(self._notice)
        elif not self._closed.is_set():
            view = view_of(
                live.model,
                live.run.timeline,
                live.sampler,
                self._node,
                live.tracker.injections,
                live.run.eras_so_far(),
            )
            told = story(live.run.outcome, view.eras, view.census, view.settings)
            notice = self._notice or " ".join(f"{note.rstrip('.')}." for note in live.notes)
            self._tell(
                Status(
                    view,
                    live.draft,
                    self._playing,
                    told,
                    notice,
                    self._number,
                    as_drafted=not live.chosen,
                    saved=live.saved,
                    model=live.class_words,
                    command=live.command(),
                    recipe=live.recipe(),
                )
            )

    def _tell(self, status: Status) -> None:
        self._status = status
        if connection := self.connection:
            connection.call(partial(connection.draw, status))

    def _deliver(self, reply: Callable[[], object]) -> None:
        if connection := self.connection:
            connection.call(reply)


def _time_asleep() -> float:
    """Grows while the computer sleeps, since the monotonic clock stands still then."""
    return time.time() - time.monotonic()
