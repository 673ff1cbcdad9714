"""Sorting the families of a running population into the bands of a Muller plot."""

import heapq
from collections import Counter
from collections.abc import Callable

import numpy as np
from scipy import sparse

from moodgame.history.muller import Muller
from moodgame.lineage.births import Births
from moodgame.scoring.classes import CLASSES
from moodgame.strategy.records import NO_PARENT, Birth

MINOR, _ROUNDING = 0.05, 1e-12


class Bands:
    """Takes samples of a population, and sorts each member into the band of its family."""

    def __init__(self, births: Births, class_of: Callable[[Birth], int]) -> None:
        self._births, self._class_of = births, class_of
        self._samples: dict[int, Counter[tuple[int, int]]] = {}  # By (band, class).
        # For a birth, an ancestor to jump to. Those between are dead and have no other branch.
        self._shortcuts: dict[int, int] = {}

    def sample(
        self, generation: int, serials: np.ndarray, classes: np.ndarray, shares: np.ndarray
    ) -> None:
        distinct, members = np.unique(serials, return_inverse=True)
        table = np.zeros((len(distinct), len(CLASSES)))
        np.add.at(table, (members, classes), shares)
        families = dict(zip(distinct.tolist(), table, strict=True))
        sample = self._samples[generation] = Counter()
        # The tree is walked youngest first, so that a family is whole before its parent gets it.
        queue = sorted(-serial for serial in families)
        alive, shortcuts = set(families), {}
        descendants: dict[int, list[int]] = {}
        while queue:
            serial = -heapq.heappop(queue)
            family, (parent, band) = families.pop(serial), self._births.parent_and_band(serial)
            small = band is None and parent != NO_PARENT and family.sum() < MINOR - _ROUNDING
            below = descendants.pop(serial, [])
            if serial in alive or len(below) > 1 or not small:
                shortcuts.update(dict.fromkeys(below, serial))
                below = [serial]
            if small:
                ancestor = self._shortcuts.get(serial, parent)
                if ancestor not in families:
                    heapq.heappush(queue, -ancestor)
                families[ancestor] = family + families.get(ancestor, 0)
                descendants.setdefault(ancestor, []).extend(below)
            else:
                band = self._give_bands(serial) if band is None else band
                sample.update({(band, kind): x for kind, x in enumerate(family.tolist()) if x})
        self._shortcuts = shortcuts

    def _give_bands(self, serial: int) -> int:
        """Give a birth its band, and likewise its ancestors."""
        births = self._births
        for birth in births.line(serial, whole=False):
            band = None if birth.parent == NO_PARENT else births.parent_and_band(birth.parent)[1]
            kind = self._class_of(birth)
            if band is None or births.band(band)[1] != kind:
                births.add_band(birth.serial, band, kind)
                band = birth.serial
            births.set_band(birth.serial, band)
        assert band is not None
        return band

    def muller(self) -> Muller:
        keys = {key for sample in self._samples.values() for key in sample}
        rows: dict[tuple[int, int], int] = {}
        main_rows: dict[int, int] = {}
        parents: list[int | None] = []
        for band in sorted({band for band, _ in keys}):
            ancestor, kind = self._births.band(band)
            while ancestor is not None and ancestor not in main_rows:  # No sample met it.
                ancestor = self._births.band(ancestor)[0]
            main_rows[band] = rows[band, kind] = len(rows)
            parents.append(None if ancestor is None else main_rows[ancestor])
        for key in sorted(keys - rows.keys()):
            rows[key] = len(rows)
            parents.append(main_rows[key[0]])
        shares = sparse.dok_array((len(rows), len(self._samples)))
        for column, sample in enumerate(self._samples.values()):
            for key, share in sample.items():
                shares[rows[key], column] = share
        return Muller(
            np.array(list(self._samples)),
            parents,
            [CLASSES[kind] for _, kind in rows],
            [row >= len(main_rows) for row in range(len(rows))],
            shares.tocsr(),
        )
