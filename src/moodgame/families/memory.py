"""The families of memory-n and reactive-n strategies, with chances or pure."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from moodgame.compiled import Stream, address_of, new_struct
from moodgame.errors import MoodgameError, option, quoted
from moodgame.families import memory_kernel as kernels
from moodgame.families.family import Family
from moodgame.families.memory_kernel import MemoryScorer, MemoryStruct
from moodgame.game.game import Game
from moodgame.game.outcomes import likelihoods
from moodgame.scoring.classifier import Classifier, Tally
from moodgame.scoring.scorer import Scorer, new_cache, new_chain
from moodgame.settings import Settings
from moodgame.settings.kinds import MUTANT_CHANCES
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.memory import Chances, Memory
from moodgame.strategy.pool import template
from moodgame.strategy.reading import label
from moodgame.strategy.records import NO_PARENT, Genome, Records, bits_of, float_of

_DIGITS = 3  # Of the chances in a member's name.


class MemoryFamily(Family):
    """Strategies that have a chance of cooperating for each recent history."""

    struct: MemoryStruct

    def __init__(self, settings: Settings, game: Game, capacity: int) -> None:
        self._settings, self._game, self._capacity = settings, game, capacity
        memory = self._memory = memory_of(settings, game)
        self.pool, self.mistakes = Records(), settings.mistake_rate > 0
        self.columns = tuple(f"chance_{name}" for name in memory.labels)
        self._chain = new_chain(settings.end_probability)
        self._shape = _shape(memory, settings, game)
        self.scorer = self.scorer_for(game.round_payoffs(settings.mistake_rate))
        # Chances that show which of them each rule has.
        marks = [(k + 1) / (memory.size + 2) for k in range(memory.size + 1)]
        self.struct = new_struct(
            MemoryStruct,
            scorer=self.scorer,
            mutant=address_of(kernels.mutant, MemoryStruct, int, int, Stream),
            draft=np.empty(len(marks)),
            pure=settings.family.pure,
            draw=MUTANT_CHANCES.index(settings.mutant_chances),
            step=settings.mutant_step,
            template=template(memory.automaton(marks, game), game, marks),
        )
        # Members are classified, and their games played out, as automata.
        rates = settings.end_probability, settings.mistake_rate
        self._automata = Scorer(*rates, game, 2, perception_error=settings.perception_error)
        classifier = Classifier(settings.end_probability, game)
        self._classify, self._tally = map(classifier.counter, (self._automata.pool, self.pool))

    def scorer_for(self, rewards: np.ndarray) -> MemoryScorer:
        moods = [self._game.names.index(name) for name in self._game.cooperate_and_defect]
        first = np.broadcast_to(rewards, self._game.round_payoffs().shape)[:, moods][:, :, moods]
        both = np.stack([first, first.swapaxes(1, 2)], axis=-1).astype(float)
        games, entries, targets, moves = self._shape
        return new_struct(
            MemoryScorer,
            pool=self.pool.struct,
            table=new_cache(self._capacity),
            solve=address_of(kernels.solve, MemoryScorer, int, int, bool),
            chain=self._chain,
            entries=entries,
            targets=targets,
            moves=moves,
            rewards=np.ascontiguousarray(both[games].reshape(-1, 2)),
        )

    def add(self, strategy: Strategy, parent: int = NO_PARENT, generation: int = 0) -> int:
        handle = self.add_genome(genome := self.to_genome(strategy))
        self.pool.log_birth(handle, parent, generation)
        if strategy.name not in ("", self._memory.text(_chances(genome), _DIGITS)):
            self.pool.names[genome] = strategy.name
        return handle

    def add_genome(self, genome: Genome) -> int:
        if genome[0] or not all(0 <= chance <= 1 for chance in _chances(genome)):
            raise ValueError
        self.struct.draft[:] = np.reshape(_chances(genome), self.struct.draft.shape)
        return kernels.store(self.struct)

    def strategy(self, handle: int) -> Strategy:
        return self.from_genome(self.pool.genome(handle))

    def from_genome(self, genome: Genome) -> Strategy:
        return _automaton(self._memory, genome, self._game, self.pool.names.get(genome))

    def to_genome(self, strategy: Strategy) -> Genome:
        return (0, *map(bits_of, chances_of(strategy, self._settings, self._game)))

    def _as_automata(self, members: np.ndarray) -> np.ndarray:
        """Handles in the pool of automata, which last until the next call."""
        handles, places = np.unique(members, return_inverse=True)
        kernels.to_automata(self.struct, handles, self._automata.pool.struct)
        return handles[places].reshape(members.shape)

    def classes(self, members: np.ndarray) -> np.ndarray:
        if len(new := members[self.pool.classes(members) < 0]):
            new = np.unique(new) if len(new) > 1 else new
            automata, pool = new.copy(), self._automata.pool
            kernels.to_automata(self.struct, automata, pool.struct)
            self._classify(automata, np.ones(len(new)))
            self.pool.set_classes(new, pool.classes(automata), pool.sizes(automata, minimal=True))
        return self.pool.classes(members)

    def tally(self, members: np.ndarray, weights: np.ndarray) -> Tally:
        self.classes(members)
        return self._tally(members, weights)

    def means(self, members: np.ndarray, weights: np.ndarray) -> Sequence[float]:
        kernels.mean_chances(self.struct, members, weights)
        return self.struct.draft.tolist()

    def moods(self, players: np.ndarray, weights: np.ndarray) -> Sequence[float]:
        return self._automata.moods(self._as_automata(players), weights).tolist()

    def play(self, players: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._automata.play(self._as_automata(players), rng)


def memory_of(settings: Settings, game: Game) -> Memory:
    family = settings.family
    return Memory(family.rounds, family.reactive, len(game.games) if settings.informed else 1)


def chances_of(strategy: Strategy, settings: Settings, game: Game) -> Chances:
    """A strategy as a member of the family that the settings name. Refuses one that is none."""
    chances = _read(memory_of(settings, game), strategy, game, settings.mistake_rate > 0)
    if chances is None or (settings.family.pure and not {*chances} <= {0, 1}):
        raise MoodgameError(
            f"{quoted(label(strategy, game))} does not play as any member of "
            f"{option('strategies', settings.strategies)}"
        )
    return chances


_read = lru_cache(maxsize=1024)(Memory.chances)


def _chances(genome: Genome) -> Chances:
    return tuple(map(float_of, genome[1:]))


@lru_cache(maxsize=4096)
def _automaton(memory: Memory, genome: Genome, game: Game, name: str | None) -> Strategy:
    chances = _chances(genome)
    return memory.automaton(chances, game, name or memory.text(chances, _DIGITS))


class _Shape(NamedTuple):
    """Of every pair's chain. `MemoryScorer` explains the last three."""

    games: list[int]  # The game of each state.
    entries: np.ndarray
    targets: np.ndarray
    moves: np.ndarray


def _shape(memory: Memory, settings: Settings, game: Game) -> _Shape:
    """A state is the game in hand and the history as each player has seen it."""
    errors = range(1 + (settings.perception_error > 0))
    outcomes = [*product(range(2), range(2), errors, errors, range(len(game.games)))]
    chances = _outcome_chances(outcomes, settings, game)
    states: list[tuple[int, int, int]] = [(0, 0, 0)]  # The first round's is never entered again.
    numbers, targets = dict[tuple[int, int, int], int](), []
    for present, first, second in states:  # It grows meanwhile.
        targets.append(row := [0] * len(outcomes))
        for k in np.flatnonzero(chances[present].any(axis=0)):
            a, b, wrong_a, wrong_b, following = outcomes[k]
            after = (
                following,
                memory.after(first, a, b ^ wrong_a),
                memory.after(second, b, a ^ wrong_b),
            )
            if after not in numbers:
                numbers[after] = len(states)
                states.append(after)
            row[k] = numbers[after] - 1
    games = [present for present, *_ in states]
    entries = np.array(states)[:, 1:] + np.c_[games] % memory.games * memory.histories
    entries[0] = memory.size
    return _Shape(
        games, entries.astype(np.int64), np.array(targets, np.int64), np.vstack([*chances[games]])
    )


def _outcome_chances(outcomes: list[Any], settings: Settings, game: Game) -> np.ndarray:
    """By [game, the two moods, outcome].

    An outcome says whether each player defects, whether each misreads the other, and the next game.
    """
    seen, moods = game.outcomes, [game.names.index(name) for name in game.cooperate_and_defect]
    masks = seen.own, seen.opponent
    acts = [likelihoods(it, settings.mistake_rate, len(game.names))[moods] for it in masks]
    chances = np.array([seen.weight * mine * theirs for mine, theirs in product(*acts)])
    (present, following), defects = game.steps, [~it >> moods[0] & 1 for it in masks]
    reads = 1 - settings.perception_error, settings.perception_error
    table = np.zeros((len(game.games), len(chances), len(outcomes)))
    for number, (k, (a, b, x, y, then)) in product(range(len(table)), enumerate(outcomes)):
        which = (present == number) & (following == then) & (defects[0] == a) & (defects[1] == b)
        table[number, :, k] = chances[:, which].sum(axis=1) * reads[x] * reads[y]
    return table
