"""Planning by speed and the replay of the forecast, for the terminal."""

from collections.abc import Sequence

from wakelog.forecast.curve import CONDITION_LABELS
from wakelog.forecast.replay import ReplayedYear
from wakelog.forecast.speed import SpeedPlan, VoyagePlan
from wakelog_agent.reports import planning_text as words
from wakelog_common.formatting import format_cii, format_fuel, format_share
from wakelog_common.terminal import print_table, say


def show_speed(plan: SpeedPlan, year: int) -> None:
    curve = plan.curve
    if curve.lines:
        print_table(
            "The ship's speed curve, from the latest twelve months",
            ["", ">Days", ">Logged, kn", ">At, kn", ">Propulsion, t/day", ">Others", ">Scatter"],
            (
                [
                    CONDITION_LABELS[line.condition],
                    f"{line.days:.0f}",
                    f"{line.slowest_kn:.1f} to {line.fastest_kn:.1f}",
                    *(f"{n:.1f}" for n in (line.speed_kn, line.t_per_day, line.other_t_per_day)),
                    f"{line.scatter_percent:.0f} %",
                ]
                for line in curve.lines
            ),
        )
        say(words.curve_text(curve))
    else:
        print()
    for note in curve.notes:
        say(note, bullet="! ")
    if answers := words.year_answers(plan, year):
        print()
        for label, answer in answers:
            say(f"{label}: {answer.text}", bullet="- ")
        say(words.year_assumption(plan))
    if plan.voyage:
        _show_voyage(plan.voyage)
    for label, answer in words.voyage_answers(plan, year):
        say(f"{label}: {answer.text}", bullet="- ")


def _show_voyage(plan: VoyagePlan) -> None:
    voyage, rows = plan.voyage, {row.speed_kn: row for row in (*plan.speeds, plan.planned)}
    print_table(
        f"The planned voyage: {voyage.distance_nm:,.0f} nm "
        f"{CONDITION_LABELS[voyage.condition].lower()}, and {voyage.port_days:g} days in port",
        ["", ">kn", ">Days at sea", ">Fuel, t", ">CII alone", ">Year end", ""],
        (
            [
                "Planned" if row is plan.planned else "",
                f"{row.speed_kn:.1f}",
                f"{row.sea_days:.1f}",
                " + ".join(f"{t:,.1f} {format_fuel(fuel)}" for fuel, t in row.fuel_t.items()),
                *(f"{format_cii(r.attained)} {r.rating or ''}" for r in (row.alone, row.year_end)),
                "outside the logged speeds" if row.extrapolated else "",
            ]
            for _, row in sorted(rows.items())
        ),
    )
    say(f"Distance: {voyage.distance_source}.")
    for warning in plan.warnings:
        say(warning, bullet="! ")


def show_replay(years: Sequence[ReplayedYear]) -> None:
    if not years:
        say("There is too little data to replay a forecast.")
    for year in years:
        actual = year.actual
        print_table(
            f"{year.year} replayed: the CII up to {year.until:%Y-%m-%d} was "
            f"{format_cii(actual.attained)} ({actual.rating}), with "
            f"{format_share(year.coverage)} of the time recorded",
            ["Forecast on", ">CII", "Rating", ">Error"],
            (
                [
                    f"{each.made:%Y-%m-%d}",
                    format_cii(each.forecast.attained),
                    each.forecast.rating,
                    f"{each.error_percent:+z.1f} %",
                ]
                for each in year.forecasts
            ),
        )
        say(words.passages_text(year))
