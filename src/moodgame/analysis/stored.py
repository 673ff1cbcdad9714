"""What a replay needs of a stored history, in bounded memory."""

from collections.abc import Iterable

import numpy as np

from moodgame.analysis.outcome import Outcome
from moodgame.errors import MoodgameError
from moodgame.model.census import Census
from moodgame.model.model import MoodModel

_CHECKED_ROWS = 200
_TOLERANCE = 1e-6  # A spreadsheet may have rounded the history. Another run differs by far more.


class StoredHistory:
    """Its outcome, and a spread of its rows with which to catch a replay that goes astray."""

    def __init__(self, rows: Iterable[Census]) -> None:
        self.outcome, stride = Outcome(), 1
        kept: list[Census] = []
        for number, row in enumerate(rows):
            self.outcome.add(row)
            if number % stride == 0:
                kept.append(row)
            if len(kept) > _CHECKED_ROWS:
                kept, stride = kept[::2], 2 * stride
        if self.outcome.last is None:
            raise MoodgameError("it has no generations")
        self.end = self.outcome.last.generation
        self._rows = {row.generation: row for row in (*kept, self.outcome.last)}

    def check(self, model: MoodModel) -> None:
        """Raise if the model is at one of the rows that were kept, and differs from it."""
        row = self._rows.get(model.generation)
        if row and not np.allclose(model.census(), row, _TOLERANCE, _TOLERANCE, equal_nan=True):
            raise MoodgameError(
                f"the replay differs from the stored history at generation {row.generation:,}. "
                "The run was made with another version of moodgame, or its files were edited"
            )
