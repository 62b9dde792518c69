"""Declarations other than periods: fuels, manual figures, stocks, reefers and cargo."""

from pathlib import Path
from typing import Annotated, Any

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import parse_time
from wakelog.metering import declarations as d
from wakelog_agent.cli.common import (
    Author,
    Reason,
    ShipPath,
    Time,
    Yes,
    author_or_login,
    confirmation,
    open_logbook,
)
from wakelog_agent.record.deliveries import changeover_from
from wakelog_common.terminal import say, warn

FuelName = Annotated[str, typer.Argument(metavar="FUEL", help="hfo, lfo, diesel, lng, ...")]
Density15c = Annotated[
    float | None,
    typer.Option("--density-15c", metavar="KG/M3", help="At 15 C, as on the delivery note."),
]


def _enter(
    ship: Path, model: type[Any], author: str | None, reason: str, yes: bool, **fields: object
) -> None:
    from wakelog_agent.record.entry_checks import checked_declaration, density_warning
    from wakelog_agent.reports.formatting import in_words

    with open_logbook(ship) as logbook:
        if model is d.FuelChange:
            body: d.Declaration = changeover_from(fields, logbook.entries(), logbook.profile.fuels)
        else:
            body = validate(model, fields)
        body = checked_declaration(logbook.profile, logbook.meters, body)
        number = logbook.declare(body, author_or_login(author), reason, confirmation(yes))
    say(f"Entry {number}: {in_words(body, logbook.profile, logbook.meters)}.")
    if warning := density_warning(logbook.meters, body):
        warn(warning)


def fuel(
    ship: ShipPath,
    meter: Annotated[str, typer.Argument(help="Its return meter and sub-meters follow it.")],
    name: FuelName,
    start: Time,
    end: Annotated[
        str | None, typer.Argument(help="Without it, until the next changeover.")
    ] = None,
    density: Annotated[
        float | None,
        typer.Option(
            metavar="KG/M3", help="At the meter, for a volume meter without a temperature."
        ),
    ] = None,
    density_15c: Density15c = None,
    delivery: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER", help="Take the density from this delivery note or entry number."
        ),
    ] = None,
    author: Author = None,
    reason: Reason = "",
    yes: Yes = False,
) -> None:
    """Declare a fuel changeover, or a new density, for a meter.

    Example: wakelog fuel main diesel 2025-03-14T06:00 --delivery BDN-1042
    """
    times = {"start": parse_time(start), "end": parse_time(end) if end else None}
    quality = {"density": density, "density_15c": density_15c, "delivery": delivery}
    _enter(ship, d.FuelChange, author, reason, yes, meter=meter, fuel=name, **quality, **times)


def manual(
    ship: ShipPath,
    source: Annotated[str, typer.Argument(help="A meter, or a role that has none.")],
    start: Time,
    end: Time,
    amount: Annotated[float, typer.Argument(help="The total in that time, in t, kWh or nm.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Where the figure comes from.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the meter's amount, not only its gaps.")
    ] = False,
    fuel: Annotated[
        str | None, typer.Option(help="For a role that burns fuel; optional for a meter.")
    ] = None,
    author: Author = None,
    yes: Yes = False,
) -> None:
    """Fill a gap, or replace a meter's amount, by hand.

    Example: wakelog manual main 2025-03-14 2025-03-15 24.5 --reason "Tank soundings"
    """
    from wakelog_agent.record.manual import enter_figure

    with open_logbook(ship) as logbook:
        entered = enter_figure(
            logbook,
            source,
            parse_time(start),
            parse_time(end),
            amount,
            replace=replace,
            fuel=fuel,
            author=author_or_login(author),
            reason=reason,
            confirm=confirmation(yes),
        )
    say(
        f"Entry {entered.id}: in that time {source} had {entered.before:,.3f} {entered.unit}, "
        f"and now has {entered.after:,.3f} {entered.unit}."
    )


def boil_off(
    ship: ShipPath,
    start: Time,
    end: Time,
    opening_m3: Annotated[float, typer.Argument(help="Liquid in all cargo tanks at the start.")],
    closing_m3: Annotated[float, typer.Argument(help="Liquid in all cargo tanks at the end.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Where the figures come from.")],
    nitrogen_t: Annotated[
        float | None,
        typer.Option(metavar="TONNES", help="The nitrogen in the gas that was burned."),
    ] = None,
    nitrogen_mol_percent: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="The same, as a share of the boil-off gas."),
    ] = None,
    density: Annotated[
        float | None,
        typer.Option(metavar="KG/M3", help="Of the liquid.", show_default="422, methane"),
    ] = None,
    consumer: Annotated[
        str, typer.Option(metavar="ROLE", help="It gets the fuel that no meter or noon report has.")
    ] = "main_engine",
    fuel: Annotated[str, typer.Option(help="The cargo.")] = "lng",
    author: Author = None,
) -> None:
    """Enter the LNG burned, from cargo tank volumes.

    The method is recalled from the SEEMP guidelines, and is not checked against their text.

    Example: wakelog boil-off 2025-03-02 2025-03-18 171400 168350 --reason "CTMS, voyage 12"
    """
    from wakelog_agent.record.cargo_tanks import enter_boil_off
    from wakelog_agent.reports.formatting import in_words

    fields = {
        "start": parse_time(start),
        "end": parse_time(end),
        "opening_m3": opening_m3,
        "closing_m3": closing_m3,
        "nitrogen_t": nitrogen_t,
        "density_kg_m3": density,
        "role": consumer,
        "fuel": fuel,
    }
    with open_logbook(ship) as logbook:
        number, body, effect = enter_boil_off(
            logbook, fields, nitrogen_mol_percent, author=author_or_login(author), reason=reason
        )
    say(f"Entry {number}: {in_words(body, logbook.profile)}.")
    say(effect)


def bunker(
    ship: ShipPath,
    name: FuelName,
    time: Time,
    tonnes: Annotated[float, typer.Argument(min=0, help="As on the delivery note.")],
    note: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The delivery note's number.")
    ] = None,
    landed: Annotated[bool, typer.Option("--landed", help="The fuel left the ship.")] = False,
    density_15c: Density15c = None,
    sulphur: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The sulphur content, by mass.")
    ] = None,
    port: Annotated[str | None, typer.Option(help="Where it was delivered.")] = None,
    author: Author = None,
    reason: Reason = "",
    yes: Yes = False,
) -> None:
    """Enter a bunker delivery.

    Example: wakelog bunker hfo 2025-03-14T10:00 850 --note BDN-1042 --density-15c 988
    """
    delivery = {"fuel": name, "mass_t": -tonnes if landed else tonnes, "note": note}
    delivery |= {"density_15c": density_15c, "sulphur_percent": sulphur, "port": port}
    _enter(ship, d.Bunkering, author, reason, yes, time=parse_time(time), **delivery)


def sounding(
    ship: ShipPath,
    name: FuelName,
    time: Time,
    tonnes: Annotated[float, typer.Argument(help="All of this fuel on board.")],
    author: Author = None,
    reason: Reason = "",
    yes: Yes = False,
) -> None:
    """Enter a tank sounding.

    The report compares it with the meters.

    Example: wakelog sounding hfo now 1210.5
    """
    _enter(ship, d.Sounding, author, reason, yes, fuel=name, time=parse_time(time), mass_t=tonnes)


def reefers(
    ship: ShipPath,
    time: Time,
    count: Annotated[int, typer.Argument(help="Live reefer containers on board from then on.")],
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Declare the number of reefers in use.

    This is for a ship that does not meter them.

    Example: wakelog reefers 2025-03-14T18:00 240
    """
    _enter(ship, d.ReeferCount, author, reason, False, time=parse_time(time), count=count)


def cargo(
    ship: ShipPath,
    time: Time,
    tonnes: Annotated[float | None, typer.Option(help="0 for ballast.")] = None,
    teu: Annotated[float | None, typer.Option(help="Containers, as twenty-foot units.")] = None,
    passengers: Annotated[int | None, typer.Option(help="Passengers on board.")] = None,
    author: Author = None,
    reason: Reason = "",
    yes: Yes = False,
) -> None:
    """Declare the cargo on board, for the transport work.

    It applies from that time until the next entry.

    Example: wakelog cargo 2025-03-14T18:00 --tonnes 92000
    """
    if (tonnes, teu, passengers) == (None, None, None):
        raise InputError("Give --tonnes, --teu or --passengers.")
    amounts = {"mass_t": tonnes, "teu": teu, "passengers": passengers}
    _enter(ship, d.Cargo, author, reason, yes, time=parse_time(time), **amounts)
