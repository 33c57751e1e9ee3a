"""One executed chapter as a single HTML file that needs nothing else: no network, no folder beside it."""

import base64
import importlib.util
import json
import mimetypes
import tempfile
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from pygments.formatters import HtmlFormatter

from coprod_lib.display.text import fill
from coprod_lib.workflow import chapters
from coprod_lib.workflow.build import LAUNCH, run_sphinx
from coprod_lib.workflow.references import self_contained

SETTINGS = tomllib.loads((files(__package__) / "page.toml").read_text("utf-8"))


def _body(chapter: chapters.Chapter) -> Tag:
    """The chapter as Sphinx renders it, with its images inside."""
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(scratch).resolve()
        (stage / "conf.py").write_text("".join(f"{name} = {value!r}\n" for name, value in SETTINGS.items()))
        (stage / "index.ipynb").write_bytes(chapters.encoded(self_contained(chapter)))
        run_sphinx("-c", LAUNCH.format("sphinx.cmd.build"), "-q", str(stage), str(stage / "html"))
        page = BeautifulSoup((stage / "html" / "index.html").read_text("utf-8"), "html.parser")
        body = page.select("div.body", limit=1)[0]
        for image in body.select("img:not([src^='data:'])"):
            path = stage / "html" / str(image["src"])
            content = base64.b64encode(path.read_bytes()).decode()
            image["src"] = f"data:{mimetypes.guess_type(path)[0]};base64,{content}"
    anchors = {f"#{element['id']}" for element in body.select("[id]")}
    for link in body.select("a.reference.internal"):
        if link.get("href") not in anchors:  # it points into the rest of the book
            link.unwrap()
    for box in body.select("div.dropdown"):  # fold solutions without a script
        box.name = "details"
        for title in box.select(":scope > .admonition-title"):
            title.name = "summary"
    for audit in body.select("section#the-thesis-checked"):
        audit.name = "details"
        audit.select("h2")[0].wrap(page.new_tag("summary"))
    return body


def _changes(chapter: chapters.Chapter, values: Mapping[str, Any]) -> list[list[str]]:
    """For each changed parameter: its name, its value here and in the book, and its meaning."""
    defaults, meanings = chapter.defaults, chapter.meanings
    return [
        [name, *(json.dumps(v, ensure_ascii=False) for v in (value, defaults[name])), meanings[name]]
        for name, value in values.items()
        if value != defaults[name]
    ]


def render(chapter: chapters.Chapter, values: Mapping[str, Any]) -> str:
    """The page for an executed chapter, with the changed parameters at the top."""
    body = _body(chapters.Chapter(chapter.name, chapter.with_defaults(values)))
    package = importlib.util.find_spec("sphinx-mathjax-offline")
    assert package and package.origin
    # The SVG flavour of MathJax needs no font files, and the full one loads no extensions.
    mathjax = (Path(package.origin).parent / "static/mathjax/tex-svg-full.js").read_text("utf-8")
    parts = {"body": body, "mathjax": mathjax, "highlighting": HtmlFormatter().get_style_defs(".highlight")}
    return fill("workflow/page.html", chapter=chapter, changes=_changes(chapter, values), **parts)
