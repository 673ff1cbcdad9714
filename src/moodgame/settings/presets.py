"""Named settings to start from, the same on the page and the command line."""

from typing import NamedTuple

from moodgame.errors import choose
from moodgame.settings.schema import Settings


class Preset(NamedTuple):
    """Settings with a title, and a hint of what to look for in their run."""

    title: str
    look_for: str
    settings: Settings  # What they leave out has its default.
    speed: int | None = None  # Generations a second on the page, if it would be over in a blink.


_FEW_TRIGGERS = ["trigger=0.05", "NashSeek"]

PRESETS = {
    "agents": Preset(
        "Agents (the default run)",
        "NashSeek (orange) takes over at once. In most runs, reciprocators (dark blue) arise "
        "from it much later, and the score jumps. Does their cooperation last?",
        Settings(),
    ),
    "replicator": Preset(
        "The paper's replicator run",
        "a cycle. Reciprocators (dark blue) bring cooperation, and drift into cooperators who no "
        "longer punish (light blue). Exploiters break in, and NashSeek (orange) is back.",
        Settings(population="replicator"),
    ),
    "mistakes": Preset(
        "The same with mistakes",
        "what rare mistakes change. One slip can start a quarrel, so it matters whether a strategy "
        "forgives. One run proves nothing: compare several seeds.",
        Settings(population="replicator", mistake_rate=1e-5),
    ),
    "headline": Preset(
        "Mistakes steady cooperation",
        "long, steady spells of cooperation, after millions of generations. With a mistake rate "
        "of 0 they are far shorter. We found these settings by searching.",
        Settings(
            population="replicator",
            end_probability=0.00022,
            mistake_rate=0.000064,
            replacement=0.48,
            entry_share=0.01032,
            entry_from="parent",
            keep_unreachable=True,
            mutations_per_mutant=2,
            mutation_weights="add-state=0.79,remove-state=0.79,add-rule=1.9,remove-rule=1.9,"
            "reorder-rules=0.3,change-condition=1.2,change-target=1.7,change-behaviour=1.4",
            generations=15_000_000,
        ),
    ),
    "trigger": Preset(
        "Trigger against NashSeek",
        "selection alone, with no mutation. Trigger (dark blue) gains only when it meets its own "
        "kind, so its 5% grow slowly at first, and then take over.",
        Settings(population="replicator", start=_FEW_TRIGGERS, mutation_rate=0, generations=1_000),
        speed=100,
    ),
    "clusters": Preset(
        "Trigger spreads over a grid",
        "clusters on the map. Trigger (dark blue) gains where it has neighbours of its own kind, "
        "so its patches grow among NashSeek (orange). Mutants then drift in them.",
        Settings(grid="40x40", start=_FEW_TRIGGERS),
        speed=100,
    ),
    "lattice": Preset(
        "Cooperation arises on a grid",
        "patches on the map. In most runs, reciprocators (dark blue) arise by mutation and spread "
        "over the grid. Their cooperation often breaks down again.",
        Settings(
            grid="20x20",
            neighbourhood="von-neumann",
            fitness="exponential",
            selection=300,
            generations=500_000,
        ),
    ),
    "generosity": Preset(
        "Generosity evolves",
        "the chance of cooperating after the other's defection (D). It starts at 0, so mistakes "
        "cost tit-for-tat half its cooperation. Mutants that forgive spread, and it passes 0.5.",
        Settings(
            strategies="reactive-1",
            start="tit-for-tat",
            game="donation(3,1)",
            end_probability=0,
            mistake_rate=0.02,
            agents=500,
            fitness="exponential",
            selection=2,
            mutation_rate=0.01,
            mutant_chances="small-steps",
            generations=2_000,
        ),
        speed=100,
    ),
    "world": Preset(
        "A world that answers back",
        "cooperation, which holds in most runs since only it leads to the rich game 0. From "
        "generation 2,000 (◆) the world is rich whatever they do, and it breaks down.",
        Settings(
            strategies="pure-memory-1",
            game="donation(2,1) | donation(1.2,1)",
            transitions="1,0,0,1,0,0",
            change="2000:transitions=1,1,1,1,1,1",
            end_probability=0,
            mistake_rate=0.01,
            fitness="exponential",
            mutation_rate=0.01,
            generations=3_000,
        ),
        speed=100,
    ),
}


def preset_named(name: str) -> Preset:
    return PRESETS[choose(str(name), PRESETS, "preset")]
