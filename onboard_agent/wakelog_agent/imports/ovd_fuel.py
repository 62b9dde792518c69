"""The fuel columns of an OVD log abstract: by fuel type, or by delivery note."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name
from wakelog.contract.fuels import AMBIGUOUS_FUELS, FuelTable
from wakelog.metering.declarations import Bunkering
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files import ovd_columns as ovd
from wakelog_agent.files.cells import key_of
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import InputTable
from wakelog_agent.imports.log_rows import LogRow, RowCells, Use, move_fuel
from wakelog_agent.imports.warnings import RowWarnings

_ROUNDING_T = 0.051
_NOTE_ENDINGS = ("", "_BDN_2", "_BDN_3", "_BDN_4")
_PUMP_FUEL_IS_PART_OF = ("other_consumer", "auxiliary_engine", "boiler", "main_engine")
_STOCK_NAMES = {"M": "Methanol", "E": "Ethanol"}


def fuel_named(given: str, fuels: FuelTable, options: ReadOptions) -> str:
    """A fuel type cell. The user's and the ship's own names override the format's."""
    if plain_name(given) not in (*options.fuels, *fuels.spellings):
        given = (ovd.FUELS | ovd.FUEL_TYPES).get(key_of(given).upper(), given)
    return options.fuel(fuels, given)


@dataclass
class _Columns:
    """One consumer's columns. `other` and `by_note` pair each with the column naming its fuel."""

    by_type: dict[int, str] = field(default_factory=dict)
    other: tuple[int, int | None] | None = None
    by_note: list[tuple[int, int | None]] = field(default_factory=list)
    by_engine: list[int] = field(default_factory=list)

    def amounts(self) -> list[int]:
        pairs = [*self.by_note, *([self.other] if self.other else [])]
        return [*self.by_type, *(column for column, _ in pairs), *self.by_engine]


class FuelColumns:
    def __init__(
        self,
        table: InputTable,
        profile: ShipProfile,
        deliveries: Sequence[Bunkering],
        warnings: RowWarnings,
    ) -> None:
        self._table, self._profile, self._warnings = table, profile, warnings
        self._fuels_by_note: dict[str, set[str]] = defaultdict(set)
        for delivery in deliveries:
            if delivery.note:
                self._fuels_by_note[plain_name(delivery.note)].add(delivery.fuel)
        self._groups = {
            prefix: self._find(prefix)
            for prefix in (*ovd.CONSUMERS, ovd.CARGO_HEATING, ovd.CARGO_PUMPS)
        }
        self._stock = {
            column: fuel
            for ending, fuel in ovd.FUELS.items()
            if (column := table.column(f"{_STOCK_NAMES.get(ending, ending)}_ROB")) is not None
        }
        self._other_stock = table.column("O_ROB"), table.column("O_ROB_type")
        self._stocked = {column for column in self._stock if any(table.cells([column]))}
        self.numeric = [column for group in self._groups.values() for column in group.amounts()]
        self.numeric += self._stock

    def _find(self, prefix: str) -> _Columns:
        table, found = self._table, _Columns()
        fuels = self._profile.fuels
        names = (*ovd.FUEL_TYPES, *fuels.spellings, *AMBIGUOUS_FUELS, *table.options.fuels)
        for ending in (*names, *ovd.FUELS):
            if (column := table.column(f"{prefix}_{ending}")) is not None:
                found.by_type[column] = ending
        if (column := table.column(f"{prefix}_{ovd.OTHER}")) is not None:
            found.other = column, table.column(f"{prefix}_{ovd.OTHER_TYPE}")
        if prefix in ovd.CONSUMERS:
            pairs = [(prefix + end, end.removeprefix("_BDN")) for end in _NOTE_ENDINGS]
        else:
            pairs = [(f"{prefix}_BDN", "")]
        for name, number in pairs:
            if (column := table.column(name)) is not None:
                found.by_note.append((column, self._note_column(prefix, number)))
        consumer = prefix.removesuffix("_Consumption")
        engine = re.compile(rf"{key_of(consumer)}\d+consumption")
        found.by_engine = [index for index, key in enumerate(table.keys) if engine.fullmatch(key)]
        return found

    def _note_column(self, prefix: str, number: str = "") -> int | None:
        """In the format, every consumer but the main engines shares the generators' notes."""
        own = prefix.removesuffix("_Consumption")
        shares = prefix in ovd.CONSUMERS and own != "ME"
        owners = (own, "AE") if shares else (own,)
        return self._table.column(*(f"{owner}_Fuel_BDN{number}" for owner in owners))

    def read(self, cells: RowCells, row: LogRow) -> None:
        for prefix, role in ovd.CONSUMERS.items():
            for fuel, mass_t in self._tonnes(prefix, cells).items():
                row.amounts[Use(role, fuel)] += mass_t
        self._move_heating_fuel(cells, row)
        self._move_pump_fuel(cells, row)
        self._read_stock(cells, row)

    def _tonnes(self, prefix: str, cells: RowCells) -> dict[str, float]:
        columns = self._groups[prefix]
        fuel_t: dict[str, float] = defaultdict(float)
        zero = False
        for column, name in columns.by_type.items():
            if mass_t := cells.amount(column):
                fuel_t[self._fuel(name, cells, column)] += mass_t
            zero |= mass_t == 0
        if columns.other and (mass_t := cells.amount(columns.other[0])):
            fuel_t[self._other_fuel(cells, *columns.other)] += mass_t

        untyped = [
            (c, note, t) for c, note in columns.by_note if (t := cells.amount(c)) is not None
        ]
        if not untyped:
            engines = ((c, cells.amount(c)) for c in columns.by_engine)
            untyped = [(c, self._note_column(prefix), t) for c, t in engines if t is not None]
        if fuel_t and untyped:
            if sum(t for *_, t in untyped) > sum(fuel_t.values()) + _ROUNDING_T * len(untyped):
                raise self._table.error(
                    cells.number,
                    untyped[0][0],
                    f"is more than the {prefix} columns by fuel type. Give all the fuel by type, "
                    "or all of it by delivery note.",
                )
        else:
            for column, note, mass_t in untyped:
                if mass_t:
                    fuel_t[self._fuel_of_note(cells, column, note)] += mass_t
        zero |= bool(untyped) or bool(columns.other and cells.amount(columns.other[0]) == 0)
        # A stated zero says that the consumer was idle, so it is kept; its fuel does not matter.
        return fuel_t or ({"diesel": 0} if zero else {})

    def _fuel(self, name: str, cells: RowCells, column: int | None) -> str:
        with self._table.at(cells.number, column):
            return fuel_named(name, self._profile.fuels, self._table.options)

    def _other_fuel(self, cells: RowCells, column: int, named_in: int | None) -> str:
        if not cells.text(named_in):
            wanted = f"{self._table.headers[column]}_type"
            raise self._table.error(cells.number, column, f"its fuel must be named in {wanted}.")
        return self._fuel(cells.text(named_in), cells, named_in)

    def _fuel_of_note(self, cells: RowCells, column: int, named_in: int | None) -> str:
        if not (note := cells.text(named_in)):
            raise self._table.error(
                cells.number,
                column,
                "has no fuel type. Give the delivery note in its Fuel_BDN column, or use a column "
                "like ME_Consumption_HFO.",
            )
        if plain_name(note) in self._table.options.fuels:
            return self._fuel(note, cells, named_in)
        if not (fuels := self._fuels_by_note.get(plain_name(note))):
            raise self._table.error(
                cells.number,
                named_in,
                f"the delivery note {note!r:.60} is not in the record. Import the bunker report "
                "first, or give its fuel, as in --fuel NOTE=hfo.",
            )
        if len(fuels) > 1:
            raise self._table.error(
                cells.number,
                named_in,
                f"the delivery note {note!r:.60} is for {' and '.join(sorted(fuels))}. Give each "
                "fuel's delivery its own number, or say which was burned, as in --fuel NOTE=hfo.",
            )
        return next(iter(fuels))

    def _move_heating_fuel(self, cells: RowCells, row: LogRow) -> None:
        for fuel, mass_t in self._tonnes(ovd.CARGO_HEATING, cells).items():
            if mass_t and "cargo_heating" not in self._profile.periods:
                self._not_for_this_ship("cargo heating", row)
            elif left_t := move_fuel(row, Use("boiler", fuel, "cargo_heating"), mass_t, ["boiler"]):
                self._warnings.add(
                    "Cargo heating is a part of the boilers' fuel. What exceeds it is neither "
                    "counted nor claimed.",
                    row.number,
                    f"{left_t:g} t {fuel}",
                )

    def _move_pump_fuel(self, cells: RowCells, row: LogRow) -> None:
        for fuel, mass_t in self._tonnes(ovd.CARGO_PUMPS, cells).items():
            pumps = Use("engine_pump", fuel, "discharge")
            if mass_t and pumps.role not in self._profile.roles:
                self._not_for_this_ship("cargo pumps", row)
            elif left_t := move_fuel(row, pumps, mass_t, _PUMP_FUEL_IS_PART_OF):
                row.amounts[pumps] += left_t
                self._warnings.add(
                    "Cargo pump fuel that no consumer's figure can include is added to the total.",
                    row.number,
                    f"{left_t:g} t {fuel}",
                )

    def _not_for_this_ship(self, what: str, row: LogRow) -> None:
        self._warnings.add(
            f"A {self._profile.type.name} cannot deduct for {what}. That fuel counts only as part "
            "of the consumers' figures.",
            row.number,
        )

    def _read_stock(self, cells: RowCells, row: LogRow) -> None:
        """MGO and MDO are one fuel, whose stock is known only where both are given."""
        parts = defaultdict(list)
        for column in self._stocked:
            parts[self._stock[column]].append(cells.amount(column))
        other, named_in = self._other_stock
        if cells.text(named_in) and (mass_t := cells.amount(other)) is not None:
            try:
                parts[self._fuel(cells.text(named_in), cells, named_in)].append(mass_t)
            except InputError:
                self._warnings.add("The stock of an unknown fuel is left out.", row.number)
        row.on_board_t = {
            fuel: sum(t or 0 for t in stock)
            for fuel, stock in sorted(parts.items())
            if None not in stock
        }
