"""Wherever a public function takes a game, its text does as well."""

import pytest

import moodgame
from moodgame import MoodgameError, load_strategy, make_game
from moodgame.analysis.equilibria import equilibria
from moodgame.analysis.invasion import tournament
from moodgame.analysis.neighbours import one_step
from moodgame.analysis.traits import traits
from moodgame.plots.automaton import automaton_figure
from moodgame.strategy.mutants import mutants

A, B = load_strategy("C[~C>1] N[~N>2] P"), load_strategy("trigger")
CALLS = {
    "load_strategy": lambda **game: load_strategy("grim", **game),
    "to_text": lambda **game: moodgame.to_text(A, **game),
    "minimise": lambda **game: moodgame.minimise(A, **game),
    "play_alike": lambda **game: moodgame.play_alike(A, B, **game),
    "mutate": lambda **game: moodgame.mutate(A, 1, **game),
    "mutants": lambda **game: mutants(B, **game),
    "score": lambda **game: moodgame.score(A, B, 0.1, **game),
    "truncated_score": lambda **game: moodgame.truncated_score(A, B, 0.1, **game),
    "played_score": lambda **game: moodgame.played_score(A, B, 0.1, games=3, rng=1, **game),
    "play": lambda **game: moodgame.play(A, B, 3, rng=1, **game),
    "classify": lambda **game: moodgame.classify(A, 0.1, **game),
    "best_reply": lambda **game: moodgame.best_reply(A, 0.1, **game),
    "traits": lambda **game: traits(A, 0.1, **game),
    "equilibria": lambda **game: equilibria(1, 0.1, **game),
    "one_step": lambda **game: one_step("C", 0.1, **game),
    "tournament": lambda **game: tournament([A, B], 0.1, **game),
    "automaton_figure": lambda **game: automaton_figure("grim", **game).get_suptitle(),
}


@pytest.mark.parametrize("name", CALLS)
def test_text_gives_what_the_game_does(name):
    text, call = "prisoners-dilemma", CALLS[name]
    assert repr(call(game=text)) == repr(call(game=make_game(text)))
    with pytest.raises(MoodgameError, match="game must be text"):
        call(game=3)
