"""The page's explanations: the lines of the first screen, the glosses of terms, and the guide."""

from functools import lru_cache
from html import escape

from moodgame.game.game import Game
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS, mood_colour
from moodgame.server.svg import chip

INTRODUCTION = (
    "Agents meet in pairs and play many rounds of a game. Each is always in a <b>mood</b>, such as "
    f"{chip('NashSeek', mood_colour('NashSeek'))} (look after myself) or "
    f"{chip('MaxCoop', mood_colour('MaxCoop'))} (do what is best for us both), and its "
    "<b>strategy</b> says when the other’s play changes that mood. High scorers have more "
    "offspring, and strategies mutate. Can cooperation evolve?"
)
BEHAVIOURS = {
    "MaxCoop": "aims at the largest sum of both payoffs",
    "NashSeek": "plays the best Nash equilibrium, where neither gains by switching alone; "
    "if there is none, aims at its own best payoff",
    "Punish": "keeps the other’s best payoff as low as it can",
    "Optimistic": "aims at its own best payoff",
    "Generous": "aims at the other’s best payoff",
    "Sorry": "aims at its own worst payoff",
    "Hurting": "aims at the other’s worst payoff",
    "Discriminate": "aims at its largest lead over the other",
    "AntiDiscriminate": "aims at the other’s largest lead",
    "Cooperate": "plays the action that both would rather have both play",
    "Defect": "plays the other action",
}
CLASSES = {
    "reciprocators": "cooperate, and punish who does not",
    "cooperators": "cooperate, and punish too little",
    "exploiters": "gain at a cooperator’s cost",
    "nashseek": "always look after themselves",
    "others": "neither cooperate nor exploit",
}


def _table(rows: list[tuple[str, str]]) -> str:
    cells = (f"<tr><td>{term}</td><td>{escape(gloss)}</td></tr>" for term, gloss in rows)
    return f"<table>{''.join(cells)}</table>"


@lru_cache(maxsize=8)
def guide_html(game: Game) -> str:
    behaviours = [
        (f"{chip(b.letter, mood_colour(b.name))} {escape(b.name)}", BEHAVIOURS.get(b.name, ""))
        for b in game.behaviours
    ]
    classes = [
        (f"{chip('', CLASS_COLOURS[name])} {CLASS_LABELS[name]}", gloss)
        for name, gloss in CLASSES.items()
    ]
    return f"""<div class="mg-guide"><section>
<h3>A round</h3>
<p>Two players see a table of payoffs, and each picks action 0 or 1. In the standard game the
payoffs are drawn afresh every round, from 0 to 1. So no action is “the cooperative one”: what
counts is the rule by which it is picked. Such a rule is a <b>behaviour</b>.</p>
<h3>The behaviours</h3>{_table(behaviours)}
</section><section>
<h3>Moods and strategies</h3>
<p>A player’s <b>mood</b> is the behaviour that it uses now. It cannot see the other’s mood. After a
round it only knows which behaviours <b>match</b> the other’s action: those that would have picked
it too.</p>
<p>A <b>strategy</b> is a set of <b>states</b>. Each has a mood, and rules for moving to another
state. The strategy <i>trigger</i> plays MaxCoop until the other’s action does not match MaxCoop,
and then NashSeek for good. Its <b>notation</b> is <code>C[~C&gt;1] N</code>: state 0 plays C, and
on “not C” goes to state 1, which plays N.</p>
<h3>The classes</h3>
<p>A strategy is classed by how it plays with MaxCoop and with NashSeek.</p>{_table(classes)}
</section><section>
<h3>r and ε</h3>
<p><b>r</b> is the chance that a game ends after a round, so a game lasts 1/r rounds on average.
At 0 it never ends. Punishment pays only in long games.
<b>ε</b> is the chance of playing the wrong action by
mistake.</p>
<h3>A generation</h3>
<p>All play their games. A <b>score</b> is the mean payoff a round, and higher scores give more
offspring. A few agents then <b>mutate</b>: they gain, lose or change a state or a rule. The
<b>replicator form</b> has shares of a very large population in place of agents. The <b>seed</b>
fixes all chance, so the same seed gives the same run.</p>
<h3>Cooperation and eras</h3>
<p><b>Cooperation</b> is the mean score on a scale from 0 (all play NashSeek) to 1 (all play
MaxCoop). It has emerged once it passes 0.7. A later fall below 0.5 is a <b>dip</b>, and one below
0.05 a <b>collapse</b>. An <b>era</b> is a long stretch at one level.</p>
<p>The <b>cooperation rate</b> is the share of actions that cooperate. If every round is the same
game, eras and emergence go by it, and a collapse leaves out what cooperates only by mistake. A
<b>memory</b> strategy such as
<code>memory-one(1,0,0,1)</code> has a chance of cooperating after each of CC, CD, DC and DD, with
its own last action first. A <b>reactive</b> one looks only at the other’s.</p>
<p>In a <b>game with a state</b>, written <code>A | B</code>, a pair begins in game 0. After each
round, how many of the two cooperated decides which game comes next.</p>
</section></div>"""
