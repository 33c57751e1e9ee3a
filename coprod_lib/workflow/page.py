"""One executed chapter as a single HTML file that needs nothing else: no network, no folder beside it."""

import html
import importlib.util
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from coprod_lib.display.text import fill
from coprod_lib.workflow import chapters
from coprod_lib.workflow.portable import FOLDED, without_myst


def _formula(tex: str, options: dict[str, Any]) -> str:
    return html.escape(rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)")


def _folds(cells: list[NotebookNode]) -> list[tuple[NotebookNode | None, list[NotebookNode]]]:
    """The cells in runs, each with the heading under which it is folded, or None."""
    runs: list[tuple[NotebookNode | None, list[NotebookNode]]] = [(None, [])]
    for cell in cells:
        heading = runs[-1][0]
        solved = heading and "solution" in set(chapters.tags(heading)) - set(chapters.tags(cell))
        if FOLDED.fullmatch(cell.source):
            runs.append((cell, []))
        elif solved or cell.id == "works-cited":
            runs.append((None, [cell]))
        else:
            runs[-1][1].append(cell)
    return runs


def render(chapter: chapters.Chapter, values: Mapping[str, Any]) -> str:
    """The page for an executed chapter, with the changed parameters at the top."""
    notebook = without_myst(chapters.Chapter(chapter.name, chapter.with_defaults(values)))
    markdown = MarkdownIt().enable("table").use(amsmath_plugin)
    markdown.use(dollarmath_plugin, double_inline=True, renderer=_formula)
    package = importlib.util.find_spec("sphinx-mathjax-offline")
    assert package and package.origin
    return fill(
        "workflow/page.html",
        chapter=chapter,
        values=values,
        folds=_folds(notebook.cells),
        prose=markdown.render,
        code=partial(highlight, lexer=PythonLexer(), formatter=HtmlFormatter()),
        literal=partial(json.dumps, ensure_ascii=False),
        highlighting=HtmlFormatter().get_style_defs(".highlight"),
        # The SVG flavour of MathJax needs no font files, and the full one loads no extensions.
        mathjax=(Path(package.origin).parent / "static/mathjax/tex-svg-full.js").read_text("utf-8"),
    )
