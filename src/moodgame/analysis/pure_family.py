"""All against all in a whole family of pure memory strategies."""

from itertools import product

import numpy as np

from moodgame.analysis.invasion import Members
from moodgame.errors import MoodgameError, choose, option
from moodgame.families.memory import MemoryFamily
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.scoring.classes import CLASSES
from moodgame.settings import Settings
from moodgame.settings.kinds import FAMILIES
from moodgame.strategy.records import bits_of

MOST_MEMBERS = 256


class PureFamily:
    """Every member of a family such as "pure-memory-1". Each opens as it plays after cooperation.

    Their order is that of their chances read as a binary number, so ALLD is first and ALLC last.
    """

    def __init__(
        self,
        name: str,
        end_probability: float,
        mistake_rate: float,
        game: Game,
        perception_error: float,
        informed: bool,
    ) -> None:
        with naming(option("strategies")):
            self.name = choose(name, FAMILIES, "family")
            if not FAMILIES[self.name].pure:
                raise MoodgameError(
                    f"{self.name} has endlessly many members. Choose a pure family, such as "
                    "pure-memory-1"
                )
        if informed and not game.signals:
            raise MoodgameError(f"{option('informed', True)} needs a game with a state")
        settings = Settings(
            strategies=self.name,
            informed=informed,
            end_probability=end_probability,
            mistake_rate=mistake_rate,
            perception_error=perception_error,
        )
        self._rates = game.cooperation_rates(mistake_rate)
        self._family = MemoryFamily(settings, game, 2 * MOST_MEMBERS**2)
        self._chances = len(self._family.columns) - 1  # The last is for the first round.
        if len(self) > MOST_MEMBERS:
            raise MoodgameError(
                f"{option('strategies', self.name)} has {len(self):,} members, more than the limit "
                f"of {MOST_MEMBERS}. Let it evolve in a run, with "
                + option("population", "rare-mutation")
            )

    def __len__(self) -> int:
        return 2**self._chances

    def members(self) -> Members:
        family, every = self._family, product(map(bits_of, (0.0, 1.0)), repeat=self._chances)
        handles = np.array([family.add_genome((0, *chances, chances[0])) for chances in every])
        rows, columns = np.triu_indices(len(self))
        scores = np.empty((len(self), len(self)))
        pairs = np.column_stack([handles[rows], handles[columns]])
        scores[rows, columns], scores[columns, rows] = family.scores(pairs).T
        with family.scoring_by(family.scorer_for(self._rates)):
            rates = family.scores(np.column_stack([handles, handles]))[:, 0]
        names = [family.strategy(handle).name for handle in handles]
        return Members(names, [CLASSES[kind] for kind in family.classes(handles)], scores, rates)
