"""The meters' past settings in the record, so that every change to ship.toml is reported."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from wakelog.base.model import validate
from wakelog.base.times import format_minute, to_us
from wakelog.metering.declarations import Entry, MeterSettings
from wakelog.metering.meter import Meter

# These settings do not change the time before their date, so they are not listed as changes.
_DATED = ("changes", "in_service_until", "excluded")


def last_recorded(entries: Sequence[Entry]) -> dict[str, dict[str, Any]]:
    return {e.body.meter: e.body.settings for e in entries if isinstance(e.body, MeterSettings)}


def unrecorded(meters: Sequence[Meter], entries: Sequence[Entry]) -> list[MeterSettings]:
    recorded = last_recorded(entries)
    return [
        MeterSettings(meter=meter.id, settings=meter.accounting_settings())
        for meter in meters
        if recorded.get(meter.id) != meter.accounting_settings()
    ]


def removed_meters(
    meters: Sequence[Meter], entries: Sequence[Entry], with_data: Collection[str]
) -> list[Meter]:
    """Meters that are no longer in ship.toml, but are named in `with_data`."""
    present = {meter.id for meter in meters}
    return [
        validate(Meter, settings, f"the removed meter {name}")
        for name, settings in last_recorded(entries).items()
        if name not in present and name in with_data
    ]


def change_notes(meters: Sequence[Meter], entries: Sequence[Entry], since: int) -> Iterator[str]:
    """A note for each dated change, and for each edit from `since` on that changed the past."""
    history = [
        (f"on {entry.recorded:%Y-%m-%d}", to_us(entry.recorded) >= since, entry.body)
        for entry in entries
        if isinstance(entry.body, MeterSettings)
    ]
    history += [("in the settings", True, body) for body in unrecorded(meters, entries)]
    for meter in meters:
        for change in meter.changes:
            stated = change.model_dump(exclude_unset=True, exclude={"since"})
            listed = ", ".join(f"{key} = {value}" for key, value in stated.items())
            yield f"From {format_minute(change.since_us)} the meter {meter.id} has {listed}."
    wanted = {meter.id for meter in meters}
    previous: dict[str, dict[str, Any]] = {}
    for when, recent, body in history:
        old, new = previous.get(body.meter), body.settings
        previous[body.meter] = new
        if old is None or not recent or body.meter not in wanted:
            continue
        differences = [
            f"{key} from {old.get(key, 'unset')} to {new.get(key, 'unset')}"
            for key in sorted(old.keys() | new.keys())
            if key not in _DATED and old.get(key) != new.get(key)
        ]
        if differences:
            yield (
                f"The meter {body.meter} was changed {when} ({', '.join(differences)}). All its "
                "history is computed with the new settings."
            )
