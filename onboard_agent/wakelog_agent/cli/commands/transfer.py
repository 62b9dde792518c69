"""transfer: the former company's verified totals, in the year in which the ship changed hands."""

import re
from datetime import UTC, datetime
from typing import Annotated, NamedTuple

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import parse_time
from wakelog.metering.declarations import Transfer
from wakelog_agent.cli.common import Author, ShipPath, author_or_login, open_logbook
from wakelog_common.terminal import say

_AMOUNT = re.compile(r"(?:([^:=]+):)?([^:=]+)=\s*(\d+(?:\.\d+)?)")


class _Amount(NamedTuple):
    name: str | None
    fuel: str
    mass_t: float


def _amounts(option: str, texts: list[str], example: str, *, needs_name: bool) -> list[_Amount]:
    amounts = []
    for text in texts:
        found = _AMOUNT.fullmatch(text.strip())
        if not found or (needs_name and not found[1]):
            raise InputError(
                f"{option}: cannot read {text!r}. Write it like {example}, in tonnes and without "
                "a thousands separator."
            )
        amounts.append(_Amount(found[1], found[2].strip(), float(found[3])))
    if len({(amount.name, amount.fuel) for amount in amounts}) < len(amounts):
        raise InputError(f"{option}: the same figure is given twice. Give each total once.")
    return amounts


def transfer(
    ship: ShipPath,
    time: Annotated[str, typer.Argument(help="When the company or the flag changed, in UTC.")],
    fuel: Annotated[
        list[str],
        typer.Option(metavar="[CONSUMER:]FUEL=TONNES", help="Fuel burned. Repeat it for each."),
    ],
    distance: Annotated[float, typer.Option(min=0, metavar="NM", help="The distance over ground.")],
    hours_under_way: Annotated[
        float, typer.Option(min=0, metavar="HOURS", help="The hours under way.")
    ],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="The reference of the verification.")],
    deduction: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME:FUEL=TONNES",
            help="voyage, electrical, boiler, others or sts, before the year's factor.",
        ),
    ] = None,
    voyage_distance: Annotated[
        float, typer.Option(min=0, metavar="NM", help="The miles of the voyage adjustments.")
    ] = 0,
    author: Author = None,
) -> None:
    """Enter the former company's verified totals.

    They cover the time from 1 January to the transfer.

    Example: wakelog transfer 2025-07-01 --fuel hfo=3000 --distance 30000 --hours-under-way 2600 --reason "Statement 1042"
    """  # noqa: E501
    from wakelog_agent.record.entry_checks import checked_declaration
    from wakelog_agent.reports.formatting import in_words

    end = parse_time(time)
    burned = _amounts("--fuel", fuel, "hfo=2400 or boiler:hfo=600", needs_name=False)
    claims_t: dict[str | None, dict[str, float]] = {}
    for claim in _amounts("--deduction", deduction or [], "boiler:hfo=400", needs_name=True):
        claims_t.setdefault(claim.name, {})[claim.fuel] = claim.mass_t
    amounts = [
        {"role": part.name or "other_consumer", "fuel": part.fuel, "amount": part.mass_t}
        for part in burned
    ]
    with open_logbook(ship) as logbook:
        new_year = datetime(end.year, 1, 1, tzinfo=UTC)
        start = max(new_year, logbook.profile.ship.delivered or new_year)
        if end <= start:
            raise InputError(
                f"There are no totals to enter: the ship's {end.year} begins on {start:%Y-%m-%d}, "
                "and the transfer is not after that. Check the date."
            )
        fields = {
            "start": start,
            "end": end,
            "amounts": [*amounts, {"role": "distance", "amount": distance}],
            "hours_under_way": hours_under_way,
            "claims_t": claims_t,
            "voyage_nm": voyage_distance,
            "consumers_unknown": any(part.name is None for part in burned),
        }
        body = checked_declaration(logbook.profile, logbook.meters, validate(Transfer, fields))
        number = logbook.declare(body, author_or_login(author), reason)
    say(f"Entry {number}: {in_words(body, logbook.profile)}.")
    say("These totals replace all readings and entries of that time.")
