"""OVD's words for stops and ports, in both directions."""

import re
from collections.abc import Sequence

from wakelog import InputFile, InputRow, LogRow
from wakelog_plugins.formats.ovd.columns import plain

# The values of Purposes_Of_Call, by wakelog's purpose. The first is the one that is written.
_PURPOSES = {
    "cargo": "CargoOperations LoadingCargo UnloadingCargo",
    "passengers": "PassengerMovement CruiseLeisureRecreation",
    "bunkers": "TakingBunkers",
    "repair": "Repair RepairInDryDock RepairInWetDock",
    "stores": "TakingSupplies",
    "crew": "ChangingCrew CrewMovement TransferOfPersonnel",
    "shelter": "Refuge",
    "waiting": "AwaitingOrders",
    "canal": "PassThrough",
    "other": "Miscellaneous GoodWillVisit LaidUp UnderGovernmentOrder QuarantineInspection "
    "CargoTankCleaning MeansOfTransportCustomsClearance DeGassing WasteDisposal "
    "OffshoreMobilizationOperations",
}
_WRITTEN = {purpose: codes.split()[0] for purpose, codes in _PURPOSES.items()}
_OFF_HIRE = {"drydocking": "repair", "laidup": "other"}
_AT_SEA = {
    "canal": {"arrival": "Begin canal passage", "departure": "End canal passage"},
    "waiting": {"arrival": "Begin Anchoring/Drifting", "departure": "End Anchoring/Drifting"},
}
_AT_SEA_EVENTS = {plain(text): name for names in _AT_SEA.values() for name, text in names.items()}
# The notes allow a country's code where the port's is not known.
_ANY_PLACE = "XXX"
_NO_PORT = ("tbd", "tba", "tbc", "unknown", "sea", "atsea")
_OTHER_CARGO = ("Cargo_m3", "Deadweight_Carried", "Cargo_CEU")
NUMBERS = (*_OTHER_CARGO, "Time_Elapsed_Loading_Unloading")


def read_stops(file: InputFile, rows: Sequence[tuple[InputRow, LogRow]]) -> None:
    """The rows are in order of time."""
    on_board: dict[str, float] = {}
    for cells, row in rows:
        row.from_port = _port(cells.text("Voyage_From") or cells.text("Other_Destination_From"))
        row.to_port = _port(cells.text("Voyage_To") or cells.text("Other_Destination_To"))
        event = plain(row.event)
        row.purpose = None if event.endswith("sts") else _purpose(file, cells)
        if event in _AT_SEA_EVENTS and row.purpose:
            row.event = _AT_SEA_EVENTS[event]
        if event in _AT_SEA_EVENTS or event.endswith("sts"):  # its ports are the voyage's
            row.from_port = row.to_port = _port(cells.text("Other_Destination_To"))
        stated = {name: n for name in _OTHER_CARGO if (n := cells.amount(name)) is not None}
        has_changed = any(on_board.get(name, amount) != amount for name, amount in stated.items())
        on_board |= stated
        if not (row.purpose or event.startswith("arrival") or event.endswith("sts")):
            # The notes: any hours of loading or unloading make a port call.
            if has_changed or cells.hours("Time_Elapsed_Loading_Unloading"):
                row.purpose = "cargo"
            else:
                row.purpose = _OFF_HIRE.get(plain(cells.text("Offhire_Reasons")))
    if on_board and all(row.cargo == (None, None, None) for _, row in rows):
        file.warn(
            f"Cargo in {' and '.join(on_board)} is not kept. Transport work needs Cargo_Mt, "
            "Cargo_Total_TEU or Passengers."
        )


def _port(text: str) -> str | None:
    if not text or plain(text) in _NO_PORT:
        return None
    if text.islower() and len(text) <= 5:  # a name such as Cadiz has a capital
        text = text.upper()
    return text + _ANY_PLACE if re.fullmatch("[A-Z]{2}", text) else text


def _purpose(file: InputFile, cells: InputRow) -> str | None:
    """Of several purposes, one that makes a port call comes first."""
    text = cells.text("Purposes_Of_Call")
    given = {plain(code) for code in re.split(r"[,;|/]", text)}
    for purpose, codes in _PURPOSES.items() if text else ():
        if not given.isdisjoint(codes.lower().split()):
            return purpose
    if text:
        file.warn("A purpose of call that is not known is left out.", cells.number, text[:40])
    return None


def is_at_berth(row: LogRow) -> bool:
    return stop_event(row) in ("Arrival", "Departure")


def stop_event(row: LogRow) -> str | None:
    """Arrival and Departure mean a berth, so a stop outside a port has other words."""
    if row.event not in ("arrival", "departure"):
        return None
    if row.purpose == "sts":
        return f"{row.event.title()}STS"
    if row.purpose in _AT_SEA:
        return _AT_SEA[row.purpose][row.event]
    if own_port(row) or row.purpose in ("cargo", "passengers"):
        return row.event.title()
    return _AT_SEA["waiting"][row.event]


def own_port(row: LogRow) -> str | None:
    return row.to_port if row.event == "arrival" else row.from_port


def stop_cells(row: LogRow, before: LogRow) -> dict[str, str | float | None]:
    """A stop outside a berth stays part of the voyage in the row `before`."""
    event = stop_event(row)
    is_on_the_way = event and not is_at_berth(row)
    voyage = before if is_on_the_way else row
    has_purpose = event and row.purpose != "sts"
    purpose = "shelter" if row.purpose == "distress" else row.purpose or ""
    return {
        "Voyage_From": voyage.from_port and voyage.from_port.removesuffix(_ANY_PLACE),
        "Voyage_To": voyage.to_port and voyage.to_port.removesuffix(_ANY_PLACE),
        "Purposes_Of_Call": _WRITTEN.get(purpose, _WRITTEN["other"]) if has_purpose else None,
        "Other_Destination_To": own_port(row) if is_on_the_way else None,
    }
