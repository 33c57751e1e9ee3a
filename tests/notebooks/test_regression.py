"""The regression check bites: each test spoils a copy of the project, and nbval must notice."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbval_rules import within

from coprod_lib.workflow import chapters

CHAPTER = "notebooks/01_production_model.ipynb"


@pytest.fixture
def project(tmp_path):
    for name in ("coprod_lib", "notebooks"):
        shutil.copytree(chapters.SOURCES / name, tmp_path / name)
    (tmp_path / "tests").mkdir()
    for name in ("pyproject.toml", "conftest.py", "tests/nbval_rules.py"):
        shutil.copyfile(chapters.SOURCES / name, tmp_path / name)
    return tmp_path


def nbval(project, notebook=CHAPTER, threads=1, options=()):
    threading = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(threads))
    threading["OPENBLAS_THREAD_TIMEOUT"] = "4"  # or an idle thread spins, on a core that another test needs
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-x", "--color=no"]
    return subprocess.run(
        [*command, *options, notebook],
        cwd=project,
        env=os.environ | threading | {"PYTHONPATH": str(project)},
        capture_output=True,
        text=True,
    )


def test_an_unspoilt_copy_passes_with_two_blas_threads_as_the_original_does_with_one(project):
    done = nbval(project, "notebooks/09_hotel_heuristics.ipynb", threads=2)
    assert done.returncode == 0, done.stdout


def test_a_library_result_that_moves_by_one_per_cent_fails(project):
    with (project / "coprod_lib/production/yields.py").open("a") as module:
        module.write("\n_cv = NestedBeta.cv\nNestedBeta.cv = property(lambda self: 1.01 * _cv.fget(self))\n")
    done = nbval(project)
    assert done.returncode == 1 and "mismatch 'text/markdown'" in done.stdout


def test_a_change_in_the_data_behind_a_figure_fails(project):
    path = project / CHAPTER
    path.write_text(path.read_text("utf-8").replace("100 * column", "101 * column"), "utf-8")
    done = nbval(project)
    assert done.returncode == 1 and "mismatch 'text/plain'" in done.stdout and "Figure data" in done.stdout


def test_a_notebook_without_outputs_fails(project):
    nbformat.write(chapters.cleared(chapters.read(project / CHAPTER)), project / CHAPTER)
    done = nbval(project)
    assert done.returncode == 1 and "without its outputs" in done.stdout


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("", "", " passed"),
        ("Figure data:", "Figure data: 7", "mismatch 'text/plain'"),
        ("use_style()", "use_style() ", "changed since the build"),
    ],
)
def test_the_build_s_outputs_are_held_to_the_same_standard(old, new, words, project):
    (project / "ran").mkdir()
    text = (project / CHAPTER).read_text("utf-8")
    (project / "ran" / Path(CHAPTER).name).write_text(text.replace(old, new), "utf-8")
    (project / "coprod_lib/production/__init__.py").write_text("raise SystemExit('executed again')")
    done = nbval(project, options=["--executed=ran"])
    assert done.returncode == bool(old) and words in done.stdout, done.stdout


def test_a_tolerance_covers_last_digits_only():
    assert within("costs 1,000.4 ± 0.2", "costs 1,000.6 ± 0.1", 2)
    assert not within("costs 1,000.4", "costs 1,000.7", 2)
    assert not within("costs 5", "saves 5", 2)
