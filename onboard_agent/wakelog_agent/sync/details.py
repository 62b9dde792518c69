"""A year's voyages, DCS data and regulations for shore, cut to what a message can hold."""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from math import fsum
from typing import Any

from wakelog.base.times import SECOND, to_us
from wakelog.dcs.data import DcsData
from wakelog.regulations.report import FigureLine, RegulationReport
from wakelog.sync.details import LegSummary, to_columns
from wakelog.voyages.cargo import NEGLIGIBLE_NM
from wakelog.voyages.parts import DividedYear
from wakelog.voyages.report import VoyageLine
from wakelog_common.regulation_text import figure_cell
from wakelog_common.statement import Amount

# Every shore takes 64 KiB, and 256 KiB unpacked. The rest of the message needs its share.
_MAX_PACKED_BYTES, _MAX_JSON_BYTES = 48_000, 225_000
_MAX_FINDINGS = 60
_CUT = "Some figures by voyage did not fit in the message. The ship's own sheet has them all."
_DECIMALS = {"distance_nm": 1, "voyage_nm": 1, "hours_at_sea": 1, "speed_kn": 2, "cargo": 0}


def details_of(
    year: DividedYear,
    rows: Sequence[VoyageLine],
    dcs: DcsData,
    regulations: Sequence[RegulationReport],
) -> dict[str, Any]:
    """The JSON of a `Details`. If too large, `by_leg` goes first, then the earliest legs."""
    legs, findings = _legs(year, rows)

    def results(is_kept: Callable[[FigureLine], bool]) -> list[dict[str, Any]]:
        return [_regulation(report, is_kept) for report in regulations]

    def choices() -> Iterator[tuple[int, list[dict[str, Any]]]]:
        yield (count := len(rows)), results(lambda _: True)
        yield count, results(lambda figure: figure.headline and figure.adds_up)
        yearly = results(lambda _: False)
        while count:
            yield count, yearly
            count = count * 3 // 4
        yield 0, yearly

    for count, reports in choices():
        found: dict[str, Any] = {"dcs": dcs.model_dump(mode="json"), "regulations": reports}
        found["legs_omitted"] = first = len(rows) - count
        if count:
            found |= rows[first].model_dump(mode="json", include={"start", "origin"})
            found |= {"origin_name": rows[first].from_name, "findings": findings}
            found |= {"leg_count": count, "legs": to_columns(legs[first:])}
        text = json.dumps(found, separators=(",", ":")).encode()
        if len(text) <= _MAX_JSON_BYTES and len(zlib.compress(text, 9)) <= _MAX_PACKED_BYTES:
            return found
    return {"legs_omitted": len(rows)}


def _legs(
    year: DividedYear, rows: Sequence[VoyageLine]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The latest legs get their findings first. Any other leg still says if it is complete."""
    co2_t, capacity_nm = fsum(r.corrected_co2_t for r in rows), fsum(r.capacity_nm for r in rows)
    report, limits = year.report, year.limits_at(year.ledger.rated[1] - 1)
    places: dict[str, int] = {}
    legs = []
    for row in reversed(rows):
        lines = [
            f.model_dump_json(exclude_defaults=True) for f in row.findings if f.severity != "info"
        ]
        for line in lines:
            if len(places) < _MAX_FINDINGS:
                places.setdefault(line, len(places))
        start, end = to_us(row.start), to_us(row.end)
        profile = year.ledger.profile.at(end - 1)
        leg = row.model_dump(include=LegSummary.model_fields.keys() - {"findings"}) | {
            "seconds": end // SECOND - start // SECOND,
            "findings": [places[line] for line in lines if line in places],
            "ship_type": profile.ship.type,
            "capacity": profile.attained_capacity,
            "capacity_unit": profile.type.capacity or "",
        }
        # In the year of a conversion the legs add up to more than what is rated.
        rest = capacity_nm - row.capacity_nm
        if report.attained and not report.rated_part and rest > NEGLIGIBLE_NM * report.capacity:
            without = max(0, co2_t - row.corrected_co2_t) * 1e6 / rest
            leg |= {"attained_without": without, "rating_without": limits.rating(without)}
            leg["effect"] = report.attained - without
        legs.append({key: _rounded(value, _DECIMALS.get(key, 3)) for key, value in leg.items()})
    return legs[::-1], [json.loads(line) for line in places]


def _regulation(report: RegulationReport, is_kept: Callable[[FigureLine], bool]) -> dict[str, Any]:
    """`is_kept` chooses the figures that keep their `by_leg`."""
    found: dict[str, Any] = report.model_dump(mode="json", exclude={"legs", "figures"}) | {
        "legs": [],
        "figures": [],
    }
    for figure in report.figures:
        cells = [figure_cell(figure, value) for value in figure.by_leg] if is_kept(figure) else []
        by_leg = [_rounded(*cell) if isinstance(cell, Amount) else cell for cell in cells]
        if by_leg or figure.value is not None or not figure.by_leg:
            found["figures"].append(figure.model_dump(exclude={"by_leg"}) | {"by_leg": by_leg})
    if any(figure.by_leg and not is_kept(figure) for figure in report.figures):
        found["findings"].append({"id": "sync", "code": "cut", "severity": "info", "message": _CUT})
    return found


def _rounded(value: Any, decimals: int) -> Any:
    """A whole number is written without its point."""
    if isinstance(value, dict):
        return {key: _rounded(item, decimals) for key, item in value.items()}
    if not isinstance(value, float):
        return value
    return int(short) if (short := round(value, decimals)).is_integer() else short
