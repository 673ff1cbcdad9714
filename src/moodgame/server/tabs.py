"""Which browser tab shows which run, and the runs that wait for their tab to come back.

A run without a tab pauses at once, or within 12 seconds if the line only falls silent. Once it is
no longer kept, the page offers to repeat it from its settings, seed and injections. It then asks
again for an uploaded network, and takes only the same file.
"""

import threading
from pathlib import Path

from moodgame import limits
from moodgame.server.session import Connection, Session


class Tabs:
    """The sessions, by the id that each browser tab makes up and keeps while it is open."""

    def __init__(
        self, seconds: float = 3600 * limits.PAGE_KEPT_HOURS, most: int = limits.PAGE_KEPT_RUNS
    ) -> None:
        self.saved: Path | None = None  # A run folder that new tabs begin with.
        self._seconds, self._most = seconds, most
        self._lock = threading.RLock()
        self._sessions: dict[str, Session] = {}
        self._waiting: dict[str, threading.Timer] = {}  # Tabs that have left, the earliest first.

    def arrive(self, tab: str, connection: Connection) -> tuple[Session, bool]:
        """The tab's session, paused and drawing on this connection, and whether it is new."""
        with self._lock:
            if timer := self._waiting.pop(tab, None):
                timer.cancel()
            if is_new := tab not in self._sessions:
                self._sessions[tab] = Session()
            self._sessions[tab].connect(connection)
            return self._sessions[tab], is_new

    def leave(self, connection: str) -> None:
        """Pause the run that was drawn on a connection, if any still is, and keep it a while."""
        with self._lock:
            for tab, session in self._sessions.items():
                if session.connection and session.connection.name == connection:
                    session.connect(None)
                    timer = self._waiting[tab] = threading.Timer(self._seconds, self._end, [tab])
                    timer.daemon = True
                    timer.start()
            if len(self._waiting) > self._most:
                # Tabs that were only opened must not push out someone's work.
                self._end(min(self._waiting, key=lambda tab: self._sessions[tab].has_run))

    def _end(self, tab: str) -> None:
        with self._lock:
            if timer := self._waiting.pop(tab, None):
                timer.cancel()
                self._sessions.pop(tab).close()


TABS = Tabs()
