"""What an importer or exporter declares and receives. Neither has access to the store."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple


class AmountKey(NamedTuple):
    """What an amount measures. Amounts are in t, kWh or nm.

    role: a meter role, such as "main_engine" or "distance".
    fuel: the fuel's name, for a role that burns one.
    within: a period kind, such as "cargo_heating", if all of the amount was used for that.
    """

    role: str
    fuel: str | None = None
    within: str | None = None


@dataclass(kw_only=True)
class LogRow:
    """One report of a ship's log. What is unknown is None, or absent.

    number: its line or row in the file, for messages.
    time: when the report was made.
    has_time_of_day: False if the file has only the date.
    event: "arrival", "departure", "arrival_sts", "departure_sts", "bosp" or "eosp". Any other
        text is an ordinary report.
    position: as text.

    Since the previous report:
    hours: the time that the row covers.
    amounts: everything that was burned, used and sailed.
    parts: the portions of `amounts` that can earn a deduction, each with its `within`.
    is_partial: the amounts are known to be too low.
    unknown_roles: the consumers whose fuel the log says is not known.
    periods: the period kinds that lasted for the whole row, such as "sts" or "safety".
    voyage: a name that tells one voyage from the next.
    hours_under_way, hours_in_ice, ice_nm, hours_on_shore_power: as the names say.
    supply: by energy role, the SFOC in g/kWh of gas oil, and the fuel that the generators burned.

    From this report on:
    cargo: tonnes, TEU and passengers.
    reefers: the number of live reefer containers.
    on_board_t: by fuel, what remains on board.
    """

    number: int = field(default=0, compare=False)
    time: datetime
    has_time_of_day: bool = True
    event: str = ""
    position: str | None = None
    hours: float | None = None
    amounts: dict[AmountKey, float] = field(default_factory=lambda: defaultdict(float))
    parts: dict[AmountKey, float] = field(default_factory=lambda: defaultdict(float))
    is_partial: bool = False
    unknown_roles: set[str] = field(default_factory=set)
    periods: set[str] = field(default_factory=set)
    voyage: str = ""
    hours_under_way: float | None = None
    hours_in_ice: float | None = None
    ice_nm: float | None = None
    hours_on_shore_power: float | None = None
    supply: dict[str, tuple[float | None, str | None]] = field(default_factory=dict)
    cargo: tuple[float | None, float | None, float | None] = (None, None, None)
    reefers: float | None = None
    on_board_t: dict[str, float] = field(default_factory=dict)

    @property
    def has_fuel(self) -> bool:
        return any(key.fuel for key in self.amounts)
