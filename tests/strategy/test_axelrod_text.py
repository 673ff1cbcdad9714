"""Machines as Axelrod and axelrod-dojo print them."""

import pytest

from moodgame import MoodgameError, MoodModel, load_strategy

DOJO = "0:C:0_C_0_C:0_D_1_D:1_C_0_C:1_D_2_D:2_C_2_D:2_D_2_D"
TUPLES = "((0, C, 0, C), (0, D, 1, D), (1, C, 0, C), (1, D, 2, D), (2, C, 2, D), (2, D, 2, D))"
NOTATION = "C[~C>1] N[C>0, ~C>2] N"


@pytest.mark.parametrize(
    "text",
    [
        DOJO,
        DOJO.lower(),
        DOJO.replace(":1_C", ":\r\n\t1_C"),
        TUPLES,
        TUPLES.replace("0", "7"),
        TUPLES.replace("(", "[").replace(")", "]"),
        TUPLES.replace("C", "'C'").replace("D", '"D"'),
        TUPLES[1:-1],
        "transitions = (\n    " + TUPLES[1:-1].replace("), ", "),\n    ") + ",\n)",
        f"FSM Player: {TUPLES}, 0, C",
        f"EvolvableFSMPlayer: {TUPLES}, 0, C, 3, 0.1, 12",
    ],
)
def test_each_form_is_read_as_text_and_from_a_file(text, tmp_path):
    (tmp_path / "machine.txt").write_text(text)
    for spec in (text, tmp_path / "machine.txt"):
        assert str(load_strategy(spec, "prisoners-dilemma")) == NOTATION


@pytest.mark.parametrize("text", ["1:D" + DOJO[3:], f"FSM Player: {TUPLES}, 1, D"])
def test_the_start_and_the_game_are_kept(text):
    assert str(load_strategy(text)) == "N[C>1, ~C>2] C[~C>0] N"
    assert str(load_strategy(text, "chicken")) == "P[C>1, ~C>2] C[~C>0] P"


def test_a_run_takes_them():
    model = MoodModel(start=[f"{DOJO}=0.5", TUPLES], inject=f"5:{DOJO}=0.1", seed=1)
    assert [*map(str, model.shares())] == [NOTATION]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (DOJO[:-8], "state 2 has no transition for the opponent's D"),
        (DOJO[:-2], "transition 6 of the machine, '2_D_2'"),
        (DOJO + ":0_C_1_C", "state 0 has two transitions for the opponent's C"),
        ("9" + DOJO[1:], "state 9 has no transition"),
        ("0:X" + DOJO[3:], "start, '0:X', must be"),
        ("0:C", "state 0 has no transition"),
        (TUPLES[:-1], "brackets do not pair up"),
        (TUPLES + " and more", "start, 'and more', must be"),
        (TUPLES.replace("1, D)", "1, 0.5)"), "transition 2 of the machine"),
        ("0:C:" + ":".join(f"{k}_{x}_{(k + 1) % 101}_C" for k in range(101) for x in "CD"), "101"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_faulty_machine_is_refused_with_the_cause(text, reason):
    with pytest.raises(MoodgameError, match=reason):
        load_strategy(text)
