import json
from contextlib import suppress

import pytest
from generators import strategies
from hypothesis import given, settings
from hypothesis import strategies as st

from moodgame.errors import MoodgameError
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.jsonformat import from_json, to_json
from moodgame.strategy.library import LIBRARY


def with_rule(rule):
    return f'{{"states": [{{"behaviour": "MaxCoop", "rules": [{rule}]}}, {{"behaviour": "N"}}]}}'


@given(strategies(), st.sampled_from(["", "Zoë", '"\\{', "$\\frac$"]))
def test_round_trip(strategy, name):
    read = from_json(to_json(Strategy(strategy.states, strategy.start, name)))
    assert (read, read.name) == (strategy, name)


@pytest.mark.heavy
def test_the_most_states_and_rules_are_accepted():
    largest = Strategy([State("MaxCoop", [Rule(99)] * 100)] * 100, name="{" * 200)
    assert from_json(to_json(largest)) == largest


def test_the_documented_form():
    rule = {"opponent": {"MaxCoop": False}, "own": {}, "to": 1}
    states = [{"behaviour": "MaxCoop", "rules": [rule]}, {"behaviour": "NashSeek", "rules": []}]
    written = json.loads(to_json(LIBRARY["trigger"]))
    assert written == {"name": "trigger", "start": 0, "states": states}


@pytest.mark.parametrize(
    "rule",
    [
        '{"Opponent": {"MAXCOOP": false}, "TO": 1}',
        '{"opponent": {" max coop ": "False"}, "own": null, "to": "1"}',
        '{"opponent": {"C": false}, "to": 1.0}',
    ],
)
def test_spellings(rule):
    assert from_json(with_rule(rule)) == LIBRARY["trigger"]


def test_a_name_cannot_steer_the_terminal():
    text = json.dumps({"name": "a\x1b[2J\nb\ud800", "states": [{"behavior": "C"}]})
    assert from_json(text).name == "a [2J b"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "must be an object"),
        ("{}", '"states" is missing'),
        ('{"states": []}', "no states"),
        ('{"states": {}}', "must be a list"),
        ('{"stats": []}', "Did you mean 'states'"),
        ('{"start": null, "states": [{"behaviour": "C"}]}', '"start" must be the number'),
        ('{"start": 1, "states": [{"behaviour": "C"}]}', "the start, state 1, does not exist"),
        ('{"name": 3, "states": [{"behaviour": "C"}]}', '"name" must be text'),
        ('{"states": [{"behaviour": "C", "Behavior": "N"}]}', '"behaviour" is given twice'),
        ('{"states": [{"behaviour": "Nashseak"}]}', "state 0: .*Did you mean 'NashSeek'"),
        (with_rule('{"to": 2}'), "rule 1 of state 0 goes to state 2"),
        (with_rule('{"to": -1}'), "goes to state -1"),
        (with_rule('{"to": true}'), "not true"),
        (with_rule('{"to": 0.5}'), "not 0.5"),
        (with_rule('{"to": NaN}'), "not NaN"),
        (with_rule('{"to": 0, "to": 1}'), "twice"),
        (with_rule('{"to": 0, "own": {"C": true, "maxcoop": false}}'), '"MaxCoop" is given twice'),
        (with_rule('{"to": 0, "own": {"C": 1}}'), "must be true"),
        (with_rule('{"to": 0, "oponent": {}}'), "rule 1 of state 0: .*Did you mean 'opponent'"),
        (with_rule('{"to": 0, "own": {"C": False}}'), "lower case"),
        (with_rule('{"to": 0},'), "remove the comma"),
        (with_rule("{“to”: 0}"), "straight double quotes"),
        ('{"states":\n[', "line 2.*ends too soon"),
        (with_rule(",".join(['{"to": 0}'] * 101)), "101 rules"),
        (json.dumps({"states": [{"behaviour": "C"}] * 101}), "101 states"),
        ("[" * 10_000, "nested"),
        ('{"states": [' + "{}," * 100_000 + "{}]}", "limit of 100 states"),
        ('{"start": ' + "9" * 5000 + "}", "digits"),
    ],
    ids=lambda text: text[-25:],
)
def test_messages(text, message):
    with pytest.raises(MoodgameError, match=message):
        from_json(text)


WORDS = st.sampled_from(["states", "start", "name", "behaviour", "rules", "to", "own", "C"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


def slots(data):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield data, key
            yield from slots(data[key])


@settings(max_examples=200)
@given(st.integers(0, 1000), VALUES)
def test_fuzz_values(place, value):
    data = json.loads(to_json(LIBRARY["contrite"]))
    options = list(slots(data))
    container, key = options[place % len(options)]
    container[key] = value
    with suppress(MoodgameError):
        read = from_json(json.dumps(data))
        assert from_json(to_json(read)) == read
