"""forecast: the rating that the year is expected to end with."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, cast

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name, validate
from wakelog.base.times import now_us, year_span
from wakelog.contract.ship import Grade
from wakelog_agent.cli.common import ShipPath, Year, open_logbook, year_or_now
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_json, print_table, say

if TYPE_CHECKING:
    from wakelog.forecast.projection import Budget, Forecast, Rated, Voyage
    from wakelog.forecast.speed import SpeedPlan
    from wakelog.forecast.suggestions import Suggestion
    from wakelog_agent.record.snapshot import Snapshot


def forecast(
    ship: ShipPath,
    year: Year = None,
    basis_days: Annotated[
        int, typer.Option(help="Base the forecast on this number of the latest days.")
    ] = 90,
    grade: Annotated[
        str | None, typer.Option(help="The rating to keep, A to D. Only its fuel budget is shown.")
    ] = None,
    voyage_nm: Annotated[float | None, typer.Option(help="A planned voyage's miles.")] = None,
    voyage_fuel: Annotated[
        list[str] | None,
        typer.Option(metavar="FUEL=TONNES", help="Its fuel, if known; repeat for each."),
    ] = None,
    voyage_port: Annotated[
        list[str] | None,
        typer.Option(metavar="PORT", help="In place of the miles: each of its ports, in order."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option(help="In place of its fuel: its speed in knots.")
    ] = None,
    ballast: Annotated[bool, typer.Option("--ballast", help="It is sailed in ballast.")] = False,
    port_days: Annotated[float, typer.Option(help="Its days in port.")] = 0,
    replay: Annotated[
        bool, typer.Option("--replay", help="Show the forecast's error in the logged years.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Forecast the rating, find the speed that keeps it, and plan a voyage.

    Example: wakelog forecast --voyage-nm 4200 --speed 12.5 --port-days 3
    """
    from wakelog.forecast import projection as ahead
    from wakelog.forecast.speed import PlannedVoyage, plan_speed
    from wakelog.forecast.suggestions import suggest_periods
    from wakelog_agent.cli.show_planning import show_replay, show_speed
    from wakelog_agent.record.dismissed import dismissed_spans
    from wakelog_agent.record.distances import Distances
    from wakelog_agent.record.planning import replayed_years, speed_basis_of

    if grade is not None and grade.upper() not in ("A", "B", "C", "D"):
        raise InputError(f"--grade: write A, B, C or D, not {grade!r}. E has no upper limit.")
    ways, fuels = (voyage_nm is not None, bool(voyage_port)), (speed is not None, bool(voyage_fuel))
    if any((*ways, *fuels, ballast, port_days)) and (sum(ways), sum(fuels)) != (1, 1):
        raise InputError(
            "A planned voyage needs either --voyage-nm or --voyage-port for each port, and either "
            "--speed or --voyage-fuel."
        )
    if voyage_fuel and (ballast or port_days):
        raise InputError(
            "--ballast and --port-days go with --speed. --voyage-fuel is all the fuel."
        )
    year, rating = year_or_now(year), cast(Grade, (grade or "C").upper())

    def work(snapshot: Snapshot) -> tuple[Forecast, SpeedPlan, list[Suggestion]]:
        miles, source, planned = voyage_nm, "as entered", None
        if voyage_port:
            miles, source = Distances(snapshot).between(voyage_port)
        if miles is not None and not voyage_fuel:
            given = {"distance_nm": miles, "speed_kn": speed, "port_days": port_days}
            about = {"condition": "ballast" if ballast else "laden", "distance_source": source}
            planned = validate(PlannedVoyage, given | about, "voyage")
        voyage = _voyage(miles, voyage_fuel) if voyage_fuel else None
        ledger, declined = snapshot.ledger(year_span(year)), dismissed_spans(snapshot.record)
        now, findings = now_us(), snapshot.report(year, ledger).findings
        projection = ahead.project(ledger, basis_days, now=now, findings=findings)
        plan = plan_speed(projection, speed_basis_of(snapshot, ledger, projection), planned, rating)
        if planned and not plan.voyage:
            raise InputError(f"{plan.curve.notes[0]} Give the voyage's fuel with --voyage-fuel.")
        return ahead.forecast(projection, voyage), plan, suggest_periods(ledger, now, declined)

    with open_logbook(ship) as logbook:
        found, plan, suggestions = logbook.read(work)
        years = logbook.read(lambda v: replayed_years(v, year, basis_days)) if replay else None
    if grade:
        budgets = [budget for budget in found.budgets if budget.rating == rating]
        found = found.model_copy(update={"budgets": budgets})
    if as_json:
        more = {"suggestions": suggestions, "speed": plan, "replay": years}
        return print_json(dict(found) | more)
    _show(found)
    show_speed(plan, year)
    if years is not None:
        show_replay(years)
    _show_suggestions(suggestions)


def _voyage(distance_nm: float | None, fuels: list[str]) -> Voyage:
    from wakelog.forecast.projection import Voyage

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
