"""The processor time of each chapter with its default parameters. Without --full, chapter 1 alone.

Needs Linux or macOS.
"""

import os

from _page import full_run, publish, table
from _timing import IMPORTS
from nbformat import NotebookNode, v4

from coprod_lib.workflow import chapters
from coprod_lib.workflow.execution import execute


def seconds(notebook: NotebookNode) -> float:
    """The time of this process and of the notebook's kernel."""
    before = sum(os.times()[:4])
    execute(notebook)
    return sum(os.times()[:4]) - before


def main() -> None:
    book = [chapters.load(path) for path in chapters.paths()[: None if full_run() else 1]]
    empty = v4.new_notebook(cells=[v4.new_code_cell(IMPORTS)], metadata=book[0].notebook.metadata)
    baseline = min(seconds(empty) for _ in range(2))
    times = {chapter.number: seconds(chapter.notebook) for chapter in book}
    publish(
        "The chapters",
        "Each chapter is executed once with its default parameters, as the build does it. The baseline is a "
        f"notebook that only imports the libraries, and takes {baseline:.1f} s. Together the chapters take "
        f"{sum(times.values()):.0f} s.",
        table(
            ["Chapter", "Time", "Against the baseline"],
            [(number, f"{taken:.0f} s", f"{taken / baseline:.1f}") for number, taken in times.items()],
        ),
    )


if __name__ == "__main__":
    main()
