"""Entries that are possible, but more likely a mistake.

A person confirms one before it is stored. Those that no check on the year can see are findings too.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from wakelog.base.numbers import fmt
from wakelog.base.spans import Span, hours, overlap
from wakelog.base.times import DAY, HOUR, now_us, to_us
from wakelog.contract.checks import Finding
from wakelog.metering import declarations as d
from wakelog.metering.declared import Declared
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.record.deliveries import note_key, withdrawn_delivery_warnings
from wakelog_common.formatting import format_fuel

# Gets the questions on an entry, if there are any. It raises an exception to store nothing.
Confirm = Callable[[Sequence[str]], None]

# A generous estimate of all fuel tanks together, from the larger of DWT and GT.
_TANKS_SHARE, _TANKS_BASE_T = 0.1, 500
_ORDINARY_DELIVERY_SHARE = 0.03
_TIMES_LARGEST_STOCK = 3
_MIN_SOUNDINGS = 2
_LIQUEFIED_CARGOES = ("lng", "ethane", "propane", "butane")
_SAILING_KN, _SAILING_H = 3, 4
_DRIFT_KN = 0.2
_MIN_OVERLAP_H = 0.25
_JUST_NOW_US = HOUR // 6


def questions(
    body: d.Declaration,
    profile: ShipProfile,
    meters: Sequence[Meter],
    declared: Declared,
    ledger_of: Callable[[Span], Ledger],
) -> list[str]:
    """What speaks against a checked declaration that is not stored yet."""
    found = [finding.message for finding in _on_its_own(body, profile, declared)]
    for fuel, time in _fuels_named(body, profile):
        found += _not_on_board(body, fuel, time, profile, meters, declared)
    if isinstance(body, d.Period):
        found += _shore_power_under_way(body, declared, ledger_of)
    return found


def entry_findings(ledger: Ledger) -> Iterator[Finding]:
    declared, (start, end) = ledger.declared, ledger.span
    entries: list[tuple[d.Entry, d.Cargo | d.Bunkering]]
    entries = [*declared.of(d.Cargo), *declared.of(d.Bunkering)]
    for entry, body in entries:
        if start <= to_us(body.time) < end:
            for finding in _on_its_own(body, ledger.profile, declared, entry.id):
                message = (
                    f"Entry {entry.id}, for {body.time:%Y-%m-%d}: {finding.message} If it is "
                    "wrong, withdraw it."
                )
                yield replace(finding, message=message, start=body.time, end=body.time)
    warnings = withdrawn_delivery_warnings(declared.entries)
    for entry, change in declared.fuel_changes():
        if (warning := warnings.get(entry.id)) and overlap([change.span], [ledger.span]):
            yield Finding(
                code="delivery_withdrawn", severity="warning", message=warning, meter=change.meter
            )


def _on_its_own(
    body: d.Declaration, profile: ShipProfile, declared: Declared, number: int | None = None
) -> Iterator[Finding]:
    """`number` is the entry's, if it is stored."""
    if isinstance(body, d.Cargo):
        dwt = profile.at(to_us(body.time)).ship.dwt
        if dwt and body.mass_t and body.mass_t > dwt:
            message = f"{fmt(body.mass_t)} t of cargo is more than the deadweight of {fmt(dwt)} t."
            yield Finding(code="cargo_over_deadweight", severity="warning", message=message)
    if isinstance(body, d.Bunkering | d.Sounding):
        if too_large := _too_large(body, profile, declared):
            yield Finding(code="delivery_too_large", severity="warning", message=too_large)
    if isinstance(body, d.Bunkering):
        for entry, other in declared.of(d.Bunkering):
            if (number is None or entry.id < number) and _is_repeat(body, other):
                what = (
                    f"The delivery note {body.note:.60}"
                    if body.note and other.note
                    else "The same amount"
                )
                message = (
                    f"{what} is entered already, as entry {entry.id}: {fmt(abs(other.mass_t))} t "
                    f"of {format_fuel(other.fuel)} on {other.time:%Y-%m-%d}."
                )
                yield Finding(code="delivery_repeated", severity="warning", message=message)
                break


def _is_repeat(new: d.Bunkering, old: d.Bunkering) -> bool:
    """One note can list two fuels, and fuel that is landed can name the note that it came with."""
    same_fuel, same_mass = new.fuel == old.fuel, new.mass_t == old.mass_t
    if new.note and old.note:
        same_way = (new.mass_t < 0) == (old.mass_t < 0)
        return (same_fuel or same_mass) and same_way and note_key(new.note) == note_key(old.note)
    return same_fuel and same_mass and abs(new.time - old.time) < timedelta(days=1)


def _too_large(
    body: d.Bunkering | d.Sounding, profile: ShipProfile, declared: Declared
) -> str | None:
    ship, mass_t = profile.at(to_us(body.time)).ship, abs(body.mass_t)
    size = max(ship.dwt or 0, ship.gt or 0)
    if mass_t <= _ORDINARY_DELIVERY_SHARE * size:
        return None
    tanks_t = _TANKS_BASE_T + _TANKS_SHARE * size
    stated = f"{fmt(mass_t)} t of {format_fuel(body.fuel)} is more than"
    stocks_t = [
        old.mass_t
        for _, old in declared.of(d.Sounding)
        if old.time < body.time and not is_cargo(old.fuel, profile)
    ]
    # A gas carrier sounds its cargo tanks, if it burns its cargo.
    if isinstance(body, d.Sounding) and is_cargo(body.fuel, profile):
        return None
    if mass_t > max(tanks_t, 1.2 * max(stocks_t, default=0)):
        return (
            f"{stated} the fuel tanks of a ship of this size hold, at most about {tanks_t:,.0f} t."
        )
    delivered_t = [old.mass_t for _, old in declared.of(d.Bunkering) if old.time < body.time]
    largest_t = max(
        (t for t in (*stocks_t, *delivered_t) if t <= tanks_t or t in stocks_t), default=0
    )
    if len(stocks_t) >= _MIN_SOUNDINGS and 0 < largest_t < mass_t / _TIMES_LARGEST_STOCK:
        return (
            f"{stated} {_TIMES_LARGEST_STOCK} times the largest stock or delivery so far, "
            f"{fmt(largest_t)} t."
        )
    return None


def is_cargo(fuel: str, profile: ShipProfile) -> bool:
    return "cargo_cooling" in profile.roles and fuel in _LIQUEFIED_CARGOES


def _fuels_named(body: d.Declaration, profile: ShipProfile) -> Iterator[tuple[str, int]]:
    """Each fuel that must be on board, and by when."""
    if isinstance(body, d.FuelChange):
        yield body.fuel, body.span[0]
    elif isinstance(body, d.Sounding) and body.mass_t:
        yield body.fuel, to_us(body.time)
    elif isinstance(body, d.LogEntry):
        for part in body.amounts:
            if part.fuel and part.amount:
                yield profile.fuels.name_of(part.fuel), body.span[1]


def _not_on_board(
    body: d.Declaration,
    fuel: str,
    time: int,
    profile: ShipProfile,
    meters: Sequence[Meter],
    declared: Declared,
) -> Iterator[str]:
    if is_cargo(fuel, profile):
        return
    # Of two for one time, the sounding includes the delivery, so it comes last.
    every: list[tuple[d.Entry, d.Bunkering | d.Sounding]]
    every = [*declared.of(d.Bunkering), *declared.of(d.Sounding)]
    stocks = sorted((old for _, old in every if to_us(old.time) <= time), key=lambda old: old.time)
    label, is_sounding = format_fuel(fuel), isinstance(body, d.Sounding)
    if own := [old for old in stocks if old.fuel == fuel and old.mass_t >= 0]:
        if not own[-1].mass_t:
            yield f"The record shows no {label} left since {own[-1].time:%Y-%m-%d}."
        return
    in_use = _fuels_in_use(profile, meters, declared)
    if is_sounding:
        in_use |= {change.fuel for _, change in declared.of(d.FuelChange)}
        # The first soundings give the opening stock, one fuel after the other.
        stocks = [old for old in stocks if to_us(old.time) < time - DAY]
    if fuel in in_use:
        return
    if stocks:
        yield f"The record has no delivery or sounding of {label} up to that time."
    elif in_use and not profile.fuels.is_oil(fuel):
        yield (
            f"The record has no delivery or sounding of {label}, and the ship has burned only "
            f"{' and '.join(map(format_fuel, sorted(in_use)))}."
        )


def _fuels_in_use(profile: ShipProfile, meters: Sequence[Meter], declared: Declared) -> set[str]:
    """Those of the meters' settings and the noon reports."""
    settings = [then for meter in meters for _, then in meter.epochs]
    names = {then.fuel for then in settings}
    names |= {option.fuel for then in settings for option in then.fuels}
    for _, log in declared.of(d.LogEntry):
        if log.origin == "reported":
            names |= {part.fuel for part in log.amounts if part.amount}
    spellings = profile.fuels.spellings
    return {spellings.get(name, name) for name in names if name}


def _shore_power_under_way(
    period: d.Period, declared: Declared, ledger_of: Callable[[Span], Ledger]
) -> Iterator[str]:
    other = {"shore_power": "under_way", "under_way": "shore_power"}.get(period.kind)
    if other and hours(overlap([period.span], declared.spans(other))) > _MIN_OVERLAP_H:
        yield "The ship would be on shore power and under way at the same time."
    elif period.kind == "shore_power":
        end = min(period.span[1], now_us(), period.span[0] + 366 * DAY)
        span = min(period.span[0], end - _JUST_NOW_US), end
        # Noon reports are left out: they spread a day's miles over the hours in port too.
        accounts = [a for a in ledger_of(span).accounts.values() if a.meter.role == "distance"]
        miles = max((account.total([span], account.measured) for account in accounts), default=0)
        if miles > max(_SAILING_KN * min(hours([span]), _SAILING_H), _DRIFT_KN * hours([span])):
            yield f"The ship made {miles:,.1f} nm in that time, which it cannot do on shore power."
