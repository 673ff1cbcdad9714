"""What the standard variations cost."""

from engine import COOPERATIVE, generation_time
from harness import Row, at_least, at_most

FORMS = {
    "100 agents": ({}, 100_000),
    "the replicator form": ({"population": "replicator"}, 200_000),
    "a 100 × 100 grid": ({"grid": "100x100"}, 500),
}
# So small that the run is all but the same, and only the added work is timed.
VARIED = {
    "Assortment": {"assortment": 1e-12},
    "The state cost": {"state_cost": 1e-12},
    "The test cost": {"test_cost": 1e-12},
    "A limit on tests": {"tests": "C,N,P,O,G,S,H,D"},
}


def variations(quick: bool) -> list[Row]:
    from moodgame import MoodModel

    def time(generations: int, **settings: object) -> float:
        model = MoodModel(**COOPERATIVE, record_every=10**6, **settings)
        return generation_time(model, generations // (1 + 9 * quick), repeats=10)

    rows = []
    for form, (settings, generations) in FORMS.items():
        plain = time(generations, **settings)
        for name, varied in VARIED.items():
            ours = time(generations, **settings, **varied)
            rows.append(
                at_most(1.25, f"{name} in {form}, a generation; without", ours, plain, "µs")
            )
    rare = 1e6 / time(500_000, population="rare-mutation", agents=1000)
    expected = MoodModel(population="replicator").population.mutants_expected
    replicator = 1e6 * expected / time(500_000, population="replicator")
    work = "Rare mutation with N = 1,000; the replicator form"
    return [*rows, at_least(1, work, rare, replicator, "mutants/s")]
