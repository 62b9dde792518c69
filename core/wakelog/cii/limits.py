"""What a ship must reach in a given year."""

from dataclasses import dataclass

from wakelog.cii import formulas
from wakelog.cii.report import Boundaries
from wakelog.contract.ship import Grade
from wakelog.contract.tables import REDUCTION_FACTORS, RatingBand, ReferenceLine, band_for
from wakelog.plugins.profile import ShipProfile


@dataclass(frozen=True, kw_only=True)
class Limits:
    line: ReferenceLine
    band: RatingBand
    reference: float
    fixed_capacity: float | None
    reduction_percent: float | None
    required: float | None
    boundaries: Boundaries | None
    sources: tuple[str, ...]

    def rating(self, attained: float | None) -> Grade | None:
        if attained is None or self.boundaries is None:
            return None
        return formulas.rating(attained, self.boundaries.in_order())


def limits_for(profile: ShipProfile, year: int, capacity: float | None = None) -> Limits:
    """Of the editions in force, the latest that has a table supplies it."""
    profile = profile.for_year(year)
    capacity = capacity or profile.required_capacity
    lines, bands = profile.type.reference_lines, profile.type.rating_bands
    sources: dict[str, str] = {}
    reduction = None
    adopted = sorted(profile.editions, key=lambda edition: (edition.from_year, edition.name))
    for edition in (*REDUCTION_FACTORS, *adopted):
        if edition.from_year > year:
            continue
        if year in edition.reduction_percent:
            reduction, sources["Z"] = edition.reduction_percent[year], edition.name
        for name in _sharing(profile, "reference_lines"):
            if name in edition.reference_lines:
                lines, sources["line"] = edition.reference_lines[name], edition.name
        for name in _sharing(profile, "rating_bands"):
            if name in edition.rating_bands:
                bands, sources["band"] = edition.rating_bands[name], edition.name

    line, band = band_for(capacity, lines), band_for(capacity, bands)
    reference = formulas.reference_cii(line.a, line.c, line.fixed_capacity or capacity)
    required = boundaries = None
    if reduction is not None:
        required = formulas.required_cii(reference, reduction)
        values = formulas.rating_boundaries(required, band.factors)
        boundaries = Boundaries(**dict(zip(Boundaries.model_fields, values, strict=True)))
    return Limits(
        line=line,
        band=band,
        reference=reference,
        fixed_capacity=line.fixed_capacity,
        reduction_percent=reduction,
        required=required,
        boundaries=boundaries,
        sources=tuple(
            dict.fromkeys(({"line": line.source, "band": band.source} | sources).values())
        ),
    )


def _sharing(profile: ShipProfile, table: str) -> list[str]:
    """The ship's type and the bases that it takes this table from, the most distant first."""
    types = profile.registry.ship_types
    own = getattr(profile.type, table)
    return [name for name in reversed(profile.lineage) if getattr(types[name], table) is own]
