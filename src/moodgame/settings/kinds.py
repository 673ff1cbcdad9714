"""Kinds of population, families and update rules. A new one is a line here, and a module."""

from typing import NamedTuple


class PopulationKind(NamedTuple):
    """A value of the `population` setting: where its code is, and which settings it takes."""

    home: str  # Its class, within `evolution`.
    title: str  # For figures. It may name settings in braces.
    refuses: tuple[str, ...] = ()  # Settings that it cannot honour,
    ignores: tuple[str, ...] = ()  # and those that play no part in it.
    updates: tuple[str, ...] | None = None  # The update rules that it has, if not all.
    monomorphic: bool = False  # Whether one strategy holds it at a time.


class UpdateRule(NamedTuple):
    """A value of the `update` setting: where its code is, and which settings it ignores."""

    home: str  # Its module, within `evolution.updates`.
    ignores: tuple[str, ...] = ()


class FamilyKind(NamedTuple):
    """A value of the `strategies` setting: where its code is, and what it remembers."""

    home: str  # Its class, within `families`.
    ignores: tuple[str, ...]  # The settings that play no part in it.
    rounds: int = 0  # How many its members remember. 0 for automata.
    reactive: bool = False  # Whether they remember only the opponent's actions.
    pure: bool = False  # Whether each chance is 0 or 1.


_OF_AUTOMATA = (
    *("mutation_weights", "mutations_per_mutant", "keep_unreachable", "max_states", "max_rules"),
    *("behaviours", "tests"),
)
MUTANT_CHANCES = ("uniform", "u-shaped", "small-steps")
FAMILIES = {"automata": FamilyKind("automata.Automata", ("mutant_chances", "mutant_step"))} | {
    f"{'pure-' * pure}{name}-{rounds}": FamilyKind(
        "memory.MemoryFamily",
        _OF_AUTOMATA + ("mutant_step",) * pure,
        rounds,
        name == "reactive",
        pure,
    )
    for pure in (False, True)
    for name, longest in (("reactive", 3), ("memory", 2))
    for rounds in range(1, longest + 1)
}

_SPACE = ("grid", "network", "reproduction_network", "place")
_MEETING = ("updating", "payoff", "partners", "self_play")
_ENTRY = ("entry_share", "entry_from", "threshold")

POPULATIONS = {
    "agents": PopulationKind("finite.Finite", "{agents:,} agents", ignores=_ENTRY),
    "replicator": PopulationKind(
        "replicator.Replicator",
        "replicator form",
        refuses=(*_SPACE, "update", *_MEETING),
        ignores=("agents", "offspring"),
    ),
    "rare-mutation": PopulationKind(
        "rare_mutation.RareMutation",
        "rare mutation, N = {agents:,}",
        refuses=(*_SPACE, *_MEETING, "scoring"),
        ignores=("offspring", "replacement", "mutation_rate", *_ENTRY),
        updates=("proportional", "birth-death", "fermi"),
        monomorphic=True,
    ),
}
UPDATES = {
    "proportional": UpdateRule("proportional_kernel"),
    "birth-death": UpdateRule("birth_death_kernel"),
    "death-birth": UpdateRule("death_birth_kernel"),
    "fermi": UpdateRule("fermi_kernel", ignores=("fitness",)),
    "copy-best": UpdateRule("copy_best_kernel", ignores=("fitness", "selection")),
}
