"""Hands a ship's year to a regulation, and checks what it returns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import isfinite
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name, validate
from wakelog.checks.findings import (
    SEVERITIES,
    checked_findings,
    finding_lines,
    open_errors,
    open_messages,
)
from wakelog.cii.year_report import FindingLine
from wakelog.contract.checks import Finding
from wakelog.contract.fuels import OwnFuel
from wakelog.contract.regulations import Leg, Regulation, RegulationResult, ShipYear, Stop
from wakelog.contract.ship import Ship
from wakelog.metering.declarations import Acceptance, Entry
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog.plugins.profile import ShipProfile
from wakelog.regulations.given_legs import checked_leg
from wakelog.regulations.report import FigureLine, LegLine, RegulationReport

_MAX_FIGURES = 2000


def calculate_regulation(
    name: str,
    ship: Ship,
    year: int,
    legs: Sequence[Leg],
    *,
    fuels: Sequence[OwnFuel] = (),
    options: Mapping[str, Any] | None = None,
) -> RegulationReport:
    """Calculate a regulation from plain totals. Raises InputError for a bad input.

    name: the regulation's name, such as "eu".
    ship: the ship's type and size.
    year: the calendar year.
    legs: its voyages and port stays, in order of time.
    fuels: blends and biofuels that `legs` name, beyond the listed fuels.
    options: the [regulations.NAME] table of ship.toml, as a dict.
    """
    profile = ShipProfile(ship, fuels=fuels)
    legs = [checked_leg(leg, profile, year, f"legs[{place}]") for place, leg in enumerate(legs, 1)]
    regulation = profile.registry.regulation(name)
    return run_regulation(regulation, profile, year, legs, calls_of(legs), options)


def calls_of(legs: Sequence[Leg]) -> list[Stop]:
    return list(dict.fromkeys(s for leg in legs for s in (leg.origin, leg.destination) if s))


def run_regulation(
    regulation: Regulation,
    profile: ShipProfile,
    year: int,
    legs: Sequence[Leg],
    calls: Sequence[Stop],
    options: Mapping[str, Any] | None,
    of_year: Sequence[FindingLine] = (),
    acceptances: Sequence[tuple[Entry, Acceptance]] = (),
    earlier_legs: Callable[[], Sequence[Leg]] = lambda: (),
) -> RegulationReport:
    """`of_year` are the record's findings that make these figures uncertain too."""
    settings = validate(regulation.options, options or {}, f"regulations.{regulation.name}")

    def before() -> ShipYear | None:
        earlier = earlier_legs()
        if not earlier or not all(leg.complete for leg in earlier):
            return None
        return ship_year(profile, year - 1, earlier, calls, settings)

    given = replace(ship_year(profile, year, legs, calls, settings), before=before)
    try:
        result = regulation.calculate(given)
        figures, findings, applies = checked_result(result, len(legs))
    except PLUGIN_FAILURES as error:
        owner = profile.registry.owner("regulation", regulation.name)
        failed = owner.describe(f"the regulation failed: {failure_text(error)}")
        message = str(error) if isinstance(error, InputError) else failed
        problem = Finding(code="regulation_failed", severity="error", message=message[:1000])
        figures, findings, applies = [], [problem], True
    lines = [*of_year, *finding_lines(findings, year, acceptances, prefix=regulation.name)]
    lines.sort(key=lambda line: SEVERITIES.index(line.severity))
    return RegulationReport(
        regulation=regulation.name,
        label=regulation.label or regulation.name,
        year=year,
        applies=applies,
        complete=not open_errors(lines) and all(leg.complete for leg in legs),
        warnings=open_messages(lines),
        findings=lines,
        figures=figures,
        legs=list(_leg_lines(legs)),
        plugins=profile.registry.versions([("regulation", regulation.name)]),
    )


def ship_year(
    profile: ShipProfile, year: int, legs: Sequence[Leg], calls: Sequence[Stop], options: Any
) -> ShipYear:
    profile = profile.for_year(year)
    names = sorted({burned.fuel for leg in legs for burned in leg.burned})
    return ShipYear(
        ship=profile.ship,
        ship_types=profile.lineage,
        year=year,
        legs=legs,
        calls=calls,
        fuels={name: profile.fuels.get(name, year) for name in names},
        own_fuels={fuel.name: _with_standard_names(fuel, profile) for fuel in profile.own_fuels},
        options=options,
    )


def _with_standard_names(fuel: OwnFuel, profile: ShipProfile) -> OwnFuel:
    parts = (
        part.model_copy(update={"fuel": profile.fuels.name_of(part.fuel)}) for part in fuel.blend
    )
    return fuel.model_copy(update={"blend": tuple(parts)})


def checked_result(result: object, legs: int) -> tuple[list[FigureLine], list[Finding], bool]:
    if not isinstance(result, RegulationResult):
        raise TypeError(f"calculate must return a RegulationResult, not {result!r:.60}")
    if len(result.figures) > _MAX_FIGURES:
        raise ValueError(f"it gives more than {_MAX_FIGURES:,} figures")
    taken = set(RegulationReport.model_fields)
    groups: set[str] = set()
    for figure in result.figures:
        words = figure.name.split(".")
        above = {".".join(words[:depth]) for depth in range(1, len(words))}
        if any(not word or word != plain_name(word) for word in words):
            raise ValueError(f"the figure name {figure.name!r:.60} must be lower-case words")
        if figure.name in taken | groups or above & taken:
            raise ValueError(f"the figure name {figure.name!r} is taken")
        if len(figure.by_leg) not in (0, legs):
            raise ValueError(f"{figure.name}: by_leg must have one value for each leg")
        if any(isinstance(v, float) and not isfinite(v) for v in (figure.value, *figure.by_leg)):
            raise ValueError(f"{figure.name} is not a finite number")
        taken.add(figure.name)
        groups |= above
    figures = [FigureLine(**vars(figure)) for figure in result.figures]
    return figures, checked_findings(result.findings), bool(result.applies)


def _leg_lines(legs: Sequence[Leg]) -> Iterator[LegLine]:
    for number, leg in enumerate(legs, 1):
        yield LegLine(
            number=number,
            kind=leg.kind,
            origin=leg.origin.port if leg.origin else None,
            destination=leg.destination.port if leg.destination else None,
            start=leg.start,
            end=leg.end,
            complete=leg.complete,
        )
