"""Kernels keep to their files and folders, and their cache survives forks and damage."""

import ast
import errno
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple, Protocol

import numba
import numpy as np
import pytest
from filelock import FileLock

import moodgame
from moodgame.compiled import Floats, Integers, new_struct, numba_type, source_digest, stream_of
from moodgame.files import can_lock
from moodgame.strategy import pool_kernel
from moodgame.strategy.pool import Pool
from moodgame.strategy.random_kernel import below

PACKAGE = Path(moodgame.__file__).parent
SOURCES = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
KERNELS = set(PACKAGE.rglob("*_kernel.py"))
DRAW = "from moodgame.strategy.hash_kernel import mix\ndraw = lambda: print(mix(1, 2) != 0)\n"


def test_kernels_are_in_kernel_files_and_import_only_each_other():
    """The digest of `compiled` covers those files, so compiled code may use no other."""
    marked = {p for p, text in SOURCES.items() if re.search(r"^@(kernel|inline)", text, re.M)}
    assert marked == KERNELS
    module = r"^(?:from|import) (moodgame\S*(?: import \w+_kernel$)?)"
    imported = {m for p in KERNELS for m in re.findall(module, SOURCES[p], re.M)}
    assert {m for m in imported if not m.endswith("_kernel")} == {"moodgame.compiled"}


def test_python_code_knows_only_the_kernels_of_its_own_folder():
    found = {
        (path.relative_to(PACKAGE).parts[0], folder)
        for path in SOURCES.keys() - KERNELS
        for folder in re.findall(
            r"^ *(?:from|import) moodgame\.(\w+).*_kernel", SOURCES[path], re.M
        )
    }
    assert found == {(it, it) for it in ("evolution", "families", "scoring", "strategy")}


def python(code, cache, **variables):
    environment = os.environ | {"MOODGAME_CACHE": str(cache)} | variables
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


@pytest.mark.heavy
@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
def test_a_forked_process_compiles_and_a_damaged_cache_is_compiled_again(tmp_path):
    forked = "import os\nif not os.fork():\n    draw()\nelse:\n    os.wait()"
    assert python(DRAW + forked, tmp_path).stdout == "True\n"
    for ending in ("nbc", "nbi"):
        (path,) = tmp_path.rglob(f"*.{ending}")
        path.write_bytes(path.read_bytes()[:50])
        assert python(DRAW + "draw()", tmp_path).stdout == "True\n"
        assert path.stat().st_size > 50


@pytest.mark.heavy
def test_a_process_says_that_it_waits_for_another(tmp_path):
    (folder := tmp_path / source_digest()).mkdir()
    environment = os.environ | {"MOODGAME_CACHE": str(tmp_path), "MOODGAME_CHECKED": ""}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with FileLock(folder / "lock"):
        other = subprocess.Popen([sys.executable, "-c", DRAW + "draw()"], env=environment, **pipes)
        said = other.stderr.readline()
    assert other.communicate(timeout=120)[0] == "True\n"
    assert said.startswith("Waiting for another moodgame process")


@pytest.mark.heavy
def test_a_file_system_without_locks_is_named(tmp_path):
    pytest.importorskip("fcntl")
    refusing = f"import fcntl\ndef no(*_): raise OSError({errno.ENOLCK}, '')\nfcntl.flock = no\n"
    result = python(refusing + DRAW + "draw()", tmp_path)
    assert (result.stdout, "Set MOODGAME_CACHE" in result.stderr) == ("True\n", True)
    assert can_lock(tmp_path)


READERS = """
from typing import Protocol
import numpy as np
from moodgame.compiled import Floats, Floats2D, kernel, new_struct

class Arrays(Protocol):
    line: Floats
    table: Floats2D

@kernel
def read(arrays, at): return arrays.line[at]
@kernel
def write(arrays, at): arrays.line[at] = 1.0
@kernel
def cell(arrays, at): return arrays.table[1, at]
@kernel
def row(arrays, at): return arrays.table[at][0]
@kernel
def called(arrays, at): return read(arrays, at)
@kernel
def plain(array, at): return array[at]

def accepted(function, given):
    for at in range(-2, 12):
        try:
            function(given, at)
            yield at
        except IndexError:
            pass

arrays = new_struct(Arrays, line=np.zeros(10), table=np.zeros((3, 4)))
found = {f.__name__: [*accepted(f, arrays)] for f in (read, write, cell, row, called)}
found["plain"] = [*accepted(plain, arrays.line)]
"""


@pytest.mark.heavy
def test_the_checked_mode_refuses_every_index_that_is_out_of_range(tmp_path):
    (tmp_path / "readers.py").write_text(READERS)
    code = f"import sys; sys.path.append({str(tmp_path)!r}); import readers; print(readers.found)"
    result = python(code, tmp_path, MOODGAME_CHECKED="1")
    lengths = {"read": 10, "write": 10, "called": 10, "cell": 4, "row": 3}
    expected = {name: [*range(length)] for name, length in lengths.items()}
    assert ast.literal_eval(result.stdout) == expected | {"plain": [*range(-2, 10)]}
    assert {path.parts[-3][-8:] for path in tmp_path.rglob("*.nbi")} == {"-checked"}


@pytest.mark.heavy
def test_running_kernels_as_plain_python_is_refused(tmp_path):
    result = python(DRAW + "draw()", tmp_path, NUMBA_DISABLE_JIT="1")
    assert (result.stdout, "MOODGAME_CHECKED=1" in result.stderr) == ("", True)


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937])
def test_kernels_draw_what_numpy_draws(bits):
    ours, theirs = (np.random.Generator(bits(7)) for _ in range(2))
    drawn = [below(stream_of(ours), 2**53) for _ in range(1000)]
    assert drawn == (theirs.random(1000) * 2**53).astype(int).tolist()
    assert ours.random() == theirs.random()


def test_a_vector_that_a_kernel_enlarges_keeps_its_items_and_old_views_stay_sound():
    pool, trigger = Pool(), moodgame.LIBRARY["trigger"]
    first, view = pool.add(trigger), pool.struct.arena
    before = view[: pool.struct.top].copy()
    handles = [pool.add(trigger) for _ in range(100)]
    assert len(pool.struct.arena) > len(view)
    assert np.array_equal(view[: len(before)], before)
    assert {pool.strategy(handle) for handle in (first, *handles)} == {trigger}


def test_too_little_memory_is_an_error_and_spoils_nothing():
    pool = Pool()
    kept = np.array([pool.add(moodgame.LIBRARY["trigger"])])
    top, pool.struct.top = pool.struct.top, 2**55
    with pytest.raises(MemoryError):
        pool_kernel.compact(pool.struct, kept)
    pool.struct.top = top
    assert pool.strategy(kept[0]) == moodgame.LIBRARY["trigger"]


@pytest.mark.parametrize("kinds", [1, 127, 128, 129, 5000])
def test_grouping_agrees_with_numpy(kinds):
    rng = np.random.default_rng(kinds)
    keys = rng.permutation(rng.integers(2**63, size=kinds).repeat(3))
    firsts, labels = Pool().group(keys)
    assert np.array_equal(firsts, np.sort(np.unique(keys, return_index=True)[1]))
    assert np.array_equal(keys[firsts][labels], keys)


def test_editors_see_every_public_name():
    stub = (PACKAGE / "__init__.pyi").read_text()
    homes = {name: home for home, name in re.findall(r"moodgame\.([\w.]+) import (\w+)", stub)}
    assert homes == moodgame._HOMES


class Rates(NamedTuple):
    low: float
    steps: int


class Base(Protocol):
    count: int
    values: Floats


class Extended(Base, Protocol):
    rates: Rates
    arrays: tuple[Integers, Floats]
    other: Base
    done: bool


def test_a_struct_has_the_fields_of_its_declaration_and_those_of_its_base_first():
    rates, arrays = Rates(0.5, 2), (np.arange(3), np.ones(2))
    fields = numba_type(Extended).fields
    assert list(fields) == ["count", "values", "rates", "arrays", "other", "done"]
    assert (fields["rates"], fields["other"]) == (numba.typeof(rates), numba_type(Base))
    struct = new_struct(Extended, rates=rates, arrays=arrays, other=new_struct(Base), done=True)
    assert (struct.count, struct.values.tolist(), struct.done) == (0, [], True)


@pytest.mark.parametrize("annotation", [str, np.ndarray, list[int]])
def test_a_field_that_kernels_cannot_take_is_refused(annotation):
    with pytest.raises(TypeError, match="cannot have a field"):
        numba_type(annotation)
