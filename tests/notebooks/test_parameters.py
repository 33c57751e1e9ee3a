"""Every parameter of every chapter acts, and every chapter survives having all of them changed.

The other values come from ``variations/<chapter>.yaml``: ``each`` has one for every parameter, ``together``
overrides them for the full rerun, and ``needs`` names what a parameter needs in order to act.
"""

import functools
import json
import warnings
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
import yaml

from coprod_lib import hotel, production, thesis
from coprod_lib.workflow import chapters
from coprod_lib.workflow.students import without_solutions

NAMES = [path.stem for path in chapters.paths()]
find = functools.cache(chapters.find)


def once(function):
    """One parameter leaves much of a chapter alone, so the same models are solved in run after run."""
    cached, fixed = functools.cache(function), (hotel.Night, production.Plant, str, int, float, type(None))

    def call(*arguments, **options):
        recurs = all(isinstance(value, fixed) for value in (*arguments, *options.values()))
        return (cached if recurs else function)(*arguments, **options)

    return call


SLOW = [(hotel, "solve"), (hotel, "evaluate"), (production, "solve"), (production, "hindsight_bound")]
REMEMBERING = [(part, name, once(getattr(part, name))) for part, name in SLOW]


def variations(name):
    path = Path(__file__).parent / "variations" / f"{name}.yaml"
    return yaml.safe_load(path.read_text("utf-8")) if path.exists() else {"each": {}}


def recorded(name, given):
    """Run the students' cells here, then the solutions, and yield the results as they come."""
    chapter, notes = find(name), []
    namespace = {"__name__": "__main__"} | chapter.defaults | given
    solutions = [cell for cell in chapter.notebook.cells if "solution" in chapters.tags(cell)]
    for cell in without_solutions(chapter.notebook).cells + solutions:
        if cell.cell_type == "code" and "parameters" not in chapters.tags(cell):
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(
                    "IPython.display.display", lambda *_, metadata=None, **__: notes.append(metadata)
                )
                exec(compile(cell.source, f"<{name}, cell {cell.id}>", "exec"), namespace)
            while notes:
                yield from (notes.pop(0) or {}).get("coprod", {}).get("results", {}).items()


class Baseline:
    """The results without the parameter under test. The chapter runs only as far as a test has asked."""

    def __init__(self, name, needs):
        self.results = {} if needs else chapters.results(find(name).notebook)
        self.coming = recorded(name, needs) if needs else iter(())
        self.crash = None

    def has(self, wanted):
        if self.crash:
            raise self.crash
        try:
            while wanted not in self.results and (result := next(self.coming, None)):
                self.results.setdefault(*result)
        except ValueError:
            pass  # the chapter refuses `needs` without the parameter under test
        except Exception as error:
            self.crash = error  # or the next test would take the missing results for changed ones
            raise
        return wanted in self.results

    def names(self):
        self.has(None)
        return set(self.results)


@functools.cache
def baseline(name, needs):
    return Baseline(name, json.loads(needs))


def differs(a, b):
    try:
        return np.shape(a) != np.shape(b) or not np.allclose(a, b, rtol=1e-5, atol=1e-7)
    except (TypeError, ValueError):
        return a != b


@pytest.fixture(autouse=True)
def offscreen(monkeypatch):
    monkeypatch.chdir(chapters.SOURCES)
    for part, name, function in REMEMBERING:
        monkeypatch.setattr(part, name, function)
    matplotlib.use("Agg")
    with matplotlib.rc_context():
        yield
    plt.close("all")


@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_has_a_variation(name):
    defaults, each = find(name).defaults, variations(name)["each"]
    assert set(each) == set(defaults)
    assert [key for key in each if each[key] == defaults[key]] == []


@pytest.mark.parametrize(("name", "parameter"), [(n, p) for n in NAMES for p in variations(n)["each"]])
def test_parameter_changes_a_result(name, parameter, monkeypatch):
    monkeypatch.setattr("coprod_lib.display.figures.png", lambda figure: "")
    if parameter == "all_plants":  # two more than the two in view show that it acts, and 21 take long
        few = {key: thesis.plants()[key] for key in ("1A", "1B", "1C", "2B, grade 3 scarce")}
        monkeypatch.setattr(thesis, "plants", lambda: few)
    plan = variations(name)
    needs = plan.get("needs", {}).get(parameter, {})
    before, seen = baseline(name, json.dumps(needs, sort_keys=True)), set()
    for key, value in recorded(name, needs | {parameter: plan["each"][parameter]}):
        if not before.has(key) or differs(value, before.results[key]):
            return
        seen.add(key)
    assert seen != before.names(), f"{parameter} changes nothing that {name} records"


@pytest.mark.parametrize("name", NAMES)
def test_chapter_and_its_students_copy_run_with_everything_changed(name):
    plan = variations(name)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        assert dict(recorded(name, plan["each"] | plan.get("together", {})))


@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_refuses_nonsense_by_name(name):
    chapter = find(name)
    for parameter in chapter.defaults:
        with pytest.raises(ValueError, match=parameter):
            chapter.checked({parameter: [{"not": ["this"]}]})
