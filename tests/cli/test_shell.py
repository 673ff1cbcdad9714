"""What the command prints suits the user's shell, and reaches a file or a pipe unharmed."""

import errno
import io
import os
import py_compile
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from moodgame import shell
from moodgame.cli.main import main
from moodgame.cli.run import _announce_first_imports

WORDS = ["C[~C>1, *>0] N", "a|b", "20,20;20,21", "-1,-3", "-0.5", "@x", "#1", "it's", "a b\\", "é"]


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"results\run-1", r"results\run-1"),
        ("--measure=gini", "--measure=gini"),
        ("-e", "-e"),
        ("", '""'),
        ("a b\\", r'"a b\\"'),
        ("a&b\\", r'"a&b\\"'),
        *((word, f'"{word}"') for word in WORDS[:-2]),
    ],
)
def test_words_are_quoted_for_cmd_and_powershell_alike(monkeypatch, word, typed):
    monkeypatch.setattr(shell, "WINDOWS", True)
    assert shell.command("resume", word) == f"moodgame resume {typed}"


def test_this_systems_shell_reads_the_words_back():
    echo = [sys.executable, "-c", "import sys; print(ascii(sys.argv[1:]))"]
    printed = subprocess.check_output(shell.join([*echo, *WORDS]), shell=True, text=True)
    assert printed.strip() == ascii(WORDS)


def test_the_program_is_named_by_its_path_unless_the_shell_finds_it(monkeypatch, tmp_path):
    scripts = tmp_path / ".venv" / "bin"
    scripts.mkdir(parents=True)
    (scripts / ("moodgame.exe" if shell.WINDOWS else "moodgame")).touch(0o755)
    monkeypatch.setattr(shell.sysconfig, "get_path", lambda _: str(scripts))
    monkeypatch.setattr(shell, "program", "moodgame")
    monkeypatch.delenv("UV_RUN_RECURSION_DEPTH", raising=False)
    monkeypatch.chdir(tmp_path)
    for path, program in ((scripts, "moodgame"), (tmp_path, Path(".venv/bin/moodgame"))):
        monkeypatch.setenv("PATH", str(path))
        shell.find_program()
        assert shell.command("resume") == f"{program} resume"


@pytest.mark.parametrize(("pip", "start"), [(True, "python -m pip"), (False, "uv pip")])
def test_an_extra_is_added_to_this_python_by_a_tool_that_is_there(
    monkeypatch, tmp_path, pip, start
):
    (tmp_path / ("pip" if pip else "other")).mkdir()
    monkeypatch.setattr(shell.sysconfig, "get_path", lambda _: str(tmp_path))
    monkeypatch.setattr(shell.shutil, "which", lambda name: name)
    monkeypatch.setattr(sys, "executable", "python")
    words = shlex.split(shell.install_command("server"))
    assert " ".join(words).startswith(f"{start} install")
    assert "python" in words
    assert words[-2:] == ["-e", ".[server]"]


def test_redirected_output_keeps_what_a_code_page_lacks(monkeypatch):
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stderr", file)
    assert main(["ε−1"]) == 2
    assert "'ε−1'" in file.buffer.getvalue().decode()


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL], ids=["posix", "windows"])
def test_a_closed_pipe_ends_a_command_without_a_message(monkeypatch, capsys, number):
    class Closed(io.TextIOWrapper):
        def write(self, _):
            raise OSError(number, os.strerror(number))

    with Closed(open(os.devnull, "wb")) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert main(["table"]) == 1
    assert capsys.readouterr().err == ""


def test_a_run_announces_imports_that_have_no_bytecode(monkeypatch, capsys, tmp_path):
    (source := tmp_path / "mesa.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "mesa", raising=False)
    _announce_first_imports()
    assert capsys.readouterr().err.startswith("Loading the libraries")
    py_compile.compile(source)
    _announce_first_imports()
    assert capsys.readouterr().err == ""
