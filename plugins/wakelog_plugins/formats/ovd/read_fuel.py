"""The fuel burned in an OVD log abstract: by fuel type, by delivery note, or both."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from wakelog import AmountKey, InputError, InputFile, InputRow, LogRow
from wakelog_plugins.formats.ovd import columns as ovd
from wakelog_plugins.formats.ovd.fuel_types import NITROGEN, fuel_named, is_fuel_name

_ROUNDING_T = 0.051


@dataclass
class _Columns:
    """One consumer's columns, each with its fuel's name or the column that has the name."""

    by_type: dict[str, str] = field(default_factory=dict)
    other: dict[str, str] = field(default_factory=dict)
    by_note: dict[str, str] = field(default_factory=dict)
    by_engine: dict[str, str] = field(default_factory=dict)


def fuel_of_note(file: InputFile, row: InputRow, column: str) -> str:
    note = row.text(column)
    with row.at(column):
        if given := file.user_fuel(note):
            return NITROGEN if given.upper() == NITROGEN else fuel_named(file, row, given).name
        key = ovd.plain(note)
        fuels = sorted({d.fuel for d in file.deliveries if d.note and ovd.plain(d.note) == key})
        if not fuels:
            raise InputError(
                f"the delivery note {note!r:.60} is not in the record. Import the bunker report "
                "first, or give its fuel, as in --fuel NOTE=hfo."
            )
        if len(fuels) > 1:
            raise InputError(
                f"the delivery note {note!r:.60} is for {' and '.join(fuels)}. Give each fuel's "
                "delivery its own number, or say which was burned, as in --fuel NOTE=hfo."
            )
    return fuels[0]


class FuelColumns:
    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._groups = {prefix: self._find(prefix) for prefix in (*ovd.CONSUMERS, *ovd.PARTS)}
        self.numbers = [
            column
            for group in self._groups.values()
            for column in (*group.by_type, *group.other, *group.by_note, *group.by_engine)
        ]

    def _find(self, prefix: str) -> _Columns:
        file, found, own = self._file, _Columns(), prefix.removesuffix("_Consumption")
        typed = re.compile(prefix.replace("_", r"[\W_]*") + r"[\W_]*(.+)", re.IGNORECASE)
        for header in file.headers:
            if (match := typed.fullmatch(header)) and is_fuel_name(file, match[1]):
                found.by_type[header] = match[1]
            elif re.fullmatch(rf"{ovd.plain(own)}\d+consumption", ovd.plain(header)):
                found.by_engine[header] = self._note_column(prefix)
        if file.has(f"{prefix}_O"):
            found.other[f"{prefix}_O"] = f"{prefix}_O_type"
        endings = ("", "_BDN_2", "_BDN_3", "_BDN_4") if prefix in ovd.CONSUMERS else ("_BDN",)
        for ending in endings:
            if file.has(prefix + ending):
                note = self._note_column(prefix, ending.removeprefix("_BDN"))
                found.by_note[prefix + ending] = note
        return found

    def _note_column(self, prefix: str, number: str = "") -> str:
        """In the format, every consumer but the main engines shares the generators' notes."""
        own = f"{prefix.removesuffix('_Consumption')}_Fuel_BDN{number}"
        shares = prefix in ovd.CONSUMERS and prefix != "ME_Consumption"
        return f"AE_Fuel_BDN{number}" if shares and not self._file.has(own) else own

    def read(self, cells: InputRow, row: LogRow) -> None:
        for prefix, role in ovd.CONSUMERS.items():
            for fuel, mass_t in self._tonnes(prefix, cells, row).items():
                row.amounts[AmountKey(role, fuel)] += mass_t
        for prefix, part in ovd.PARTS.items():
            for fuel, mass_t in self._tonnes(prefix, cells, row).items():
                row.parts[part._replace(fuel=fuel)] += mass_t

    def _tonnes(self, prefix: str, cells: InputRow, row: LogRow) -> dict[str, float]:
        columns = self._groups[prefix]
        fuel_t: dict[str, float] = defaultdict(float)
        typed = _stated(cells, columns.by_type | columns.other)
        for column, mass_t in typed.items():
            if not mass_t:
                continue
            place = columns.other.get(column, column)
            name = columns.by_type.get(column) or cells.text(place)
            with cells.at(place if name else column):
                if not name:
                    raise InputError(f"its fuel must be named in {place}.")
                if ovd.plain(name) == ovd.plain(NITROGEN):
                    row.nitrogen_t += mass_t
                else:
                    fuel_t[fuel_named(self._file, cells, name).name] += mass_t
        noted = _stated(cells, columns.by_note)
        if not noted.get(prefix):  # single engines are the alternative to their sum
            noted |= _stated(cells, columns.by_engine)
        self._add_noted(prefix, cells, {c: t for c, t in noted.items() if t}, fuel_t)
        row.nitrogen_t += fuel_t.pop(NITROGEN, 0)
        # A stated zero says that the consumer was idle, so it is kept; its fuel does not matter.
        return fuel_t or ({"diesel": 0} if typed or noted else {})

    def _add_noted(
        self, prefix: str, cells: InputRow, noted: dict[str, float], fuel_t: dict[str, float]
    ) -> None:
        """The notes: "all consumption reported is added to the total", in either scheme."""
        columns = self._groups[prefix]
        notes = columns.by_note | columns.by_engine
        typed_t, rounding_t = sum(fuel_t.values()), _ROUNDING_T * len(noted)
        is_same = typed_t > 0 and abs(sum(noted.values()) - typed_t) <= rounding_t
        if unnamed := [column for column in noted if not cells.text(notes[column])]:
            # Without any note it is not the other scheme, and may be the same fuel once more.
            by_engine = typed_t > 0 and noted.keys() <= columns.by_engine.keys()
            is_within = by_engine and sum(noted.values()) <= typed_t + rounding_t
            if len(unnamed) == len(noted) and (is_same or is_within):
                return
            with cells.at(unnamed[0]):
                raise InputError(
                    f"has no fuel type. Give its delivery note in {notes[unnamed[0]]}, or put the "
                    f"fuel in a column like {prefix}_HFO."
                )
        for column, mass_t in noted.items():
            fuel_t[fuel_of_note(self._file, cells, notes[column])] += mass_t
        if noted and typed_t:
            self._file.warn(
                "A consumer's fuel is given both by fuel type and by delivery note. The two are "
                "added, as DNV does. If they are the same fuel, remove one and import again.",
                cells.number,
                f"{prefix}: {typed_t:g} t + {sum(noted.values()):g} t",
                severity="warning" if is_same else None,
            )


def _stated(cells: InputRow, columns: dict[str, str]) -> dict[str, float]:
    return {column: t for column in columns if (t := cells.amount(column)) is not None}
