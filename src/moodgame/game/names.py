"""Names that stand for numbers in a game's text, as S and T do in `1,S,T,0`."""

import re
from collections.abc import Mapping

# A whole item of a list of numbers, or a weight. Not the name of a game, nor a keyword.
_NAME = re.compile(
    r"(?P<before>^|[,/(=+*|])\s*+(?P<minus>[-−]?)(?P<name>[^\W\d]\w*+)\s*+(?=(?P<after>[,/)*+|]|$))"
)


def _stands_for_a_number(match: re.Match[str]) -> bool:
    listed = match["before"] in (*",/(=",) or match["after"] in (*",/)*",)
    return listed and match["name"].lower() not in ("nan", "inf", "infinity")


def names_in(text: str) -> list[str]:
    return [*{match["name"]: 0 for match in _NAME.finditer(text) if _stands_for_a_number(match)}]


def filled_in(text: str, numbers: Mapping[str, float]) -> str:
    """The text with each of these names replaced by its number."""

    def replacement(match: re.Match[str]) -> str:
        if not (_stands_for_a_number(match) and match["name"] in numbers):
            return match[0]
        number = numbers[match["name"]] * (-1 if match["minus"] else 1) + 0.0
        return match[0].replace(match["minus"] + match["name"], repr(number).removesuffix(".0"))

    return _NAME.sub(replacement, text)
