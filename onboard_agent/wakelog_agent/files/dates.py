"""Dates and times as people write them. 03/04/2026 is read only once the file shows the order."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cached_property
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog.base.times import SECOND, from_us, read_iso
from wakelog_agent.files.cells import Cell, plain_text, shown
from wakelog_agent.files.options import DateOrder

_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE"),
    *("JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
_CLOCK = (
    r"(?P<hour>\d{1,2})[:H.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]\.?M\.?)? ?"
    r"(?P<zone>(?:Z|UTC|GMT)? ?[+-]\d{1,2}(?::?\d\d)?|Z|UTC|GMT)?(?: UTC)?"
)
_WEEKDAY = r"(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?"
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)
_MOMENT = re.compile(
    rf"(?:{_WEEKDAY},? )?"
    r"(?P<a>\d{1,4}|[A-Z]{3,9})(?:ST|ND|RD|TH)?(?P<mark>[-/. 年]|(?=[A-Z])) ?"
    r"(?P<b>\d{1,2}|[A-Z]{3,9})(?:ST|ND|RD|TH)?(?:[-/., 月]|(?<=[A-Z])) ?"
    rf"(?P<c>\d{{1,4}})[日.]?(?:,? \(?{_WEEKDAY}\)?)?"
    rf"(?:(?:,? |T|_| AT | - )(?:{_CLOCK}|(?P<plain>NOON|\d{{4}}(?: ?(?:Z|UTC))?)))?",
    re.ASCII,
)
_PART_OF_DATE = re.compile(
    r"(\d{1,2}|[A-Z]{3,9})(?:ST|ND|RD|TH)?(?:[-/. ] ?(\d{1,2}|[A-Z]{3,9})(?:ST|ND|RD|TH)?)?\.?",
    re.ASCII,
)
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d{6})(\d{4}|\d{6})?")
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_EXCEL_DAYS = (32_874, 73_051)  # 1990 to 2100
_UNIX_FROM = 3e8  # 1979: a column with such a number holds Unix times


class Moment(NamedTuple):
    """`time` has an offset only if the cell states one."""

    time: datetime
    has_time_of_day: bool = True


class Dates:
    """Reads one column. `cells` gives all of it, and is called only when a cell is ambiguous."""

    def __init__(
        self, cells: Callable[[], Iterable[Cell]] = tuple, order: DateOrder | None = None
    ) -> None:
        self._cells, self._order = cells, order

    def read(self, cell: Cell, time_of_day: Cell = "") -> Moment:
        """A date or a whole time, and the time of day if another column has it."""
        try:
            moment = self._moment(cell)
        except InputError:
            raise
        except (ValueError, OverflowError):
            moment = None
        if moment is None:
            problem = f"{shown(cell)} is not a date" if plain_text(cell) else "is empty"
            raise InputError(f"{problem}. Write it like 2026-03-01 or 2026-03-01T12:00Z.")
        if not plain_text(time_of_day):
            return moment
        since_midnight, zone = read_time_of_day(time_of_day)
        day = datetime.combine(moment.time.date(), time(), zone or moment.time.tzinfo)
        return Moment(day + since_midnight)

    def _moment(self, cell: Cell) -> Moment | None:
        if isinstance(cell, datetime):
            return Moment(cell)
        if isinstance(cell, date):
            # A workbook gives midnight as a bare date.
            return Moment(datetime.combine(cell, time()), self._holds_times_of_day)
        text = " ".join(plain_text(cell).upper().removeprefix("'").split())
        if _NUMBER.fullmatch(text):
            return self._from_number(text)
        if not (match := _MOMENT.fullmatch(text)):
            return Moment(read_iso(text))
        midnight = datetime.combine(self._day(match), time())
        if not (match["hour"] or match["plain"]):
            return Moment(midnight, False)
        since_midnight, zone = _clock(match) if match["hour"] else read_time_of_day(match["plain"])
        return Moment(midnight.replace(tzinfo=zone) + since_midnight)

    def _from_number(self, text: str) -> Moment:
        """20260301, a spreadsheet's day number, or Unix time from seconds to nanoseconds."""
        number = float(text.replace(",", "."))
        if (compact := _COMPACT.fullmatch(text)) and (compact[2] or not self._holds_unix_times):
            whole = datetime.fromisoformat(f"{compact[1]}T{compact[2] or '00'}")
            return Moment(whole, bool(compact[2]))
        if _EXCEL_DAYS[0] <= number < _EXCEL_DAYS[1] and not self._holds_unix_times:
            return Moment(_EXCEL_EPOCH + timedelta(seconds=round(number * 86_400)), number % 1 > 0)
        per_second = next((10**n for n in (9, 6, 3) if number >= 10 ** (n + 8)), 1)
        if text.isdigit():
            return Moment(from_us(int(text) * SECOND // per_second))
        return Moment(from_us(round(number / per_second * SECOND)))

    def _day(self, match: re.Match[str]) -> date:
        a, b, c = match["a"], match["b"], match["c"]
        order = self._order
        if a.isalpha():
            order = "mdy"
        elif len(a) > 2:
            order = "ymd"
        elif b.isalpha():
            order = "ymd" if order == "ymd" and len(c) <= 2 else "dmy"
        elif order is None:
            order = "dmy" if match["mark"] == "." or int(a) == int(b) else self._column_order(match)
        parts = dict(zip(order, (a, b, c), strict=True))
        if len(parts["y"]) not in (2, 4):
            raise ValueError("no year")
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 2000 if year < 70 else 1900
        return date(year, _month(parts["m"]), int(parts["d"]))

    def _column_order(self, match: re.Match[str]) -> DateOrder:
        orders = self._orders_shown or _orders_of(match)
        if len(orders) == 1:
            return next(iter(orders))
        why = "other rows show both orders" if orders else "no other row shows which"
        raise InputError(
            f"{shown(match[0])} can have the day or the month first, and {why}. "
            "Give --date-order dmy or --date-order mdy."
        )

    @cached_property
    def _orders_shown(self) -> set[DateOrder]:
        days = {cell.strip()[:16] for cell in self._cells() if isinstance(cell, str)}
        matches = (_MOMENT.match(plain_text(day).upper().removeprefix("'")) for day in days)
        return {order for match in matches if match for order in _orders_of(match)}

    @cached_property
    def _holds_times_of_day(self) -> bool:
        return any(isinstance(cell, datetime) for cell in self._cells())

    @cached_property
    def _holds_unix_times(self) -> bool:
        """In such a column, a small number is an unset clock, not a spreadsheet's day number."""
        texts = (plain_text(cell) for cell in self._cells())
        return any(
            _NUMBER.fullmatch(text)
            and not _COMPACT.fullmatch(text)
            and float(text.replace(",", ".")) > _UNIX_FROM
            for text in texts
        )


def month_in(text: str) -> tuple[int | None, int | None]:
    """The year and the month that a title names, as in "March 2026", "2026-03" or "Mar"."""
    text = plain_text(text).upper()
    if found := re.search(r"(?<![\d/.-])(20\d\d)[-/._年]([01]?\d)(?![\d/.-])", text):
        return int(found[1]), int(found[2]) if 1 <= int(found[2]) <= 12 else None
    months = {_month(word) for word in re.findall(r"[A-Z]{3,9}", text)} - {0}
    years = set(re.findall(r"(?<!\d)20\d\d(?!\d)", text))
    if months and (short := re.fullmatch(r"[A-Z]+[-_ '.]{0,2}([23]\d)", text)):
        years = {f"20{short[1]}"}
    return int(years.pop()) if len(years) == 1 else None, months.pop() if len(months) == 1 else None


def completed_date(cell: Cell, year: int | None, month: int | None) -> Cell:
    """Adds to "14", "14/07" or "14-Jul" what its title says. Any other cell is unchanged."""
    text = plain_text(cell).upper()
    if not year or not (found := _PART_OF_DATE.fullmatch(text)):
        return cell
    parts = [part for part in found.groups() if part]
    readings = {(month, int(parts[0]))} if parts[0].isdigit() else set()
    if len(parts) == 2:
        readings = {(_month(a), int(b)) for a, b in (parts, parts[::-1]) if b.isdigit()}
        if text[0].isdigit() and parts[1].isdigit():  # only the title can show the order
            readings = {reading for reading in readings if reading[0] == month}
    if len(readings) != 1 or not (reading := readings.pop())[0]:
        return cell
    # A sheet for January may begin with the last day of December.
    year += round((month - reading[0]) / 12) if month else 0
    return f"{year}-{reading[0]:02}-{reading[1]:02}"


def looks_like_date(text: str) -> bool:
    """It has the form of a date, though it may be impossible or ambiguous."""
    text = " ".join(plain_text(text).upper().removeprefix("'").split())
    if match := _MOMENT.fullmatch(text):
        words = [part for part in match.group("a", "b") if part.isalpha()]
        is_grouped_number = re.fullmatch(r"\d{1,3}([. ]\d{3})+|\d{1,3} \d{3}[.,]\d+", text)
        return len(words) < 2 and all(map(_month, words)) and not is_grouped_number
    return bool(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(T?\d{4,6}Z?)?", text))


def read_time_of_day(cell: Cell) -> tuple[timedelta, timezone | None]:
    """The time since midnight, with its offset if one is stated. 24:00 ends the day."""
    if isinstance(cell, datetime):
        cell = cell.time()
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min, None  # noqa: DTZ901
    text = plain_text(cell).upper().removeprefix("'").replace("NOON", "12:00")
    if re.fullmatch(r"0[.,]\d{3,}", text) or (isinstance(cell, float) and 0 <= cell < 1):
        cell = timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        return cell, None
    text = re.sub(r"^(\d{1,2})(\d\d)(?= ?(Z|UTC|$))", r"\1:\2", "0:00" if text == "0" else text)
    try:
        if match := _TIME_OF_DAY.fullmatch(text):
            return _clock(match)
    except ValueError:
        pass
    raise InputError(f"{shown(cell)} is not a time of day. Write it like 12:00.")


def _clock(match: re.Match[str]) -> tuple[timedelta, timezone | None]:
    hour, minute = int(match["hour"]), int(match["minute"])
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if hour > 12:
            raise ValueError("no such hour")
        hour = hour % 12 + (12 if match["half"][0] == "P" else 0)
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("no such time")
    zone = UTC if match["zone"] else None
    if offset := re.search(r"([+-])(\d{1,2}?):?(\d\d)?$", match["zone"] or ""):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        zone = timezone(-shift if offset[1] == "-" else shift)
    return timedelta(hours=hour, minutes=minute, seconds=second), zone


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(text)), 0)


def _orders_of(match: re.Match[str]) -> set[DateOrder]:
    """What one date proves: a number above 12 is its day."""
    a, b = match["a"], match["b"]
    if not (a.isdigit() and b.isdigit()) or len(a) > 2:
        return set()
    return {"dmy"} if int(a) > 12 else {"mdy"} if int(b) > 12 else set()
