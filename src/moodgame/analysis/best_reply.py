"""The most that anyone can earn against a strategy."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from moodgame.analysis.any_action import action_regrets
from moodgame.analysis.invasion import ROUNDING
from moodgame.analysis.observer import HiddenState, Observer, observer_of
from moodgame.analysis.policies import best_policies
from moodgame.errors import MoodgameError, choose, option
from moodgame.files import naming
from moodgame.game.game import UNIFORM, Game, Table, behaviour_index
from moodgame.game.outcomes import Outcomes, likelihoods, tabulate
from moodgame.game.rounds import ORDERS
from moodgame.game.sampling import BATCHES, sampled_rounds
from moodgame.game.sources import FixedGames
from moodgame.game.spec import as_game
from moodgame.scoring.rates import check_end_probability, check_mistake_rate, check_perception_error
from moodgame.scoring.solver import ENDLESS, NEGLIGIBLE
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import StrategyLike, load_strategy
from moodgame.strategy.transitions import behaviours_in, moods_of, transition_table

AMONG = ("behaviours", "any")
MOST_ROUNDS = 2**22  # Among any action they are all in memory at once: about 1.5 GB.
_MISREAD = "with perception errors a strategy's state is hidden from its opponent"
_TIE = 1e-10  # A share of the largest payoff: wider than ROUNDING, as it spans many rounds.


class Departure(NamedTuple):
    """Where a copy of the strategy could do better against it."""

    state: int  # The state that the strategy is in.
    played: str  # The copy's behaviour there.
    better: str | None  # The reply's; None if it picks its action by the round's payoffs.
    gain: float  # This departure's part of the whole gain.


class BestReply(NamedTuple):
    """The result of `best_reply`. Scores are per round, as in Eq. 1."""

    score: float  # The strategy's against itself.
    best: float  # The best reply's against it.
    gain: float  # The difference, without the rounding of a subtraction.
    equilibrium: bool  # No reply gains more than rounding.
    strict: bool  # Every strategy that plays differently, against anyone, earns less against it.
    reply: Strategy | None  # None among any.
    # The largest gain first. Empty if the strategy has chances or the game a state. Otherwise the
    # reply is always in the same state as the strategy.
    departures: tuple[Departure, ...]
    error: float  # The standard error of the gain; 0.0 where nothing is sampled.
    doubt: str | None  # "rounding" or "sampling", if the verdict is within that error.

    @property
    def verdict(self) -> str:
        """Words that follow the strategy's name, such as "is a strict equilibrium: ..."."""
        if not self.equilibrium:
            error = f" ± {self.error:.1g}" if self.error else ""
            words = f"is not an equilibrium: the best reply gains {self.gain:.3g}{error} a round"
        elif self.strict:
            words = "is a strict equilibrium: whatever plays differently earns less against it"
        else:
            words = "is an equilibrium, though not a strict one: the best reply gains nothing"
        return words + (f" (this verdict is within {self.doubt} error)" if self.doubt else "")


def best_reply(
    strategy: StrategyLike,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    *,
    among: str = "behaviours",
    perception_error: float = 0.0,
    allowed: Sequence[str] | None = None,
) -> BestReply:
    """The best reply to a strategy, and whether the strategy is a Nash equilibrium with itself.

    An opponent always knows the strategy's state s, so it faces a Markov decision process:

        W(s) = max over choices c of [payoff(s, c) + (1 − r) Σₜ P(t | s, c) W(t)]

    Policy iteration solves it, and the best score is r W(start). The reply makes mistakes too.

    If the strategy has chances, s is what the opponent can know of its state. That is exact where
    the rounds reveal all that matters, as for memory-n strategies. Any other is refused.
    In a game with a state, s also says which game is played.

    A gain below 2e-14 of the largest payoff counts as rounding, and one below three standard errors
    may be sampling error. A strict equilibrium needs mistakes or r = 1, and a game that ends.

    Args:
        strategy: a `Strategy`, a built-in name, the notation or a file.
        end_probability: r, the chance that the game ends after a round; 0 for the endless game.
        mistake_rate: ε, the chance of playing the opposite of what was meant.
        game: the one-round game.
        among: "behaviours" picks one of the game's behaviours for each state, which no automaton
            of any size can beat. "any" picks an action after seeing the round's payoffs, and
            rests on sampled rounds unless the game is fixed.
        perception_error: must be 0, since the method needs the strategy's state to be known.
        allowed: the behaviours that the reply may play, if not all of the game's. The strategy's
            own must be among them.

    Returns:
        A `BestReply`: both scores, the verdict, the reply, and where it departs from the strategy.
    """
    game = as_game(game)
    check_rates(end_probability, mistake_rate, perception_error)
    with naming(option("among")):
        free = choose(str(among).lower().replace("vior", "viour"), AMONG, "choice") == "any"
    if free:
        game.refuse_states(option("among", "any"))
    resident, r, slip = load_strategy(strategy, game), float(end_probability), float(mistake_rate)
    moods, scale = moods_of(resident, game), game.outcomes.largest_payoff
    choices = np.unique([behaviour_index(name, game) for name in allowed or game.names])
    if allowed is not None and (free or not np.isin(moods, choices).all()):
        raise MoodgameError("allowed: needs among='behaviours', and all that the strategy plays")

    observer = observer_of(resident, slip, game)
    # The gain is the sum of what a copy of the strategy regrets, over the rounds that it plays.
    chain = observer.chain(resident, slip, game)
    # In an endless game one wrong round may cost for ever, so passing rounds keep their share.
    shares = chain.shares(r or ENDLESS)
    copy, state, *present = np.array(chain.pairs).T
    visits = np.zeros((len(observer.moods) * len(game.games), len(game.names)))
    np.add.at(visits, (state * len(game.games) + sum(present), moods[copy]), shares)

    reply = None
    if free and np.count_nonzero(observer.moods) == len(observer.moods):
        regrets, tied, batches = _among_any(observer.automaton, r, slip, game, _TIE * scale)
    elif free and not _sees_only_actions(resident, game):
        raise MoodgameError(
            f"{option('among', 'any')}: against a strategy with chances this needs one fixed "
            "symmetric game, and behaviours that always play the same action"
        )
    else:
        whole = game.outcomes, *game.steps
        policy, regrets = _among_behaviours(observer, whole, r, slip, game, choices)
        kinds = np.tile([acting_alike(it) for it in game.games], (len(observer.moods), 1))
        other = kinds != np.take_along_axis(kinds, policy[:, None], axis=1)
        tied = ((regrets <= _TIE * scale) & other).any(axis=1)
        tables = () if game.exact else _batch_tables(game)
        batches = [_among_behaviours(observer, it, r, slip, game, choices)[1] for it in tables]
        if not free:
            reply = _mirrored(observer.automaton, policy, game)
            if resident.stochastic or game.signals:
                reply = minimise(reply, game, slip > 0)

    parts, rounding = visits * regrets, ROUNDING * scale
    score, gain = float(shares @ chain.payoffs[:, 0]), max(0.0, float(parts.sum()))
    if not r:
        score, gain = (x if abs(x) > NEGLIGIBLE else 0.0 for x in (score, gain))
    gains = [(visits * batch).sum() for batch in batches]
    error = float(np.std(gains, ddof=1) / np.sqrt(len(gains))) if gains else 0.0
    doubt = "rounding" if 0 < gain <= rounding else None
    if error > rounding and gain <= 3 * error:
        doubt = "sampling"
    departures = [
        Departure(s, game.names[b], reply.states[s].behaviour if reply else None, part)
        for s, row in enumerate([] if resident.stochastic or game.signals else parts.tolist())
        for b, part in enumerate(row)
        if gain > rounding and part > rounding / parts.size
    ]
    # Without mistakes some histories never occur, and what a rival would do there costs nothing.
    # In an endless game neither does any one round.
    all_count = r == 1 or (r > 0 and 0 < slip < 1)
    strict = gain == 0 and all_count and not tied[visits.any(axis=1)].any()
    departures.sort(key=lambda departure: -departure.gain)
    return BestReply(
        score, score + gain, gain, gain <= rounding, strict, reply, tuple(departures), error, doubt
    )


def check_rates(end_probability: float, mistake_rate: float, perception_error: float) -> None:
    check_end_probability(end_probability)
    check_mistake_rate(mistake_rate)
    check_perception_error(perception_error)
    if perception_error:
        with naming(option("perception_error")):
            raise HiddenState(_MISREAD)


def reply_or_cause(
    strategy: Strategy,
    end_probability: float,
    mistake_rate: float,
    game: Game,
    perception_error: float = 0.0,
    allowed: Sequence[str] | None = None,
) -> tuple[BestReply | None, str]:
    """The best reply; or None, and a sentence on why the method does not apply."""
    try:
        if perception_error:
            raise HiddenState(_MISREAD)
        return best_reply(strategy, end_probability, mistake_rate, game, allowed=allowed), ""
    except HiddenState as hidden:
        return None, f"No best reply can be computed, since {hidden.cause}."


def acting_alike(game: Game) -> np.ndarray:
    """For each behaviour, the first that plays the same action in every round of this game."""
    plays = game.outcomes.own >> np.arange(len(game.names))[:, None] & 1
    return (plays[:, None] == plays).all(axis=2).argmax(axis=1)


def _sees_only_actions(resident: Strategy, game: Game) -> bool:
    """Whether a round is just two actions to it, so that picking one is picking a behaviour."""
    kinds = dict(zip(game.names, acting_alike(game), strict=True))
    plain = {kinds[name] for name in game.cooperate_and_defect}
    one = isinstance(game.source, FixedGames) and len(game.source.weights) == 1 and game.symmetric
    return one and all(kinds[name] in plain for name in behaviours_in(resident))


def _among_behaviours(
    observer: Observer,
    table: Table,
    r: float,
    mistake_rate: float,
    game: Game,
    choices: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For each belief, game by game: the best of the `choices`, and each behaviour's regret."""
    (outcomes, present, following), count = table, len(game.games)
    moods = moods_of(observer.automaton, game).repeat(count)
    mine = likelihoods(outcomes.own, mistake_rate, len(game.names))[choices] * outcomes.weight
    theirs = observer.moods @ likelihoods(outcomes.opponent, mistake_rate, len(game.names))
    theirs = np.array([acts * (present == number) for acts in theirs for number in range(count)])
    after = transition_table(observer.automaton, outcomes.own, outcomes.opponent, game)
    moves = np.array(
        [
            [np.bincount(targets, chances, len(moods)) for chances in mine * acts]
            for targets, acts in zip(
                after.repeat(count, 0) * count + following, theirs, strict=True
            )
        ]
    )
    payoffs = np.array([(mine * (acts * outcomes.payoff)).sum(axis=1) for acts in theirs])
    scale = outcomes.largest_payoff
    first = np.searchsorted(choices, moods)
    policies, found = best_policies(moves[None], payoffs[None], first[None], r, scale)
    regrets = np.full((len(moods), len(game.names)), scale)  # What is no choice ties with nothing.
    regrets[:, choices] = found[0]
    return choices[policies[0]], regrets


def _among_any(
    resident: Strategy, r: float, mistake_rate: float, game: Game, tie: float
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """As `action_regrets`, with the regrets from each batch of the sample alone."""
    if type(game.source) is FixedGames:
        parts, batches = [game.source.every_round(game.behaviours)], []
        mass = np.repeat(game.source.weights, len(ORDERS))
    elif game.samples > MOST_ROUNDS:
        raise MoodgameError(
            f"{option('samples')}: the limit is {MOST_ROUNDS:,} with {option('among', 'any')}"
        )
    else:
        # A sampled table needs the rounds that it came from. Beside an exact one, fewer will do.
        count = game.samples // 4 if game.exact else game.samples
        parts = batches = list(sampled_rounds(game.source, game.behaviours, count))
        mass = np.ones(len(parts[0].u))
    setting = mass, r, mistake_rate, game, tie
    regrets, tied = action_regrets(resident, parts, *setting)
    return regrets, tied, [action_regrets(resident, [batch], *setting)[0] for batch in batches]


@lru_cache(maxsize=4)
def _batch_tables(game: Game) -> list[Table]:
    def batches(part: Game) -> list[Outcomes]:
        if part.exact:
            return [part.outcomes] * BATCHES
        rounds = sampled_rounds(part.source, part.behaviours, part.samples)
        return [tabulate(it, np.ones(len(it.u)), len(part.names)) for it in rounds]

    return [*map(game.table_from, zip(*map(batches, game.games), strict=True))]


def _mirrored(resident: Strategy, policy: np.ndarray, game: Game) -> Strategy:
    """An automaton that follows the resident's state from the other seat, and the game's too."""
    count, states = len(game.games), []
    for index, mood in enumerate(policy):
        state, rules = index // count, []
        for following in range(count):
            known = {name: number == following for number, name in enumerate(game.signals)}
            asked = {name: True for name in known if known[name]}
            # Where the resident stays as it is, the game may still change.
            for rule in (*resident.states[state].rules, *[Rule(state)] * bool(known)):
                if all(known.get(name, match) == match for name, match in rule.own):
                    theirs = {name: match for name, match in rule.own if name not in known}
                    own = dict(rule.opponent) | asked
                    rules.append(Rule(rule.to * count + following, theirs, own))
        states.append(State(game.names[mood], rules))
    return Strategy(states, resident.start * count)
