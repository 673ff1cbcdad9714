"""A run's eras as files, and as a few plain sentences."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from moodgame.analysis.traits import traits
from moodgame.files import replacing, write_text
from moodgame.history.eras import MOST_ERAS, Commonest, Era, presented
from moodgame.model.model import MoodModel
from moodgame.plots.automaton import automaton_figure
from moodgame.plots.style import save
from moodgame.reports.tables import write_csv
from moodgame.scoring.classes import CLASSES, classify
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.reading import label
from moodgame.strategy.words import describe

TABLE, FOLDER = "eras.csv", "eras"
_COLUMNS = ("era", "kind", "start", "end", "cooperation", "leader", "founder", "note")
_MOST_LISTED, _MOST_LINES = 6, 10
_MANY = 0.25
_KINDS = dict.fromkeys(CLASSES, "") | {
    "exploiters": "an exploiter: ",
    "reciprocators": "a reciprocator: ",
}


def _strategy(seen: Commonest | None, model: MoodModel) -> Strategy | None:
    game, mistakes = model.game, model.population.pool.mistakes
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
        leader, founder = _strategy(era.leader, model), _strategy(era.founder, model)
        texts = (to_text(s, model.game) if s else "" for s in (leader, founder))
        rows.append((number, era.kind, era.start, era.end, era.cooperation, *texts, unwatched(era)))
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


def _draw(strategy: Strategy, model: MoodModel, path: Path, first: Path) -> None:
    if path == first:
        save(automaton_figure(strategy, model.game), path)
    else:  # NashSeek leads again and again, and drawing is slow.
        with replacing(path) as draft:
            shutil.copyfile(first, draft)


def tell(model: MoodModel, eras: Sequence[Era]) -> list[str]:
    """The eras; then what first brought cooperation, how long it held and what ended it."""
    lines = []
    if 1 < len(eras) <= _MOST_LISTED:
        later = ", ".join(f"{era.kind} from {era.start:,}" for era in eras[1:])
        lines.append(f"The run had {len(eras)} eras: {eras[0].kind}, then {later}.")
    good = [place for place, era in enumerate(eras) if era.kind == "cooperation"]
    if len(eras) > _MOST_LISTED:
        lines.append(f"The run had {len(eras)} eras, {len(good)} of them of cooperation.")
    if not good:
        return lines
    first, longest = good[0], max(good, key=lambda place: eras[place].end - eras[place].start)
    era = eras[first]
    if bringer := _strategy(era.founder if first else era.leader, model):
        deed = f"brought cooperation, in era {first + 1}" if first else "led the first era"
        lines += [f"The strategy that {deed}: {label(bringer, model.game)}", *_how(bringer, model)]
    else:
        lines.append(f"What brought cooperation, in era {first + 1}, was not recorded.")
    held = f"{era.end - era.start:,} generations"
    if first + 1 == len(eras):
        lines.append(f"That era has held for {held}, to the end of the run.")
    else:
        lines.append(f"That era held for {held}.")
        if era.unconditional >= _MANY:
            lines[-1] += (
                f" By then {era.unconditional:.0%} of the population were exploitable "
                "cooperators, who do not deter NashSeek."
            )
        if ender := _strategy(eras[first + 1].founder, model):
            kind = _KINDS[classify(ender, model.settings.end_probability, model.game)]
            lines.append(
                f"As it ended, the commonest strategy was {kind}{label(ender, model.game)}"
            )
    if longest != first:
        length = eras[longest].end - eras[longest].start
        lines.append(f"Cooperation held longest in era {longest + 1}: {length:,} generations.")
    return lines


def _how(strategy: Strategy, model: MoodModel) -> list[str]:
    words = describe(strategy, model.game).splitlines()
    if len(words) <= _MOST_LINES:
        return [f"  {line}" for line in words]
    found = traits(strategy, model.settings.end_probability, model.game)
    mood, share = next(iter(found.moods_against_nashseek.items()))
    return [
        f"  It has {len(strategy.states)} states. MaxCoop earns {found.maxcoop_against_it:.4f} "
        f"against it and NashSeek {found.nashseek_against_it:.4f}: against NashSeek it plays "
        f"{mood} in {share:.0%} of the rounds."
    ]
