"""What a generation costs: beside the release, and with something added to it."""

import time
from collections.abc import Sequence
from typing import Any

from harness import Row, apart, at_most

COOPERATIVE = {"start": "trigger", "seed": 1}
WORK = {
    "100 agents": ({}, 50_000),
    "The replicator form": ({"population": "replicator"}, 50_000),
    "A 100 × 100 grid": ({"grid": "100x100"}, 300),
    "Asynchronous Fermi on 10,000 nodes": (
        {"network": "small-world:n=10000", "update": "fermi", "updating": "asynchronous"},
        200,
    ),
    "Birth-death on 10,000 nodes": (
        {"network": "small-world:n=10000", "update": "birth-death"},
        50,
    ),
}


def generation_time(model: Any, generations: int, repeats: int = 5) -> float:
    """In µs of processor time. The best of some stretches, since others share the machine."""
    model.run(generations // 10)
    times = []
    for _ in range(repeats):
        began = time.process_time()
        model.run(generations // repeats)
        times.append((time.process_time() - began) / (generations // repeats))
    return 1e6 * min(times)


def _plain_times(shrink: int) -> list[float]:
    from moodgame import MoodModel

    models = ((MoodModel(**COOPERATIVE, **own), length) for own, length in WORK.values())
    return [generation_time(model, length // shrink) for model, length in models]


def against_the_release(quick: bool) -> list[Row]:
    ours, theirs = (apart(_plain_times, 1 + 9 * quick, release=old) for old in (False, True))
    return [
        at_most(1, f"{name}, a generation; the release", *times, "µs")
        for name, *times in zip(WORK, ours, theirs, strict=True)
    ]


def _overriding(stage: str) -> Any:
    """The override only calls the stage that it replaces, so the rest is the model's own cost."""
    from moodgame import MoodModel

    class Charging(MoodModel):
        def interact(self) -> None:
            super().interact()
            self.charge(lambda strategy: 0.001 * len(strategy.states))

    if stage == "charge":
        return Charging(**COOPERATIVE)
    method = getattr(MoodModel, stage)
    passing_on = {stage: lambda self, *given: method(self, *given)}
    return type("Overriding", (MoodModel,), passing_on)(**COOPERATIVE)


def overridden_time(generations: int, stage: str) -> float:
    return generation_time(_overriding(stage), generations)


def overrides(quick: bool) -> list[Row]:
    from moodgame import MoodModel

    generations, rows = 5_000 if quick else 100_000, []
    for stage in ("step", "pair", "interact", "reproduce", "mutate", "mutant", "charge"):
        plain = generation_time(MoodModel(**COOPERATIVE), generations)
        what = "`charge` given a function" if stage == "charge" else f"`{stage}` overridden"
        ours = overridden_time(generations, stage)
        rows.append(at_most(5, f"100 agents with {what}; compiled", ours, plain, "µs"))
    return rows


def rewiring(quick: bool) -> list[Row]:
    """The same edges go and come back in turn, so that choosing them costs nothing."""
    from moodgame import MoodModel

    class Rewiring(MoodModel):
        edges: Sequence[tuple[Any, Any]] = ()

        def mutate(self) -> None:
            super().mutate()
            grid: Any = self.grid
            change = grid.add_connection if self.generation % 2 else grid.remove_connection
            for one, other in self.edges:
                change(one, other)

    times = []
    for edits in (100, 0):
        model: Any = Rewiring(network="small-world:n=10000", record_every=10**6, **COOPERATIVE)
        chosen = model.random.sample([*model.grid.G.edges], edits)
        model.edges = [(model.grid[a], model.grid[b]) for a, b in chosen]
        times.append(generation_time(model, 50 if quick else 1000))
    return [at_most(3, "10,000 nodes with 100 edits a generation; with none", *times, "µs")]
