"""The package works from a wheel and from a git URL, far from any checkout.

Each gets a new environment. It borrows the dependencies of this one, so that the test needs no network.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from coprod_lib.workflow import chapters

PARTS = [
    "coprod_lib",
    "book",
    "notebooks",
    "_config.yml",
    "_toc.yml",
    "pyproject.toml",
    "README.md",
    "LICENSE",
]


def run(*command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(how, folder):
    """Install a copy of the project, delete the copy, and return the new environment's scripts folder."""
    copy = folder / "copy"
    copy.mkdir()
    for part in PARTS:
        (shutil.copytree if (chapters.SOURCES / part).is_dir() else shutil.copy)(
            chapters.SOURCES / part, copy / part
        )
    if how == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, folder=copy)
        (source,) = folder.glob("*.whl")
    else:
        run("git", "init", folder=copy)
        run("git", "add", ".", folder=copy)
        run(
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=",
            "commit",
            "--no-gpg-sign",
            "-m",
            "All",
            folder=copy,
        )
        source = f"git+{copy.as_uri()}"
    venv.create(folder / "env", symlinks=os.name == "posix")
    places = sysconfig.get_paths("venv", vars={"base": folder / "env", "platbase": folder / "env"})
    Path(places["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    scripts = Path(places["scripts"])
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(scripts / "python", "-m", "pip", "install", *options, source, folder=folder)
    copy.rename(folder / "gone")
    where = run(scripts / "python", "-c", "import coprod_lib; print(coprod_lib.__file__)", folder=folder)
    assert where.startswith(places["purelib"])
    return scripts


def test_from_a_wheel_the_book_builds_and_a_downloaded_notebook_runs_alone(tmp_path):
    scripts = install("wheel", tmp_path)
    run(scripts / "coprod", "build", "--stored", "-o", "site", folder=tmp_path)
    shutil.copy(tmp_path / "site/_sources/notebooks/16_your_hotel.ipynb", tmp_path / "mine.ipynb")
    run(
        scripts / "python",
        "-m",
        "papermill",
        "mine.ipynb",
        "done.ipynb",
        "-p",
        "capacity",
        "25",
        folder=tmp_path,
    )
    assert chapters.results(chapters.read(tmp_path / "done.ipynb"))["capacity"] == 25


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_from_a_git_url_a_chapter_reruns(tmp_path):
    scripts = install("git", tmp_path)
    run(
        scripts / "coprod",
        "rerun",
        "1",
        "-p",
        "yields",
        "[[1, 1], [1, 1], [3, 1]]",
        "-o",
        "out",
        folder=tmp_path,
    )
    assert json.loads((tmp_path / "out/results.json").read_text())["results"]["mean_yields"] == [
        0.1875,
        0.1875,
        0.375,
    ]
