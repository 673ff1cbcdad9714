"""A documented import. The code is in `moodgame.lineage.genealogy`."""

from moodgame.lineage.genealogy import Genealogy

__all__ = ["Genealogy"]
