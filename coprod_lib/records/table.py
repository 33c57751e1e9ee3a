"""Finds the table in a file, and keeps account of what happens to each of its rows."""

import re
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count, islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from coprod_lib.checks import refuse
from coprod_lib.records.files import Rows, Views, open_views
from coprod_lib.records.report import Report

__all__: list[str] = []

HEADER_WITHIN = 100  # rows
MAX_COLUMNS = 100  # that are read; any number may be passed over
TOTALS = re.compile(
    r"\W*((grand|sub|overall)\W?)?(total[esi]?|totaal|sum(me|a)?|gesamt|average|avg|mean|mittelwert|moyenne"
    r"|(median|std\W*(dev)?|min(imum)?|max(imum)?)\W*$|итого|合計|合计)(?![\w-])",
    re.I,
)
# Invisible characters go, and a byte that the encoding could not decode is read as Windows-1252.
REPAIRS = {code: " " if chr(code).isspace() else "" for code in [*range(32), 0x7F, 0x200B, 0xFEFF]} | {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(256)
}


def clean(text: str) -> str:
    """Text with single spaces and one spelling for each accent."""
    return " ".join(unicodedata.normalize("NFC", text.translate(REPAIRS)).split())


def key(text: Any) -> str:
    """A name without its case, accents, punctuation or bracketed unit.

    >>> key(" Check-In"), key("Tarif à payer (EUR)")
    ('checkin', 'tarifapayer')
    """
    text = re.sub(r"(?<=.)[(\[].*[)\]]$", "", unicodedata.normalize("NFKD", clean(str(text))))
    return "".join(filter(str.isalnum, text.casefold()))


def mapping(name: str, value: Any, keys: Collection[str] | None = None) -> dict[Any, Any]:
    """An optional mapping argument as a dict, with its keys checked."""
    if value is not None and not (isinstance(value, Mapping) and (keys is None or set(value) <= set(keys))):
        raise refuse(name, value, "a mapping" + (f" with keys among {', '.join(keys)}" if keys else ""))
    return dict(value or {})


class Header(NamedTuple):
    score: int
    known: int
    line: int
    cells: list[str]
    over_numbers: bool


def _header(rows: Rows, known: Collection[str]) -> Header:
    """The early row that looks most like a header: known names count most, then distinct words."""
    top = []
    with suppress(ValueError):  # under the wrong separator; under the right one the full reading raises it
        for line, cells in islice(rows, HEADER_WITHIN):
            top.append((line, [clean(cell) for cell in cells[:1000]]))
    widths = [max((i + 1 for i, cell in enumerate(cells) if cell), default=0) for _, cells in top]
    usual = Counter(filter(None, reversed(widths))).most_common(1)
    best = Header(0, 0, 0, [], False)
    for i, (line, cells) in enumerate(top):
        words = {key(cell) for cell in cells if any(map(str.isalpha, cell))}
        hits = sum(word in known for word in words)
        hits = hits if hits > 1 or (hits and widths[i] >= usual[0][0]) else 0
        if widths[i] > 1 and 3 * hits + len(words) > best.score:
            numbers = any(cell[:1].isdigit() for _, below in top[i + 1 :] for cell in below[1:])
            best = Header(3 * hits + len(words), hits, line, cells, numbers)
    return best


def _choose(views: Views, known: Collection[str], enough: int, workbook: bool) -> tuple[str, Header]:
    found = {name: header for name, view in views.items() if (header := _header(view(), known)).score}
    if not found:
        raise ValueError(
            f"the file is empty, or its first {HEADER_WITHIN} rows hold no header: two or more column names, "
            "separated by commas, semicolons, tabs or bars"
        )
    tables = [name for name in found if found[name].over_numbers]
    tables = [name for name in tables if found[name].known >= enough] or tables
    if workbook and len(tables) > 1:
        raise ValueError(f"several sheets hold a table; set sheet to one of {tables}")
    name = tables[0] if workbook and tables else max(found, key=lambda name: found[name].score)
    return name, found[name]


class Table:
    """The text under a header. A column is kept as codes into its distinct values, each parsed once."""

    def __init__(
        self, file: str, header: Header, rows: Rows, separator: str | None, guess: str | None
    ) -> None:
        self.file, self.header, self.separator = file, header.cells, separator
        self.layout: list[str] = []
        self._notes: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._start, self._rows, self._guess, self._faults = header.line, rows, guess, 0

    def find(self, names: Iterable[Any], argument: str | None = None) -> int | None:
        """The position of the first of ``names`` in the header. One from an ``argument`` must be there."""
        for name in names:
            exact = [i for i, cell in enumerate(self.header) if cell == clean(str(name)) != ""]
            places = exact or [i for i, cell in enumerate(self.header) if key(cell) == key(name) != ""]
            if len(places) > 1:
                twins = [self.header[i] for i in places]
                raise ValueError(f"the columns {twins} have the same name; rename all but one")
            if places:
                return places[0]
            if argument:
                raise refuse(argument, name, f"a column of the file ({self.describe()})")
        return None

    def describe(self) -> str:
        """The header, for a message."""
        return f"line {self._start} has {str([name for name in self.header if name])[:500]}"

    def load(self, places: Collection[int]) -> None:
        """Reads the rows, keeping the columns at ``places``."""
        if len(places) > MAX_COLUMNS:
            raise ValueError(f"the limit is {MAX_COLUMNS} columns, not {len(places)}; delete some")
        texts: dict[int, dict[str, int]] = {i: defaultdict(count().__next__) for i in places}
        codes = {i: array("i") for i in places}
        lines, totals, body = array("i"), array("b"), self._body()
        while chunk := list(islice(body, 500)):
            numbers, labelled, rows = zip(*chunk, strict=True)
            lines.extend(numbers)
            totals.extend(labelled)
            for i in places:
                codes[i].extend([texts[i][row[i]] for row in rows])
        self.lines, self.totals = np.array(lines), np.array(totals, dtype=bool)
        self.keep = np.ones(len(lines), dtype=bool)
        self.codes = {i: np.asarray(codes[i]) for i in places}
        self.values = {i: [clean(text) for text in texts[i]] for i in places}
        doubt = r"[^\x00-\x7f]" if self._guess else "[\udc00-\udcff]"
        odd = [np.array([bool(re.search(doubt, t)) for t in texts[i]], bool)[self.codes[i]] for i in places]
        reason = (
            f"letters read as {self._guess or 'cp1252'}, which is a guess; set encoding if they look wrong"
        )
        self.note("noted", np.any(odd, axis=0), reason)

    def _body(self) -> Iterator[tuple[int, bool, list[str]]]:
        width, names = len(self.header), None
        for line, cells in self._rows:
            first = next(filter(str.strip, cells), "")
            if line == self._start:
                names, width = cells, len(cells)
            elif not first:
                self._notes["dropped", "an empty row"].append(line)
            elif line < self._start:
                self._notes["dropped", "above the header"].append(line)
            elif cells == names:
                self._notes["dropped", "the header again"].append(line)
            elif self.separator and len(cells) > width and any(map(str.strip, cells[width:])):
                self._notes["dropped", "more cells than the header (an unquoted separator?)"].append(line)
                self._faults += 1
            else:
                if self.separator and len(cells) != width:
                    self._notes["noted", "not as many cells as the header; the rest are empty"].append(line)
                yield line, bool(TOTALS.match(first)), cells + [""] * (width - len(cells))

    def each(self, place: int, function: Callable[[str], Any] = str, dtype: Any = object) -> Any:
        """``function`` of every cell of a column, as an array."""
        return np.array([function(text) for text in self.values[place]], dtype=dtype)[self.codes[place]]

    def cite(self, place: int, where: Any) -> str:
        """The first cell of a column at which ``where`` is true, for a message."""
        row = int(np.argmax(where))
        return f"{self.values[place][self.codes[place][row]][:40]!r} (line {self.lines[row]})"

    def note(self, action: str, where: Any, reason: str) -> None:
        """Records ``reason`` against the rows still kept at which ``where`` is true."""
        self._notes[action, reason] += self.lines[self.keep & where].tolist()

    def drop(self, where: Any, reason: str, *, fault: bool = True) -> None:
        """Drops rows, and refuses the file once nothing is left or most of a long one is at fault."""
        self._faults += int((self.keep & where).sum()) if fault else 0
        self.note("dropped", where, reason)
        self.keep &= ~np.asarray(where)
        if not self.keep.any() or self._faults > max(self.keep.sum(), 10):
            account = repr(self.report(0)._replace(layout=())).splitlines()[1:]
            why = "; ".join(line.strip() for line in account if line.startswith("  dropped"))
            why = why and f"{why}; if the wrong column is read, set columns"
            raise ValueError(f"too few rows can be read: {why or 'there is none under the header'}")

    def report(self, rows: int) -> Report:
        """The account so far."""
        order = ["dropped", "changed", "noted"]
        notes = [(*why, tuple(lines)) for why, lines in self._notes.items() if lines]
        notes.sort(key=lambda note: order.index(note[0]))
        return Report(self.file, rows, tuple(self.layout), tuple(notes))

    def finish(self, frame: pd.DataFrame) -> pd.DataFrame:
        """``frame`` with the report attached."""
        frame.attrs["report"] = self.report(len(frame))
        return frame


@contextmanager
def open_table(
    path: str | PathLike[str], known: Iterable[Any], enough: int, encoding: str | None, sheet: str | None
) -> Iterator[Table]:
    """The table whose header best matches the ``known`` names; ``enough`` of them single out a sheet.

    Every ValueError raised while it is open gains the file's name.
    """
    if not isinstance(path, str | PathLike) or not str(path):
        raise refuse("path", path, "the name of a file")
    file = Path(path).expanduser()
    try:
        with open_views(file, encoding, sheet) as (views, found, guessed):
            name, header = _choose(views, set(map(key, known)), enough, workbook=found is None)
            table = Table(clean(file.name), header, views[name](), found and name, found if guessed else None)
            form = f"{found} text, separator {name!r}" if found else f"sheet {name!r} of {list(views)}"
            table.layout.append(f"{form}, header on line {header.line}")
            yield table
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
