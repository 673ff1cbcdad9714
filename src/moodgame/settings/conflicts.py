"""Settings that are each in range, but cannot hold together."""

from typing import TYPE_CHECKING

from moodgame import limits
from moodgame.game.behaviours import BASIC
from moodgame.settings.entries import parse_injection, parse_start, start_shares
from moodgame.settings.values import SettingsError, blaming
from moodgame.space.grid import parse_size

if TYPE_CHECKING:
    from moodgame.settings.schema import Settings

_AGENTS_ONLY = (
    *("grid", "network", "reproduction_network", "place"),
    *("update", "updating", "payoff", "partners", "self_play"),
)


def check_conflicts(settings: "Settings") -> None:
    with blaming("start"):
        shares = start_shares([parse_start(t) for t in settings.start]) if settings.start else []
    if settings.population == "replicator":
        _check_replicator(settings, shares)
    if settings.grid is not None and settings.network is not None:
        raise SettingsError("network", "choose a grid or a network, not both")
    if settings.place and not settings.spatial:
        raise SettingsError("place", "there are no nodes without --grid or --network")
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
    if uses_fitness(settings) and settings.fitness == "linear" and settings.selection > 1:
        raise SettingsError(
            "selection",
            "linear fitness, 1 - w + w × payoff, takes a strength of at most 1. "
            "For stronger selection, add --fitness exponential",
        )


def uses_fitness(settings: "Settings") -> bool:
    """The other rules compare payoffs, whatever their sign."""
    return settings.update not in ("fermi", "copy-best")


def _check_replicator(settings: "Settings", shares: list[float]) -> None:
    for name in _AGENTS_ONLY:
        if name in settings.changed():
            raise SettingsError(name, "this needs individuals, so it goes with --population agents")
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
    if not settings.start and threshold > 1 / len(BASIC):
        raise SettingsError("threshold", "the nine behaviours start at 1/9 each, which is below it")
    injected = [parse_injection(text).share for text in settings.inject]
    for name, entering in (("start", shares), ("inject", injected)):
        if low := [share for share in entering if 0 < share < threshold]:
            raise SettingsError(
                name,
                f"a share of {low[0]:g} is extinct from the outset. "
                f"Raise it, or lower --threshold from {threshold:g}",
            )
