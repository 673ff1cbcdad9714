"""The nine basic behaviours: what each would play in one round.

A behaviour sees many rounds at once, always from its own seat: `u[n, mine, theirs]` are its
payoffs, `v[n, mine, theirs]` the opponent's, and `order[n, mine, theirs]` is the coin that both
players see, a random ranking of the four cells in which the highest wins a tie. If Punish's two
actions tie, it takes the one with the highest ranked cell. Values tie if they differ by at most
1e-14 of the round's largest payoffs, so 0.1 + 0.2 ties with 0.3.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from moodgame.errors import MoodgameError, choose, quoted

# Values closer than this share of a round's payoffs differ by rounding alone: 0.1 + 0.2 ties 0.3.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Behaviour:
    """A way to play one round.

    Args:
        name: one word.
        letter: one of A to Z, for the notation.
        choose: `choose(u, v, order)` gives an action, 0 or 1, for each of n rounds. The own
            payoffs, the opponent's and the shared coin all come as [round, mine, theirs].
    """

    name: str
    letter: str
    choose: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"[^\W\d_][\w-]{0,39}", self.name):
            raise MoodgameError(
                f"a behaviour's name is one word of at most 40 letters, not {quoted(self.name)}"
            )
        if not isinstance(self.letter, str) or not re.fullmatch("[A-Z]", self.letter):
            raise MoodgameError(
                f"the letter of {self.name} must be one of A to Z, not {quoted(self.letter)}"
            )
        if not callable(self.choose):
            raise MoodgameError(f"{self.name} needs a function choose(u, v, order)")


def _row_maxima(cells: np.ndarray) -> np.ndarray:
    # Many times as quick as a reduction over so short an axis.
    return np.maximum(cells[:, :, 0], cells[:, :, 1])


def _maximum(cells: np.ndarray) -> np.ndarray:
    rows = _row_maxima(cells)
    return np.maximum(rows[:, 0], rows[:, 1])


def _slack(*payoffs: np.ndarray) -> np.ndarray:
    """For each round, how far apart two values made from these payoffs may be and still tie."""
    return _ROUNDING * sum((_maximum(np.abs(cells)) for cells in payoffs), np.zeros(1))


def _best_row(value: np.ndarray, order: np.ndarray, slack: np.ndarray) -> np.ndarray:
    rows = _row_maxima(value)
    lead = rows[:, 1] - rows[:, 0]
    action = lead > 0
    tied = np.flatnonzero(np.abs(lead) <= slack)
    if tied.size:
        cells = value[tied]
        best = cells >= (_maximum(cells) - slack[tied])[:, None, None]
        ranks = _row_maxima(np.where(best, order[tied], -1))
        action[tied] = ranks[:, 1] > ranks[:, 0]
    return action


def best_cell(value: np.ndarray, order: np.ndarray) -> np.ndarray:
    """My side of the cell with the largest `value[n, mine, theirs]`; the coin breaks ties."""
    return _best_row(value, order, _slack(value))


def equilibria(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Which cells are pure Nash equilibria, weak ones included."""
    i_stay = u + _slack(u)[:, None, None] >= u[:, ::-1, :]
    they_stay = v + _slack(v)[:, None, None] >= v[:, :, ::-1]
    return i_stay & they_stay


def max_coop(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return _best_row(u + v, order, _slack(u, v))


def nash_seek(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    stable = equilibria(u, v)
    lowest = np.finfo(float).min
    best_equilibrium = _best_row(np.where(stable, u + v, lowest / 4), order, _slack(u, v))
    return np.where(_maximum(stable), best_equilibrium, optimistic(u, v, order))


def punish(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    # Both cells of a row get the same value, so a tie between the actions is an even chance.
    return best_cell(-np.maximum(v, v[:, :, ::-1]), order)


def optimistic(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return best_cell(u, order)


def generous(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return best_cell(v, order)


def sorry(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return best_cell(-u, order)


def hurting(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return best_cell(-v, order)


def discriminate(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return _best_row(u - v, order, _slack(u, v))


def anti_discriminate(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return _best_row(v - u, order, _slack(u, v))


BASIC = (
    Behaviour("MaxCoop", "C", max_coop),
    Behaviour("NashSeek", "N", nash_seek),
    Behaviour("Punish", "P", punish),
    Behaviour("Optimistic", "O", optimistic),
    Behaviour("Generous", "G", generous),
    Behaviour("Sorry", "S", sorry),
    Behaviour("Hurting", "H", hurting),
    Behaviour("Discriminate", "D", discriminate),
    Behaviour("AntiDiscriminate", "A", anti_discriminate),
)
"""The paper's nine behaviours."""


def cooperate(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    """In a symmetric game, the action that both would rather have both play; in a tie, action 0."""
    return (u[:, 1, 1] > u[:, 0, 0]).astype(int)


def defect(u: np.ndarray, v: np.ndarray, order: np.ndarray) -> np.ndarray:
    return 1 - cooperate(u, v, order)


PLAIN = (Behaviour("Cooperate", "K", cooperate), Behaviour("Defect", "X", defect))
"""A fixed symmetric game gets each of these that none of its behaviours plays."""


def behaviour_names(
    given: str | Iterable[str], known: Sequence[Behaviour] = BASIC
) -> tuple[str, ...]:
    """The full names of some of a game's behaviours, each once and in the game's order.

    `given` has letters or names in any letter case, as a list or as text such as "C,N". Commas,
    slashes and spaces all separate them.
    """
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    words = [word for item in items for word in re.findall(r"[^\s,/]+", str(item))]
    if not words:
        raise MoodgameError("give at least one behaviour, by letter or name, as in C,N")
    names = {behaviour.letter: behaviour.name for behaviour in known}
    found = {names.get(w.upper()) or choose(w, names.values(), "behaviour") for w in words}
    return tuple(name for name in names.values() if name in found)
