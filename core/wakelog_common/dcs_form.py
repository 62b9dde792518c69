"""The DCS data as the lines of a form."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from wakelog.dcs.data import ByConsumer, CollectionPeriod, DcsData, RatingPeriod
from wakelog.dcs.report import CONSUMERS
from wakelog.reporting.verdict import ONLY_BY_ACCEPTANCE
from wakelog_common.csv_writer import OutputCell
from wakelog_common.formatting import format_fuel

_CONSUMER_NAMES = dict(
    zip(CONSUMERS, ("Main engines", "Auxiliary engines", "Fired boilers", "Others"), strict=True)
)
_CARGO_NAMES = {"t": "t", "teu": "TEU", "passengers": "passenger"}
_TERM_NAMES = {
    "voyage": "FC_voyage",
    "tanker": "TF",
    "electrical": "FC_electrical",
    "boiler": "FC_boiler",
    "others": "FC_others",
    "approved": "Approved outside MEPC.355(78)",
}
_FUEL_SPLITS = {
    "fuel_by_consumer_t": "Fuel by consumer",
    "fuel_under_way_t": "Fuel under way",
    "fuel_not_under_way_t": "Fuel not under way",
}


class Field(NamedTuple):
    """`key` is the place in the JSON. `decimals` is for showing the value to people."""

    group: str
    key: str
    label: str
    value: OutputCell
    unit: str = ""
    decimals: int | None = None

    @property
    def shown(self) -> str | None:
        if isinstance(self.value, datetime):
            return f"{self.value:%Y-%m-%d %H:%M}"
        if isinstance(self.value, int | float) and self.decimals is not None:
            return f"{self.value:,.{self.decimals}f}"
        return None if self.value is None else str(self.value)


def status_of(data: DcsData) -> str:
    if data.complete:
        but = ", with warnings" if data.warnings else ""
        if data.notes and data.notes[0].startswith(ONLY_BY_ACCEPTANCE):
            return f"Complete by acceptance{but}: every required field has a figure. See the notes."
        return f"Complete{but}: every required field has a figure, and the record has no gaps."
    if count := sum(line.required for line in data.missing):
        return (
            f"Not ready to submit: {count} required field{'s are' if count > 1 else ' is'} missing."
        )
    return "Not ready to submit: the figures are provisional."


def missing_lines(data: DcsData, *, required: bool) -> list[str]:
    names = {
        field.key: f"{field.group}, {field.label.lower()}"
        if field.key.startswith(("fuel_by", "regulation_27"))
        else field.label
        for field in form_fields(data)
    }
    return [f"{names[m.field]}: {m.mend}" for m in data.missing if m.required == required]


def form_table(data: DcsData) -> tuple[list[str], list[list[OutputCell]]]:
    """Headers and rows for a file. The status comes first, and a missing value stays empty."""
    fixes = {
        line.field: f"{'MISSING' if line.required else 'Missing, optional'}. {line.mend}"
        for line in data.missing
    }
    rows: list[list[OutputCell]] = [
        ["Status", "Complete", data.complete, None, status_of(data), "complete"]
    ]
    rows += [["Status", "Warning", None, None, text, "warnings"] for text in data.warnings]
    rows += [
        [field.group, field.label, field.value, field.unit, fixes.get(field.key), field.key]
        for field in form_fields(data)
    ]
    rows += [["Notes", "Note", None, None, text, "notes"] for text in data.notes]
    return ["Group", "Field", "Value", "Unit", "Remark", "Key"], rows


def form_fields(data: DcsData) -> list[Field]:
    return [
        *_ship(data),
        *_fuel(data),
        *_sailing(data),
        *_periods(data),
        *_cii(data),
        *_trial(data),
    ]


def _periods(data: DcsData) -> Iterator[Field]:
    """A period's figures are listed only if they are not those of the lines above."""
    for number, period in ((27, data.regulation_27), (28, data.regulation_28)):
        if period is None:
            continue
        key, title = f"regulation_{number}", f"Regulation {number} period"
        yield Field(title, f"{key}.start_date", "Start date", period.start_date, "dd/mm/yyyy")
        yield Field(title, f"{key}.end_date", "End date, included", period.end_date, "dd/mm/yyyy")
        figures = period.model_dump(exclude={"start_date", "end_date"})
        is_missing = any(line.field.startswith(key) for line in data.missing)
        if figures == data.model_dump(include=set(figures)) and not is_missing:
            continue
        fields = [*_burned(period), _own(period, "Fuel", "co2_t", "CO2", "t", 3)]
        if isinstance(period, CollectionPeriod):
            fields += [*_sailing(period), *_fuel_splits(period)]
        else:
            fields.append(_own(period, "", "distance_nm", "Distance over ground", "nm", 1))
        for field in fields:
            is_split = field.group in _FUEL_SPLITS.values() and field.label != field.group
            group = f"{title}, {field.group.lower()}" if is_split else title
            yield field._replace(group=group, key=f"{key}.{field.key}")


def _own(
    data: DcsData | RatingPeriod,
    group: str,
    key: str,
    label: str,
    unit: str = "",
    decimals: int | None = None,
) -> Field:
    value = getattr(data, key)
    return Field(group, key, label, value, "" if value == "none" else unit, decimals)


def _cii_unit(data: DcsData) -> str:
    return "g CO2/(GT nm)" if data.indicator == "cgDIST" else "g CO2/(t nm)"


def _ship(data: DcsData) -> Iterator[Field]:
    yield _own(data, "Identity", "imo", "IMO number")
    yield _own(data, "Identity", "start", "From", "UTC")
    yield _own(data, "Identity", "end", "Until, not included", "UTC")
    group = "Particulars"
    yield _own(data, group, "ship_type", "Ship type")
    yield _own(data, group, "year_of_delivery", "Year of delivery")
    yield _own(data, group, "gt", "Gross tonnage", "", 0)
    yield _own(data, group, "net_tonnage", "Net tonnage", "", 0)
    yield _own(data, group, "dwt", "Deadweight", "t", 0)
    yield _own(data, group, "main_power_kw", "Main engine power", "kW", 0)
    yield _own(data, group, "auxiliary_power_kw", "Auxiliary engine power", "kW", 0)
    yield _own(data, group, "attained_eedi", "Attained EEDI", "g CO2/(t nm)")
    yield _own(data, group, "attained_eexi", "Attained EEXI", "g CO2/(t nm)")
    yield _own(data, group, "ice_class", "Ice class")
    listed = None if (found := data.innovative_technology) is None else ", ".join(found) or "none"
    yield Field(group, "innovative_technology", "Innovative technology", listed)


def _burned(data: DcsData | RatingPeriod) -> Iterator[Field]:
    if not data.fuel_t:
        yield Field("Fuel", "fuel_t", "All fuel", None if data.fuel_t is None else 0, "t", 3)
    for fuel, mass_t in (data.fuel_t or {}).items():
        yield Field("Fuel", f"fuel_t.{fuel}", f"Burned, {format_fuel(fuel)}", mass_t, "t", 3)


def _fuel(data: DcsData) -> Iterator[Field]:
    yield _own(data, "Fuel", "fuel_method", "Method of measuring")
    yield from _burned(data)
    for fuel, cf in data.fuel_cf.items():
        yield Field("Fuel", f"fuel_cf.{fuel}", f"C_F, {format_fuel(fuel)}", cf, "t CO2/t", 4)
    yield _own(data, "Fuel", "co2_t", "CO2", "t", 3)
    yield from _fuel_splits(data)


def _fuel_splits(data: DcsData | CollectionPeriod) -> Iterator[Field]:
    for key, group in _FUEL_SPLITS.items():
        yield from _by_consumer(group, key, getattr(data, key))


def _by_consumer(group: str, key: str, by_consumer: ByConsumer | None) -> Iterator[Field]:
    if by_consumer is None:
        yield Field(group, key, group, None, "t")
    for consumer, fuel_t in (by_consumer or {}).items():
        name = _CONSUMER_NAMES[consumer]
        if not fuel_t:
            yield Field(group, f"{key}.{consumer}", name, None if fuel_t is None else 0, "t", 3)
        for fuel, mass_t in (fuel_t or {}).items():
            label = f"{name}, {format_fuel(fuel)}"
            yield Field(group, f"{key}.{consumer}.{fuel}", label, mass_t, "t", 3)


def _sailing(data: DcsData | CollectionPeriod) -> Iterator[Field]:
    group = "Operation"
    yield _own(data, group, "distance_nm", "Distance over ground", "nm", 1)
    yield _own(data, group, "distance_under_way_nm", "Distance under way", "nm", 1)
    yield _own(data, group, "distance_not_under_way_nm", "Distance not under way", "nm", 1)
    yield _own(data, group, "laden_distance_nm", "Laden distance", "nm", 1)
    yield _own(data, group, "hours_under_way", "Hours under way", "h", 2)
    yield _own(data, group, "shore_power_kwh", "Shore power received", "kWh", 0)
    for unit, work in data.transport_work.items():
        yield Field(
            group, f"transport_work.{unit}", "Transport work", work, f"{_CARGO_NAMES[unit]} nm", 0
        )


def _cii(data: DcsData) -> Iterator[Field]:
    group, unit = "CII" if data.whole_year else "CII, informative", _cii_unit(data)
    yield _own(data, group, "indicator", "Indicator")
    yield _own(data, group, "required", "Required CII", unit, 4)
    yield _own(data, group, "attained_uncorrected", "Attained CII before deductions", unit, 4)
    yield _own(data, group, "attained", "Attained CII", unit, 4)
    if data.whole_year:
        yield _own(data, group, "rating", "Rating")
    group = "Deductions"
    if data.voyage_nm:
        yield _own(data, group, "voyage_nm", "D_x", "nm", 1)
    for term, fuel_t in data.deductions_t.items():
        for fuel, mass_t in fuel_t.items():
            label = f"{_TERM_NAMES[term]}, {format_fuel(fuel)}"
            yield Field(group, f"deductions_t.{term}.{fuel}", label, mass_t, "t", 3)
    for name, value in data.factors.items():
        if value != 1:
            yield Field("Correction factors", f"factors.{name}", name, value)


def _trial(data: DcsData) -> Iterator[Field]:
    names = {
        "eepi": ("EEPI", _cii_unit(data)),
        "cb_dist": ("cbDIST", "g CO2/(berth nm)"),
        "cl_dist": ("clDIST", "g CO2/(m nm)"),
        **{f"eeoi_{unit}": ("EEOI", f"g CO2/({name} nm)") for unit, name in _CARGO_NAMES.items()},
    }
    for key, value in data.trial_indicators.items():
        label, unit = names[key]
        yield Field("Trial indicators", f"trial_indicators.{key}", label, value, unit, 4)
