"""Maps of a spatial run, kept on disk at even intervals for its animation."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from moodgame.files import replacing
from moodgame.model.model import MoodModel
from moodgame.plots.maps import EMPTY
from moodgame.space.graph import Graph

_MOST = 48


def classes_on_nodes(model: MoodModel) -> np.ndarray:
    """What a map shows."""
    return model.population.habitat.on_nodes(model.classes(), EMPTY)


class Frames:
    """Keeps between half of `_MOST` frames and all of them, however long the run grows."""

    def __init__(self, folder: Path, up_to: int) -> None:
        self._folder = folder
        folder.mkdir(exist_ok=True)
        found = (int(path.stem) for path in folder.glob("*.npz") if path.stem.isdigit())
        self._generations = sorted(generation for generation in found if generation <= up_to)

    def _path(self, generation: int) -> Path:
        return self._folder / f"{generation}.npz"

    def observe(self, model: MoodModel) -> None:
        now = model.generation
        span = 1 << (now // _MOST).bit_length()
        if self._generations and self._generations[-1] // span == now // span:
            return
        with replacing(self._path(now)) as draft:
            graph = model.population.habitat.graph
            edges: Any = graph.edges()._asdict() if graph.is_rewired and not graph.grid else {}
            np.savez_compressed(draft, classes=classes_on_nodes(model).astype(np.uint8), **edges)
        firsts = {g // span: g for g in reversed([*self._generations, now])}
        for generation in set(self._generations) - set(firsts.values()):
            self._path(generation).unlink(missing_ok=True)
        self._generations = sorted(firsts.values())

    def load(self, model: MoodModel) -> tuple[list[tuple[int, np.ndarray]], dict[int, Graph]]:
        """The frames up to the model as it stands, and their graphs where those were rewired.

        A damaged one is only left out.
        """
        frames, rewired, graph = {}, {}, model.population.habitat.graph
        for generation in self._generations:
            with suppress(Exception), np.load(self._path(generation)) as saved:
                if "sources" in saved:
                    edges = (saved[name] for name in ("sources", "targets", "weights"))
                    rewired[generation] = graph.with_edges(*edges)
                frames[generation] = saved["classes"]
        frames[model.generation], rewired[model.generation] = classes_on_nodes(model), graph
        return list(frames.items()), rewired
