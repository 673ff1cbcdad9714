"""Holding Ctrl-C back until the work in hand is at a point from which it can go on.

Python runs a signal's handler between any two lines, also those that numba calls on the way into
and out of a kernel, where an exception is lost or ends the process.
"""

import _signal  # `signal` is twenty times slower.
import _thread
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

PATIENCE = 1.0  # Seconds.
_NAMES = "INT TERM HUP BREAK ALRM VTALRM PROF USR1 USR2"
_SIGNALS = [int(s) for name in _NAMES.split() if (s := getattr(signal, f"SIG{name}", None))]


class _Signals:
    """Stands in for the handlers of the main thread, the only one that has any."""

    def __init__(self) -> None:
        self.main_thread = threading.main_thread().ident
        self.holds = self.firm = 0
        self.handlers: dict[int, Callable[..., object]] = {}
        self.replaced: list[int] = []
        self.pending: list[int] = []
        self.timer: threading.Timer | None = None
        self.armed = self.overdue = False
        self.raised: BaseException | None = None

    def __call__(self, number: int, frame: Any) -> None:
        if not self.holds:
            self.handlers[number](number, frame)
            return
        if number not in self.pending:
            self.pending.append(number)
        if self.overdue and not self.firm:
            self.deliver()
        elif not self.armed:
            self.armed = True
            self.timer = threading.Timer(0.05 if self.overdue else PATIENCE, self.remind, [number])
            self.timer.daemon = True
            self.timer.start()

    def remind(self, number: int) -> None:
        self.overdue, self.armed = True, False
        _thread.interrupt_main(signal.Signals(number))

    def take_pending(self) -> list[int]:
        self.firm += 1
        while timer := self.timer:  # Or its reminder would pass for a second signal.
            self.timer = None
            timer.cancel()
            timer.join()
        self.armed = self.overdue = False
        pending, self.pending = self.pending, []
        self.firm -= 1
        return pending

    def deliver(self) -> None:
        try:
            for number in self.take_pending():
                self.handlers[number](number, None)
        except BaseException as error:
            self.raised = error
            raise

    def take_over(self) -> None:
        self.replaced, self.raised = [], None
        for number in _SIGNALS:
            if callable(handler := _signal.getsignal(number)):
                if handler is not self:
                    self.handlers[number] = handler
                    _signal.signal(number, self)
                self.replaced.append(number)

    def hand_back(self, failed: bool) -> None:
        pending = self.take_pending() if self.pending else []
        self.holds = 0
        if self.pending:  # It came just now.
            pending += self.take_pending()
        raised, self.raised = self.raised, None
        for number in self.replaced:
            if _signal.getsignal(number) is self:
                _signal.signal(number, self.handlers[number])
        for number in pending:
            self.handlers[number](number, None)
        if raised and not failed:  # Something in between swallowed it.
            raise raised


_signals = _Signals()


def _in_main_thread() -> bool:
    return _thread.get_ident() == _signals.main_thread


if hasattr(os, "register_at_fork"):  # The thread that forks is the child's main one.
    os.register_at_fork(
        after_in_child=lambda: setattr(_signals, "main_thread", _thread.get_ident())
    )


class _Hold:
    def __init__(self, firm: bool) -> None:
        self._firm = firm

    def __enter__(self) -> None:
        if _thread.get_ident() == _signals.main_thread:
            if not _signals.holds:
                _signals.take_over()
            _signals.firm += self._firm
            _signals.holds += 1

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if _thread.get_ident() == _signals.main_thread:
            _signals.firm -= self._firm
            if _signals.holds > 1:
                _signals.holds -= 1
            else:
                _signals.hand_back(failed=kind is not None)


uninterrupted = _Hold(firm=True)
"""For short work that must be done whole."""

deferring = _Hold(firm=False)
"""For work that can be undone, but is better finished: a signal waits for `PATIENCE` at most."""


def deliver() -> None:
    """Let a waiting signal through here, unless a hold besides the caller's own is on."""
    if _signals.pending and _signals.holds == 1 and _in_main_thread():
        _signals.deliver()


def deliver_overdue(own: int) -> None:
    """Let a signal through that has waited long, if the caller has every `uninterrupted` hold."""
    if _signals.overdue and _signals.firm == own and _in_main_thread():
        _signals.deliver()


def was_signalled() -> bool:
    """Whether the exception now on its way came from a signal that could wait no longer."""
    return _signals.raised is not None and _in_main_thread()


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
