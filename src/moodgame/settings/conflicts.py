"""Settings that are each in range, but cannot hold together."""

from moodgame import limits
from moodgame.errors import option
from moodgame.settings.entries import parse_injection, parse_start, start_shares
from moodgame.settings.fields import Fields
from moodgame.settings.networks import GIVEN
from moodgame.settings.values import SettingsError, blaming
from moodgame.space.grid import parse_size


def check_conflicts(settings: Fields) -> None:
    with blaming("start"):
        shares = start_shares([parse_start(t) for t in settings.start]) if settings.start else []
    _check_kind(settings)
    if settings.game != GIVEN:  # An object may have custom behaviours.
        equal = [1 / len(settings.allowed())]
        shares = shares or equal
    if "threshold" not in settings.kind.ignores:
        _check_threshold(settings, shares)
    if settings.grid is not None and settings.network is not None:
        raise SettingsError("network", "choose a grid or a network, not both")
    if settings.place and not settings.spatial:
        raise SettingsError(
            "place", f"there are no nodes without {option('grid')} or {option('network')}"
        )
    if settings.partners != 1 and (settings.grid is not None or settings.network is not None):
        raise SettingsError("partners", "on a grid or a network, an agent plays all its neighbours")
    if settings.partners != "all" and not 1 <= settings.partners <= limits.PARTNERS:
        raise SettingsError("partners", f"must be from 1 to {limits.PARTNERS:,}, or `all`")
    # Sizes are checked here, so that a refusal need not wait for Mesa and numba to load.
    if settings.partners != "all" and settings.partners * (settings.agents or 1) > limits.SEATS:
        raise SettingsError("partners", f"agents × partners is past the limit of {limits.SEATS:,}")
    if settings.grid is not None:
        with blaming("grid"):
            parse_size(settings.grid)
    if settings.linear_fitness and settings.selection > 1:
        raise SettingsError(
            "selection",
            "linear fitness, 1 - w + w × payoff, takes a strength of at most 1. "
            f"For stronger selection, add {option('fitness', 'exponential')}",
        )


def _check_kind(settings: Fields) -> None:
    refused = [name for name in settings.kind.refuses if name in settings.changed()]
    if settings.scoring == "agents" and settings.kind.refuses:
        refused.append("scoring")
    if refused:
        raise SettingsError(
            refused[0], f"this needs individuals, so it goes with {option('population', 'agents')}"
        )
    if settings.track_assortment and not settings.spatial:
        raise SettingsError("track_assortment", "it needs a grid or a network")
    for name in ("state_cost", "test_cost"):
        if settings.family.rounds and getattr(settings, name):
            raise SettingsError(
                name, "it needs automata: a memory family's members are of one size"
            )
    kind, population = settings.kind, option("population", settings.population)
    if kind.updates and settings.update not in kind.updates:
        raise SettingsError("update", f"{population} takes one of {', '.join(kind.updates)}")
    if kind.monomorphic and len(settings.start) > 1:
        raise SettingsError(
            "start",
            f"with {population} one strategy holds the population, so give one. "
            f"To try another against it, use {option('inject')}",
        )


def _check_threshold(settings: Fields, shares: list[float]) -> None:
    threshold = settings.threshold
    if settings.mutation_rate > 0 and threshold < limits.SMALLEST_THRESHOLD:
        raise SettingsError(
            "threshold",
            f"must be at least {limits.SMALLEST_THRESHOLD:g} while there is mutation, since it "
            "is what limits the number of strategies",
        )
    if settings.mutation_rate > 0 and settings.entry_share <= threshold:
        raise SettingsError(
            "entry_share", f"must be above the threshold of {threshold:g}, or mutants die at once"
        )
    if not (settings.start or settings.family.rounds) and shares and threshold > shares[0]:
        raise SettingsError(
            "threshold", f"the behaviours start at 1/{1 / shares[0]:.0f} each, which is below it"
        )
    injected = [parse_injection(text).share for text in settings.inject]
    for name, entering in (("start", shares), ("inject", injected)):
        if low := [share for share in entering if 0 < share < threshold]:
            raise SettingsError(
                name,
                f"a share of {low[0]:g} is extinct from the outset. "
                f"Raise it, or lower {option('threshold')} from {threshold:g}",
            )
