"""What a run leaves for people: its pictures and its final population."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from moodgame.analysis.best_reply import BestReply, reply_or_cause
from moodgame.evolution.tracking import ASSORTATIVITY
from moodgame.files import write_text
from moodgame.history.columns import chance_columns, shows_rate
from moodgame.history.eras import Era, presented
from moodgame.history.timeline import Timeline
from moodgame.model.model import MoodModel
from moodgame.plots.automaton import automaton_figure
from moodgame.plots.history import overview_figure
from moodgame.plots.maps import map_figure, save_animation
from moodgame.plots.overview import stretches_of, title
from moodgame.plots.residents import residents_figure
from moodgame.plots.style import CLASS_LABELS, save
from moodgame.plots.tracked import tracked_figure
from moodgame.reports import story
from moodgame.reports.frames import Frames, classes_on_nodes
from moodgame.reports.network import GRAPHML, ISLANDS, write_graphml, write_islands
from moodgame.reports.tables import write_csv
from moodgame.scoring.classes import CLASSES
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.jsonformat import to_json

LEADERS = 3
NAMES = (
    "overview.png",
    "residents.png",
    "tracked.png",
    "population.csv",
    "leaders",
    "nodes.csv",
    GRAPHML,
    ISLANDS,
    "map.png",
    "map.gif",
    story.TABLE,
    story.FOLDER,
)


def write_reports(
    folder: Path, model: MoodModel, timeline: Timeline, frames: Frames | None, eras: Sequence[Era]
) -> None:
    stretches = stretches_of(model.settings, model._engine.first_game, model.generation)
    heading = title(model.current_settings, model.game)
    save(overview_figure(timeline, stretches, heading, eras), folder / "overview.png")
    if model.settings.family.rounds and shows_rate(table := timeline.table()):
        save(residents_figure(_residents(model, table), heading), folder / "residents.png")
    asked = {
        "share": [*model.population.tracked],
        ASSORTATIVITY: [ASSORTATIVITY] * model.settings.track_assortment,
    }
    if panels := {label: columns for label, columns in asked.items() if columns}:
        save(tracked_figure(timeline.table(), panels, heading, stretches), folder / "tracked.png")
    _write_population(folder, model)
    _write_leaders(folder / "leaders", model)
    story.write_eras(folder, model, eras)
    if model.graph and frames:
        heading = f"generation {model.generation:,}"
        heading += "" if _has_classes(model) else "; the automata, not the agents' own play"
        graph = model.population.habitat.graph
        save(map_figure(graph, classes_on_nodes(model), heading), folder / "map.png")
        save_animation(folder / "map.gif", model.graph, *frames.load(model))


def _residents(model: MoodModel, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A memory family's chances with their weights: over time, and in the last generation."""
    spans = table["generation"].diff().shift(-1).fillna(1)
    course = table[list(chance_columns(table))].assign(weight=spans)
    if model.settings.kind.monomorphic:
        return {f"the residents, at {len(table):,} times in the run": course}
    population, (firsts, shares, _) = model.population, model.population.distinct()
    chances = [population.family.means(population.members[[i]], np.ones(1)) for i in firsts]
    last = pd.DataFrame(chances, columns=population.family.columns).assign(weight=shares)
    return {
        "the population's mean, over the run": course,
        f"the strategies of generation {model.generation:,}": last,
    }


def _has_classes(model: MoodModel) -> bool:
    """Agents that play by methods of their own have none."""
    return not math.isnan(model.census().reciprocators)


def _write_population(folder: Path, model: MoodModel) -> None:
    population, (firsts, shares, members) = model.population, model.population.distinct()
    strategies = [model.strategy_of(member) for member in firsts]
    texts = [to_text(strategy, model.game) for strategy in strategies]
    classed = _has_classes(model)
    kinds = [CLASSES[kind] if classed else "" for kind in model.classes()[firsts]]
    sizes = population.pool.sizes(population.members[firsts], minimal=True)
    rows = (
        (shares[i], kinds[i], sizes[i], strategies[i].name, texts[i])
        for i in np.argsort(-shares, kind="stable")
    )
    write_csv(folder / "population.csv", ("share", "class", "states", "name", "strategy"), rows)
    if model.graph:
        scores = model.scores  # This plays the games, if they have not been, and counts them.
        scores = np.where(population.game_counts > 0, scores, np.nan)
        habitat, columns = population.habitat, zip(scores.tolist(), members.tolist(), strict=True)
        agents = {
            habitat.place_of(agent): (kinds[member], score, texts[member])
            for agent, (score, member) in enumerate(columns)
        }
        nodes = ((model.graph.labels[node], *values) for node, values in agents.items())
        write_csv(folder / "nodes.csv", ("node", "class", "score", "strategy"), nodes)
        write_graphml(folder, habitat.graph, agents)
        write_islands(folder, model, scores, classed)


def reply_to(strategy: Strategy, model: MoodModel) -> BestReply | None:
    """The best reply under the run's settings, or None.

    There is none if an opponent cannot follow the automaton's state, if agents do not play by
    their automata, or if payoffs depend on more than that one opponent.
    """
    s = model.current_settings
    if s.assortment or not _has_classes(model):
        return None
    rates = s.end_probability, s.mistake_rate
    return reply_or_cause(strategy, *rates, model.game, s.perception_error)[0]


def _write_leaders(folder: Path, model: MoodModel) -> None:
    folder.mkdir(exist_ok=True)
    leaders = model.leaders(LEADERS)
    for rank, leader in enumerate(leaders, 1):
        strategy = presented(leader.inherited, model.game, model.population.family.mistakes)
        write_text(folder / f"{rank}.json", to_json(strategy))
        heading = f"{leader.share:.1%} of the population; one of the {CLASS_LABELS[leader.kind]}"
        if leader.kind in ("nashseek", "others") or not _has_classes(model):
            heading = f"{leader.share:.1%} of the population"
        if reply := reply_to(leader.strategy, model):
            heading += f"; best reply gains {0 if reply.equilibrium else reply.gain:.2g}"
        name = f"{strategy.name}: " if strategy.name else ""
        save(automaton_figure(strategy, model.game, name + heading), folder / f"{rank}.png")
    for rank in range(len(leaders) + 1, LEADERS + 1):  # Left from an earlier generation.
        for suffix in ("json", "png"):
            (folder / f"{rank}.{suffix}").unlink(missing_ok=True)
