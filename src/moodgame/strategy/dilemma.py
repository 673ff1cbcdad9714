"""Cooperate and defect in a fixed dilemma: what the textbook's strategies mean."""

import numpy as np

from moodgame.errors import MoodgameError, option
from moodgame.game.game import Game
from moodgame.game.sources import FixedGames
from moodgame.strategy.automaton import Rule, State, Strategy

NAMES = ("ALLC", "ALLD", "grim")


class Dilemma:
    """A fixed game in which both players do better if both cooperate than if both defect.

    A symmetric game in which they do just as well counts too: there action 0 cooperates.

    `cooperate` and `defect` are the first behaviours that always do so: MaxCoop and NashSeek in a
    Prisoner's Dilemma. `matches[cooperated]` are all those that always play that action, and
    `varying` those whose action depends on the coin, the seat or the round's game.
    """

    def __init__(self, game: Game) -> None:
        if type(game.source) is not FixedGames:
            raise MoodgameError(
                "cooperating and defecting have a meaning only in a fixed dilemma, such as "
                + option("game", "prisoners-dilemma")
            )
        rounds = game.source.every_round(game.behaviours)
        row, column = (np.sign(x[:, 1, 1] - x[:, 0, 0]) for x in (rounds.u, rounds.v))
        if not game.symmetric and (row * column <= 0).any():
            raise MoodgameError(
                "this game is no dilemma: there is no action that both players would rather "
                "have both play"
            )
        plays = np.array([rounds.row, rounds.column]) >> np.arange(len(game.names))[:, None, None]
        share = (plays & 1 == (row > 0)).mean(axis=(1, 2))
        self.matches = {x: np.array(game.names)[share == x].tolist() for x in (True, False)}
        self.varying = set(game.names) - {*self.matches[True], *self.matches[False]}
        for cooperated, action in ((True, "cooperates"), (False, "defects")):
            if not self.matches[cooperated]:
                raise MoodgameError(f"no behaviour always {action} in this game")
        self.cooperate, self.defect = self.matches[True][0], self.matches[False][0]

    def named(self, name: str) -> Strategy:
        """The strategy with one of the NAMES."""
        kind, harsh = State(self.cooperate), State(self.defect)
        watchful = State(self.cooperate, [Rule(1, {self.cooperate: False})])
        shapes = dict(zip(NAMES, ([kind], [harsh], [watchful, harsh]), strict=True))
        return Strategy(shapes[name], name=name)
