"""FLEET.csv: a row of yearly totals for each ship, rated without a database."""

import gc
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wakelog.base.errors import InputError, choices
from wakelog.base.model import validate
from wakelog.cii.assess import assess
from wakelog.cii.report import CiiReport, Totals
from wakelog.contract.fuels import AMBIGUOUS_FUELS, FuelTable, OwnFuel
from wakelog.contract.ship import Factors, Grade, Ship
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import default_registry
from wakelog_agent.files.cells import (
    Cell,
    imo_digits,
    is_nil,
    is_nothing,
    key_of,
    name_of,
    text_of,
    yes_or_no,
)
from wakelog_agent.files.fuel_words import looks_like_fuel, usual_name, words_of
from wakelog_agent.files.layout import has_numbers
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import InputTable, NoHeaderError, Row, open_table
from wakelog_agent.files.totals import is_sum, says_total

MAX_FLEET_BYTES = 20_000_000
MAX_FLEET_ROWS = 100_000
_MAX_ERRORS = 20

_TERMS = ("voyage", "sts", "electrical", "boiler", "others")
_TEXTS = {
    "type": ("ship_type", "vessel_type"),
    "imo": ("imo_number", "imo_no"),
    "name": ("ship_name", "vessel_name", "ship", "vessel"),
    "ice_class": (),
    "outside_regulation_28": (),
}
_NUMBERS = {
    "year": ("reporting_year",),
    "distance_nm": ("distance",),
    "voyage_nm": (),
    "dwt": ("deadweight", "dwt_t", "deadweight_t"),
    "gt": ("gross_tonnage",),
    **dict.fromkeys(Factors.model_fields, ()),
}
_KNOWN = {key_of(given) for name, more in (_TEXTS | _NUMBERS).items() for given in (name, *more)}
_NEEDED = "It needs type, dwt or gt, year, distance_nm, and a column like hfo_t for each fuel."
_TONNES = re.compile(rf"(?:({'|'.join(_TERMS)})_)?(.+)_(?:t|mt|tonnes)")


@dataclass(frozen=True)
class RatedFleet:
    """In the file's order. `rows` has each report's row number, and what it was made from."""

    reports: list[CiiReport]
    warnings: list[str]
    rows: list[tuple[int, ShipProfile, Totals]]


@dataclass
class _Columns:
    """`tonnes` has, for each column, its term (None for fuel burned) and its fuel."""

    plain: dict[str, int] = field(default_factory=dict)
    details: dict[str, int] = field(default_factory=dict)
    own_cf: dict[str, int] = field(default_factory=dict)
    tonnes: dict[int, tuple[str | None, str]] = field(default_factory=dict)
    total: int | None = None
    unused: list[str] = field(default_factory=list)
    undecided: list[int] = field(default_factory=list)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reports pile up and hold no cycles. Searching them for some makes long files slower."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def rate_fleet(
    path: Path, options: ReadOptions | None = None, ignore: Sequence[str] = ()
) -> RatedFleet:
    """Rates every row or none. The error names each bad row, up to twenty.

    ignore: the columns that a person says are not needed.
    """
    try:
        table = open_table(path, _recognise, max_bytes=MAX_FLEET_BYTES, options=options)
    except NoHeaderError as error:
        raise InputError(f"{error} {_NEEDED}") from None
    columns = _find_columns(table, ignore)
    reader = _RowReader(table, columns)
    ships, problems = [], {}
    for count, (number, cells) in enumerate(table.rows()):
        if count == MAX_FLEET_ROWS:
            raise InputError(f"{table.place}: has more than {MAX_FLEET_ROWS:,} rows. Split it.")
        ships.append((number, cells))
    ships = reader.without_totals(ships)
    if not ships:
        raise InputError(f"{table.place}: has a header, and no ship under it.")

    years = []
    for number, cells in ships:
        try:
            years.append((number, *reader.read(number, cells)))
        except InputError as error:
            problems[number] = str(error)
            if len(problems) >= _MAX_ERRORS:
                break
    reports, rows = {}, {}
    ratings: dict[tuple[int | None, int], set[Grade | None]] = defaultdict(set)
    for number, ship, fuels, totals in sorted(years, key=lambda row: row[3].year):
        if len(problems) >= _MAX_ERRORS:
            break
        try:
            profile = ShipProfile(_with_past_ratings(ship, totals.year, ratings), fuels=fuels)
            reports[number] = assess(profile, totals)
            rows[number] = number, profile, totals
            ratings[ship.imo, totals.year].add(reports[number].rating)
        except InputError as error:
            problems[number] = str(table.error(number, None, _as_columns(error)))
    if problems:
        raise InputError("\n".join(problems[number] for number in sorted(problems)))
    warnings = [f"{table.place}: {line}" for line in columns.unused]
    rated = [_with_undecided(reports[number], table, columns, cells) for number, cells in ships]
    return RatedFleet(rated, warnings, [rows[number] for number, _ in ships])


def _with_undecided(
    report: CiiReport, table: InputTable, columns: _Columns, cells: Sequence[Cell]
) -> CiiReport:
    """Any column of numbers can be fuel, whatever its name, until a person has decided."""
    names = [_name(table, index) for index in columns.undecided if has_numbers([cells[index]])]
    if not names:
        return report
    warning = (
        f"Provisional: the numbers in {', '.join(map(repr, names))} are not used. Name a column "
        "of fuel like hfo_t, and any other with --ignore."
    )
    return report.model_copy(update={"complete": False, "warnings": [*report.warnings, warning]})


def _name(table: InputTable, index: int) -> str:
    return table.headers[index] or f"no. {index + 1}"


def _with_past_ratings(
    ship: Ship, year: int, ratings: dict[tuple[int | None, int], set[Grade | None]]
) -> Ship:
    """A year that the file rates in two ways says nothing about the corrective plan."""
    past = {
        earlier: grade
        for earlier in (year - 1, year - 2)
        if ship.imo and len(found := ratings.get((ship.imo, earlier), ())) == 1
        for grade in found
        if grade
    }
    return ship.model_copy(update={"past_ratings": past})


def _recognise(keys: Sequence[str]) -> int:
    known = len(_KNOWN.intersection(keys))
    return known if known >= 2 else 0


def _find_columns(table: InputTable, ignore: Sequence[str]) -> _Columns:
    registry, columns = default_registry(), _Columns()
    for name, more in (_TEXTS | _NUMBERS).items():
        if (index := table.column(name, *more)) is not None:
            columns.plain[name] = index
    if missing := [name for name in ("type", "year", "distance_nm") if name not in columns.plain]:
        raise table.error(table.header_row, None, f"has no column {missing[0]!r}. {_NEEDED}")
    for ship_type in registry.ship_types.values():
        for name in ship_type.details.model_fields if ship_type.details else ():
            if (index := table.column(name)) is not None:
                columns.details[name] = index

    listed = FuelTable(registry.fuels.values())
    names = {
        index: name_of(header)
        for index, header in enumerate(table.headers)
        if index not in (*columns.plain.values(), *columns.details.values())
    }
    ignored = set(map(key_of, ignore))
    for index, name in names.items():
        if name.endswith("_cf"):
            table.column(name)
            if name[:-3] in listed.spellings:
                raise table.error(
                    table.header_row, index, "a listed fuel's factor is fixed. Rename your fuel."
                )
            columns.own_cf[name[:-3]] = index
    for index, name in names.items():
        if index in columns.own_cf.values():
            continue
        with table.at(table.header_row, index):
            if key_of(_name(table, index)) in ignored:
                continue
            if columns.total is None and _is_total_fuel(table.headers[index]):
                columns.total = index
            elif found := _tonnes_column(table.headers[index], listed, columns, table.options):
                table.column(name)
                columns.tonnes[index] = found
            elif any(map(text_of, table.cells([index]))):
                columns.undecided.append(index)
                hint = choices(name, [*_TEXTS, *_NUMBERS, *columns.details]).partition("Choose")[0]
                header = _name(table, index)
                columns.unused.append(f"the column {header!r} is not used. {hint}".strip())
    if all(term for term, _ in columns.tonnes.values()):
        raise table.error(table.header_row, None, f"has no column of fuel burned. {_NEEDED}")
    return columns


def _is_total_fuel(header: str) -> bool:
    rest = {word for word in words_of(header) if not says_total([word])}
    return (
        says_total([header])
        and bool(rest)
        and rest <= {"fuel", "cons", "consumption", "t", "mt", "tonnes"}
    )


def _tonnes_column(
    header: str, listed: FuelTable, columns: _Columns, options: ReadOptions
) -> tuple[str | None, str] | None:
    name = name_of(header)
    if match := _TONNES.fullmatch(name):
        term, fuel = match.groups()
        if fuel in columns.own_cf:
            return term, fuel
        if fuel not in options.fuels:
            fuel = usual_name(fuel, listed.spellings)
        if fuel in listed.spellings or fuel in AMBIGUOUS_FUELS or fuel in options.fuels:
            return term, options.fuel(listed, fuel)
    if not looks_like_fuel(header, [*listed.spellings, *columns.own_cf], any_mass=True):
        return None
    raise InputError(
        "looks like fuel, and cannot be left out. Name it <fuel>_t, or <term>_<fuel>_t with a "
        f"term from {', '.join(_TERMS)}; a fuel of your own also needs a column <fuel>_cf. "
        "If it is not fuel burned, or the others include it, name it with --ignore. "
        f"{choices(name, [f'{fuel}_t' for fuel in listed.names])}"
    )


class _RowReader:
    def __init__(self, table: InputTable, columns: _Columns) -> None:
        self._table, self._columns = table, columns
        plain = columns.plain
        self._numeric = {
            *(index for name, index in plain.items() if name in _NUMBERS),
            *columns.own_cf.values(),
            *columns.tonnes,
            *([] if columns.total is None else [columns.total]),
        }
        self._numbers = table.numbers(
            list(self._numeric), thousands=[plain.get(name) for name in ("dwt", "gt", "year")]
        )

    def without_totals(self, rows: Sequence[Row]) -> list[Row]:
        """A row without a type is a total if it says so, or is the sum of the rows above it."""
        columns, ships, start = self._columns, list[Row](), 0
        summed = [columns.plain["distance_nm"], *columns.tonnes]
        for number, cells in rows:
            kind = cells[columns.plain["type"]]
            if ships and (not text_of(kind) or says_total([kind])):
                stated = {at: n for at in summed if (n := self._number(number, cells, at))}
                wrong = self._wrong_total(stated, ships[start:]) and self._wrong_total(
                    stated, ships
                )
                if wrong and says_total(cells):
                    raise self._table.error(number, *wrong)
                if not wrong and (says_total(cells) or (stated and len(ships) > 1)):
                    start = len(ships)
                    continue
            ships.append((number, cells))
        return ships

    def _number(self, row: int, cells: Sequence[Cell], column: int) -> float:
        with self._table.at(row, column):
            return 0 if is_nil(cells[column]) else self._numbers.read(cells[column]) or 0

    def _wrong_total(self, stated: dict[int, float], rows: list[Row]) -> tuple[int, str] | None:
        for at, total in stated.items():
            if not is_sum(total, summed := sum(self._number(*row, at) for row in rows)):
                return at, (
                    f"the total is {total:,.6g}, but the rows above it have {summed:,.6g}. Look "
                    "for a row that is missing or mistyped, or remove the total."
                )
        return None

    def read(self, row: int, cells: Sequence[Cell]) -> tuple[Ship, list[OwnFuel], Totals]:
        table, columns = self._table, self._columns
        values: dict[int, Any] = {}
        for index, cell in enumerate(cells):
            if index in columns.tonnes and text_of(cell).lower() == "nan":
                raise table.error(
                    row, index, "is NaN. Give the tonnes, or leave it empty for none."
                )
            if is_nothing(cell) or is_nil(cell):
                continue
            with table.at(row, index):
                values[index] = self._numbers.read(cell) if index in self._numeric else cell
                if index in self._numeric and values[index] < 0:
                    raise InputError("cannot be negative.")
        given = {
            name: text_of(values[index]) if name in _TEXTS else values[index]
            for name, index in columns.plain.items()
            if index in values
        }
        by_term: dict[str | None, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for index, (term, fuel) in columns.tonnes.items():
            if values.get(index):
                by_term[term][fuel] += values[index]
                if fuel in columns.own_cf and columns.own_cf[fuel] not in values:
                    raise table.error(row, columns.own_cf[fuel], f"is empty, and {fuel} is used.")
        if columns.total is not None and (stated_t := values.get(columns.total)):
            if not is_sum(stated_t, burned_t := sum(by_term[None].values())):
                raise table.error(
                    row,
                    columns.total,
                    f"is {stated_t:,.6g} t, but the columns of fuel have {burned_t:,.6g} t. Look "
                    "for a fuel that is missing, or name this column with --ignore.",
                )
        try:
            fuels = [
                validate(OwnFuel, {"name": fuel, "cf": values[index]}, table.headers[index])
                for fuel, index in columns.own_cf.items()
                if index in values
            ]
            totals = {name: given.pop(name, 0) for name in ("distance_nm", "voyage_nm")}
            totals |= {"year": given.pop("year")} if "year" in given else {}
            totals |= {"fuel_t": by_term.pop(None, {}), "claims_t": by_term}
            return self._ship(row, given, values), fuels, validate(Totals, totals)
        except InputError as error:
            raise table.error(row, None, _as_columns(error)) from None

    def _ship(self, row: int, given: dict[str, Any], values: dict[int, Any]) -> Ship:
        # Sheets put 0 for the size that a type is not rated by, and "no" for no ice class.
        particulars = {name: value for name, value in given.items() if name not in _NUMBERS}
        particulars |= {name: given[name] for name in ("dwt", "gt") if given.get(name)}
        if "imo" in particulars:
            particulars["imo"] = imo_digits(particulars["imo"])
        if particulars.get("ice_class", "").lower() in ("no", "0", "false"):
            del particulars["ice_class"]
        factors = {name: given[name] for name in Factors.model_fields if name in given}
        ship = validate(Ship, particulars | {"factors": factors})
        ship_type = default_registry().ship_type(given["type"])

        details: dict[str, Any] = {
            flag: True for name, flag in ship_type.factors.items() if factors.get(name, 1) != 1
        }
        own = ship_type.details.model_fields if ship_type.details else {}
        for name, index in self._columns.details.items():
            if index not in values:
                continue
            with self._table.at(row, index):
                if name not in own:
                    if yes_or_no(values[index]):
                        raise InputError(f"does not apply to a {ship_type.name}. Leave it empty.")
                elif own[name].annotation is bool:
                    details[name] = yes_or_no(values[index])
                else:
                    details[name] = text_of(values[index])
        return ship.model_copy(update={"details": details})


def _as_columns(error: InputError) -> str:
    """The core's messages name keys of ship.toml. Here the same things are columns."""
    text = re.sub(r"^(ship\.)?(factors\.|details\.)?", "", str(error), flags=re.MULTILINE)
    return text.replace(" in [ship.details]", "").replace("\n", " ")
