"""A run's eras as files: a table, and each era's strategies with their drawings."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from moodgame.analysis.cognition import cognition
from moodgame.files import replacing, write_text
from moodgame.history.eras import MOST_ERAS, Commonest, Era, presented
from moodgame.model.model import MoodModel
from moodgame.plots.automaton import automaton_figure
from moodgame.plots.style import save
from moodgame.reports.tables import write_csv
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.reading import StrategyLike

TABLE, FOLDER = "eras.csv", "eras"
_COLUMNS = ("era", "kind", "start", "end", "cooperation", "leader", "founder", "note", "reads")


def strategy_of(seen: Commonest | None, model: MoodModel) -> Strategy | None:
    game, mistakes = model.game, model.population.family.mistakes
    return presented(seen.strategy(game), game, mistakes) if seen else None


def unwatched(era: Era) -> str:
    """What is not known of an era's leader, if anything."""
    if era.leader is None:
        return "The leader is unknown: this part was run by a release that kept no eras."
    if era.watched_from is not None and era.watched_from > era.start:
        return f"The leader is known only from generation {era.watched_from:,} on."
    return ""


def write_eras(folder: Path, model: MoodModel, eras: Sequence[Era]) -> None:
    files, rows, written = folder / FOLDER, [], set()
    files.mkdir(exist_ok=True)
    drawn: dict[str, Path] = {}
    for number, era in enumerate(eras, 1):
        leader, founder = strategy_of(era.leader, model), strategy_of(era.founder, model)
        texts = (_text(s, model) if s else "" for s in (leader, founder))
        facts = number, era.kind, era.start, era.end, era.cooperation, *texts, unwatched(era)
        rows.append((*facts, _reads(leader, model, era) if leader else ""))
        for name, strategy in ((number, leader), (f"{number}-founder", founder)):
            if strategy:
                path, picture = files / f"{name}.json", files / f"{name}.png"
                text = to_json(strategy)
                write_text(path, text)
                _draw(strategy, model, picture, drawn.setdefault(text, picture))
                written |= {path, picture}
    write_csv(folder / TABLE, _COLUMNS, rows)
    endings = (".json", ".png", "-founder.json", "-founder.png")
    ours = {f"{number}{ending}" for number in range(1, MOST_ERAS + 1) for ending in endings}
    for path in list(files.iterdir()):
        if path.name in ours and path not in written:  # Left from an earlier generation.
            path.unlink()


def _text(strategy: Strategy, model: MoodModel) -> str:
    return strategy.name if model.settings.family.rounds else to_text(strategy, model.game)


def _reads(leader: Strategy, model: MoodModel, era: Era) -> str:
    """The behaviours whose tests earn it something among its own kind, MaxCoop and NashSeek."""
    s, game = model._engine.in_force(era.start)
    if not any(state.rules for state in leader.states) or game.names != model.game.names:
        return ""
    opponents: dict[StrategyLike, float] = {leader: 1, "MaxCoop": 1, "NashSeek": 1}
    rates = s.end_probability, s.mistake_rate
    return " ".join(
        cognition(leader, opponents, *rates, game, perception_error=s.perception_error).reads
    )


def _draw(strategy: Strategy, model: MoodModel, path: Path, first: Path) -> None:
    if path == first:
        save(automaton_figure(strategy, model.game), path)
    else:  # NashSeek leads again and again, and drawing is slow.
        with replacing(path) as draft:
            shutil.copyfile(first, draft)
