"""A family of your own: lookup tables whose memory grows by duplication, after Lindgren (1991).

    python examples/lookup_tables.py results/tables

A table of memory m has a move for each history of the last m actions, 1 to cooperate. The actions
are a history's binary digits: the lowest is the opponent's last, then one's own last, and so on.
So 01 is tit-for-tat, and 1001 is win-stay lose-shift.
"""

import sys
from itertools import product

from moodgame import MoodModel, Rule, State, Strategy, run

MOODS = ("NashSeek", "MaxCoop")  # In the Prisoner's Dilemma they defect and cooperate.
LONGEST = 32  # A memory of five actions.
WORLD = {"game": "3,0,5,1", "behaviours": "C,N", "end_probability": 0, "mistake_rate": 0.01}
POPULATION = {"population": "replicator", "mutation_rate": 0.001, "generations": 20_000}


def automaton(table: list[int]) -> Strategy:
    """A state for each history. The game begins as if both had always cooperated."""
    states = []
    for history, move in enumerate(table):
        rules = [
            Rule((4 * history + 2 * own + other) % len(table), *tests(other, own))
            for own, other in product((0, 1), repeat=2)
        ]
        states.append(State(MOODS[move], rules))
    return Strategy(states, len(table) - 1, name="table " + "".join(map(str, table)))


def tests(*actions: int) -> list[dict[str, bool]]:
    return [{"MaxCoop": bool(action)} for action in actions]


class LookupTables(MoodModel):
    def __init__(self, **settings):
        start = {automaton([*table]): 0.25 for table in product((0, 1), repeat=2)}
        super().__init__(**WORLD | POPULATION | {"start": start} | settings)

    def mutant(self, strategy):
        table = [MOODS.index(state.behaviour) for state in strategy.states]
        size, draw = len(table), self.rng.integers(len(table) + 2)
        if draw < size:  # A point mutation.
            table[draw] ^= 1
        elif draw == size and size < LONGEST:  # A duplication remembers more, and plays the same.
            table *= 2
        elif draw > size > 2:  # A split keeps either half.
            table = table[: size // 2] if self.rng.random() < 0.5 else table[size // 2 :]
        return automaton(table)


if __name__ == "__main__":
    model = LookupTables(seed=1)
    run(model, sys.argv[1] if len(sys.argv) > 1 else "results/tables", progress=True)
    for leader in model.leaders(5):
        print(f"{leader.share:6.1%}  {leader.inherited.name}")
