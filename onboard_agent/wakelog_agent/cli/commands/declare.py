"""Declarations other than periods: fuels, manual figures, stocks, reefers and cargo."""

from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import parse_time
from wakelog.metering import declarations as d
from wakelog.metering.declared import withdrawn_ids
from wakelog_agent.cli.common import Author, Reason, ShipPath, Time, author_or_login, open_logbook
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_json, print_table, say

FuelName = Annotated[str, typer.Argument(metavar="FUEL", help="hfo, lfo, diesel, lng, ...")]


def _enter(ship: Path, model: type[Any], author: str | None, reason: str, **fields: object) -> None:
    from wakelog_agent.record.entry_checks import checked_declaration
    from wakelog_agent.reports.formatting import in_words

    body = validate(model, fields)
    with open_logbook(ship) as logbook:
        body = checked_declaration(logbook.profile, logbook.meters, body)
        number = logbook.declare(body, author_or_login(author), reason)
    say(f"Entry {number}: {in_words(body, logbook.profile)}.")


def _as_fields(body: BaseModel) -> str:
    fields = body.model_dump(mode="json", exclude_none=True)
    what = fields.pop("what").replace("_", " ")
    return f"{what}: " + ", ".join(f"{key} {value}" for key, value in fields.items())


def fuel(
    ship: ShipPath,
    meter: Annotated[str, typer.Argument(help="Its return meter and sub-meters follow it.")],
    name: FuelName,
    start: Time,
    end: Annotated[str | None, typer.Argument(help="Leave it out for: until the next.")] = None,
    density: Annotated[float | None, typer.Option(help="kg/m3; needed for a volume meter.")] = None,
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Declare a fuel changeover, or a new density, for a meter.

    Example: wakelog fuel main diesel 2025-03-14T06:00 --density 860
    """
    times = {"start": parse_time(start), "end": parse_time(end) if end else None}
    _enter(ship, d.FuelChange, author, reason, meter=meter, fuel=name, density=density, **times)


def manual(
    ship: ShipPath,
    source: Annotated[str, typer.Argument(help="A meter, or a role that has none.")],
    start: Time,
    end: Time,
    amount: Annotated[float, typer.Argument(help="The total in that time, in t, kWh or nm.")],
    reason: Annotated[str, typer.Option(help="Where the figure comes from.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the meter's amount, not only its gaps.")
    ] = False,
    fuel: Annotated[str | None, typer.Option(help="For a role that burns fuel.")] = None,
    author: Author = None,
) -> None:
    """Fill a gap, or replace a meter's amount, with a manual figure.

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
        )
    say(
        f"Entry {entered.id}: in that time {source} had {entered.before:,.3f} {entered.unit}, "
        f"and now has {entered.after:,.3f} {entered.unit}."
    )


def bunker(
    ship: ShipPath,
    name: FuelName,
    time: Time,
    tonnes: Annotated[float, typer.Argument(min=0, help="By the delivery note.")],
    note: Annotated[str | None, typer.Option(help="The delivery note's number.")] = None,
    landed: Annotated[bool, typer.Option("--landed", help="It left the ship.")] = False,
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Enter a bunker delivery.

    Example: wakelog bunker hfo 2025-03-14T10:00 850 --note BDN-1042
    """
    delivery = {"fuel": name, "mass_t": -tonnes if landed else tonnes, "note": note}
    _enter(ship, d.Bunkering, author, reason, time=parse_time(time), **delivery)


def sounding(
    ship: ShipPath,
    name: FuelName,
    time: Time,
    tonnes: Annotated[float, typer.Argument(help="All of this fuel on board.")],
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Enter a tank sounding. The report compares it with the meters.

    Example: wakelog sounding hfo now 1210.5
    """
    _enter(ship, d.Sounding, author, reason, fuel=name, time=parse_time(time), mass_t=tonnes)


def reefers(
    ship: ShipPath,
    time: Time,
    count: Annotated[int, typer.Argument(help="Live reefer containers on board from then on.")],
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Declare the number of reefers in use, if the ship does not meter them.

    Example: wakelog reefers 2025-03-14T18:00 240
    """
    _enter(ship, d.ReeferCount, author, reason, time=parse_time(time), count=count)


def cargo(
    ship: ShipPath,
    time: Time,
    tonnes: Annotated[float | None, typer.Option(help="0 for ballast.")] = None,
    teu: Annotated[float | None, typer.Option(help="Containers, as twenty-foot units.")] = None,
    passengers: Annotated[int | None, typer.Option(help="Passengers on board.")] = None,
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Declare the cargo on board from a given time, for the transport work.

    Example: wakelog cargo 2025-03-14T18:00 --tonnes 92000
    """
    if (tonnes, teu, passengers) == (None, None, None):
        raise InputError("Give --tonnes, --teu or --passengers.")
    amounts = {"mass_t": tonnes, "teu": teu, "passengers": passengers}
    _enter(ship, d.Cargo, author, reason, time=parse_time(time), **amounts)


def entries(
    ship: ShipPath,
    everything: Annotated[
        bool, typer.Option("--all", help="Also meters' settings, and the rows of imports.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the entries, with their authors and reasons.

    Example: wakelog entries --all
    """
    with open_logbook(ship) as logbook:
        found = logbook.entries()
    gone = withdrawn_ids(found)
    if not everything:
        found = [e for e in found if e.batch is None and not isinstance(e.body, d.MeterSettings)]
    if as_json:
        return print_json([dict(entry) | {"withdrawn": str(entry.id) in gone} for entry in found])
    print_table(
        "",
        [">ID", "Entered (UTC)", "Author", "What", "Reason"],
        (
            [
                entry.id,
                f"{entry.recorded:%Y-%m-%d %H:%M}",
                entry.author,
                ("WITHDRAWN " if str(entry.id) in gone else "") + _as_fields(entry.body),
                entry.reason,
            ]
            for entry in found
        ),
    )
