"""The paper's claims about one round, which need no evolution."""

from fractions import Fraction

import numpy as np
from scipy import stats

from moodgame.game.behaviours import equilibria
from moodgame.game.game import UNIFORM
from moodgame.game.rounds import ORDERS
from moodgame.game.uniform import agreement, exact_payoff
from moodgame.paper import payoff_region, st_plane
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS, Claim

_FROM_TABLE = "exact, from the profile table in fractions"
_SIGNIFICANCE = 0.001
_CLOSE_TO_A_CIRCLE = 0.01  # Of the radius.
_SEED = 0
# Independent payoffs without ties fall in each of their 24 orders equally often.
_RANKINGS = ORDERS.astype(float)


def exact_claims(quick: bool) -> list[Claim]:
    return [
        _regions(),
        _regions_in_any_distribution(10**5 if quick else 10**6),
        _density(1 if quick else 10),
        _equilibria(),
        _payoff("Two MaxCoop players earn 3589/5040 a round", "MaxCoop", "MaxCoop", "3589/5040"),
        _circle(),
        _extreme("Sorry", "Hurting", "0.2", lowest=True),
        _extreme("Optimistic", "Generous", "0.8", lowest=False),
        _best_replies(),
        _agreement("MaxCoop", "Punish", percent=52),
    ]


def _verdict(holds: bool, holds_in_part: bool = False) -> str:
    return HOLDS if holds else CONDITIONAL if holds_in_part else FAILS


def _region_counts(u: np.ndarray) -> list[int]:
    s, t = st_plane.standard_form(u)
    return [int(st_plane.inside(region, s, t).sum()) for region in st_plane.REGIONS]


def _regions() -> Claim:
    shares = [Fraction(count, len(_RANKINGS)) for count in _region_counts(_RANKINGS)]
    harmony = sum(
        share
        for share, region in zip(shares, st_plane.REGIONS, strict=True)
        if st_plane.game_name(region) == "Harmony"
    )
    return Claim(
        "The twelve regions of the S-T plane are equally likely",
        "1/12 each; Harmony 5/12",
        f"{' or '.join(map(str, sorted(set(shares))))} each; Harmony {harmony}",
        _verdict(set(shares) == {Fraction(1, 12)} and harmony == Fraction(5, 12)),
        "exact, by counting the 24 equally likely orders of four uniform payoffs",
    )


def _regions_in_any_distribution(games: int) -> Claim:
    rng = np.random.default_rng(_SEED)
    shape = (games, 2, 2)
    continuous = [
        _region_counts(draw(size=shape))
        for draw in (rng.normal, rng.exponential, rng.standard_cauchy)
    ]
    p_value = stats.chisquare(continuous, games / 12, axis=None, ddof=len(continuous) - 1).pvalue
    shares = np.array(continuous) / games
    throws = np.indices((6,) * 4, dtype=float).reshape(4, -1).T.reshape(-1, 2, 2)
    dice = {Fraction(count, len(throws)) for count in _region_counts(throws)}
    fits = p_value > _SIGNIFICANCE
    return Claim(
        "The regions keep their probability whatever the distribution of payoffs",
        "1/12 = 0.0833",
        f"{shares.min():.4f} to {shares.max():.4f} if it is continuous (p = {p_value:.2f}); "
        f"{' or '.join(map(str, sorted(dice)))} for a die, whose ties fall on the borders",
        _verdict(fits and dice == {Fraction(1, 12)}, fits),
        f"chi-squared test at {_SIGNIFICANCE} on {games:,} games each of normal, exponential and "
        "Cauchy payoffs; all throws of a die enumerated",
    )


def _density(millions: int) -> Claim:
    bins, games = 20, millions * 10**6
    counts = st_plane.sampled_counts(bins, millions).ravel()
    expected = games * st_plane.bin_probabilities(bins).ravel()
    # The rest of the plane is one more bin.
    counts, expected = (np.append(x, games - x.sum()) for x in (counts, expected))
    test = stats.chisquare(counts, expected)
    return Claim(
        "The density of S and T follows the formula of Figure 2",
        "(max(S, T, 1) - min(S, T, 0))^-3 / 6",
        f"chi-squared {test.statistic:.0f} on {bins**2} degrees of freedom (p = {test.pvalue:.2f})",
        _verdict(test.pvalue > _SIGNIFICANCE),
        f"{games:,} sampled games against the formula integrated over {bins} x {bins} squares "
        f"and the rest of the plane; test at {_SIGNIFICANCE}",
    )


def _equilibria() -> Claim:
    u, v = _RANKINGS[np.indices((len(_RANKINGS),) * 2).reshape(2, -1)]
    counts = np.bincount(equilibria(u, v).sum(axis=(1, 2)), minlength=3)
    none, one, two = (Fraction(int(count), len(u)) for count in counts[:3])
    return Claim(
        "Most games have one pure Nash equilibrium; none and two are equally common",
        "one 75%, none 12.5%, two 12.5%",
        f"one {one}, none {none}, two {two}",
        _verdict((one, none, two) == (Fraction("0.75"), Fraction("0.125"), Fraction("0.125"))),
        "exact, by counting the 24 x 24 equally likely orders of the payoffs",
    )


def _payoff(claim: str, row: str, column: str, stated: str) -> Claim:
    payoff = exact_payoff(row, column)
    measured = f"{payoff} = {float(payoff):.5f}"
    return Claim(claim, stated, measured, _verdict(payoff == Fraction(stated)), _FROM_TABLE)


def _circle() -> Claim:
    border = payoff_region.border()
    radii = np.hypot(*(border - payoff_region.CENTRE).T)
    deviation = np.abs(radii / payoff_region.RADIUS - 1).max()
    return Claim(
        "The payoffs that two players can reach fill nearly a circle around (0.5, 0.5)",
        f"radius {payoff_region.RADIUS}",
        f"radius {radii.min():.5f} to {radii.max():.5f}; the nine behaviours reach "
        f"{payoff_region.reached_share():.1%} of the area",
        _verdict(deviation < _CLOSE_TO_A_CIRCLE),
        f"{len(border)} points of the border, integrated exactly; "
        f"'nearly' is taken as within {_CLOSE_TO_A_CIRCLE:.0%} of the radius",
    )


def _extreme(row: str, column: str, stated: str, lowest: bool) -> Claim:
    payoff = exact_payoff(row, column)
    bound = payoff_region.border_point(np.pi if lowest else 0)[0]
    word = "lowest" if lowest else "highest"
    return Claim(
        f"{row} against {column} earns the {word} possible payoff",
        stated,
        f"{payoff}; the {word} possible is {bound:.5f}",
        _verdict(payoff == Fraction(stated) and abs(bound - float(payoff)) < 1e-12),
        f"{_FROM_TABLE}, beside the border of the payoff region",
    )


def _best_replies() -> Claim:
    stated = dict.fromkeys(UNIFORM.names, "NashSeek") | {
        "AntiDiscriminate": "Discriminate",
        "Sorry": "Optimistic",
        "Generous": "Optimistic",
    }
    best: dict[str, tuple[str, ...]] = {}
    for opponent in UNIFORM.names:
        earned = {name: exact_payoff(name, opponent) for name in UNIFORM.names}
        best[opponent] = tuple(name for name in earned if earned[name] == max(earned.values()))
    measured = [
        f"against {opponent}, {' and '.join(replies)}{' tie' if len(replies) > 1 else ''}"
        for opponent, replies in best.items()
        if replies != (stated[opponent],)
    ]
    return Claim(
        "The best reply to a basic behaviour is NashSeek, with three exceptions",
        "Discriminate against AntiDiscriminate; Optimistic against Sorry, Generous; else NashSeek",
        "; ".join([*measured, f"{len(best) - len(measured)} of {len(best)} as stated"]),
        _verdict(
            all(best[opponent] == (reply,) for opponent, reply in stated.items()),
            all(reply in best[opponent] for opponent, reply in stated.items()),
        ),
        f"{_FROM_TABLE}; conditional if a stated reply only ties for best",
    )


def _agreement(first: str, second: str, percent: int) -> Claim:
    share = agreement(first, second)
    return Claim(
        f"{first} and {second} choose the same action in {percent}% of games",
        f"{percent}%",
        f"{share} = {float(share):.1%}",
        _verdict(round(100 * share) == percent),
        _FROM_TABLE,
    )
