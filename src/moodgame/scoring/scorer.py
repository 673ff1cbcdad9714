"""Compiled and cached scores, for callers that need many of them."""

from functools import lru_cache
from itertools import product

import numpy as np

from moodgame import limits
from moodgame.compiled import address_of, new_struct, stream_of
from moodgame.game.game import UNIFORM, Game
from moodgame.scoring.cache_kernel import ENTRY, score_games, score_pair
from moodgame.scoring.chain_kernel import JOINT_ROWS, AutomataScorer, add_moods, solve
from moodgame.scoring.played_kernel import play_rounds
from moodgame.scoring.rates import check_end_probability, check_mistake_rate, check_perception_error
from moodgame.scoring.solver_kernel import ChainStruct
from moodgame.scoring.transitions_kernel import LANES, TransitionsStruct
from moodgame.strategy.pool import Pool, seen_outcomes
from moodgame.strategy.reading import StrategyLike, load_strategy

_LABEL_BYTES = 2**20  # Roughly the size of the cache of labels.
_CELLS_PER_SLOT = 8
_SPARE_CELLS = 2**15  # The last chain before the cache is emptied runs over its capacity.
_DEAL = 2**15  # Rounds that are dealt at a time.


@lru_cache(maxsize=16)
def _outcomes(game: Game, misreading: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The outcomes as each seat sees them, their weights, and where their parts begin."""
    # Each outcome again for each pair of readings. A misread action matches all the others.
    readings = [(0, 1.0 - misreading), ((1 << len(game.names)) - 1, misreading)]
    masks, (present, following) = seen_outcomes(game), game.steps
    seen, weights, parts = [], [], [0]
    for step in np.ndindex(len(game.games), len(game.games)):
        taken = (present == step[0]) & (following == step[1])
        for (a, p), (b, q) in product(readings if misreading else readings[:1], repeat=2):
            seen.append(masks[:, taken] ^ np.array([[a], [b]]))
            weights.append(game.outcomes.weight[taken] * p * q)
        spare = -sum(map(len, weights)) % LANES  # Filled up with outcomes that never occur.
        seen.append(masks[:, :1].repeat(spare, axis=1))
        weights.append(np.zeros(spare))
        parts.append(sum(map(len, weights)))
    return (
        np.ascontiguousarray(np.hstack(seen), np.uint32),
        np.concatenate(weights),
        np.array(parts),
    )


def _new_transitions(
    game: Game, mistake_rate: float, misreading: float, slots: int
) -> TransitionsStruct:
    """An empty cache for about `slots` pairs of states."""
    outcomes, weights, parts = _outcomes(game, misreading)
    capacity = _CELLS_PER_SLOT * slots * (len(parts) - 1)
    cells = np.empty(capacity + _SPARE_CELLS)
    rows, cells[0] = min(slots, 2 << (_LABEL_BYTES // len(weights)).bit_length()), 1.0
    return new_struct(
        TransitionsStruct,
        outcomes=outcomes,
        weights=weights,
        games=len(game.games),
        parts=parts.astype(np.int64),
        mistake_rate=mistake_rate,
        labels=np.empty((rows, len(weights)), np.uint8),
        labelled=np.zeros(rows, np.int64),
        index=np.zeros((slots, 2), np.int64),
        cells=cells,
        used=1,
        capacity=capacity,
        lanes=np.empty(len(weights), np.uint32),
        sums=np.empty(LANES * (2 * (limits.RULES + 1)) ** 2),
    )


def _slots(capacity: int) -> int:
    """The size of a cache for about so many pairs: a power of two."""
    return 1 << max(1, int(capacity) - 1).bit_length()


def new_cache(capacity: int) -> np.ndarray:
    """The `table` of a scorer's struct, for about so many pairs."""
    return np.zeros(_slots(capacity), ENTRY)


def new_chain(end_probability: float) -> ChainStruct:
    """Room for the solver."""
    return new_struct(ChainStruct, end_probability=end_probability)


class Scorer:
    """Scores pairs of strategies by Eq. 1 in compiled code, for one game and one set of rates.

    Its cache holds about `capacity` pairs. The reference implementation is `exact.py`.
    """

    def __init__(
        self,
        end_probability: float,
        mistake_rate: float = 0.0,
        game: Game = UNIFORM,
        capacity: int = 2**16,
        *,
        perception_error: float = 0.0,
    ) -> None:
        check_end_probability(end_probability)
        check_mistake_rate(mistake_rate)
        check_perception_error(perception_error)
        self._rates = float(end_probability), float(mistake_rate), float(perception_error)
        self.pool = Pool(game, mistakes=mistake_rate > 0)
        self._transitions = _new_transitions(game, *self._rates[1:], _slots(capacity))
        self._chain, self._capacity = new_chain(end_probability), capacity
        self._joint = np.empty((JOINT_ROWS, limits.STATES**2 * len(game.games)), np.int64)
        self.struct = self.struct_for(game.round_payoffs(mistake_rate))

    def struct_for(self, payoffs: np.ndarray) -> AutomataScorer:
        """A scorer with an empty cache, for what a round yields by [own mood, opponent's].

        In a game with a state, there may be such a matrix for each game.
        """
        payoffs = np.vstack([*np.broadcast_to(payoffs, self.pool.game.round_payoffs().shape)])
        return new_struct(
            AutomataScorer,
            pool=self.pool.struct,
            table=new_cache(self._capacity),
            solve=address_of(solve, AutomataScorer, int, int, bool),
            transitions=self._transitions,
            chain=self._chain,
            mistakes=self.pool.mistakes,
            payoffs=np.ascontiguousarray(payoffs, float),
            joint=self._joint,
        )

    def score(self, a: StrategyLike, b: StrategyLike) -> tuple[float, float]:
        """The scores of two strategies against each other."""
        return self.score_handles(*self._add([a, b]))

    def tournament(
        self, rows: list[StrategyLike], columns: list[StrategyLike]
    ) -> tuple[np.ndarray, np.ndarray]:
        """What the row's strategy scores in each game, and what the column's does."""
        members = self._add([*rows, *columns])
        players = np.stack(np.meshgrid(*np.split(members, [len(rows)]), indexing="ij"), axis=2)
        scores = np.empty(players.shape)
        score_games(self.struct, players.reshape(-1, 2), scores.reshape(-1, 2))
        return scores[..., 0], scores[..., 1]

    # These take handles of `pool`.

    def score_handles(self, a: int, b: int) -> tuple[float, float]:
        """The scores of two handles against each other."""
        return score_pair(self.struct, a, b)

    def moods(self, players: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The rounds that the first of each row spends in each mood, summed with these weights."""
        moods = np.zeros(len(self.pool.game.names))
        add_moods(self.struct, players.copy(), weights.copy(), moods)
        return moods

    def play(self, players: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """r × the total payoffs of one game, played out, for each row of two players."""
        pool, (end_probability, *errors) = self.pool, self._rates
        lengths, stream = rng.geometric(end_probability, len(players)), stream_of(rng)
        totals, place, rounds = np.zeros(players.shape), np.zeros(4, np.int64), int(lengths.sum())
        for done in range(0, rounds, _DEAL):
            dealt = tuple(map(np.ascontiguousarray, pool.game.deal(rng, min(_DEAL, rounds - done))))
            play_rounds(pool.struct, players, lengths, place, dealt, *errors, totals, stream)
        return end_probability * totals

    def _add(self, strategies: list[StrategyLike]) -> np.ndarray:
        """Handles for these strategies. All earlier handles may be dropped to make room."""
        self.pool.compact()
        self.pool.names.clear()
        added = [self.pool.add(load_strategy(spec, self.pool.game)) for spec in strategies]
        return np.array(added, np.int64)
