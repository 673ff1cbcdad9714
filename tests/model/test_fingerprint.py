"""The digest of a user's code follows all that it reads, and nothing that it writes."""

import itertools

import pytest
from scipy import stats

from moodgame.spec.fingerprint import Verdict, compare, fingerprint

SOURCE = """
import dataclasses, enum, functools, types, typing
import numpy as np
from moodgame import LIBRARY, MoodModel

RATES, TABLE, KINDS = [0.1, [2]], {"a": {"b": 3}}, {"x", "y", "z"}
ARRAY, PLAIN, FIRST = np.full(2000, 4.0), types.SimpleNamespace(tax=5), LIBRARY["trigger"]
LOG, CACHE, COUNT, UNUSED = [], {}, 0, [6]

@dataclasses.dataclass
class Config:
    cost: float
    notes: list

    def doubled(self):
        return self.cost * 7

CONFIG = Config(8, [])

@functools.cache
def helper(power=9):
    return 10 + COUNT

def above(level):
    return lambda: level

test = above(11)
unused, chosen = lambda: 18, lambda: 14

class Point(typing.NamedTuple):
    x: int = 15

    def norm(self):
        return 16

class Colour(enum.Enum):
    RED = 17

    def price(self):
        return f"{self.value:>{20}}"

@functools.singledispatch
def weigh(thing): ...

@weigh.register
def _(thing: int):
    return 21

CHOICE = 0
PAIR = lambda: 0, lambda: 22

class Mine(MoodModel):
    bands, rows = [12], []

    @staticmethod
    def fixed():
        return 13

    def read(self):
        "Words."
        return len(LOG), RATES, TABLE["a"], KINDS, ARRAY, PLAIN, FIRST, helper(), test(), self.bands

    def others(self):
        return chosen(), Point().norm(), Colour.RED, weigh, PAIR

    def write(self):
        global COUNT
        COUNT += 1
        LOG.append(RATES[0])
        [[0], [0]][CHOICE][0] = 1
        CACHE[TABLE["a"]["b"]] = CONFIG.doubled()
        self.rows.append(1)
"""


@pytest.fixture
def mine(tmp_path):
    """Run some source as a file of the user's, and return its class `Mine`."""
    paths = (tmp_path / f"mine{number}.py" for number in itertools.count())

    def run(source):
        (path := next(paths)).write_text(source)
        exec(compile(source, path, "exec"), names := {"__name__": "__main__"})
        return names["Mine"]

    return run


@pytest.mark.parametrize(
    "edit",
    [
        *("0.1>0.2", "[2]>[1]", ": 3>: 1", '"z">"w"', "4.0>1.0", "=5>=1", "trigger>MaxCoop"),
        *(
            "* 7>* 1",
            "(8>(1",
            "=9>=1",
            "10 +>1 +",
            "(11)>(1)",
            "[12]>[1]",
            "13>1",
            "+ COUNT>- COUNT",
        ),
        *("14>1", "15>1", "16>1", "17>1", "20>1", "21>1", "22>1", "CHOICE = 0>CHOICE = 1"),
    ],
)
def test_each_value_that_is_read_counts(mine, edit):
    edited = fingerprint(mine(SOURCE.replace(*edit.split(">"))))
    assert compare(fingerprint(mine(SOURCE)), edited) is Verdict.DIFFERENT


def test_words_and_unused_values_do_not_count_and_what_is_written_only_raises_doubt(mine):
    edited = SOURCE.replace("[6]", "[1]").replace('"Words."', '"Others."\n\n  # More')
    model_class = mine(edited.replace("lambda: 18", "lambda: 1"))
    assert compare(fingerprint(model_class), fingerprint(mine(SOURCE))) is Verdict.SAME
    model_class.write(model_class)
    assert compare(fingerprint(model_class), fingerprint(mine(SOURCE))) is Verdict.DOUBTFUL


def test_what_cannot_be_compared_is_unknown(mine, tmp_path):
    exec(SOURCE, names := {"__name__": "__main__"})
    assert compare(*[fingerprint(names["Mine"])] * 2) is Verdict.UNKNOWN
    loaded = mine(SOURCE.replace("13", "19"))
    (tmp_path / "mine0.py").write_text(SOURCE)  # Edited since it was run.
    assert compare(*[fingerprint(loaded)] * 2) is Verdict.UNKNOWN
    assert compare(fingerprint(stats.norm(0, 1)), fingerprint(stats.norm(0, 2))) is Verdict.DOUBTFUL
    assert compare(fingerprint(stats.norm(0, 1)), fingerprint(stats.norm(0, 1))) is Verdict.SAME


def test_it_is_the_same_in_every_process_and_version_of_python(mine):
    assert fingerprint(mine(SOURCE)) == "9aa076bd8f1d3c3b/89a943480c230cef"
