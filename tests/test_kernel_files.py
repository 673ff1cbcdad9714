"""The digest of `compiled.py` covers files named *_kernel.py, so compiled code may use no other."""

import re
from pathlib import Path

import moodgame

PACKAGE = Path(moodgame.__file__).parent


def test_kernels_are_in_kernel_files_and_import_only_each_other():
    kernels = set(PACKAGE.rglob("*_kernel.py"))
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    assert {
        p for p, text in sources.items() if re.search(r"^@(kernel|leaf)", text, re.M)
    } == kernels
    imported = {
        m for p in kernels for m in re.findall(r"^(?:from|import) (moodgame\S*)", sources[p], re.M)
    }
    assert {m for m in imported if not m.endswith("_kernel")} == {"moodgame.compiled"}
