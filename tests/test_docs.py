"""The docs' Python blocks and the tutorial's commands run, and links lead somewhere."""

import re
import shlex
from pathlib import Path
from pkgutil import resolve_name

import pytest

import moodgame
from moodgame import Settings, limits
from moodgame.errors import flag
from moodgame.settings.flags import shown

ROOT = Path(__file__).parent.parent
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


@pytest.mark.tutorial
@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(PAGES[p], "python")], ids=lambda p: p.name
)
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "docs"}
    for number, block in enumerate(blocks(PAGES[page], "python")):
        path = tmp_path / f"block_{number}.py"  # numba compiles only what is in a file.
        path.write_text(block, encoding="utf-8")
        exec(compile(block, path, "exec"), namespace)


@pytest.mark.tutorial
def test_the_tutorial_runs_and_prints_what_it_shows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = PAGES[ROOT / "docs/tutorial.md"]
    for name, content in re.findall(r"as\s`([\w.]+)`:\n\n```\w+\n(.*?)```", text, re.S):
        Path(name).write_text(content, encoding="utf-8")
    commands = [c for block in blocks(text, "console") for c in block.split("$ ")[1:]]
    assert len(commands) > 8
    for command in commands:
        typed, *lines = command.splitlines()
        result = cli(*shlex.split(typed)[1:])
        assert result.status == 0, result.err
        parts = (" ".join(part.split()) for line in lines for part in line.split("…"))
        in_order = ".*?".join(re.escape(part) for part in parts if part)
        assert re.search(in_order, " ".join(result.out.split())), f"{typed}\n{result.out}"
    for name in re.findall(r"`(\w+/[\w./]+)`", text):
        assert Path(name).exists() or (ROOT / name).exists(), name


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(
        r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", re.sub(r"`[^`]*`", "", PAGES[page])
    ):
        linked = (page.parent / target).resolve() if target else page
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert heading in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_commands_suit_every_shell(page):
    """cmd knows no single quotes and no comments, and only a POSIX shell goes on after a \\."""
    typed = "".join(blocks(PAGES[page], "text") + blocks(PAGES[page], "console"))
    for command in re.findall(r"^(?:\$ )?(moodgame .*)", typed, re.M):
        assert not re.search(r"['#\\$*;|<>&()\[\]]", re.sub(r'"[^"$]*"', "", command)), command


def test_the_readme_lists_every_page():
    assert [
        p.name for p in ROOT.glob("docs/*.md") if f"docs/{p.name}" not in PAGES[ROOT / "README.md"]
    ] == []


def test_every_setting_and_limit_is_stated():
    text = PAGES[ROOT / "docs/settings.md"]
    for name, field in Settings.model_fields.items():
        default = "" if field.default in (None, ()) else f"`{shown(field.default)}` "
        assert re.search(rf"^\| `{flag(name)}[ `].* \| {re.escape(default)}\| ", text, re.M), name
    for limit in (limits.AGENTS, limits.EDGES, limits.SEATS, limits.SWEEP_RUNS, limits.NESTING):
        assert f" {limit:,} " in text


def public_names():
    """The tables of docs/api.md, from which docs/hooks.py makes the API reference."""
    rows = re.findall(r"^\| `(moodgame[\w.]*)` \| (.*?) \|", PAGES[ROOT / "docs/api.md"], re.M)
    return [(owner, name) for owner, cell in rows for name in re.findall(r"`(\w+)`", cell)]


def test_the_package_exports_just_the_names_that_are_listed():
    listed = [name for owner, name in public_names() if owner == "moodgame"]
    assert sorted(listed) == sorted(moodgame.__all__)


def test_every_public_name_is_there():
    model = moodgame.MoodModel(agents=2)
    instances = {"moodgame.MoodModel": model, "moodgame.MoodAgent": next(iter(model.agents))}
    assert len({owner for owner, _ in public_names()}) > 15
    for owner, name in public_names():
        found = instances[owner] if owner in instances else resolve_name(owner)
        assert name in dir(found), f"{owner}.{name}"
