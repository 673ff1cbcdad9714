"""Checks that installing needs no compiler on any system, and no long path on Windows.

It needs only uv, and runs nothing on those systems.
"""

import subprocess
import sys
import tempfile
from pathlib import Path, PureWindowsPath

PROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"
WINDOWS = "x86_64-pc-windows-msvc"
PYTHONS = ("3.12", "3.13", "3.14")
SYSTEMS = {
    WINDOWS: PYTHONS,
    "aarch64-apple-darwin": PYTHONS,
    "x86_64-apple-darwin": PYTHONS[:2],  # numba's last wheel for it is older than Python 3.14.
    "x86_64-manylinux_2_28": PYTHONS,
}
LONGEST_PATH, LONGEST_CLONE = 259, 100


def uv_pip(command: str, system: str, python: str, *more: object) -> str:
    target = "--python-platform", system, "--python-version", python, "--extra", "test"
    words = sys.executable, "-m", "uv", "pip", command, *target, *more
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, cwd=PROJECT.parent)
    if done.returncode:
        sys.exit(f"FAILED: {system}, Python {python}\n{done.stderr}")
    return done.stdout


def check_wheels(system: str, python: str) -> None:
    """pip takes the newest release even if it has no wheel, so a wheel must not be an older one."""
    newest, wheels = (
        set(uv_pip("compile", system, python, PROJECT, "--no-header", "--no-annotate", *x).split())
        for x in ((), ("--only-binary", ":all:"))
    )
    if newest != wheels:
        sys.exit(f"FAILED: {system}, Python {python}: no wheel for {sorted(newest - wheels)}")
    print(f"ok: {len(wheels)} wheels for {system}, Python {python}", flush=True)


def as_pip_writes(file: Path) -> PureWindowsPath:
    """A file from uv's target folder, at its place in a clone. For a module, its bytecode."""
    if file.suffix == ".py":
        file = file.parent / "__pycache__" / f"{file.stem}.cpython-312.pyc"
    data = file.parts[0] in ("share", "etc")
    return PureWindowsPath(".venv" if data else ".venv/Lib/site-packages", *file.parts)


def check_paths() -> None:
    with tempfile.TemporaryDirectory() as folder:
        uv_pip("install", WINDOWS, PYTHONS[0], "-r", PROJECT, "--target", folder)
        files = (path.relative_to(folder) for path in Path(folder).rglob("*"))
        longest = max((str(as_pip_writes(file)) for file in files), key=len)
    room = LONGEST_PATH - len(longest) - 1
    if room < LONGEST_CLONE:
        sys.exit(f"FAILED: only {room} characters are left for a clone on Windows by {longest}")
    print(f"ok: on Windows a clone's path may have {room} characters")


if __name__ == "__main__":
    for system, pythons in SYSTEMS.items():
        for python in pythons:
            check_wheels(system, python)
    check_paths()
