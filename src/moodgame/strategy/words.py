"""A strategy in plain words."""

from collections.abc import Container

from moodgame.game.game import UNIFORM, Game
from moodgame.strategy.automaton import (
    Conditions,
    Rule,
    State,
    Strategy,
    chance_text,
    in_game_order,
)


def describe(strategy: Strategy, game: Game = UNIFORM) -> str:
    """A few lines for each state: what it plays, and when it is left."""
    lines = []
    for index, state in enumerate(strategy.states):
        chance = strategy.starts.get(index)
        start = f" (the start{_with(chance, ',')})" if chance else ""
        ending = "." if state.rules else " for good."
        lines.append(f"State {index}{start}: play {state.behaviour}{ending}")
        for number, rule in enumerate(state.rules, 1):
            mood = strategy.states[rule.to].behaviour
            move = "stay" if rule.to == index else f"go to state {rule.to} ({mood})"
            move += _with(rule.chance)
            if rule.opponent or rule.own:
                opening = "If" if number == 1 else "Else if"
                lines.append(f"  {number}. {opening} {condition_words(rule, game)}, {move}.")
            else:
                opening = "After one round" if number == 1 else "Otherwise"
                lines.append(f"  {number}. {opening}, {move}.")
        if state.rules and all(
            rule.opponent or rule.own or rule.chance < 1 for rule in state.rules
        ):
            lines.append("  Otherwise, stay.")
    return "\n".join(lines)


def short_chance(chance: float) -> str:
    """A chance for reading: as it was written if that is short, and never rounded to 0 or 1."""
    if len(exact := chance_text(chance)) <= 7:
        return exact
    return f"1−{1 - chance:.1g}" if chance > 0.9995 else f"{chance:.3g}"


def _with(chance: float, comma: str = "") -> str:
    return f"{comma} with chance {short_chance(chance)}" if chance < 1 else ""


def dice_words(
    state: State, fired: int | None, opponent: Container[str], own: Container[str]
) -> list[str]:
    """A sentence on each rule with a chance that was tried in a round, given the one that fired."""
    return [
        f"Rule {index + 1} holds, and its chance of {short_chance(rule.chance)} "
        + ("comes up." if index == fired else "does not come up.")
        for index, rule in enumerate(state.rules[: None if fired is None else fired + 1])
        if rule.chance < 1 and rule.holds(opponent, own)
    ]


def condition_words(rule: Rule, game: Game = UNIFORM) -> str:
    """What a rule asks, such as "the opponent's action matches MaxCoop but not NashSeek"."""
    own = tuple(it for it in rule.own if it[0] not in game.signals)
    sides = {"the opponent's action": rule.opponent, "its own action": own}
    clauses = [f"{whose} {_side_words(side, game)}" for whose, side in sides.items() if side]
    clauses += [
        f"game {name[1:]} {'comes' if wanted else 'does not come'} next"
        for name, wanted in rule.own
        if name in game.signals
    ]
    return ", and ".join(clauses) or "whatever was played"


def _side_words(conditions: Conditions, game: Game) -> str:
    ordered = in_game_order(conditions, game)
    matched = " and ".join(name for name, match in ordered if match)
    unmatched = " or ".join(name for name, match in ordered if not match)
    if matched and unmatched:
        return f"matches {matched} but not {unmatched}"
    return f"matches {matched}" if matched else f"does not match {unmatched}"
