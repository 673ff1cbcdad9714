"""What a browser tab remembers of its run, to repeat it if the server has lost it."""

import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

from pydantic import BaseModel

from moodgame import limits
from moodgame.server.draft import Draft
from moodgame.settings.networks import STORED


class Recipe(BaseModel, frozen=True):
    """A run's form, and apart from it what came later, so that Reset can start a clean run."""

    form: dict[str, str]
    drawn: dict[str, str]  # The texts of the seed, injections and changes, as the run had them.
    files: dict[str, str]  # A digest of each network file. The browser has no room for more.
    model: str  # A user's class and its parameters, in words.
    saved: str  # The folder of which the run is a copy. It is only ever compared, never opened.

    def found_among(self, contents: Iterable[bytes]) -> dict[str, bytes]:
        """Those of its files that are at hand, whatever they are called now."""
        by_digest = {digest(data): data for data in contents}
        return {name: by_digest[it] for name, it in self.files.items() if it in by_digest}

    def request(self, name: str) -> str:
        """Asks for one of its files, which the visitor does not know by the page's name for it."""
        if name.endswith(STORED):
            return f"To repeat it, the page needs {STORED} from the saved run’s folder."
        role = "network" if self.form.get("network") == name else "reproduction network"
        return f"To repeat it, the page needs the file that you uploaded as its {role}."

    def draft(self, uploads: Mapping[str, bytes]) -> Draft:
        return Draft(Draft.blank(self.form).texts, uploads)


class LostRun(NamedTuple):
    """A run that has gone, and how far the visitor has got with repeating it."""

    recipe: Recipe
    generation: int
    uploads: Mapping[str, bytes] = {}
    request: str = ""  # Asks for a file that is still missing.

    @classmethod
    def remembered(cls, note: Mapping[str, Any]) -> Self | None:
        """From what a tab has stored, if its run had begun."""
        with suppress(KeyError, TypeError, ValueError):
            if 0 < (generation := int(note["generation"])) <= limits.GENERATIONS:
                return cls(Recipe.model_validate_json(note["recipe"]), generation)
        return None


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
