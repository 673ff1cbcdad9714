"""The JavaScript that Solara's page loads, for a Python that lacks the package `solara-assets`.

pip cannot install that package on Windows: from a folder of more than 67 characters, a few of its
files pass the limit of 259 in a path. So pip only downloads it, and it is unpacked without them.
"""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from moodgame.errors import MoodgameError

VERSION = "1.58.1"  # As in pyproject.toml.
_LONGEST = 100  # Longer names belong to debugging builds and to examples.


def fetched_scripts() -> Path:
    """Their folder in the user's cache. The first call fills it from the user's package index."""
    cache = user_cache_path("moodgame", ensure_exists=True)
    folder = cache / f"solara-{VERSION}"
    with FileLock(cache / "solara.lock"):
        if not folder.is_dir():
            print("Fetching the page's scripts with pip: 58 MB, only this once.", file=sys.stderr)
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                _unpack(_download(Path(scratch)), Path(scratch, "cdn"))
                Path(scratch, "cdn").rename(folder)
    return folder


def _download(folder: Path) -> Path:
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:"]
    done = subprocess.run(
        [*pip, "--disable-pip-version-check", "--dest", str(folder), f"solara-assets=={VERSION}"],
        capture_output=True,
        errors="replace",
    )
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise MoodgameError(
            f"pip could not fetch the page's scripts. The first start needs the network: {cause}"
        )
    return next(folder.glob("*.whl"))


def _unpack(wheel: Path, folder: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        for member in archive.infolist():
            member.filename = member.filename.partition("/share/solara/cdn/")[2]
            if 0 < len(member.filename) <= _LONGEST and not member.filename.endswith(".map"):
                archive.extract(member, folder)
