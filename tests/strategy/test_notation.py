from contextlib import suppress

import pytest
from generators import game_with_own_behaviour, strategies
from hypothesis import given, settings
from hypothesis import strategies as st

from moodgame.errors import MoodgameError
from moodgame.strategy.automaton import Rule, State, Strategy, to_text
from moodgame.strategy.notation import from_text

TRIGGER = Strategy([State("MaxCoop", [Rule(1, {"MaxCoop": False})]), State("NashSeek")])


@given(strategies(max_states=12, max_rules=4))
def test_round_trip(strategy):
    text = to_text(strategy)
    assert from_text(text) == strategy
    assert from_text(text.lower().replace(", ", ",")) == strategy
    assert not set(text) & set("=@:;")


@pytest.mark.parametrize(
    "text",
    [
        "C[~C>1] N",
        "c[!c->1]n",
        " C [ ~ C | * > 1 , ]\n\tN[] ",
        "MaxCoop[~MaxCoop>1] NashSeek",
        ">max-coop[¬MAX_COOP → 1] nashseek",
        "C[~C|>1]\u00a0N",
    ],
)
def test_spellings(text):
    assert from_text(text) == TRIGGER


def test_a_tilde_negates_one_letter_and_own_conditions_follow_the_bar():
    (rule,) = from_text("C[~CN Punish|~G~A>0]").states[0].rules
    opponent = {"MaxCoop": False, "NashSeek": True, "Punish": True}
    assert rule == Rule(0, opponent, {"Generous": False, "AntiDiscriminate": False})


def test_the_start_is_marked_unless_it_is_first():
    assert to_text(Strategy(TRIGGER.states, start=1)) == "C[~C>1] >N"
    assert to_text(TRIGGER) == "C[~C>1] N"


def test_own_behaviours_have_their_letter():
    game = game_with_own_behaviour()
    strategy = from_text("cautious[~K C>0]", game)
    assert to_text(strategy, game) == "K[C~K>0]"
    with pytest.raises(MoodgameError, match="unknown behaviour 'Cautious'"):
        to_text(strategy)


def test_letters_that_spell_a_name_round_trip():
    game = game_with_own_behaviour(name="Cog")
    strategy = from_text("C[C O G>0, Cog>0]", game)
    assert to_text(strategy, game) == "C[COG>0, K>0]"
    assert from_text(to_text(strategy, game), game) == strategy


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no states"),
        ("C[~C>1", "not closed"),
        ("C[~C>2] N", "rule 1 of state 0 goes to state 2"),
        ("C[~C] N", "must end in '>'"),
        ("C[~C>1 C>0] N", "commas separate rules"),
        ("C[C~C>0]", "MaxCoop twice"),
        ("C[Nash>0]", "Did you mean 'NashSeek'"),
        ("C[NASH>0]", "Did you mean 'NashSeek'"),
        ("C[C>0, Punsh>0]", "rule 2 of state 0: .*Did you mean 'Punish'"),
        ("C MaxCop", "state 1: .*Did you mean 'MaxCoop'"),
        ("C[C|C|C>0]", "cannot read"),
        ("C, N", "separated by spaces"),
        (">C >N", "both marked"),
        ("C " * 101, "limit of 100"),
        ("C[" + "*>0," * 101 + "]", "limit of 100"),
        ("C[*>" + "9" * 5000 + "]", "number of a state"),
    ],
    ids=lambda text: text[:20],
)
def test_messages(text, message):
    with pytest.raises(MoodgameError, match=message):
        from_text(text)


@pytest.mark.heavy
@settings(max_examples=150)
@given(strategies(3, 2), st.integers(0, 40), st.integers(0, 3), st.data())
def test_fuzz(strategy, position, cut, data):
    text = to_text(strategy)
    junk = data.draw(st.text("CNcx[]|~*>,-_ 019²İ", max_size=4) | st.text(max_size=4))
    with suppress(MoodgameError):
        read = from_text(text[:position] + junk + text[position + cut :])
        assert from_text(to_text(read)) == read


def test_a_strategy_prints_as_its_notation_and_displays_as_its_drawing():
    trigger = from_text("C[~C>1] N")
    assert (str(trigger), repr(trigger)) == ("C[~C>1] N", "<Strategy C[~C>1] N>")
    assert trigger._repr_png_().startswith(b"\x89PNG")
    game = game_with_own_behaviour()
    own = from_text("K[~CK|N>1] >C", game)
    assert str(own) == "Cautious[Cautious ~MaxCoop|NashSeek>1] >MaxCoop"
    assert from_text(str(own), game) == own
    assert own._repr_png_() is None
