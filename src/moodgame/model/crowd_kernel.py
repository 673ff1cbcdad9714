"""A population of individuals as arrays, and the paper's schedule on it."""

import numpy as np
from numba.core import types
from numpy.random import Generator

from moodgame.compiled import FLOATS, INTEGERS, Struct, kernel, new_struct, struct, vector
from moodgame.model.rules_kernel import RULES, Rules, fitness
from moodgame.scoring.chain_kernel import SCORER, score_games, score_pair
from moodgame.strategy.mutation_kernel import another, below, gap, mutant
from moodgame.strategy.pool_kernel import tidy

# Row starts, neighbours, and weights (empty if there are none). Without rows, everyone.
LINKS = types.Tuple([INTEGERS, vector(types.int32), FLOATS])
type Links = tuple[np.ndarray, np.ndarray, np.ndarray]


@struct
class CrowdType(types.StructRef):
    pass


CROWD = CrowdType(
    [
        ("scorer", SCORER),
        ("rules", RULES),
        ("clock", INTEGERS),
        ("members", INTEGERS),
        ("scores", FLOATS),  # The mean over an agent's games.
        ("games", FLOATS),  # Their number, or their total weight.
        ("seats", INTEGERS),  # The agents in seats 2k and 2k + 1 meet.
        ("counted", vector(types.boolean)),  # False for whoever stands in against an odd one out.
        ("results", FLOATS),
        ("opponents", LINKS),
        ("sources", LINKS),  # Whom an agent may copy.
        ("heirs", LINKS),  # Whom its offspring may replace.
        ("payoffs", FLOATS),
        ("keys", INTEGERS),  # Of the members' minimal forms, side by side for speed.
        ("before", INTEGERS),
        ("order", INTEGERS),
    ]
)


@kernel
def new_crowd(
    scorer: Struct,
    rules: Rules,
    clock: np.ndarray,
    members: np.ndarray,
    scores: np.ndarray,
    games: np.ndarray,
    seats: np.ndarray,
    counted: np.ndarray,
    opponents: Links,
    sources: Links,
    heirs: Links,
) -> Struct:
    crowd = new_struct(CROWD)
    crowd.scorer, crowd.rules, crowd.clock = scorer, rules, clock
    crowd.members, crowd.scores, crowd.games = members, scores, games
    crowd.seats, crowd.counted, crowd.results = seats, counted, np.empty(len(seats))
    crowd.opponents, crowd.sources, crowd.heirs = opponents, sources, heirs
    crowd.payoffs, crowd.keys = np.empty(len(members)), np.empty(len(members), np.int64)
    crowd.before, crowd.order = np.empty(len(members), np.int64), np.empty(len(members), np.int64)
    return crowd


@kernel
def pair(crowd: Struct, rng: Generator) -> None:
    """Seat everyone at random, once for each partner. An odd one out meets a random stand-in."""
    seats, size = crowd.seats, len(crowd.members)
    for first in range(0, len(seats), size + size % 2):
        for i in range(size):
            j = np.uint64(first + below(rng, i + 1))  # An unsigned index is quicker.
            seats[np.uint64(first + i)] = seats[j]
            seats[j] = i
        if size % 2:
            seats[first + size] = another(rng, size, seats[first + size - 1])


@kernel
def play_pairs(crowd: Struct) -> None:
    scorer, members, scores, games = crowd.scorer, crowd.members, crowd.scores, crowd.games
    seats, counted, results = crowd.seats, crowd.counted, crowd.results
    score_games(scorer, members, seats, results)
    for i in range(len(members)):
        scores[i] = games[i] = 0.0
    if crowd.rules.self_play:
        for i in range(len(members)):
            scores[i], games[i] = score_pair(scorer, members[i], members[i])[0], 1.0
    for k in range(len(seats)):
        if counted[k]:
            agent = np.uint64(seats[k])
            scores[agent] += results[k]
            games[agent] += 1.0
    for i in range(len(members)):
        scores[i] /= max(games[i], 1.0)


@kernel
def count_deaths(crowd: Struct, rng: Generator) -> int:
    """δN, rounded up or down at random so that it is right on average."""
    size, share = len(crowd.members), crowd.rules.replacement
    return size if share == 1.0 else min(size, int(share * size + rng.random()))


@kernel
def pick_victims(order: np.ndarray, deaths: int, shuffled: bool, rng: Generator) -> None:
    for i in range(len(order)):
        order[i] = i
    if shuffled or deaths < len(order):
        for i in range(deaths):
            j = i + below(rng, len(order) - i)
            order[i], order[j] = order[j], order[i]


@kernel
def settle_payoffs(crowd: Struct) -> float:
    """Fill `payoffs` and `before`, and return the largest payoff."""
    payoffs, scores, games, summed = crowd.payoffs, crowd.scores, crowd.games, crowd.rules.summed
    members, before, top = crowd.members, crowd.before, -np.inf
    for i in range(len(members)):
        payoffs[i] = scores[i] * games[i] if summed else scores[i]
        before[i] = members[i]
        if payoffs[i] > top:
            top = payoffs[i]
    return top


@kernel
def replace_mixed(crowd: Struct, rng: Generator) -> None:
    """Replace a share δ of the agents by offspring of all, in proportion to fitness."""
    members, before, order, rules = crowd.members, crowd.before, crowd.order, crowd.rules
    size, weights, top = len(members), crowd.payoffs, settle_payoffs(crowd)
    selection, exponential = rules.selection, rules.exponential
    fittest, total = fitness(top, top, selection, exponential), 0.0
    if fittest == 0:  # Where nobody has any fitness, all have the same.
        fittest, selection = 1.0, 0.0
    for i in range(size):
        weight = weights[i] = fitness(weights[i], top, selection, exponential)
        total += weight
    deaths = count_deaths(crowd, rng)
    # Even offspring come in their parents' order, which matters only where places differ.
    pick_victims(order, deaths, len(crowd.opponents[0]) > 0, rng)
    if rules.even:
        # Stochastic universal sampling: evenly spaced pointers from one random offset.
        offset, spacing, parent, reach = rng.random(), total / deaths, 0, weights[0]
        for k in range(deaths):
            while reach <= (offset + k) * spacing and parent < size - 1:
                parent += 1
                reach += weights[parent]
            members[np.uint64(order[k])] = before[parent]
    elif 4.0 * total >= size * fittest:
        for k in range(deaths):
            while True:  # One number picks a candidate, and its fraction accepts or rejects it.
                ticket = rng.random() * size
                drawn = np.uint32(ticket)
                if (ticket - drawn) * fittest < weights[drawn]:
                    break
            members[np.uint64(order[k])] = before[drawn]
    else:
        for i in range(1, size):
            weights[i] += weights[i - 1]
        for k in range(deaths):
            ticket, low, high = rng.random() * weights[size - 1], 0, size - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (low, middle) if weights[middle] > ticket else (middle + 1, high)
            members[order[k]] = before[low]


@kernel
def mutate(crowd: Struct, rng: Generator) -> None:
    pool, members, rules = crowd.scorer.pool, crowd.members, crowd.rules
    at = gap(rng, rules.mutation_rate)
    while at < len(members):
        members[int(at)] = mutant(pool, members[int(at)], rules.mutations, crowd.clock[0] + 1, rng)
        at += 1 + gap(rng, rules.mutation_rate)
    tidy(pool, members)


@kernel
def evolve(crowd: Struct, generations: int, played: bool, rng: Generator) -> None:
    """The paper's schedule. With `played`, the first generation has its scores already."""
    for generation in range(generations):
        if generation or not played:
            pair(crowd, rng)
            play_pairs(crowd)
        replace_mixed(crowd, rng)
        mutate(crowd, rng)
        crowd.clock[0] += 1
