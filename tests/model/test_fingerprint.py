"""The digest of a user's code follows all that it reads, and nothing that it writes."""

import subprocess
import sys

import pytest

from moodgame.model.fingerprint import fingerprint

SOURCE = """
import dataclasses, functools, types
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

class Mine(MoodModel):
    bands, rows = [12], []

    @staticmethod
    def fixed():
        return 13

    def read(self):
        "Words."
        return len(LOG), RATES, TABLE["a"], KINDS, ARRAY, PLAIN, FIRST, helper(), test(), self.bands

    def write(self):
        global COUNT
        COUNT += 1
        LOG.append(RATES[0])
        CACHE[TABLE["a"]["b"]] = CONFIG.doubled()
        self.rows.append(1)
"""


def mine(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["Mine"]


@pytest.mark.parametrize(
    "edit",
    [
        *("0.1>0.2", "[2]>[1]", ": 3>: 1", '"z">"w"', "4.0>1.0", "=5>=1", "trigger>MaxCoop"),
        *("* 7>* 1", "(8>(1", "=9>=1", "10 +>1 +", "(11)>(1)", "[12]>[1]", "13>1"),
    ],
)
def test_each_value_that_is_read_counts(edit):
    assert fingerprint(mine(SOURCE.replace(*edit.split(">")))) != fingerprint(mine(SOURCE))


def test_words_unused_values_and_what_is_written_do_not_count():
    model_class = mine(SOURCE.replace("[6]", "[1]").replace('"Words."', '"Others."\n\n  # More'))
    model_class.write(model_class)
    assert fingerprint(model_class) == fingerprint(mine(SOURCE))


@pytest.mark.heavy
def test_it_is_the_same_in_another_process():
    code = f"{SOURCE}\nfrom moodgame.model.fingerprint import fingerprint\nprint(fingerprint(Mine))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == fingerprint(
        mine(SOURCE)
    )
