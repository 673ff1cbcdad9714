"""Compiled and cached scores, for callers that need many of them."""

from functools import lru_cache
from itertools import product

import numpy as np

from moodgame import limits
from moodgame.compiled import address_of, new_struct, stream_of
from moodgame.game.game import UNIFORM, Game
from moodgame.scoring import cache_kernel, chain_kernel, odds_kernel
from moodgame.scoring.played_kernel import play_rounds
from moodgame.scoring.rates import check_end_probability, check_mistake_rate
from moodgame.strategy.pool import Pool, seen_outcomes
from moodgame.strategy.reading import StrategyLike, load_strategy

_LABELS = 2**20  # Bytes, give or take.
_DEAL = 2**15


@lru_cache(maxsize=16)
def _table(game: Game, mistake_rate: float, misreading: float) -> dict[str, np.ndarray]:
    """The fields of `odds_kernel.ODDS` that never change."""
    outcomes, bits = game.outcomes, np.arange(len(game.names))[:, None]
    own, opponent = (
        np.where(masks >> bits & 1, 1.0 - mistake_rate, mistake_rate)
        for masks in (outcomes.own, outcomes.opponent)
    )
    # Each outcome again for each pair of readings. A misread action matches all the others.
    readings = [(0, 1.0 - misreading), ((1 << len(game.names)) - 1, misreading)]
    seen, chances = [], []
    for (a, p), (b, q) in product(readings if misreading else readings[:1], repeat=2):
        seen.append(seen_outcomes(game) ^ np.array([[a], [b]]))
        chances.append([own * outcomes.weight * p, opponent * q])
    spare = -len(outcomes.weight) * len(seen) % odds_kernel.LANES  # Outcomes that never occur.
    seen.append(seen[0][:, :1].repeat(spare, axis=1))
    chances.append([np.zeros((len(bits), spare))] * 2)
    factors, possible, counts = np.concatenate(chances, axis=2), [], np.zeros(len(bits) ** 2, int)
    if not mistake_rate:
        possible = [np.flatnonzero(a * b).astype(np.uint32) for a, b in product(*factors)]
        counts[:] = [*map(len, possible)]
    return {
        "outcomes": np.hstack(seen).astype(np.uint32),
        "chances": factors,
        "possible": np.concatenate([np.empty(0, np.uint32), *possible]),
        "starts": np.cumsum([0, *counts]),
    }


def _new_odds(table: dict[str, np.ndarray], slots: int) -> odds_kernel.OddsStruct:
    outcomes, cells = table["outcomes"].shape[1], np.empty(8 * slots + (limits.RULES + 2) ** 2)
    rows, cells[0] = min(slots, 2 << (_LABELS // outcomes).bit_length()), 1.0
    return new_struct(
        odds_kernel.OddsStruct,
        **table,
        labelled=np.zeros(rows, np.int64),
        labels=np.empty((rows, outcomes), np.uint8),
        index=np.zeros((slots, 2), np.int64),
        cells=cells,
        used=1,
        lanes=np.empty(outcomes, np.uint32),
        sums=np.empty(odds_kernel.LANES * (limits.RULES + 1) ** 2),
    )


class Scorer:
    """Eq. 1 in one game at one pair of rates. It remembers about `capacity` pairs of scores."""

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
        self._rates = float(end_probability), float(mistake_rate), float(perception_error)
        self.pool = Pool(game, mistakes=mistake_rate > 0)
        slots, joint = 1 << max(1, int(capacity) - 1).bit_length(), limits.STATES**2 + 1
        self.struct = new_struct(
            chain_kernel.AutomataScorer,
            pool=self.pool.struct,
            odds=_new_odds(_table(game, *self._rates[1:]), slots),
            solve=address_of(chain_kernel.solve, chain_kernel.AutomataScorer, int, int, bool),
            end_probability=end_probability,
            payoffs=np.ascontiguousarray(game.payoffs(mistake_rate)),
            table=np.zeros(slots, cache_kernel.ENTRY),
            joint=np.empty((5, joint), np.int64),
            flows=np.empty((3, joint)),
        )

    def score(self, a: StrategyLike, b: StrategyLike) -> tuple[float, float]:
        """The scores of two strategies against each other."""
        return cache_kernel.score_pair(self.struct, *self._add([a, b]))

    def tournament(
        self, rows: list[StrategyLike], columns: list[StrategyLike]
    ) -> tuple[np.ndarray, np.ndarray]:
        """What the row's strategy scores in each game, and what the column's does."""
        members = self._add([*rows, *columns])
        players = np.stack(np.meshgrid(*np.split(members, [len(rows)]), indexing="ij"), axis=2)
        scores = np.empty(players.shape)
        cache_kernel.score_games(self.struct, players.reshape(-1, 2), scores.reshape(-1, 2))
        return scores[..., 0], scores[..., 1]

    # These take handles of `pool`.

    def score_handles(self, a: int, b: int) -> tuple[float, float]:
        return cache_kernel.score_pair(self.struct, a, b)

    def moods(self, players: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The rounds that the first of each row spends in each mood, summed with these weights."""
        moods = np.zeros(len(self.pool.game.names))
        chain_kernel.add_moods(self.struct, players.copy(), weights.copy(), moods)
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
        self.pool.compact()
        self.pool.names.clear()
        added = [self.pool.add(load_strategy(spec, self.pool.game)) for spec in strategies]
        return np.array(added, np.int64)
