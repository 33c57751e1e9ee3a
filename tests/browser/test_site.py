"""The built site and a rerun's page, in a real browser."""

import functools
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag

import pytest
import yaml
from bs4 import BeautifulSoup
from pypdf import PdfReader

from coprod_lib.workflow import chapters
from coprod_lib.workflow.page import render
from scripts.one_page import one_page

TOC = yaml.safe_load((chapters.SOURCES / "_toc.yml").read_text("utf-8"))
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
INSPECT = Path(__file__).with_name("inspect.js").read_text("utf-8")
EXPLORERS = ["02_scad", "03_production_heuristics", "08_room_allocation", "09_hotel_heuristics"]
PHONE = 375


def soup(html):
    """Most of a page's elements only colour its code, and are left out since they are slow to search."""
    return BeautifulSoup(re.sub(r'<span class="[a-z]\w?">([^<]*)</span>', r"\1", html), "html.parser")


@functools.cache
def parsed(path):
    return soup(path.read_text("utf-8"))


@functools.cache
def anchors(path):
    return {element["id"] for element in parsed(path).find_all(id=True)}


def faults_at_both_widths(page):
    faults = page.evaluate(INSPECT)
    page.set_viewport_size({"width": PHONE, "height": 800})
    page.evaluate(  # the sidebars slide away
        "async () => { await new Promise(requestAnimationFrame);"
        "document.getAnimations().forEach((slide) => slide.finish()) }"
    )
    return faults + page.evaluate(INSPECT) + page.faults


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_sound_at_desktop_and_phone_width(name, visit, address):
    assert faults_at_both_widths(visit(f"{address}{name}.html", address)) == []


@pytest.mark.parametrize("width", [1024, 1366])
def test_the_ways_in_are_seen_without_scrolling(width, visit, address):
    page = visit(f"{address}book/welcome.html", address, width)
    page.set_viewport_size({"width": width, "height": 768})
    cards = page.locator(".ways-in .sd-card").all()
    assert [card.inner_text().split()[0] for card in cards] == ["Learn", "Check", "Use", "Teach"]
    assert max(box["y"] + box["height"] for box in (card.bounding_box() for card in cards)) <= 768


def test_the_inspection_sees_each_kind_of_fault(visit, address):
    page = visit(f"{address}notebooks/01_production_model.html", address)
    page.evaluate(
        r"""async () => {
        document.querySelector("article").innerHTML =
          '<p>:::{dropdown}</p><img><pre style="width:3000px">x</pre>' +
          '<span class="math">\\(\\frac{1\\)\\(x^^2\\)</span>';
        document.body.style.width = "3000px";
        await MathJax.typesetPromise() }"""
    )
    found = " ".join(page.evaluate(INSPECT))
    assert all(fault in found for fault in ("raw markup", "math error", "no alt text", "scrolls sideways"))


def test_a_script_from_outside_the_site_and_a_missing_file_are_seen_on_every_visit(visit, address):
    for _ in range(2):  # the second time, the browser has the script already
        page = visit(f"{address}book/welcome.html", f"{address}book/")
        page.evaluate("fetch('gone.png').then((answer) => answer.text())")
        assert f"{address}book/gone.png" in page.faults
        assert any(fault.startswith(f"outside request: {address}_static/book.js") for fault in page.faults)


@pytest.mark.parametrize("name", PAGES)
def test_every_internal_link_has_its_target(name, site):
    path = site / f"{name}.html"
    for link in parsed(path).select("a[href]"):
        target, anchor = urldefrag(link["href"])
        if ":" not in target:
            file = (path.parent / unquote(target)).resolve() if target else path
            assert file.is_file(), link["href"]
            assert not anchor or unquote(anchor) in anchors(file), link["href"]


def test_previous_and_next_lead_through_the_whole_book_and_chapters_download(site):
    assert {f"notebooks/{path.stem}" for path in chapters.paths()} <= set(PAGES)
    for here, there in zip(PAGES, PAGES[1:], strict=False):
        assert (
            parsed(site / f"{here}.html")
            .select_one("a.right-next")["href"]
            .endswith(f"{Path(there).name}.html")
        )
        assert (
            parsed(site / f"{there}.html")
            .select_one("a.left-prev")["href"]
            .endswith(f"{Path(here).name}.html")
        )
    for path in chapters.paths():
        link = parsed(site / f"notebooks/{path.stem}.html").select_one("a.btn-download-source-button")
        download = chapters.load(site / "notebooks" / link["href"])
        assert download.defaults == chapters.load(path).defaults
        assert "pip install" in download.notebook.cells[0].source
        assert "{admonition}" not in download.notebook.cells[0].source


@pytest.mark.parametrize("name", EXPLORERS)
def test_each_slider_changes_its_plot(name, visit, address):
    figure = visit(f"{address}notebooks/{name}.html", address).locator("figure.explorer").first
    plot, sliders = figure.locator("svg[role=img]"), figure.locator("input[type=range]").all()
    assert sliders
    for slider in sliders:
        before, start = plot.screenshot(), slider.input_value()
        slider.press("Home" if start != "0" else "End")
        assert plot.screenshot() != before
        slider.fill(start)  # at one slider's end, another may rightly do nothing


def test_an_explorer_falls_back_on_a_picture_without_scripts(visit, address):
    page = visit(f"{address}notebooks/{EXPLORERS[0]}.html", address, java_script_enabled=False)
    assert page.locator("figure.explorer img").first.is_visible()
    assert not page.locator("figure.explorer input").first.is_visible()


def test_the_audit_of_a_chapter_is_folded_until_a_link_leads_into_it(visit, address):
    page = visit(f"{address}notebooks/03_production_heuristics.html", address)
    verdict = page.locator(".verdict").first
    assert not verdict.is_visible()
    page.locator("details.thesis-checked > summary").click()
    assert verdict.is_visible()

    page.goto(f"{address}book/errata.html")
    page.locator("article a[href$='#two-lots']").click()
    page.wait_for_url("**/03_production_heuristics.html#two-lots")
    page.wait_for_function(
        "Math.abs(document.getElementById('two-lots').getBoundingClientRect().top - 150) < 160",
        timeout=30_000,
    )
    assert verdict.is_visible()


def test_the_phone_menu_opens_and_leads_to_a_chapter(visit, address):
    page = visit(f"{address}book/welcome.html", address, PHONE)
    page.locator("button.primary-toggle:visible").first.click()
    page.locator("dialog[open] a[href*='02_scad']").click()
    page.wait_for_url("**/02_scad.html")
    assert page.faults == []


def test_a_search_for_pseudoconcave_finds_chapter_8(visit, address):
    page = visit(f"{address}book/welcome.html", address)
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("pseudoconcave")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='08_room_allocation']").first.wait_for()
    assert page.faults == []


def test_a_rerun_s_page_is_whole_by_itself(visit, tmp_path):
    file = tmp_path / "index.html"
    file.write_text(render(chapters.find("8"), {"capacity": 250}), "utf-8")
    page = visit(file.as_uri(), file.as_uri())
    assert faults_at_both_widths(page) == []
    assert page.locator("mjx-container").count() > 50 and page.locator("blockquote .math").count() > 0
    assert page.locator("blockquote strong", has_text="Lemma").count() > 0
    assert page.locator("figure.explorer input").first.is_visible()


def test_the_page_to_print_has_the_whole_book_unfolded_and_every_link_has_its_target(site):
    book = soup(one_page(site.resolve(), "", all_code=False)).main
    pages = [parsed(site / f"{name}.html").article for name in PAGES]
    assert [article.h1.text for article in book.select("article")] == [p.h1.text.rstrip("#") for p in pages]
    for kept in ("img", "table", "div.math", ".proof", ".sd-dropdown", ".solution", ".verdict", ".erratum"):
        assert len(book.select(f"article {kept}")) == sum(len(page.select(kept)) for page in pages) > 0, kept
    assert not book.select("details, input, script, [hidden], .tag_checks .cell_input")
    assert len(book.select(".tag_parameters .cell_input")) == len(chapters.paths())
    targets = {f"#{element['id']}" for element in book.select("[id]")}
    assert {link["href"] for link in book.select("a[href]:not([href^=http])")} <= targets


def print_chapter_8(site, folder, addition):
    """Print a copy of the site whose menu has one chapter, with an addition to its welcome page."""
    for name in ("_images", "_static"):
        (folder / name).symlink_to(site.resolve() / name)
    for name in ("book", "notebooks"):
        (folder / name).mkdir()
    shutil.copy(site / "notebooks/08_room_allocation.html", folder / "notebooks")
    welcome = BeautifulSoup((site / "book/welcome.html").read_text("utf-8"), "html.parser")
    for link in welcome.select("nav.bd-links a:not([href*='08_'])"):
        link.extract()
    welcome.article.append(BeautifulSoup(addition, "html.parser"))
    (folder / "book/welcome.html").write_text(str(welcome), "utf-8")
    command = [sys.executable, "-m", "scripts.pdf", "--site", folder, "-o", folder / "book.pdf"]
    return subprocess.run(command, cwd=chapters.SOURCES, capture_output=True, text=True)


def test_a_printed_chapter_is_whole_and_the_contents_give_its_true_pages(site, tmp_path):
    wide = "".join(rf'<div class="math">\[{"x + " * 50}x {tag}\]</div>' for tag in ("", r"\tag{1}"))
    done = print_chapter_8(site, tmp_path, f"{wide}<table><tr>{'<td>column</td>' * 20}</tr></table>")
    assert done.returncode == 0, done.stderr
    reader = PdfReader(tmp_path / "book.pdf")
    chapter = parsed(site / "notebooks/08_room_allocation.html").article
    pages = [re.sub(r"\s", "", page.extract_text()) for page in reader.pages]
    for number, page in enumerate(reader.pages[1:], 2):
        assert page.extract_text(extraction_mode="layout").split()[-1] == str(number)
    exercises = int(re.findall(r"Exercises(\d+)", pages[1])[0])
    assert "Exercises" in pages[exercises - 1] and "Exercises" not in "".join(pages[3 : exercises - 1])
    text = "".join(pages)
    assert text.count("SolutiontoExercise") == len(chapter.select(".solution")) and "\\mathrm" not in text
    assert re.search(r"Walk-inrate:\d", text)  # where the explorer's slider stands
    assert sum(len(page.images) for page in reader.pages[3:]) >= len(chapter.select("img"))
    assert "Exercises" in [entry.title for entry in reader.outline[-1] if not isinstance(entry, list)]


def test_a_broken_formula_or_picture_stops_the_printing(site, tmp_path):
    faults = r'<span class="math">\(x^^2\) \(\nosuch\)</span><img src="gone.png" alt="A lost plot">'
    done = print_chapter_8(site, tmp_path, f'{faults}<p style="width: 2000px">Wide</p>')
    assert "wider than the page" in done.stderr
    assert done.returncode == 1 and "a formula in" in done.stderr and "A lost plot" in done.stderr
    assert "unknown TeX command" in done.stderr and not (tmp_path / "book.pdf").exists()
