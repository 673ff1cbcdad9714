"""Runs to start a lesson from. What they leave out has its default."""

from typing import NamedTuple

from moodgame.settings import Settings


class Preset(NamedTuple):
    settings: Settings
    speed: int | None = None  # Generations a second, if full speed would be over in a blink.


PRESETS = {
    "Agents (the default run)": Preset(Settings()),
    "The paper's replicator run": Preset(Settings(population="replicator")),
    "The same with mistakes": Preset(Settings(population="replicator", mistake_rate=1e-5)),
    "Trigger against NashSeek": Preset(
        Settings(
            population="replicator",
            start=["trigger=0.05", "NashSeek"],
            mutation_rate=0,
            generations=1_000,
        ),
        speed=100,
    ),
    "Trigger spreads over a grid": Preset(
        Settings(grid="40x40", start=["trigger=0.05", "NashSeek"]), speed=100
    ),
}
