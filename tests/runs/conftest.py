from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def contents():
    """Every file under a folder, but for its lock."""

    def read(folder="."):
        files = (p for p in Path(folder).rglob("*") if p.is_file() and p.name != ".lock")
        return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files}

    return read


@pytest.fixture
def refused(cli, contents):
    """Run a command that must give one message and change no file, and return the message."""

    def call(*arguments):
        before = contents(), sorted(Path().iterdir())
        result = cli(*arguments)
        assert (result.status, result.out) == (2, "")
        assert result.err.startswith("error: ")
        assert result.err.count("\n") == 1
        assert (contents(), sorted(Path().iterdir())) == before
        return result.err

    return call
