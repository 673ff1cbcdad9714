"""The paper's family: automata, which mutate in small steps."""

import numpy as np

from moodgame.compiled import Stream, address_of, new_struct
from moodgame.errors import MoodgameError, option, quoted
from moodgame.families import automata_kernel
from moodgame.families.automata_kernel import AutomataStruct
from moodgame.families.family import Family
from moodgame.families.family_kernel import ScorerStruct
from moodgame.game.game import Game
from moodgame.scoring.classifier import Classifier, Tally
from moodgame.scoring.scorer import Scorer
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.mutation import mutations
from moodgame.strategy.pool import Pool, decode, encode
from moodgame.strategy.reading import label
from moodgame.strategy.records import NO_PARENT, Genome
from moodgame.strategy.transitions import behaviours_in, tests_in


class Automata(Family):
    """Automata in one game. The scores of about `capacity` pairs are remembered."""

    pool: Pool

    def __init__(self, settings: Settings, game: Game, capacity: int) -> None:
        self._settings, self._game = settings, game
        rates = settings.end_probability, settings.mistake_rate
        self._scorer = Scorer(*rates, game, capacity, perception_error=settings.perception_error)
        self.pool, self.mistakes = self._scorer.pool, settings.mistake_rate > 0
        self.scorer = self._scorer.struct
        self.struct = new_struct(
            AutomataStruct,
            scorer=self._scorer.struct,
            mutant=address_of(automata_kernel.mutant, AutomataStruct, int, int, Stream),
            mutations=mutations(
                game,
                settings.kind_weights,
                settings.max_states,
                settings.max_rules,
                own=self.mistakes,
                allowed=settings.allowed(game.behaviours),
                informed=settings.informed,
                tests=settings.testable(game.behaviours),
                per_mutant=settings.mutations_per_mutant,
                keep_unreachable=settings.keep_unreachable,
            ),
        )
        self._tally = Classifier(settings.end_probability, game).counter(self.pool)

    def add(self, strategy: Strategy, parent: int = NO_PARENT, generation: int = 0) -> int:
        check_behaviours(strategy, self._settings, self._game)
        return self.pool.add(strategy, parent, generation)

    def strategy(self, handle: int) -> Strategy:
        return self.pool.strategy(handle)

    def from_genome(self, genome: Genome) -> Strategy:
        strategy = decode(genome, self._game)
        if self.to_genome(strategy) != genome:
            raise ValueError
        return strategy

    def to_genome(self, strategy: Strategy) -> Genome:
        return encode(strategy, self._game)

    def scorer_for(self, rewards: np.ndarray) -> ScorerStruct:
        return self._scorer.struct_for(rewards)

    def tally(self, members: np.ndarray, weights: np.ndarray) -> Tally:
        return self._tally(members, weights)

    def classes(self, members: np.ndarray) -> np.ndarray:
        self._tally(members, np.ones(len(members)))  # It notes each class in the record.
        return self.pool.classes(members)

    def moods(self, players: np.ndarray, weights: np.ndarray) -> list[float]:
        return self._scorer.moods(players, weights).tolist()

    def play(self, players: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._scorer.play(players, rng)


def check_behaviours(strategy: Strategy, settings: Settings, game: Game) -> None:
    """Refuse a strategy that plays or tests for a behaviour which the settings leave out."""
    if settings.tests is None:
        uses = [("behaviours", "plays or tests for", behaviours_in(strategy), settings.allowed)]
    else:
        played = {state.behaviour for state in strategy.states}
        uses = [
            ("behaviours", "plays", played, settings.allowed),
            ("tests", "tests for", tests_in(strategy), settings.testable),
        ]
    for name, verb, used, allowed in uses:
        if (given := getattr(settings, name)) and (others := used - {*allowed(game.behaviours)}):
            raise MoodgameError(
                f"{quoted(label(strategy, game))} {verb} {', '.join(sorted(others))}, which "
                f"{option(name, given)} leaves out"
            )
