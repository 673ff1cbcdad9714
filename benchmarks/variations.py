"""What the standard variations add to a generation."""

from engine import COOPERATIVE, generation_time
from harness import Row, at_most

# So small that the run is all but the same, and only the added work is timed.
VARIED = {
    "assortment": {"assortment": 1e-12},
    "costs of states and tests": {"state_cost": 1e-12, "test_cost": 1e-12},
    "a limit on tests": {"tests": "C,N,P,O,G,S,H,D"},
}


def variations(quick: bool) -> list[Row]:
    from moodgame import MoodModel

    def time(**settings: object) -> float:
        model = MoodModel(**COOPERATIVE, record_every=10**6, **settings)
        return generation_time(model, 10_000 if quick else 100_000, repeats=10)

    return [
        at_most(1.25, f"100 agents with {name}; without", time(**varied), time(), "µs")
        for name, varied in VARIED.items()
    ]
