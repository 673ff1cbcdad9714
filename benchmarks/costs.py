"""What a user's run costs. These are the figures of docs/performance.md."""

import families
import fixation
from core import default_run, first_run
from engine import overridden_time
from harness import Row, figure
from release import default_command
from scaling import COOPERATIVE, cooperative_with_mistakes, many_agents
from spatial import on_a_graph
from workloads import evolve, measured, score_pairs


def costs(quick: bool) -> list[Row]:
    length, many = (10**4, 10**5) if quick else (10**6, 10**6)
    long = {"seeds": (1, 2, 3), "generations": length, **COOPERATIVE}
    generations = {
        "100 agents": measured(evolve, **long),
        "The replicator form": measured(evolve, population="replicator", **long),
        "100 agents with mistakes": cooperative_with_mistakes(quick, 100),
        "500 agents with mistakes": cooperative_with_mistakes(quick, 500),
        "A 100 × 100 grid": on_a_graph(quick, "100x100 Moore grid"),
        "Asynchronous Fermi on 10,000 nodes": on_a_graph(quick, "asynchronous Fermi"),
    }
    crowd, stepped = many_agents(many), overridden_time(length // 10, "interact")
    pair = measured(score_pairs, states=10, pairs=10 if quick else 100)
    large = measured(score_pairs, states=20 if quick else 40, pairs=3)
    return [
        figure("`moodgame run`, with its pictures", default_command(quick), "s"),
        figure("Its peak memory", default_run(quick).memory, "MB"),
        figure("Compiling, before the first run", first_run(), "s"),
        *(
            figure(f"{work}, a generation", runs.generation_time, "µs")
            for work, runs in generations.items()
        ),
        figure("100 agents with `interact` overridden, a generation", stepped, "µs"),
        figure(f"{many:,} agents, a generation", crowd.generation_time / 1000, "ms"),
        figure("Their peak memory", crowd.memory, "MB"),
        figure("Scoring two new automata of 10 states, with mistakes", 1e6 * pair.seconds, "µs"),
        figure("The same with 40 states", 1e3 * large.seconds, "ms"),
        *families.costs(quick),
        *fixation.costs(quick),
    ]
