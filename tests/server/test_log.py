"""What the server prints in the terminal."""

from unittest.mock import Mock

import anyio.from_thread
import pytest
from solara.server import kernel

from moodgame.server.launch import _worth_logging


@pytest.fixture(autouse=True)
def _filtered(monkeypatch):
    monkeypatch.setattr(kernel.logger, "filters", [_worth_logging])


def test_a_frame_for_a_tab_that_has_gone_prints_nothing(caplog):
    with anyio.from_thread.start_blocking_portal() as portal:
        pass
    gone = Mock(send=lambda _: portal.call(int), close=lambda: portal.call(int))
    kernel.send_websockets(sockets := {gone}, "frame")
    assert (sockets, caplog.text) == (set(), "")


def test_any_other_failure_to_send_is_printed(caplog):
    kernel.send_websockets({Mock(send=Mock(side_effect=RuntimeError("broken")))}, "frame")
    assert "broken" in caplog.text
