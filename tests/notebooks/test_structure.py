"""What every chapter owes its readers, and the tools that read it."""

import json
import re

import nbformat
import papermill
import pytest

from coprod_lib.workflow import chapters

PATHS = chapters.paths()
each_chapter = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@each_chapter
def test_papermill_sees_every_parameter_and_each_has_a_meaning(path):
    chapter = chapters.load(path)
    assert list(papermill.inspect_notebook(str(path))) == list(chapter.defaults)
    assert all(chapter.meanings.values())
    assert chapter.checked({}) == chapter.defaults


@each_chapter
def test_the_set_up_cell_directly_follows_the_parameters(path):
    code = [chapters.tags(cell) for cell in chapters.read(path).cells if cell.cell_type == "code"]
    assert [i for i, tags in enumerate(code) if "parameters" in tags] == [0]
    assert [i for i, tags in enumerate(code) if "setup" in tags] == [1]


@each_chapter
def test_stored_outputs_come_from_one_clean_run(path):
    notebook = chapters.read(path)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert not re.search(r"site-packages|/home/|/tmp/|/root/|\\\\Users\\\\", json.dumps(outputs))
    assert chapters.results(notebook)


@each_chapter
def test_no_output_escapes_the_regression_check(path):
    for cell in chapters.read(path).cells:
        assert (
            not re.search("nbval", cell.source + str(chapters.tags(cell)), re.I) or cell.cell_type != "code"
        )
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            assert "dataframe" not in data.get("text/html", ""), "pandas hides rows: use display.table"
            if "image/png" in data:
                assert data["text/plain"].startswith("Figure data:"), "use display.show"
                assert output.metadata["coprod"]["alt"]


@pytest.mark.parametrize("path", [p for p in PATHS if int(p.name[:2]) <= 14], ids=lambda path: path.stem)
def test_a_lesson_opens_with_its_aims_and_ends_with_solved_exercises(path):
    notebook = chapters.read(path)
    assert "What you will learn" in notebook.cells[0].source
    exercises = re.findall(r"\{exercise(?:-start)?\} (.*)\n:label: (\S+)", prose(notebook))
    for kind in ("On paper", "In code", "What if"):
        assert any(title.startswith(kind) for title, _ in exercises)
    solved = re.findall(r"\{solution(?:-start)?\} (\S+)\n:class: dropdown", prose(notebook))
    assert solved == [label for _, label in exercises]
    inside = False
    for cell in notebook.cells:
        inside |= "{solution" in cell.source
        assert inside == ("solution" in chapters.tags(cell)), cell.source
        inside &= "{solution}" not in cell.source and "{solution-end}" not in cell.source
    assert any(cell.cell_type == "code" and "solution" in chapters.tags(cell) for cell in notebook.cells)
