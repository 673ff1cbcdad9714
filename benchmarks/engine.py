"""What a generation costs when a subclass takes part in it."""

import time
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from harness import Row, at_most

COOPERATIVE = {"start": "trigger", "seed": 1}


def generation_time(model: Any, generations: int, repeats: int = 5) -> float:
    """In µs of processor time. The best of some stretches, since others share the machine."""
    model.run(generations // 10)
    times = []
    for _ in range(repeats):
        began = time.process_time()
        model.run(generations // repeats)
        times.append((time.process_time() - began) / (generations // repeats))
    return 1e6 * min(times)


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

    generations = 5_000 if quick else 100_000

    def row(what: str, stage: str) -> Row:
        plain = generation_time(MoodModel(**COOPERATIVE), generations)
        ours = overridden_time(generations, stage)
        return at_most(5, f"100 agents with {what}; compiled", ours, plain, "µs")

    stages = ("step", "pair", "interact", "reproduce", "mutate")
    return [
        max((row("the dearest stage overridden", it) for it in stages), key=itemgetter("ratio")),
        row("`mutant` overridden", "mutant"),
        row("`charge` given a function", "charge"),
    ]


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
