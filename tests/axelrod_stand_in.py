"""A few made-up players with Axelrod's interface, since Axelrod takes long to import."""

import copy
import enum
from types import SimpleNamespace

Action = enum.Enum("Action", "C D")
C, D = Action
Game = SimpleNamespace
Classifiers = {"makes_use_of": lambda player: getattr(player, "uses", ())}


class History(list):
    pass


class Player:
    name = "Player"

    def __init__(self):
        self.history = History()

    cooperations = property(lambda self: self.history.count(C))
    defections = property(lambda self: self.history.count(D))

    def strategy(self, opponent):
        raise NotImplementedError

    def clone(self):
        return copy.deepcopy(self)

    def update_history(self, own, opponent):
        self.history.append(own)

    def set_match_attributes(self, game):
        self.game = game
        self.receive_match_attributes()

    def receive_match_attributes(self):
        pass


class FSMPlayer(Player):
    def __init__(self, transitions, initial_state, initial_action):
        table = {(state, seen): (to, action) for state, seen, to, action in transitions}
        self.fsm = SimpleNamespace(state_transitions=table)
        self.initial_state, self.initial_action = initial_state, initial_action

    def strategy(self, opponent):
        raise NotImplementedError


class HMMPlayer(Player):
    def __init__(self, after_c, after_d, kindness):
        self.hmm = SimpleNamespace(
            transitions_C=after_c, transitions_D=after_d, emission_probabilities=kindness
        )
        self.initial_state, self.initial_action = 0, C

    def strategy(self, opponent):
        raise NotImplementedError


class Cycler(Player):
    cycle = "DDC"

    def strategy(self, opponent):
        raise NotImplementedError


class MemoryOnePlayer(Player):
    def __init__(self, four, first=C):
        super().__init__()
        self.four, self.first = four, first

    def strategy(self, opponent):
        if not self.history:
            return self.first
        place = 2 * (self.history[-1] is D) + (opponent.history[-1] is D)
        return self._random.random_choice(self.four[place])


class GoByMajority(Player):
    def __init__(self, memory):
        super().__init__()
        self.memory = memory

    def strategy(self, opponent):
        seen = opponent.history[-self.memory :]
        return C if 2 * seen.count(C) >= len(seen) else D


class Grudger(Player):
    def strategy(self, opponent):
        return D if D in opponent.history else C


class TitForTat(Player):
    """As a later Axelrod might have it: it looks further back than it is known to."""

    def strategy(self, opponent):
        return D if opponent.history[-1:] == [D] or opponent.defections > 20 else C
