import pytest

import moodgame
from moodgame import MoodgameError, MoodModel


@pytest.mark.usefixtures("no_pictures")
def test_a_model_and_its_folder_plot_the_same_history(tmp_path):
    settings = {"agents": 20, "generations": 30, "seed": 1, "game": moodgame.Game(samples=2**10)}
    model = MoodModel(**settings)
    moodgame.run(model, tmp_path)
    for figure in (model.plot(), moodgame.plot(tmp_path, game=model.game)):
        *_, line = next(ax for ax in figure.axes if ax.lines).lines
        assert list(line.get_ydata()) == pytest.approx(list(model.history["mean_score"]))
    for source, message in [
        (tmp_path, "give game="),
        (tmp_path / "nowhere", "not a run folder"),
        (model.history, "a model or a run folder"),
    ]:
        with pytest.raises(MoodgameError, match=message):
            moodgame.plot(source)


def test_a_run_tells_what_beats_its_leader(cli, tmp_path):
    flags = "--mistake-rate", 0.001, "--mutation-rate", 0, "--generations", 2, "--out", tmp_path
    out = " ".join(cli("run", "--start", "tit-for-tat", *flags).out.split())
    assert "is not an equilibrium: the best reply gains 5.54e-05 a round" in out
