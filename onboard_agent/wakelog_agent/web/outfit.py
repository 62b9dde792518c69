"""What this ship has, so that its forms offer nothing else."""

from collections.abc import Sequence
from typing import NamedTuple

from wakelog.metering import declarations as d
from wakelog.metering.declared import Declared
from wakelog.metering.meter import Meter
from wakelog.plugins.profile import ShipProfile


class Outfit(NamedTuple):
    """From the settings and from the entries so far.

    volume_meters: whether a fuel meter needs a density.
    """

    fuels: list[str]
    cargo_units: list[str]
    reefers: bool
    volume_meters: bool


def everything(profile: ShipProfile) -> Outfit:
    return Outfit(profile.fuels.names, ["t", "teu", "passengers"], True, True)


def metered_fuels(profile: ShipProfile, meters: Sequence[Meter]) -> list[tuple[str, str]]:
    """Each consumer with each fuel that its meters' settings name."""
    return [
        (meter.role, profile.fuels.name_of(name))
        for meter in meters
        if meter.role and not meter.excluded
        for name in (meter.fuel, *(option.fuel for option in meter.fuels))
        if name
    ]


def outfit_of(profile: ShipProfile, meters: Sequence[Meter], declared: Declared) -> Outfit:
    settings = [each for meter in meters if meter.role for _, each in meter.epochs]
    named: set[str | None] = {fuel.name for fuel in profile.own_fuels}
    named |= {each.fuel for each in settings} | {o.fuel for each in settings for o in each.fuels}
    units: set[str] = set(profile.type.cargo_units or ["t"])
    for entry in declared.entries:
        if str(entry.id) in declared.withdrawn:
            continue
        if isinstance(body := entry.body, d.FuelChange | d.Bunkering | d.Sounding | d.BoilOff):
            named.add(body.fuel)
        elif isinstance(body, d.LogEntry | d.Transfer):
            named.update(amount.fuel for amount in body.amounts)
        elif isinstance(body, d.Cargo):
            held = {"t": body.mass_t, "teu": body.teu, "passengers": body.passengers}
            units.update(unit for unit, amount in held.items() if amount is not None)
    fuels = {profile.fuels.spellings.get(name.lower(), name) for name in named if name}
    whole = everything(profile)
    return Outfit(
        fuels=[name for name in whole.fuels if name in fuels] or whole.fuels,
        cargo_units=[unit for unit in whole.cargo_units if unit in units],
        reefers="teu" in units or bool(declared.of(d.ReeferCount)),
        volume_meters=any(each.measure.dimension == "volume" for each in settings),
    )
