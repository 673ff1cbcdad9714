"""The gene pool as Python sees it: strategies in, genotypes out, and back."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.game.game import UNIFORM, Game
from moodgame.strategy import pool_kernel as layout
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.minimal_kernel import WORK_ROWS, store

NO_PARENT = -1


class Birth(NamedTuple):
    """A new genotype. `kind` indexes the kinds of mutation, and is -1 for any other origin."""

    serial: int
    parent: int
    generation: int
    kind: int
    genome: tuple[int, ...]


def _bit_sets(flags: np.ndarray) -> np.ndarray:
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % 64)]
    return np.packbits(np.pad(flags, padding), axis=-1, bitorder="little").view("<i8")


def seen_outcomes(game: Game) -> np.ndarray:
    """Every outcome as the bits that a rule tests, for the first seat and for the second."""
    own, opponent = game.outcomes.own, game.outcomes.opponent
    return np.array([opponent | own << layout.OWN_SHIFT, own | opponent << layout.OWN_SHIFT])


@lru_cache(maxsize=16)
def _outcome_sets(game: Game, mistakes: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    holds = (seen_outcomes(game)[0] >> np.arange(2 * layout.OWN_SHIFT)[:, None] & 1).astype(bool)
    matches, possible = _bit_sets(holds), _bit_sets(holds[layout.OWN_SHIFT :] | mistakes)
    # A bit generator's raw stream is the same in every numpy, and so then are the keys.
    return matches, possible, np.random.PCG64(0).random_raw(4 * matches.shape[1]).view(np.int64)


def encode(strategy: Strategy, game: Game) -> tuple[int, ...]:
    """A strategy as a *genome*: its start, followed by its states as a record holds them."""
    bits = {name: bit for bit, name in enumerate(game.names)}
    genome = [strategy.start]
    try:
        for state in strategy.states:
            genome += [bits[state.behaviour], len(state.rules)]
            for rule in state.rules:
                care = want = 0
                for shift, conditions in ((0, rule.opponent), (layout.OWN_SHIFT, rule.own)):
                    for name, wanted in conditions:
                        bit = 1 << bits[name] + shift
                        care, want = care | bit, want | bit * bool(wanted)
                genome += [care, want, rule.to]
    except KeyError as error:
        raise MoodgameError(f"this game has no behaviour {quoted(error.args[0])}") from None
    return tuple(genome)


def _rows(genome: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    at = 1
    while at < len(genome):
        end = at + layout.STATE + layout.RULE * max(0, genome[at + layout.RULES])
        yield genome[at:end]
        at = end


@lru_cache(maxsize=4096)
def decode(genome: tuple[int, ...], game: Game, name: str = "") -> Strategy:
    def conditions(care: int, want: int) -> dict[str, bool]:
        return {b: bool(want >> bit & 1) for bit, b in enumerate(game.names) if care >> bit & 1}

    states = []
    for row in _rows(genome):
        rules = []
        for at in range(layout.STATE, len(row), layout.RULE):
            care, want, to = row[at : at + layout.RULE]
            own = conditions(care >> layout.OWN_SHIFT, want >> layout.OWN_SHIFT)
            rules.append(Rule(to, conditions(care, want), own))
        states.append(State(game.names[row[layout.BEHAVIOUR]], rules))
    return Strategy(states, genome[0], name)


def _genome(array: np.ndarray, record: int) -> tuple[int, ...]:
    states = array[record + layout.HEADER : record + array[record + layout.FORM]]
    return (int(array[record + layout.START]), *states.tolist())


class Pool:
    """Automata in compiled form. With `mistakes`, minimal forms allow for a player's own slips."""

    def __init__(self, game: Game = UNIFORM, mistakes: bool = True) -> None:
        self.game, self.mistakes = game, mistakes
        matches, possible, salts = _outcome_sets(game, mistakes)
        self._draft = np.empty(
            (2 * limits.STATES, layout.STATE + layout.RULE * limits.RULES), np.int64
        )
        prints = np.empty((limits.STATES, limits.RULES + 1), np.int64)
        work = np.zeros((WORK_ROWS, max(limits.STATES, limits.RULES + 1, len(salts))), np.int64)
        self.struct = layout.new_pool(matches, possible, salts, self._draft, prints, work)
        self.names: dict[int, str] = {}
        for behaviour in ("MaxCoop", "NashSeek"):  # A census classifies against these.
            self.add(Strategy([State(behaviour)]))
        layout.pin(self.struct)

    def add(self, strategy: Strategy, parent: int = NO_PARENT, generation: int = 0) -> int:
        """Store a strategy, whose parent's serial number may be given, and return its genotype."""
        for state, row in enumerate(_rows(encode(strategy, self.game))):
            self._draft[state, : len(row)] = row
        genotype = store(self.struct, len(strategy.states), int(strategy.start))
        layout.log_birth(self.struct, genotype, parent, generation, -1)
        if strategy.name:
            self.names[int(self.field(genotype, layout.GENOME_KEY))] = strategy.name
        return genotype

    def field(self, genotypes: Any, field: int) -> Any:
        """One field of the header, for a genotype or an array of them."""
        return layout.arena_of(self.struct)[genotypes + field]

    def strategy(self, genotype: int) -> Strategy:
        arena = layout.arena_of(self.struct)
        name = self.names.get(arena[genotype + layout.GENOME_KEY], "")
        return decode(_genome(arena, genotype), self.game, name)

    def names_of(self, genotypes: np.ndarray) -> list[str]:
        return [
            self.names.get(key, "") for key in self.field(genotypes, layout.GENOME_KEY).tolist()
        ]

    def genomes(self, genotypes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Many genomes end to end, and where each one ends."""
        lengths = self.field(genotypes, layout.FORM) - layout.HEADER + 1
        ends = np.cumsum(lengths)
        places = np.arange(ends[-1]) + np.repeat(
            genotypes + layout.HEADER - 1 - (ends - lengths), lengths
        )
        places[ends - lengths] = genotypes + layout.START
        return layout.arena_of(self.struct)[places], ends

    def take_births(self) -> list[Birth]:
        """The births since the last call. The log is off until the first."""
        log, end = layout.take_births(self.struct)
        births, at = [], 0
        while at < end:
            length, parent, generation, kind = log[at : at + layout.BIRTH].tolist()
            record = at + layout.BIRTH
            serial = int(log[record + layout.SERIAL])
            births.append(Birth(serial, parent, generation, kind, _genome(log, record)))
            at += length
        return births
