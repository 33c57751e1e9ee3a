"""From a file on disk to numbered rows of text: size limits, compression, encodings and workbooks."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from coprod_lib.checks import refuse

__all__: list[str] = []

MAX_LINES = 5_000_000
MAX_BYTES = 1_000_000_000  # once unpacked
BLOCK = 1 << 20
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook", b"%PDF": "a PDF"}
AS_TABLE = "save the table as .xlsx or .csv"

Rows = Iterator[tuple[int, list[str]]]  # the line on which a row starts, and its cells
Views = dict[str, Callable[[], Rows]]  # the ways to read a file: one a sheet, or one a separator


def _check_size(size: int, lines: int) -> None:
    if size > MAX_BYTES or lines > MAX_LINES:
        limit = f"{MAX_LINES:,} lines and {MAX_BYTES / 1e6:,.0f} MB once unpacked"
        raise ValueError(f"the limit is {limit}; export a shorter period or fewer columns")


def _scan(stream: Any) -> bytes:
    """Measures the whole stream a block at a time, and returns some of its lines that are not ASCII."""
    size = feeds = returns = 0
    sample = b""
    while block := stream.read(BLOCK):
        ends = block.count(b"\n"), block.count(b"\r")
        size, feeds, returns = size + len(block), feeds + ends[0], returns + ends[1]
        _check_size(size, max(feeds, returns))
        if len(block) == BLOCK and not any(ends):
            raise ValueError(f"a line is over the limit of 1 MB, so this is not a table; {AS_TABLE}")
        if len(sample) < 50_000 and not block.isascii():
            sample += b"\n".join(line for line in block.splitlines() if not line.isascii())
    return sample[:50_000]


def _encoding(start: bytes, sample: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is only a guess."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32", False
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16", False
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 5:
        return "utf-16-be" if even > odd else "utf-16-le", False
    text = sample.decode("utf-8", "replace")
    if 3 * text.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", text)):
        return "utf-8", False
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=CODE_PAGES, threshold=1.0))
    # A few accented names fit many code pages, so the commonest wins unless it reads clearly worse.
    near = [match for match in matches if match.chaos <= matches[0].chaos + 0.1]
    western = not near or any("cp1252" in match.could_be_from_charset for match in near)
    return "cp1252" if western else near[0].encoding, True


def _text_rows(text: io.TextIOWrapper, separator: str) -> Rows:
    text.seek(0)
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # Unlike a note with a line break, a quote left open swallows a whole row of separators.
            if reader.line_num > line and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f'line {line} opens a quotation mark (") that it does not close') from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    first, *rest = cell.splitlines() or [""]
    return bool(rest) and cell.count(separator) >= max(width - 1, 2) and separator in rest[0]


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # exporters often declare them wrongly
    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        _check_size(0, line)
        yield line, [_cell_text(cell) for cell in cells]


def _cell_text(cell: Any) -> str:
    text = "" if cell is None else str(cell).removesuffix(" 00:00:00")
    return text + "0" if isinstance(cell, float) and text[-4:-3] == "." else text  # 1.234 is not 1,234


def _sheets(stream: Any, sheet: str | None, stack: ExitStack) -> Views:
    import openpyxl

    archive = zipfile.ZipFile(stream)
    _check_size(sum(member.file_size for member in archive.infolist()), 0)
    if not any(name.endswith("workbook.xml") for name in archive.namelist()):
        raise ValueError(f"this is a zip archive but not an .xlsx workbook; unpack it, or {AS_TABLE}")
    stack.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles and other things we do not read
    try:
        pages = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
    except (KeyError, TypeError, IndexError) as error:
        raise zipfile.BadZipFile(error) from None
    if sheet is None:
        return {page.title: partial(_sheet_rows, page) for page in pages if page.sheet_state == "visible"}
    for page in pages:
        if page.title.strip().casefold() == str(sheet).strip().casefold():
            return {page.title: partial(_sheet_rows, page)}
    raise refuse("sheet", sheet, f"one of {[page.title for page in pages]}")


@contextmanager
def open_views(
    path: Path, encoding: str | None, sheet: str | None
) -> Iterator[tuple[Views, str | None, bool]]:
    """The file's views, its encoding (None for a workbook) and whether that is a guess.

    The content decides the format, whatever the file's name.
    """
    try:
        with ExitStack() as stack:
            stream: Any = stack.enter_context(path.open("rb"))
            _check_size(path.stat().st_size, 0)
            if stream.peek(4).startswith(b"PK\x03\x04"):
                yield _sheets(stream, sheet, stack), None, False
                return
            if stream.peek(2).startswith(b"\x1f\x8b"):
                stream = stack.enter_context(gzip.open(stream))
            start = stream.read(4096)
            stream.seek(0)
            found, guessed = _encoding(start, _scan(stream))
            if start[:4] in OTHER_FORMATS or (found[:5] not in ("utf-1", "utf-3") and b"\x03" in start):
                raise ValueError(f"this is {OTHER_FORMATS.get(start[:4], 'not a text file')}; {AS_TABLE}")
            name = found if encoding is None else encoding
            try:
                name = "utf-8-sig" if codecs.lookup(name).name == "utf-8" else name
                text = io.TextIOWrapper(stream, name, errors="surrogateescape", newline="")
            except (LookupError, TypeError):
                raise refuse("encoding", encoding, "a name such as 'utf-8' or 'cp1252'") from None
            views: Views = {mark: partial(_text_rows, text, mark) for mark in ",;\t|"}
            yield views, encoding or found, guessed and encoding is None
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, SyntaxError, IndexError) as error:
        raise ValueError(f"the file is damaged or cut short ({error}); export it again") from None
    except UnicodeError as error:
        raise ValueError(f"the text cannot be decoded ({error}); set encoding to the right one") from None
    except OSError as error:
        raise ValueError(f"the file cannot be opened: {error.strerror or error}") from None
