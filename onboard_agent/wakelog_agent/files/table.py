"""The one reader of tables: CSV as any program saves it, and workbooks."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from wakelog.base.errors import InputError, choices
from wakelog_agent.files.cells import Cell, key_of, text_of
from wakelog_agent.files.dates import Dates
from wakelog_agent.files.numbers import Numbers
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.text import CHUNK_BYTES, find_encoding, opened

if TYPE_CHECKING:
    from wakelog_agent.files.xlsx_reader import SheetData

MAX_WORKBOOK_BYTES = 30_000_000
MAX_LINE_CHARACTERS = 100_000
MAX_COLUMNS = 2_000
HEADER_WITHIN_ROWS = 50
TOO_MANY_CELLS = (
    "has more cells than the header's {}. Name every column, and put a cell that holds the "
    "separator in quotation marks."
)
CUT_SHORT = (
    "the file ends in the middle of this row. Get the file again; or, if the row is complete, end "
    "it with a line break."
)

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ASSUMED_UNIT = re.compile(r"|-|m?t|tonnes|nm|h|hrs|hours|kwh|utc|[dmyh]+([-/.: ][dmyhs]+)+", re.I)
_SEPARATORS = ",;\t|"

Row = tuple[int, list[Cell]]
# How many of a row's keys (see cells.key_of) are expected headers; 0 if it cannot be the header.
Recogniser = Callable[[Sequence[str]], int]


class NoHeaderError(InputError):
    """No row looks like the header. The caller knows what was expected, and adds that."""


class TextFile:
    """A text file split at one separator. `done` is how much of it the latest pass has read."""

    def __init__(self, path: Path, encoding: str, separator: str, max_bytes: int) -> None:
        self.path, self.encoding, self.separator = path, encoding, separator
        self.max_bytes, self.done = max_bytes, 0.0
        self.unended_line: int | None = None

    def rows(self, *, strict: bool = True) -> Iterator[Row]:
        with opened(self.path, self.max_bytes) as file:
            reader = csv.reader(self._lines(file), delimiter=self.separator, skipinitialspace=True)
            last = 0
            try:
                for cells in reader:
                    first, last = last + 1, reader.line_num
                    if last > first and strict:
                        self._check_quotes(first, cells)
                    yield first, cells  # type: ignore[misc]
            except csv.Error as error:
                if strict:
                    raise InputError(
                        f"{self.path}, line {last + 1}: cannot be split into cells ({error}). "
                        "Look for a quotation mark that is not closed."
                    ) from None

    def _check_quotes(self, line: int, cells: Sequence[str]) -> None:
        """A quotation mark that is never closed swallows the rows after it."""
        for cell in cells:
            for swallowed in cell.splitlines()[1:]:
                if swallowed.count(self.separator) >= max(2, len(cells) - 1):
                    raise InputError(
                        f"{self.path}, line {line}: a quoted cell runs on into the next rows. "
                        "Close or remove its quotation mark."
                    )

    def _lines(self, file: BinaryIO) -> Iterator[str]:
        size = self.path.stat().st_size
        text = io.TextIOWrapper(file, self.encoding, errors="replace")
        rest, count = "", 0
        while chunk := text.read(CHUNK_BYTES // 8):
            *lines, rest = (rest + chunk).split("\n")
            if max(map(len, (rest, *lines))) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{self.path}: has a line of more than {MAX_LINE_CHARACTERS:,} characters, "
                    "so it is not a table."
                )
            self.done, count = file.tell() / size, count + len(lines)
            yield from [line + "\n" for line in lines]
        if rest := rest.removesuffix("\x1a"):
            self.unended_line = count + 1
            yield rest

    def has_quotes(self) -> bool:
        with opened(self.path, self.max_bytes) as file:
            return any(b'"' in chunk for chunk in iter(partial(file.read, CHUNK_BYTES), b""))


@dataclass(frozen=True)
class InputTable:
    """The rows under a header. They can be iterated more than once."""

    place: str
    headers: list[str]
    header_row: int
    options: ReadOptions
    _source: Callable[[], Iterator[Row]]
    _text: TextFile | None = None
    sheet: str | None = None

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(header) for header in self.headers]

    @property
    def done(self) -> float | None:
        """The share of the file that has been read, if that is known."""
        return self._text.done if self._text else None

    @property
    def row_word(self) -> str:
        return "line" if self._text else "row"

    def column(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        for key in map(key_of, names):
            if self.keys.count(key) > 1:
                problem = "two columns have this name. Rename or remove one."
                raise self.error(self.header_row, self.keys.index(key), problem)
            if key in self.keys:
                return self.keys.index(key)
        return None

    def rows(self) -> Iterator[Row]:
        """Each as wide as the header, without empty rows, comments and repeats of the header."""
        width, first = len(self.headers), self.headers[0]
        for number, cells in self._source():
            if number <= self.header_row or not cells:
                continue
            lead = cells[0]
            if not isinstance(lead, str) or lead[:1] in " `#\ufeff\xa0" or lead == first:
                texts = [text_of(cell) for cell in cells]
                if not any(texts) or is_comment(texts) or texts[:width] == self.headers:
                    continue
            if number == self.header_row + 1 and _states_units(cells):
                continue
            if len(cells) != width:
                cells = self._fitted(number, cells)
            yield number, cells

    def _fitted(self, number: int, cells: list[Cell]) -> list[Cell]:
        width = len(self.headers)
        if any(map(text_of, cells[width:])):
            raise self.error(number, None, TOO_MANY_CELLS.format(width))
        if len(cells) < width and self._text and self._text.unended_line == number:
            raise self.error(number, None, CUT_SHORT)
        return cells[:width] + [""] * (width - len(cells))

    def cells(self, columns: Iterable[int | None]) -> Iterator[Cell]:
        wanted = [column for column in columns if column is not None]
        return (cells[column] for _, cells in self.rows() for column in wanted)

    @cached_property
    def has_decimal_points(self) -> bool:
        """True if no cell can hold a decimal comma."""
        if self.options.decimal:
            return self.options.decimal == "point"
        return bool(self._text and self._text.separator == "," and not self._text.has_quotes())

    def numbers(
        self, columns: Sequence[int | None], thousands: Sequence[int | None] = ()
    ) -> Numbers:
        """A reader for these columns. Those in `thousands` never hold a number below 1,000."""
        return Numbers(
            partial(self.cells, columns),
            thousands=partial(self.cells, thousands),
            given="point" if self.has_decimal_points else self.options.decimal,
            commas_separate=bool(self._text and self._text.separator == ","),
        )

    def dates(self, column: int) -> Dates:
        return Dates(partial(self.cells, [column]), self.options.date_order)

    def error(self, row: int, column: int | None, problem: object) -> InputError:
        if str(problem).startswith(self.place):
            return InputError(str(problem))
        where = "" if column is None else f", column {self.headers[column] or column + 1!r}"
        return InputError(f"{self.place}, {self.row_word} {row}{where}: {problem}")

    @contextmanager
    def at(self, row: int, column: int | None = None) -> Iterator[None]:
        """Adds the row and column to any InputError that is raised inside."""
        try:
            yield
        except InputError as problem:
            raise self.error(row, column, problem) from None


def is_comment(texts: Sequence[str]) -> bool:
    return texts[0].startswith(("#", "```")) and not any(texts[1:])


def _states_units(cells: Sequence[Cell]) -> bool:
    """A second header row, with only the units that are assumed. Any other unit is an error."""
    return all(_ASSUMED_UNIT.fullmatch(text_of(cell).strip("()[] ")) for cell in cells)


def is_workbook(path: Path, max_bytes: int) -> bool:
    with opened(path, max_bytes) as file:
        return file.read(4) in _WORKBOOK_MARKS


def open_table(
    path: Path, recognise: Recogniser, *, max_bytes: int, options: ReadOptions | None = None
) -> InputTable:
    """The table whose header `recognise` scores highest. The content decides the format."""
    options = options or ReadOptions()
    if is_workbook(path, max_bytes):
        return _from_workbook(path, recognise, max_bytes, options)
    texts = text_readings(path, max_bytes, options)
    (score, number, headers), text = max(
        ((_header(str(path), text.rows(strict=False), recognise), text) for text in texts),
        key=lambda found: found[0][0],
    )
    if not score:
        raise NoHeaderError(f"{path}: {_no_header_message(headers)}")
    return InputTable(str(path), headers, number, options, text.rows, text)


def text_readings(path: Path, max_bytes: int, options: ReadOptions) -> list[TextFile]:
    """The file, split at each separator that it may have."""
    with opened(path, max_bytes) as file:
        encoding = find_encoding(path, file, options.encoding)
    return [TextFile(path, encoding, separator, max_bytes) for separator in _SEPARATORS]


def workbook_sheets(
    path: Path, max_bytes: int, options: ReadOptions
) -> Iterator[tuple[str, "SheetData"]]:
    """The sheet that the options name, or else all. Each comes with its place for messages."""
    from wakelog_agent.files.xlsx_reader import read_sheets

    names = []
    with opened(path, min(max_bytes, MAX_WORKBOOK_BYTES)) as file:
        for sheet in read_sheets(path, file):
            names.append(sheet.name)
            if options.sheet is None or key_of(options.sheet) == key_of(sheet.name):
                yield f"{path}, sheet {sheet.name!r}", sheet
    if options.sheet and key_of(options.sheet) not in map(key_of, names):
        raise InputError(f"{path}: has no sheet {options.sheet!r}. {choices(options.sheet, names)}")


def _from_workbook(
    path: Path, recognise: Recogniser, max_bytes: int, options: ReadOptions
) -> InputTable:
    tables, first_row = {}, list[str]()
    for place, sheet in workbook_sheets(path, max_bytes, options):
        score, number, headers = _header(place, sheet.rows(), recognise)
        first_row = first_row or headers
        if score:
            tables[sheet.name] = InputTable(
                place, headers, number, options, sheet.rows, sheet=sheet.name
            )
    if len(tables) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, tables))} each have such a table. "
            "Read them one at a time, with --sheet."
        )
    if not tables:
        raise NoHeaderError(f"{path}: {_no_header_message(first_row)}")
    return next(iter(tables.values()))


def _header(place: str, rows: Iterator[Row], recognise: Recogniser) -> tuple[int, int, list[str]]:
    """The likeliest header's score, row number and cells; failing that, the first filled row."""
    best: tuple[int, int, list[str]] = (0, 0, [])
    for number, cells in islice(rows, HEADER_WITHIN_ROWS):
        texts = [text_of(cell) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if len(texts) > MAX_COLUMNS:
            raise InputError(f"{place}: has more than {MAX_COLUMNS:,} columns.")
        score = recognise([key_of(text) for text in texts])
        if score > best[0] or not best[2]:
            best = score, number, texts
    return best


def _no_header_message(first_row: Sequence[str]) -> str:
    if not first_row:
        return "is empty."
    return (
        f"none of its first {HEADER_WITHIN_ROWS} rows is a known header "
        f"(it begins {', '.join(first_row)[:80]!r})."
    )
