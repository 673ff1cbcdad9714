"""The page's scripts, where the package that holds them cannot be installed."""

import tomllib
import zipfile
from pathlib import Path

import pytest

from moodgame import MoodgameError
from moodgame.server import scripts


@pytest.mark.heavy
def test_they_are_fetched_once_and_without_the_long_names(monkeypatch, tmp_path):
    pytest.importorskip("pip")
    monkeypatch.setattr(scripts, "user_cache_path", lambda *_, **__: tmp_path)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", tmp_path.as_uri())
    with pytest.raises(MoodgameError, match=r"needs the network: .*solara-assets"):
        scripts.fetched_scripts()

    name = f"solara_assets-{scripts.VERSION}"
    with zipfile.ZipFile(wheel := tmp_path / f"{name}-py3-none-any.whl", "w") as archive:
        about = f"Metadata-Version: 2.1\nName: solara-assets\nVersion: {scripts.VERSION}\n"
        archive.writestr(f"{name}.dist-info/METADATA", about)
        archive.writestr(f"{name}.dist-info/WHEEL", "Wheel-Version: 1.0\n")
        for file in ("app.js", "app.js.map", "x" * 150):
            archive.writestr(f"{name}.data/data/share/solara/cdn/@a/b/{file}", file)
    folder = scripts.fetched_scripts()
    assert {p: p.read_text() for p in folder.rglob("*") if p.is_file()} == {
        folder / "@a/b/app.js": "app.js"
    }
    wheel.unlink()
    assert scripts.fetched_scripts() == folder


def test_they_are_the_release_that_other_systems_install():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    wanted = [r.partition(";")[0] for r in project["project"]["optional-dependencies"]["server"]]
    assert f"solara-assets=={scripts.VERSION}" in wanted
