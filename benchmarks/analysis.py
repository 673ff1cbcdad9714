"""The cost of a best reply, beside that of a score."""

import time

from harness import Row, apart, at_most
from workloads import END_PROBABILITY, MISTAKE_RATE, _automaton


def _seconds(count: int, mistake_rate: float) -> tuple[float, float]:
    """Mean CPU time of a best reply to a 10-state automaton, and of `score` on a pair of them."""
    import numpy as np

    from moodgame import best_reply, score

    rng, rates = np.random.default_rng(1), (END_PROBABILITY, mistake_rate)
    best_reply("trigger", *rates)  # Builds the game's table.
    replying = scoring = 0.0
    for _ in range(count):
        a, b = _automaton(10, rng), _automaton(10, rng)
        began = time.process_time()
        best_reply(a, *rates)
        between = time.process_time()
        score(a, b, *rates)
        replying, scoring = replying + between - began, scoring + time.process_time() - between
    return replying / count, scoring / count


def best_reply(quick: bool) -> list[Row]:
    rows = []
    for words, mistake_rate in (("with", MISTAKE_RATE), ("without", 0.0)):
        ours, peer = apart(_seconds, 5 if quick else 100, mistake_rate)
        work = f"A best reply to a 10-state automaton {words} mistakes; `score` on such a pair"
        rows.append(at_most(10, work, 1000 * ours, 1000 * peer, "ms"))
    return rows
