"""`moodgame play A B`: some rounds of a game, told for someone who is learning the model."""

import argparse

from moodgame.cli.options import (
    add_game_options,
    add_rate_options,
    game_from,
    strategies_from,
    whole_number,
)
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.scoring.played import MOST_TRANSCRIPT_ROUNDS, Round, Turn, play
from moodgame.scoring.rates import check_count
from moodgame.seeds import fresh_seed
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.reading import label
from moodgame.strategy.words import condition_words, dice_words, short_chance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="a built-in name, a file, or notation in quotes")
    parser.add_argument("b", metavar="B", help="its opponent")
    parser.add_argument(
        "--rounds", type=whole_number, default=5, metavar="N", help="rounds to play (default: 5)"
    )
    add_rate_options(parser, ending=False)
    parser.add_argument("--seed", type=whole_number, help="the seed (default: a fresh one)")
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    with naming("--rounds"):
        check_count(args.rounds, "rounds", 1, MOST_TRANSCRIPT_ROUNDS)
    game = game_from(args)
    a, b = strategies_from([args.a, args.b], game, "AB")
    seed = fresh_seed() if args.seed is None else args.seed
    transcript = play(
        a, b, args.rounds, args.mistake_rate, game, seed, perception_error=args.perception_error
    )
    for seat, strategy, first in (("A", a, transcript[0].a), ("B", b, transcript[0].b)):
        name, text = label(strategy, game), to_text(strategy, game)
        print(f"{seat} is {text}" if name == text else f"{seat} is {name}: {text}")
        if (chance := strategy.starts[first.state]) < 1:
            print(f"{seat} draws state {first.state} to start, with chance {short_chance(chance)}.")
    print("Each cell has A's payoff, then B's. The cell that was played is in brackets.")
    print("An action matches the behaviours that would have chosen it in that player's seat.")
    for played in transcript:
        print(f"\nRound {played.number}" + f", in game {played.game}" * bool(game.signals))
        lines = [
            *_matrix(played),
            *_action("A", played.a),
            *_action("B", played.b),
            *_reaction("A", played.a, played.b, a, game),
            *_reaction("B", played.b, played.a, b, game),
        ]
        print("\n".join(f"  {line}".rstrip() for line in lines))
    total_a = sum(played.a.payoff for played in transcript)
    total_b = sum(played.b.payoff for played in transcript)
    print(f"\nIn all, A earned {total_a:z.3f} and B {total_b:z.3f}.")
    print(f"To see this game again, add --seed {seed}.")


def _matrix(played: Round) -> list[str]:
    def cell(i: int, j: int) -> str:
        text = f"{played.a.payoffs[i][j]:z.3f}, {played.b.payoffs[i][j]:z.3f}"
        return f"[{text}]" if (i, j) == (played.a.action, played.b.action) else f" {text} "

    rows = [["", " B plays 0", " B plays 1"]]
    rows += [[f"A plays {i}", cell(i, 0), cell(i, 1)] for i in (0, 1)]
    width = max(len(row[1]) for row in rows)
    return [f"{name:9}  {left:{width}}  {right}" for name, left, right in rows]


def _action(seat: str, turn: Turn) -> list[str]:
    plays = f"plays {turn.action}"
    if turn.mistake:
        plays = f"means {1 - turn.action}, {plays} BY MISTAKE,"
    return [
        f"{seat}, in mood {turn.behaviour} (state {turn.state}), {plays} "
        f"and earns {turn.payoff:z.3f}.",
        f"   That matches {', '.join(turn.matches) or 'no behaviour'}.",
    ]


def _reaction(seat: str, turn: Turn, other: Turn, strategy: Strategy, game: Game) -> list[str]:
    state, lines = strategy.states[turn.state], []
    seen = [name for name in game.names if (name in other.matches) != turn.misread]
    if turn.misread:
        lines.append(
            f"{seat} MISREADS the opponent's action as {1 - other.action}, "
            f"which matches {', '.join(seen) or 'no behaviour'}."
        )
    thrown = dice_words(state, turn.rule, seen, turn.matches + turn.signals)
    lines += [f"{seat} throws its dice. {words}" for words in thrown]
    if turn.rule is None:
        reason = f"no {'other ' * bool(thrown)}rule holds"
        reason = reason if state.rules else "this state has no rules"
        return [*lines, f"{seat} stays in mood {turn.behaviour}: {reason}."]
    move = f"moves to mood {turn.next_behaviour} (state {turn.next_state})"
    if turn.next_state == turn.state:
        move = f"stays in mood {turn.behaviour}"
    conditions = condition_words(state.rules[turn.rule], game)
    return [*lines, f"{seat} {move} by rule {turn.rule + 1}: {conditions}."]
