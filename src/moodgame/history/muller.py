"""The data of a Muller plot: who descends from whom, and their shares over time."""

from typing import NamedTuple

import numpy as np
from scipy import sparse


class Muller(NamedTuple):
    """The bands of a Muller plot, and their shares over time.

    A *band* is a mutant of a new class, with its descendants until they change class again.

    A family gets a band once it holds 5% at a sampled generation. Smaller ones count towards their
    ancestor's band, or if their class differs, towards a `minor` band inside it. So the classes
    add up exactly. Every band comes after its parent.
    """

    generations: np.ndarray
    parents: list[int | None]
    classes: list[str]
    minor: list[bool]
    shares: sparse.csr_array  # [band, sampled generation], without the bands that came from it.
