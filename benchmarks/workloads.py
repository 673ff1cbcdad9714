"""moodgame's side of each comparison. Only the measuring process imports the package."""

import contextlib
import functools
import io
import statistics
import tempfile
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from harness import apart, peak_memory

if TYPE_CHECKING:
    import numpy as np

    from moodgame.strategy.automaton import Strategy

# A pair is scored at these rates, here and in Axelrod.
END_PROBABILITY = MISTAKE_RATE = 0.01
RULES = 3


class Stretch(NamedTuple):
    """The timed generations of one run."""

    seconds: float
    generations: int
    updates: float  # Births, or chances to imitate.
    cooperation: float  # This and the next two are means over time.
    strategies: float
    states: float


class Runs(NamedTuple):
    stretches: list[Stretch]  # One for each seed.
    memory: float

    @property
    def seconds(self) -> float:
        return sum(stretch.seconds for stretch in self.stretches)

    @property
    def generation_time(self) -> float:
        """In µs."""
        return 1e6 * self.seconds / sum(stretch.generations for stretch in self.stretches)

    @property
    def update_rate(self) -> float:
        return sum(stretch.updates for stretch in self.stretches) / self.seconds

    def mean(self, name: str) -> float:
        return statistics.fmean(getattr(stretch, name) for stretch in self.stretches)

    @property
    def state(self) -> str:
        """What the population was really like, whatever phase it was meant to be in."""
        return (
            f"cooperation {self.mean('cooperation'):z.2f}, "
            f"{self.mean('strategies'):,.0f} strategies"
        )


class Scores(NamedTuple):
    seconds: float  # For one pair.
    joint_states: float
    memory: float


def _stretch(warm_up: int, report: bool, **settings: Any) -> Stretch:
    from moodgame.cli.running import run_to_the_end
    from moodgame.model.model import MoodModel
    from moodgame.runs.run import Run

    model = MoodModel(keep_history=False, **settings)
    totals = dict.fromkeys(("cooperation", "strategies", "mean_states"), 0.0)
    seen = warm_up

    def observe(model: MoodModel) -> None:
        nonlocal seen
        row = run.outcome.last  # The run's own census: `moodgame run` takes no second one.
        for name in totals:
            totals[name] += (row.generation - seen) * getattr(row, name)
        seen = row.generation

    with tempfile.TemporaryDirectory() as folder, Run.create(model, folder) as run:
        run.advance(warm_up)
        model.observers.append(observe)
        began = time.process_time()
        run.advance()
        seconds = time.process_time() - began
        if report:
            with contextlib.redirect_stdout(io.StringIO()):
                run_to_the_end(run, quiet=True)
    generations = model.generation - warm_up
    updates = generations * len(model.agents) * model.settings.replacement
    means = (total / (seen - warm_up) for total in totals.values())
    return Stretch(seconds, generations, updates, *means)


def evolve(
    seeds: tuple[int, ...] = (1,), warm_up: int = 1, report: bool = False, **settings: Any
) -> Runs:
    """Run as `moodgame run` does, timing all after generation `warm_up`. The first generation
    loads the compiled code. `report` adds the closing pictures, for their memory."""
    stretches = [_stretch(warm_up, report, seed=seed, **settings) for seed in seeds]
    return Runs(stretches, peak_memory())


def _automaton(states: int, rng: "np.random.Generator") -> "Strategy":
    """A random automaton that cannot be made smaller. Each first rule leads to the next state."""
    from moodgame import BASIC, Rule, State, Strategy, minimise

    names = [behaviour.name for behaviour in BASIC]

    def conditions(count: int) -> dict[str, bool]:
        return {str(name): bool(rng.integers(2)) for name in rng.choice(names, count, False)}

    def state(index: int) -> State:
        goals = [(index + 1) % states, *rng.integers(states, size=RULES - 1).tolist()]
        return State(str(rng.choice(names)), [Rule(g, conditions(2), conditions(1)) for g in goals])

    while True:
        strategy = Strategy([state(index) for index in range(states)])
        if len(minimise(strategy).states) == states:
            return strategy


def score_pairs(states: int, pairs: int) -> Scores:
    import numpy as np

    from moodgame.scoring.chain import joint_chain
    from moodgame.scoring.scorer import Scorer

    rng, times, sizes = np.random.default_rng(1), [], []
    Scorer(END_PROBABILITY, MISTAKE_RATE).score("trigger", "contrite")  # Loads the compiled code.
    for _ in range(pairs):
        a, b = _automaton(states, rng), _automaton(states, rng)
        scorer = Scorer(END_PROBABILITY, MISTAKE_RATE, capacity=1024)  # New, so it is empty.
        began = time.process_time()
        scorer.score(a, b)
        times.append(time.process_time() - began)
        sizes.append(len(joint_chain(a, b, MISTAKE_RATE).pairs))
    return Scores(statistics.fmean(times), statistics.fmean(sizes), peak_memory())


def with_compile_time[Result](
    workload: Callable[..., Result], **options: Any
) -> tuple[Result, float]:
    from numba.core.event import install_timer

    spent: list[float] = []
    with install_timer("numba:compile", spent.append):
        result = workload(**options)
    return result, sum(spent)


def measured(workload: Callable[..., Any], turn: int = 0, **options: Any) -> Any:
    """A workload's result from a fresh process that compiled nothing.

    Benchmarks share it, unless they ask for different `turn`s.
    """
    return _measured(workload, turn, frozenset(options.items()))


@functools.cache
def _measured(workload: Callable[..., Any], turn: int, options: frozenset[tuple[str, Any]]) -> Any:
    for _ in range(3):
        result, compiling = apart(with_compile_time, workload, **dict(options))
        if not compiling:
            return result
    raise RuntimeError("compiled code is not being kept: set MOODGAME_CACHE to a writable folder")
