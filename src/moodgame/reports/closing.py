"""The text that ends a run: what happened, for a reader who does not know the paper.

Whatever it counts is an era, so that the counts can be checked against `overview.png`.
"""

import math
from collections import Counter
from collections.abc import Sequence

from moodgame.analysis.traits import traits
from moodgame.evolution.advice import noisy
from moodgame.history.columns import RATE, chance_columns, game_columns
from moodgame.history.eras import Era
from moodgame.history.outcome import EMERGED, Outcome
from moodgame.model.model import MoodModel
from moodgame.plots.overview import stretches_of
from moodgame.plots.style import CLASS_LABELS
from moodgame.reports.run_report import reply_to
from moodgame.reports.story import FOLDER, strategy_of
from moodgame.scoring.classes import CLASSES
from moodgame.strategy import words
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.reading import label

_MOST_LISTED, _MOST_LINES = 6, 10
_MANY = 0.25
_BEHAVIOURS = (
    "Two behaviours mark the ends of the scale of cooperation. NashSeek (0) looks after itself: it "
    "plays each round's Nash equilibrium. MaxCoop (1) plays for the largest sum of both payoffs."
)
_ERAS = {
    "cooperation": "of cooperation",
    "half-way": "half-way",
    "NashSeek": "of NashSeek",
    "defection": "of defection",
    "conflict": "of conflict (below NashSeek)",
    "no scale": "without a scale",
}
_CLASSES = {
    "reciprocators": "is a reciprocator: it cooperates, and punishes NashSeek",
    "cooperators": "is an exploitable cooperator: it cooperates, and NashSeek profits from that",
    "exploiters": "is an exploiter: it takes advantage of MaxCoop",
    "nashseek": "plays just as NashSeek does",
    "others": "neither cooperates with MaxCoop nor gains at its cost",
}


def describe(model: MoodModel, outcome: Outcome, eras: Sequence[Era] = ()) -> str:
    """Paragraphs on the run's course, its first era of cooperation, and its last generation."""
    if math.isnan(model.census().mean_score):
        return "No agent has a neighbour, so no games are played."
    cautions = [
        f"Beware of {text}." for text in noisy(model.current_settings, model.game, model.structure)
    ]
    if not model.game.exact:
        cautions.append(
            f"The game is sampled: payoffs have a standard error of up to {model.game.error:.1g}."
        )
    paragraphs = (
        _rates(model, outcome),
        [] if outcome.by_rate else [_BEHAVIOURS],
        [" ".join(_emergence(model, outcome, eras) + _count(eras))],
        _changes(model),
        _first_cooperation(model, eras),
        _last_generation(model),
        cautions,
    )
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _rates(model: MoodModel, outcome: Outcome) -> list[str]:
    """The cooperation rate, the games' shares and the mean chances, if the history has them."""
    averages, (cooperate, defect) = outcome.averages, model.game.cooperate_and_defect
    if math.isnan(averages.get(RATE, math.nan)):
        return []
    told = [
        f"The cooperation rate is {model.census().extra[RATE]:.1%} in the last generation, and "
        f"averaged {averages[RATE]:.1%} over the run. It is the share of actions that cooperate: "
        f"here, those that {cooperate} would play."
    ]
    place = model.game.names.index(defect)
    if (anyway := model.game.cooperation_rates()[..., place, place].min()) > 0.005:
        told.append(f"Even among players of {defect}, {anyway:.0%} of the actions do.")
    if games := game_columns(averages):
        shares = ", ".join(f"{averages[name]:.1%} in {it}" for name, it in games.items())
        told.append(f"Over the run, the rounds were played {shares}.")
    if 0 < len(chances := chance_columns(averages)) <= _MOST_LISTED:
        means = ", ".join(f"{averages[name]:.2f} ({it})" for name, it in chances.items())
        told.append(f"The chances of cooperating averaged {means}.")
    return [" ".join(told + ["residents.png shows where the strategies lay."] * bool(chances))]


def _changes(model: MoodModel) -> list[str]:
    stretches = stretches_of(model.settings, model._engine.first_game, model.generation)
    told = [f"at generation {it.start:,}, {it.changes}" for it in stretches if it.changes]
    if not told:
        return []
    listed = f": {'; '.join(told)}" if len(told) <= _MOST_LISTED else f" {len(told):,} times"
    return [f"The settings changed{listed}. What follows goes by the last of them."]


def _good(eras: Sequence[Era]) -> list[int]:
    """The places of the eras of cooperation."""
    return [place for place, era in enumerate(eras) if era.kind == "cooperation"]


def _emergence(model: MoodModel, outcome: Outcome, eras: Sequence[Era]) -> list[str]:
    last, emerged, told = model.census(), outcome.emerged_at, []
    if outcome.nashseek_at and not outcome.by_rate:
        told.append(
            f"NashSeek took over: it held the majority by generation {outcome.nashseek_at:,}."
        )
    if math.isnan(last.cooperation) and not outcome.by_rate:
        told.append(
            "The scale has no meaning here: MaxCoop earns no more against itself than NashSeek."
        )
    elif emerged is None and outcome.by_rate:
        told.append(f"In the recorded generations, the rate never passed {EMERGED:.0%}.")
    elif emerged is None:
        told.append(
            f"Cooperation did not emerge in {last.generation:,} generations: in the recorded ones "
            f"it never passed {EMERGED} on that scale."
        )
    else:
        when = f"emerged at generation {emerged:,}" if emerged else "was there from the start"
        good, brief = _good(eras), ""
        if eras and not good:
            brief = ", but has not held for long enough to count as an era"
        elif good and eras[good[0]].start > emerged:
            brief = f", but took hold only at generation {eras[good[0]].start:,}"
        if outcome.by_rate:
            told.append(f"Cooperation at a rate above {EMERGED:.0%} {when}{brief}.")
        else:
            told.append(f"Cooperation {when}{brief}.")
            told.append(
                f"From its first appearance on, it has averaged {outcome.mean_cooperation:z.2f}."
            )
    return told


def _count(eras: Sequence[Era]) -> list[str]:
    if len(eras) < 2:
        return []
    if len(eras) <= _MOST_LISTED:
        later = ", ".join(f"{era.kind} from {era.start:,}" for era in eras[1:])
        kinds = f"{eras[0].kind}, then {later}"
    else:
        counts = Counter(era.kind for era in eras)
        kinds = ", ".join(f"{count} {_ERAS[kind]}" for kind, count in counts.items())
    told = [f"The run had {len(eras)} eras, or long stretches at one level: {kinds}."]
    good = _good(eras)
    if lost := sum(place + 1 < len(eras) for place in good):
        back = f"came back {_times(len(good) - 1)}" if len(good) > 1 else "did not come back"
        told.append(f"So cooperation was lost {_times(lost)}, and {back}.")
    if len(good) > 1:
        longest = max(good, key=lambda place: eras[place].end - eras[place].start)
        told.append(f"It held longest in era {longest + 1}, for {_length(eras[longest])}.")
    if good:
        told.append("Brief falls within an era, the spikes in the picture, are not counted.")
    return told


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _length(era: Era) -> str:
    return f"{era.end - era.start:,} generation{'s' * (era.end - era.start != 1)}"


def _first_cooperation(model: MoodModel, eras: Sequence[Era]) -> list[str]:
    """What first brought cooperation, how long that held, and what ended it."""
    if not (good := _good(eras)):
        return []
    era, number = eras[good[0]], good[0] + 1
    if bringer := strategy_of(era.founder if number > 1 else era.leader, model):
        deed = f"brought cooperation, in era {number}," if number > 1 else "led the first era"
        lines = [f"The strategy that {deed} {_in_words(bringer, model)}", *_rules(bringer, model)]
    else:
        lines = [f"What brought cooperation, in era {number}, was not recorded."]
    if number == len(eras):
        return [*lines, f"That era has held for {_length(era)}, to the end of the run."]
    end = f"That era held for {_length(era)}."
    if era.unconditional >= _MANY:
        end += f" By then {era.unconditional:.0%} of the population were cooperators who do not"
        end += " deter NashSeek."
    if ender := strategy_of(eras[number].founder, model):
        end += f" The commonest strategy at its end {_in_words(ender, model)}"
        end += f" {FOLDER}/{number + 1}-founder.png draws it." * _switches(ender)
    return [*lines, "", end]


def _last_generation(model: MoodModel) -> list[str]:
    last, leader = model.census(), model.leaders(1)[0]
    shares = last._asdict() | {"exploiters": last.exploiters - last.nashseek}
    present = sorted((c for c in CLASSES if shares[c] >= 0.005), key=lambda c: -shares[c])
    makeup = ", ".join(f"{shares[c]:.0%} {CLASS_LABELS[c]}" for c in present)
    makeup = makeup or "agents that play by methods of their own have no class"
    text = (
        f"Generation {last.generation:,} has a mean score of {last.mean_score:.4f} a round: "
        f"{makeup}. Its commonest strategy, at {leader.share:.0%}, "
        f"{_in_words(leader.inherited if model.settings.family.rounds else leader.strategy, model)}"
    )
    text += " leaders/1.png draws it." * _switches(leader.strategy)
    if reply := reply_to(leader.strategy, model):
        better = "No strategy earns more" if reply.equilibrium else "Another strategy earns more"
        text += f" {better} against it than it does itself, so it {reply.verdict}."
    return [text]


def _switches(strategy: Strategy) -> bool:
    return len(strategy.states) > 1


def _in_words(strategy: Strategy, model: MoodModel) -> str:
    """The rest of a sentence about a strategy, and perhaps one more: its class and its play."""
    if model.settings.family.rounds:
        return f"is {strategy.name}."
    opening = strategy.states[strategy.likeliest_start].behaviour
    if not _switches(strategy):
        return f"always plays {opening}."
    found = traits(strategy, model.current_settings.end_probability, model.game)
    mood = next(iter(found.moods_against_nashseek))
    return (
        f"{_CLASSES[found.kind]}. It opens with {opening}, and against NashSeek it most often "
        f"plays {mood}."
    )


def _rules(strategy: Strategy, model: MoodModel) -> list[str]:
    """Its rules in words, if they are few, and only then its notation and its name."""
    if not _switches(strategy) or model.settings.family.rounds:
        return []
    rules = words.describe(strategy, model.game).splitlines()
    if len(rules) > _MOST_LINES:
        lines = [f"It has {len(strategy.states)} states."]
    else:
        lines = ["These are its rules. An action matches each behaviour that would have chosen it."]
        lines += [f"  {line}" for line in rules]
    notation, name = to_text(strategy, model.game), label(strategy, model.game)
    called = f", and it is called {name}" if name != notation else ""
    return [*lines, f"  In the notation that commands take, that is {notation}{called}"]
