"""The presets show what their hints promise, in most seeds."""

from moodgame import MoodModel, load_settings

SEEDS = range(1, 11)


def histories(preset):
    for seed in SEEDS:
        (model := MoodModel(load_settings(preset=preset, seed=seed))).run()
        yield model.history.set_index("generation")


def test_generosity_grows_from_nothing_to_over_a_half():
    for history in histories("generosity"):
        first, last = history.iloc[0], history.iloc[-1]
        assert first["chance_D"] == 0
        assert abs(first["cooperation_rate"] - 0.5) < 1e-9
        assert last["chance_D"] > 0.5
        assert last["cooperation_rate"] > 0.8


def test_cooperation_holds_only_while_the_world_answers():
    held = 0
    for history in histories("world"):
        answering, deaf = history.loc[1500:1999].mean(), history.loc[2500:].mean()
        held += answering["cooperation_rate"] > 0.9 and answering["game_0"] > 0.9
        assert deaf["cooperation_rate"] < 0.2
        assert deaf["game_0"] > 0.999
    assert held >= 8
