"""Builds the site in a fresh copy of the sources, so that nothing stale can reach it."""

import base64
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from multiprocessing.pool import ThreadPool
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode

from coprod_lib.workflow import ENVIRONMENT, chapters
from coprod_lib.workflow.execution import RunFailed, default_jobs, execute
from coprod_lib.workflow.folders import Folder
from coprod_lib.workflow.portable import portable

# Sphinx keeps millions of nodes, and would spend a sixth of its time searching them for cycles.
LAUNCH = "import gc; gc.set_threshold(100_000); from jupyter_book.cli.main import main; main()"


def _fresh(path: Path) -> tuple[Path, NotebookNode]:
    try:
        notebook = execute(chapters.read(path))
    except RunFailed as failure:
        raise ValueError(f"{path.stem} {failure}") from None
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise ValueError(f"{path.stem} gave a warning: {output.text}")
    return path, notebook


def _executed(paths: Sequence[Path]) -> Iterator[tuple[Path, NotebookNode]]:
    paths = sorted(paths, key=chapters.urgency)
    with ThreadPool(default_jobs()) as pool:
        for count, (path, notebook) in enumerate(pool.imap_unordered(_fresh, paths), 1):
            print(f"Executed {path.stem} ({count} of {len(paths)})", file=sys.stderr)
            yield path, notebook


def run_sphinx(*arguments: str) -> None:
    """Run ``python ARGUMENTS``, a Sphinx build. If it fails, raise its warnings as a ValueError."""
    command = [sys.executable, *arguments]
    done = subprocess.run(
        command, capture_output=True, text=True, errors="replace", env=os.environ | ENVIRONMENT
    )
    if done.returncode:
        lines = re.sub(r"\x1b\[[0-9;]*m", "", done.stderr).splitlines()
        faults = [line for line in lines if re.search("WARNING|ERROR|CRITICAL", line)] or lines[-5:]
        raise ValueError("\n".join(["the pages did not build:", *faults]))


def _configure(stage: Path) -> str:
    """Switch the launch buttons on if the book has a repository, and return its address."""
    config = yaml.safe_load((stage / "_config.yml").read_text("utf-8"))
    if url := os.environ.get("COPROD_REPOSITORY") or config["repository"]["url"]:
        config["repository"]["url"] = url
        config.setdefault("html", {})["use_repository_button"] = True
        launch = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
        config["launch_buttons"] = launch | config.get("launch_buttons", {})
        (stage / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    return url


def build(
    output: Path, stored: bool = False, sources: Path = chapters.SOURCES, executed: Path | None = None
) -> None:
    """Write the site to ``output``, executing every notebook unless ``stored``. A warning is an error.

    The folder ``executed`` gets the notebooks just as they ran, for the regression check to compare.
    """
    folder = Folder(output, "build")
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch).resolve()
        for name in ("book", "notebooks"):
            shutil.copytree(sources / name, stage / name, ignore=shutil.ignore_patterns(".*"))
        for name in ("_config.yml", "_toc.yml"):
            shutil.copyfile(sources / name, stage / name)
        address = _configure(stage)
        for path, notebook in _executed([] if stored else chapters.paths(stage)):
            nbformat.write(notebook, path)
            if executed:
                Folder(executed, "build --executed").write({path.name: path.read_bytes()}, keep=True)
        run_sphinx("-c", LAUNCH, "build", str(stage), "-q", "-n", "-W", "--keep-going")
        site = stage / "_build" / "html"
        for path in chapters.paths(site / "_sources"):  # what the download button gives
            path.write_bytes(chapters.encoded(portable(chapters.load(path), stage, address)))
        with folder.replacing() as new:
            shutil.copytree(site, new, dirs_exist_ok=True)


def refresh(paths: Sequence[Path]) -> None:
    """Execute notebooks in place. A figure that has a copy in ``book/static`` is renewed there too."""
    for path, notebook in _executed(paths):
        draft = path.with_suffix(".draft")
        draft.write_bytes(chapters.encoded(notebook))
        draft.replace(path)
        for name, output, _ in chapters.notes(notebook, "figure"):
            if (copy := path.parents[1] / "book" / "static" / f"{name}.png").exists():
                copy.write_bytes(base64.b64decode(output.data["image/png"]))
