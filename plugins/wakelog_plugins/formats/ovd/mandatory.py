"""Says which of the fields that DNV needs for the IMO DCS the record cannot fill."""

from collections.abc import Sequence

from wakelog import LogRow, ShipLog
from wakelog_plugins.formats.ovd import stops


def warn_of_missing(log: ShipLog) -> None:
    rows = log.rows
    berths = [row for row in rows if stops.is_at_berth(row)]
    if not berths:
        log.warn(
            "The log has no Arrival or Departure, because no port call is recorded. Enter each "
            "with `wakelog call add`. Without them DNV can use the file only for its scheme "
            '"Noon only".'
        )
    if all(row.hours_under_way is None for row in rows):
        log.warn(
            "The log has no hours under way, because no sea passage is recorded. Enter each with "
            "`wakelog period add under_way`."
        )
    arrivals = (row for row in berths if row.event == "arrival" and not row.from_port)
    if unnamed := [*arrivals, *(row for row in berths if not stops.own_port(row))]:
        log.warn(
            f"Voyage_From or Voyage_To is missing {_where(unnamed)}. Enter each port call with "
            "its UN/LOCODE, also the last one before the log begins."
        )
    if lost := [row for row in _at_sea(rows, berths) if not row.lat_lon]:
        log.warn(
            f"The position is missing {_where(lost)}. DNV needs it in every row outside a port. "
            "Log a position meter, or import noon reports with positions."
        )
    departures = (row for row in rows if stops.stop_event(row) in ("Departure", "DepartureSTS"))
    if empty := [row for row in departures if row.cargo == (None, None, None)]:
        log.warn(
            f"The cargo is missing at departure {_where(empty)}. Enter it with `wakelog cargo`."
        )
    if any({"sts", "discharge"} <= row.periods for row in rows):
        if not any(row.purpose in ("sts", "cargo") and "sts" in row.periods for row in rows):
            log.warn(
                "OVD does not mark a discharge, so the file does not show where the legs of an "
                "STS voyage end. Enter each transfer with `wakelog call add sea --purpose sts`."
            )
    _warn_of_stock(log)


def _at_sea(rows: Sequence[LogRow], berths: Sequence[LogRow]) -> list[LogRow]:
    in_port, found = bool(berths) and berths[0].event == "departure", []
    for row in rows:
        if stops.is_at_berth(row):
            in_port = row.event == "arrival"
        elif not in_port:
            found.append(row)
    return found


def _warn_of_stock(log: ShipLog) -> None:
    fuels = {key.fuel for row in log.rows for key, t in row.amounts.items() if key.fuel and t}
    if log.ship.type == "lng_carrier":
        fuels.discard("lng")  # the notes ask for no ROB of cargo that is burned
    ends = log.rows[0], log.rows[-1]
    if missing := sorted(f for f in fuels if any(f not in row.on_board_t for row in ends)):
        log.warn(
            f"The ROB of {' and '.join(missing)} is missing at the start or the end. Enter the "
            "stock at both with `wakelog sounding`, and every delivery with `wakelog bunker`."
        )


def _where(rows: Sequence[LogRow]) -> str:
    first = min(row.time for row in rows)
    count = f"{len({row.time for row in rows}):,}"
    return f"in {count} row{'s' * (count != '1')}, first at {first:%Y-%m-%d %H:%M} UTC"
