"""Kernels keep to their files and folders, and their cache survives forks and damage."""

import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import moodgame
from moodgame.files import can_lock

PACKAGE = Path(moodgame.__file__).parent
SOURCES = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
KERNELS = set(PACKAGE.rglob("*_kernel.py"))
DRAW = "from moodgame.strategy.hash_kernel import mix\ndraw = lambda: print(mix(1, 2) != 0)\n"


def test_kernels_are_in_kernel_files_and_import_only_each_other():
    """The digest of `compiled` covers those files, so compiled code may use no other."""
    marked = {p for p, text in SOURCES.items() if re.search(r"^@(kernel|leaf)", text, re.M)}
    assert marked == KERNELS
    imported = {
        m for p in KERNELS for m in re.findall(r"^(?:from|import) (moodgame\S*)", SOURCES[p], re.M)
    }
    assert {m for m in imported if not m.endswith("_kernel")} == {"moodgame.compiled"}


def test_python_code_knows_only_the_kernels_of_its_own_folder():
    found = {
        (path.relative_to(PACKAGE).parts[0], folder)
        for path in SOURCES.keys() - KERNELS
        for folder in re.findall(
            r"^ *(?:from|import) moodgame\.(\w+).*_kernel", SOURCES[path], re.M
        )
    }
    assert found == {(folder, folder) for folder in ("evolution", "scoring", "strategy")}


def python(code, cache):
    environment = os.environ | {"MOODGAME_CACHE": str(cache)}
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
def test_a_file_system_without_locks_is_named(tmp_path):
    pytest.importorskip("fcntl")
    refusing = f"import fcntl\ndef no(*_): raise OSError({errno.ENOLCK}, '')\nfcntl.flock = no\n"
    result = python(refusing + DRAW + "draw()", tmp_path)
    assert (result.stdout, "Set MOODGAME_CACHE" in result.stderr) == ("True\n", True)
    assert can_lock(tmp_path)


def test_editors_see_every_public_name():
    stub = (PACKAGE / "__init__.pyi").read_text()
    homes = {name: home for home, name in re.findall(r"moodgame\.([\w.]+) import (\w+)", stub)}
    assert homes == moodgame._HOMES
