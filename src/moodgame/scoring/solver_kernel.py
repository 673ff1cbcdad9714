"""The solver for a Markov chain with rewards. It knows nothing of strategies or games.

A caller starts a chain with `begin_chain`, adds its start, transitions and rewards, calls
`solve_chain`, and reads each `mean_reward`. The reference implementation is `solver.py`.
"""

from typing import Protocol

from moodgame.compiled import Floats, Integers, inline, kernel, with_room

ENDLESS, NEGLIGIBLE = 1e-200, 1e-100  # For r = 0. `solver.py` explains them.
OPENING = -1  # A state for a first round that never comes again. It takes the place of a start.
_GROUP = 8  # Rows come in groups of so many numbers, which the CPU can add at once.


class ChainStruct(Protocol):
    """Room for one chain at a time. Only `end_probability` must be given."""

    end_probability: float  # r, from 0 to 1.
    size: int  # The number of states.
    rewards: int  # The number of rewards in each.
    stride: int  # The length of a row of `matrix`.
    # A row for the start, and then one for each state. A row holds the rewards, then the chance
    # that the game ends, then the chance that it goes on in each state.
    matrix: Floats
    sources: Integers  # Where the rows are that lead to the state that is being eliminated.


@inline
def _row(chain: ChainStruct, state: int) -> int:
    """Where a state's row begins in `matrix`."""
    return (state + 1) * chain.stride


@inline
def _column(chain: ChainStruct, state: int) -> int:
    """Where the chance of going to a state is within a row."""
    return chain.rewards + 1 + state


@kernel
def begin_chain(chain: ChainStruct, size: int, rewards: int) -> None:
    """Start on a chain of `size` states, in which every chance and reward is 0."""
    chain.size, chain.rewards = size, rewards
    # An odd multiple, as a power of two would crowd a column into few lines of the CPU's cache.
    chain.stride = ((rewards + size) // _GROUP + 1 | 1) * _GROUP
    chain.sources = with_room(chain.sources, 0, size)
    matrix = chain.matrix = with_room(chain.matrix, 0, _row(chain, size))
    for at in range(_row(chain, size)):
        matrix[at] = 0.0
    for state in range(size):
        matrix[_row(chain, state) + rewards] = max(chain.end_probability, ENDLESS)


@inline
def add_start(chain: ChainStruct, state: int, chance: float) -> None:
    """Add to the chance that the first round is in `state`. These chances must sum to 1."""
    chain.matrix[_column(chain, state)] += chance


@inline
def add_transition(chain: ChainStruct, source: int, target: int, chance: float) -> None:
    """Add to the chance of going from `source` to `target`. A state's chances must sum to 1."""
    going_on = 1.0 - chain.end_probability
    chain.matrix[_row(chain, source) + _column(chain, target)] += going_on * chance


@inline
def add_reward(chain: ChainStruct, state: int, reward: int, amount: float) -> None:
    """Add to what a round in `state` yields of the reward with this number."""
    chain.matrix[_row(chain, state) + reward] += amount


@inline
def _eliminate_at(chain: ChainStruct, column: int) -> None:
    """A step of `solve_chain` for rows of one group. For a constant, its loops are unrolled."""
    matrix, rewards = chain.matrix, chain.rewards
    if rewards + 1 < column <= rewards + chain.size:
        row, leaving = (column - rewards) * _GROUP, 0.0
        for at in range(column):
            leaving += matrix[row + at] if at >= rewards else 0.0
        visits = 1.0 / leaving
        for source in range(0, row, _GROUP):
            share = matrix[source + column] * visits
            for at in range(column):
                matrix[source + at] += share * matrix[row + at]


@kernel
def solve_chain(chain: ChainStruct) -> None:
    """Eliminate all states but the first, by the method of Grassmann, Taksar and Heyman.

    Each row that leads to a state takes over its share of that state's rewards and ways out. The
    chance of leaving is the sum of the ways out, never one minus the chance of staying. As no
    chance is subtracted, a small r costs no accuracy.
    """
    matrix, sources, stride = chain.matrix, chain.sources, chain.stride
    if stride == _GROUP and chain.rewards == 2:  # Most chains are so small.
        _eliminate_at(chain, 7)
        _eliminate_at(chain, 6)
        _eliminate_at(chain, 5)
        _eliminate_at(chain, 4)
        return
    for state in range(chain.size - 1, 0, -1):
        row, column = _row(chain, state), _column(chain, state)
        leaving = 0.0
        for at in range(chain.rewards, column):
            leaving += matrix[row + at]
        visits = 1.0 / leaving  # Until it is left.
        count = source = 0
        while source < row:  # List them without a branch, which the CPU would often guess wrong.
            sources[count] = source
            count += matrix[source + column] != 0.0
            source += stride
        while count:
            count -= 1
            source = sources[count]
            share = matrix[source + column] * visits
            # Up to a whole group. That spoils some columns from `column` on, which are done with.
            for at in range(column + _GROUP - 1 & -_GROUP):
                matrix[source + at] += share * matrix[row + at]


@inline
def mean_reward(chain: ChainStruct, reward: int) -> float:
    """Eq. 1 for a chain that has been solved: r times the expected total of a reward."""
    matrix, first, r = chain.matrix, _row(chain, 0), max(chain.end_probability, ENDLESS)
    # What is left is the way from the start to the first state, and the way from there back to it.
    rounds = matrix[first + chain.rewards] / r
    mean = r * matrix[reward] + matrix[_column(chain, 0)] * (matrix[first + reward] / rounds)
    return mean if chain.end_probability or abs(mean) > NEGLIGIBLE else 0.0
