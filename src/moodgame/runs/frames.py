"""Maps of a spatial run, kept on disk at even intervals for its animation."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from moodgame.files import replacing
from moodgame.model.model import MoodModel

_MOST = 48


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
            np.savez_compressed(draft, classes=model.classes().astype(np.uint8))
        firsts = {g // span: g for g in reversed([*self._generations, now])}
        for generation in set(self._generations) - set(firsts.values()):
            self._path(generation).unlink(missing_ok=True)
        self._generations = sorted(firsts.values())

    def load(self, model: MoodModel) -> list[tuple[int, np.ndarray]]:
        """The frames, up to the model as it stands. A damaged one is only left out."""
        frames = {}
        for generation in self._generations:
            with suppress(Exception), np.load(self._path(generation)) as saved:
                frames[generation] = saved["classes"]
        return list((frames | {model.generation: model.classes()}).items())
