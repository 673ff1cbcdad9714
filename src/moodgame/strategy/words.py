"""A strategy in plain words."""

from moodgame.game.game import UNIFORM, Game
from moodgame.strategy.automaton import Conditions, Rule, Strategy, in_game_order


def describe(strategy: Strategy, game: Game = UNIFORM) -> str:
    """A few lines for each state: what it plays, and when it is left."""
    lines = []
    for index, state in enumerate(strategy.states):
        start = " (the start)" if index == strategy.start else ""
        ending = "." if state.rules else " for good."
        lines.append(f"State {index}{start}: play {state.behaviour}{ending}")
        for number, rule in enumerate(state.rules, 1):
            mood = strategy.states[rule.to].behaviour
            move = "stay" if rule.to == index else f"go to state {rule.to} ({mood})"
            if rule.opponent or rule.own:
                opening = "If" if number == 1 else "Else if"
                lines.append(f"  {number}. {opening} {condition_words(rule, game)}, {move}.")
            else:
                opening = "After one round" if number == 1 else "Otherwise"
                lines.append(f"  {number}. {opening}, {move}.")
        if state.rules and all(rule.opponent or rule.own for rule in state.rules):
            lines.append("  Otherwise, stay.")
    return "\n".join(lines)


def condition_words(rule: Rule, game: Game = UNIFORM) -> str:
    """What a rule asks, such as "the opponent's action matches MaxCoop but not NashSeek"."""
    sides = {"the opponent's action": rule.opponent, "its own action": rule.own}
    clauses = [f"{whose} {_side_words(side, game)}" for whose, side in sides.items() if side]
    return ", and ".join(clauses) or "whatever was played"


def _side_words(conditions: Conditions, game: Game) -> str:
    ordered = in_game_order(conditions, game)
    matched = " and ".join(name for name, match in ordered if match)
    unmatched = " or ".join(name for name, match in ordered if not match)
    if matched and unmatched:
        return f"matches {matched} but not {unmatched}"
    return f"matches {matched}" if matched else f"does not match {unmatched}"
