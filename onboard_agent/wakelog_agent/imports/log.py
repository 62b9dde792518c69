"""Turns a log's reports into entries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from wakelog.base.errors import errors_in
from wakelog.base.model import validate
from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, union, without
from wakelog.base.times import MINUTE, from_us, iso
from wakelog.metering import declarations as d
from wakelog_agent.imports import operations
from wakelog_agent.imports.log_rows import DISTANCE, SOUNDING_ERROR_T, Report
from wakelog_agent.imports.plausible import check_gaps, check_reports
from wakelog_agent.imports.stops import Stops
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.settings.ship_file import ShipFile


def declarations(
    reports: Sequence[Report], ship: ShipFile, place: str, warnings: RowWarnings, *, is_sheet: bool
) -> list[d.Declaration]:
    """Whatever this ship cannot claim is left out, with a warning."""
    in_port = operations.in_port(reports)
    for report in reports:
        # Reports in port often leave the distance empty. Zero cannot understate the CII.
        if report.row.has_fuel and not without([(report.start, report.end)], in_port):
            report.row.amounts.setdefault(DISTANCE, 0)
    periods = {
        "under_way": operations.under_way(reports, warnings),
        "shore_power": operations.on_shore_power(reports, warnings),
        "sts": operations.sts(reports, warnings, with_stays=is_sheet),
        "ice": operations.in_ice(reports, warnings),
    }
    for kind in sorted({kind for report in reports for kind in report.row.periods} - {"sts"}):
        periods[kind] = union(periods.get(kind, []), operations.tagged(reports, kind))
    _offer_safety(periods.pop("safety", []), warnings)
    check_reports(reports, periods["under_way"], warnings)
    check_gaps(reports, ship, warnings)
    return [
        *_log_entries(reports, ship, warnings),
        *_periods(periods, reports, ship, warnings),
        *_on_board(reports, f"{place}, {warnings.row_word}"),
        *_soundings(reports),
        *Stops(reports, place, warnings, is_sheet=is_sheet).calls(),
    ]


def _offer_safety(spans: Sequence[Span], warnings: RowWarnings) -> None:
    """Not every emergency is a case of regulation 3.1, so only a person can claim one."""
    for start, end in spans:
        warnings.offer(
            d.Period(kind="safety", start=from_us(start), end=from_us(end)),
            "The log has an emergency, which is not deducted. If it was to secure the ship's "
            "safety or to save life (regulation 3.1), confirm it with `wakelog period add safety "
            f"{iso(start)} {iso(end)}`.",
        )


def _log_entries(
    reports: Sequence[Report], ship: ShipFile, warnings: RowWarnings
) -> Iterator[d.LogEntry]:
    profile = ship.profile
    metered = {meter.role for meter in ship.settings.meters if not meter.excluded}
    consumers = {name for name, role in profile.roles.items() if role.quantity == "fuel"}
    # Zero kWh would mean that the reefers are metered, and would prevent the claim by count.
    by_count = not any(
        amount for r in reports for use, amount in r.row.amounts.items() if use.role == "reefer"
    ) and any(report.row.reefers for report in reports)
    for report in reports:
        amounts = []
        for use, amount in report.row.amounts.items() if report.start < report.end else ():
            if use.role not in profile.roles or (use.role == "reefer" and by_count):
                if amount:
                    warnings.add(
                        f"A {profile.type.name} cannot deduct for {use.role}, so those kWh are "
                        "left out.",
                        report.row.number,
                    )
                continue
            if amount and use.role in metered and use.within:
                warnings.add(
                    f"The {use.role} meter is used where it has readings. There, its {use.within} "
                    f"share is claimed only within a declared {use.within} period."
                )
            amounts.append(d.LoggedAmount(**use._asdict(), amount=round_significant(amount)))
        if amounts:
            unknown = tuple(sorted(report.row.gaps & consumers))
            amounts.sort(key=lambda a: (a.role, a.fuel or "", a.within or ""))
            yield d.LogEntry(
                start=from_us(report.start),
                end=from_us(report.end),
                amounts=tuple(amounts),
                position=report.row.position,
                partial=True if report.row.gaps.difference(unknown) else None,
                unknown=unknown or None,
            )


def _periods(
    periods: dict[str, list[Span]], reports: Sequence[Report], ship: ShipFile, warnings: RowWarnings
) -> Iterator[d.Period]:
    positions = {report.end: report.row.position for report in reports if report.row.position}
    for kind, spans in periods.items():
        if spans and kind not in ship.profile.periods:
            who = "ship without an ice_class" if kind == "ice" else ship.profile.type.name
            warnings.add(f"The log's {kind} time is not claimed: a {who} cannot deduct for it.")
            continue
        for start, end in spans:
            yield d.Period(
                kind=kind,
                start=from_us(start),
                end=from_us(end),
                start_position=positions.get(start),
                end_position=positions.get(end),
            )


def _on_board(reports: Sequence[Report], place: str) -> Iterator[d.Cargo | d.ReeferCount]:
    """Cargo and reefer counts apply until they change. An empty cell changes nothing."""
    cargo: dict[str, float] = {}
    reefers = None
    for report in reports:
        # A log that continues another opens one minute after it, with what was on board.
        is_opening = report is reports[0] and report.end - report.start <= MINUTE
        row, time = report.row, from_us(report.start if is_opening else report.end)
        stated = zip(("mass_t", "teu", "passengers"), row.cargo, strict=True)
        now = cargo | {name: amount for name, amount in stated if amount is not None}
        if now != cargo:
            cargo = now
            yield d.Cargo(time=time, **cargo)
        if row.reefers not in (None, reefers):
            reefers = row.reefers
            with errors_in(f"{place} {row.number}"):
                count = validate(d.ReeferCount, {"time": time, "count": reefers}, "reefers")
            yield count


def _stocks(reports: Sequence[Report]) -> dict[str, list[tuple[Report, float]]]:
    stocks = defaultdict(list)
    for report in reports:
        for fuel, mass_t in report.row.on_board_t.items():
            stocks[fuel].append((report, mass_t))
    return {fuel: stock for fuel, stock in stocks.items() if any(t for _, t in stock)}


def _soundings(reports: Sequence[Report]) -> Iterator[d.Sounding]:
    """Each year's first and last stock: the report checks the fuel between them."""
    for fuel, stock in _stocks(reports).items():
        for _, same_year in groupby(stock, key=lambda pair: from_us(pair[0].end).year):
            by_time = list({report.end: mass_t for report, mass_t in same_year}.items())
            for time, mass_t in dict((by_time[0], by_time[-1])).items():
                yield d.Sounding(time=from_us(time), fuel=fuel, mass_t=round_significant(mass_t))


def check_deliveries(
    reports: Sequence[Report], deliveries: Sequence[d.Bunkering], warnings: RowWarnings
) -> None:
    for fuel, stock in _stocks(reports).items():
        days = {delivery.time.toordinal() for delivery in deliveries if delivery.fuel == fuel}
        for (before, before_t), (after, after_t) in pairwise(stock):
            first, last = (from_us(report.end).toordinal() for report in (before, after))
            if after_t > before_t + SOUNDING_ERROR_T and not any(first <= x <= last for x in days):
                warnings.add(
                    "Fuel on board rises with no delivery entered, so the tanks will not agree "
                    "with the report. Import the bunker report, or use `wakelog bunker`.",
                    after.row.number,
                    f"{after_t - before_t:,.1f} t {fuel}",
                )
