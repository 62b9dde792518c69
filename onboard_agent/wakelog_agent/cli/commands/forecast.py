"""forecast: the rating that the year is expected to end with."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name, validate
from wakelog.base.times import now_us, year_span
from wakelog_agent.cli.common import ShipPath, Year, open_logbook, year_or_now
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_json, print_table, say

if TYPE_CHECKING:
    from wakelog.forecast.projection import Budget, Forecast, Projection, Rated, Voyage
    from wakelog.forecast.suggestions import Suggestion
    from wakelog_agent.record.snapshot import Snapshot


def forecast(
    ship: ShipPath,
    year: Year = None,
    basis_days: Annotated[
        int, typer.Option(help="Base the forecast on this number of the latest days.")
    ] = 90,
    grade: Annotated[
        str | None, typer.Option(help="Show the fuel budget for this rating alone: A to D.")
    ] = None,
    voyage_nm: Annotated[float | None, typer.Option(help="A planned voyage's miles.")] = None,
    voyage_fuel: Annotated[
        list[str] | None, typer.Option(metavar="FUEL=TONNES", help="Its fuel; repeat for each.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Forecast the rating, show each rating's fuel budget, and suggest periods.

    Example: wakelog forecast --voyage-nm 4200 --voyage-fuel hfo=420
    """
    from wakelog.forecast import projection as ahead
    from wakelog.forecast.suggestions import suggest_periods
    from wakelog_agent.record.dismissed import declined_spans

    if grade is not None and grade.upper() not in ("A", "B", "C", "D"):
        raise InputError(f"--grade: write A, B, C or D, not {grade!r}. E has no upper limit.")
    voyage, span = _voyage(voyage_nm, voyage_fuel or []), year_span(year_or_now(year))

    def work(snapshot: Snapshot) -> tuple[Projection, list[Suggestion]]:
        ledger, declined = snapshot.ledger(span), declined_spans(snapshot.record)
        now, findings = now_us(), snapshot.report(year_or_now(year), ledger).findings
        projection = ahead.project(ledger, basis_days, now=now, findings=findings)
        return projection, suggest_periods(ledger, now, declined)

    with open_logbook(ship) as logbook:
        projection, suggestions = logbook.read(work)
    found = ahead.forecast(projection, voyage)
    if grade:
        budgets = [budget for budget in found.budgets if budget.rating == grade.upper()]
        found = found.model_copy(update={"budgets": budgets})
    if as_json:
        return print_json(dict(found) | {"suggestions": suggestions})
    _show(found)
    _show_suggestions(suggestions)


def _voyage(distance_nm: float | None, fuels: list[str]) -> Voyage | None:
    from wakelog.forecast.projection import Voyage

    if distance_nm is None and not fuels:
        return None
    if distance_nm is None or not fuels:
        raise InputError("A planned voyage needs both --voyage-nm and --voyage-fuel.")
    fuel_t = {}
    for given in fuels:
        name, equals, tonnes = given.partition("=")
        if not equals or plain_name(name) in fuel_t:
            raise InputError(f"--voyage-fuel {given}: write each fuel once, like hfo=420.")
        fuel_t[plain_name(name)] = tonnes
    return validate(Voyage, {"distance_nm": distance_nm, "fuel_t": fuel_t}, "voyage")


def _cells(rated: Rated) -> list[str | None]:
    return [None if rated.attained is None else f"{rated.attained:.3f}", rated.rating]


def _budget_cells(budget: Budget, days: float) -> list[str | None]:
    head = [budget.rating, f"{budget.limit:.3f}"]
    fuel_t, change = budget.fuel_t, budget.change_percent or 0
    if fuel_t is None or change > 100:
        return [*head, None, None, "met even at +100 %" if fuel_t else "not possible"]
    return [*head, f"{fuel_t / days:,.1f}", f"{fuel_t:,.0f}", f"{change:+,.1f} %"]


def _show(found: Forecast) -> None:
    for warning in found.warnings:
        say(warning, bullet="! ")
    say(found.assumption)
    rows = [("So far", found.so_far), ("At the end of the year", found.year_end)]
    if what_if := found.what_if:
        rows += [
            ("The planned voyage alone", what_if.alone),
            ("So far, and the voyage", what_if.after_voyage),
            ("At the end of the year, with the voyage", what_if.year_end),
        ]
    print_table(
        f"CII for {found.year}, after deductions",
        ["", ">CII", "Rating"],
        ([label, *_cells(rated)] for label, rated in rows),
    )
    if allowed := found.range:
        worst = "or more" if allowed.worst is None else f"to {allowed.worst:.3f}"
        say(f"Because of the gaps or errors, the year-end CII can be {allowed.best:.3f} {worst}.")
    if found.budgets:
        print_table(
            f"Fuel budget for the remaining {found.rest_distance_nm:,.0f} nm at the present speed "
            f"(now {sum(found.rest_fuel_t.values()) / found.days_left:,.1f} t/day)",
            ["Rating", ">CII up to", ">t/day", ">Total, t", ">Change"],
            (_budget_cells(budget, found.days_left) for budget in found.budgets),
        )
    if found.years:
        print_table(
            "The same operation under each year's rules",
            ["Year", ">Required", ">CII", "Rating"],
            ([later.year, f"{later.required:.3f}", *_cells(later)] for later in found.years),
        )


def _show_suggestions(suggestions: list[Suggestion]) -> None:
    if not suggestions:
        return
    print_table(
        "Undeclared periods that the meters suggest",
        ["Kind", "Start (UTC)", "End (UTC)", "Seen", ">Effect on the CII"],
        (
            [
                s.kind,
                f"{s.start:%Y-%m-%dT%H:%M}",
                f"{s.end:%Y-%m-%dT%H:%M}",
                f"{s.amount:,.1f} {s.unit} {s.role}",
                f"{s.effect:+.4f}",
            ]
            for s in suggestions
        ),
    )
    say("None is claimed. Check each against the ship's logs, then use `wakelog period add`.")
