"""Holding Ctrl-C back until the work in hand is at a point from which it can go on.

Python runs a signal's handler between any two lines, also those that numba calls on the way into
and out of a kernel, where an exception is lost or ends the process. So such work is done inside a
*hold*, such as `with deferring:`, and a signal waits until the hold ends or calls `deliver`.
"""

import _signal  # `signal` is twenty times slower.
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_NAMES = "INT TERM HUP BREAK ALRM VTALRM PROF USR1 USR2"
_SIGNALS = [int(s) for name in _NAMES.split() if (s := getattr(signal, f"SIG{name}", None))]

pending: list[int] = []
"""The signals that are waiting."""


class _Signals:
    """Stands in for the handlers of the main thread, the only one that has any."""

    def __init__(self) -> None:
        self.main_thread = threading.main_thread().ident
        self.holds: list[_Hold] = []
        self.handlers: dict[int, Callable[..., object]] = {}
        self.raised: BaseException | None = None

    def __call__(self, number: int, frame: Any) -> None:
        if not self.holds:
            self.handlers[number](number, frame)
        elif number not in pending:
            pending.append(number)
            if number == signal.SIGINT and finishing in self.holds:
                with suppress(OSError, RuntimeError):  # The signal may have come amid a print.
                    print("Finishing this generation. Ctrl-C again gives it up.", file=sys.stderr)
        # Programs such as `timeout` send SIGTERM twice, and mean it once.
        elif number != signal.SIGTERM and uninterrupted not in self.holds:
            self.deliver()

    def deliver(self) -> None:
        try:
            while pending:
                self.handlers[number := pending.pop(0)](number, None)
        except BaseException as error:
            self.raised = error
            raise

    def take_over(self) -> None:
        for number in _SIGNALS:
            if callable(handler := _signal.getsignal(number)) and handler is not self:
                self.handlers[number] = handler
                _signal.signal(number, self)

    def hand_back(self, failed: bool) -> None:
        raised, self.raised = self.raised, None
        for number, handler in self.handlers.items():
            if _signal.getsignal(number) is self:
                _signal.signal(number, handler)
        while pending:
            self.handlers[number := pending.pop(0)](number, None)
        if raised and not failed:  # Something in between swallowed it.
            raise raised


_signals = _Signals()


def _in_main_thread() -> bool:
    return threading.get_ident() == _signals.main_thread


if hasattr(os, "register_at_fork"):  # The thread that forks is the child's main one.
    os.register_at_fork(
        after_in_child=lambda: setattr(_signals, "main_thread", threading.get_ident())
    )


class _Hold:
    """A context in which signals wait. Holds may be nested."""

    def __enter__(self) -> None:
        if threading.get_ident() == _signals.main_thread:
            if not _signals.holds:
                _signals.take_over()
            _signals.holds.append(self)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if threading.get_ident() == _signals.main_thread:
            _signals.holds.pop()
            if not _signals.holds:
                _signals.hand_back(failed=kind is not None)


uninterrupted = _Hold()
"""For short work that must be done whole."""

deferring = _Hold()
"""For work that is better finished. A second Ctrl-C does not wait."""

finishing = _Hold()
"""The same for a generation of a user's code, which cannot be undone. Ctrl-C says that it waits."""


def deliver(within: _Hold | None = None) -> None:
    """Let a waiting signal through here, unless more than `deferring` holds it back.

    `within` is a hold of the caller's own, which does not count either.
    """
    if pending and _in_main_thread():
        others = [hold for hold in _signals.holds if hold is not deferring]
        if others in ([], [within]):
            _signals.deliver()


@contextmanager
def terminating_as_ctrl_c() -> Iterator[None]:
    """Inside, SIGTERM raises `KeyboardInterrupt`, unless the program has its own use for it.

    So does SIGINT in a background job, which a shell starts with that signal ignored.
    """
    unused = {signal.SIGTERM: signal.SIG_DFL, signal.SIGINT: signal.SIG_IGN}
    ours = [s for s in unused if _in_main_thread() and signal.getsignal(s) == unused[s]]
    for number in ours:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, unused[number])
