"""Installs the package outside the checkout, and uses it there.

By default from a built wheel, on this Python. `--git` installs from the repository's URL, and
`--python` names another interpreter.
"""

import argparse
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import chdir
from pathlib import Path
from shutil import which

ROOT = Path(__file__).resolve().parent.parent
RUN = ["run", "--agents", "20", "--generations", "50", "--seed", "1", "--out"]
CAPTURE = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}


def check(holds: object, what: str, output: str = "") -> None:
    if not holds:
        sys.exit(f"FAILED: {what}\n{output}")
    print(f"ok: {what}", flush=True)


def uv(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "uv", "-q", *map(str, arguments)], check=True)


def files(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def check_runs(command: Path, package: Path) -> None:
    before = files(package)
    for path in before:
        path.chmod(0o555)
    firsts = [subprocess.Popen([command, *RUN, name], **CAPTURE) for name in ("a", "b")]
    output = "".join(process.communicate(timeout=600)[0] for process in firsts)
    check(not any(process.returncode for process in firsts), "two first runs at once", output)
    check("Compiling" in output, "a first run says that it is compiling", output)
    later = subprocess.run([command, *RUN, "c"], **CAPTURE)
    quiet = later.returncode == 0 and "Compiling" not in later.stdout
    check(quiet, "a later run does not compile", later.stdout)
    histories = {Path(name, "history.csv").read_bytes() for name in "abc"}
    check(len(histories) == 1, "all three have one history")
    # Permissions do not bind root, so look too.
    check(files(package) == before, "nothing is written in the install folder")
    for path in before:
        path.chmod(0o755)


def check_missing_extras(command: Path) -> None:
    sweep = ["sweep", "--set", "agents=4,6", "--workers", "2", "--generations", "1", "--out", "s"]
    for extra, arguments in (("server", ["serve"]), ("cluster", sweep)):
        result = subprocess.run([command, *arguments], timeout=120, **CAPTURE)
        named = f"[{extra}]" in result.stdout and "pip install" in result.stdout
        check(result.returncode == 2 and named, f"the missing [{extra}] is named", result.stdout)


def check_page(command: Path) -> None:
    from playwright.sync_api import sync_playwright

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = os.environ | {"XDG_CACHE_HOME": str(Path("cache").resolve())}
    arguments = "serve", "--port", str(port), "--no-browser"
    server = subprocess.Popen([command, *arguments], env=environment)
    try:
        for _ in range(240):
            try:
                urllib.request.urlopen(f"http://127.0.0.1:{port}/readyz", timeout=5).close()
                break
            except OSError:
                time.sleep(0.5)
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=which("chromium")).new_page()
            page.goto(f"http://127.0.0.1:{port}")
            shown = page.get_by_text("plain NashSeek").locator("visible=true")
            shown.first.wait_for(timeout=180_000)
        check(server.poll() is None, "the page draws the population")
    finally:
        server.terminate()
        server.wait(30)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true")
    parser.add_argument("--python", default=sys.executable)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, chdir(scratch):
        os.environ |= {"MOODGAME_CACHE": str(Path("cache").resolve())}
        os.environ |= {"PYTHONPYCACHEPREFIX": str(Path("bytecode").resolve())}
        if args.git:
            source = f"git+{ROOT.as_uri()}"
        else:
            uv("build", "--wheel", "--python", args.python, "--out-dir", "dist", ROOT)
            source = next(Path("dist").resolve().glob("*.whl")).as_uri()
        uv("venv", "--python", args.python, "env")
        uv("pip", "install", "--python", "env", f"moodgame @ {source}")
        command = Path("env", "Scripts" if os.name == "nt" else "bin", "moodgame").resolve()
        check_runs(command, next(Path("env").glob("**/site-packages/moodgame")))
        check_missing_extras(command)
        uv("pip", "install", "--python", "env", f"moodgame[server] @ {source}")
        # The tests open the page with this package. Here it fetches its scripts, as on Windows.
        uv("pip", "uninstall", "--python", "env", "solara-assets")
        uv("pip", "install", "--python", "env", "pip")
        check_page(command)


if __name__ == "__main__":
    main()
