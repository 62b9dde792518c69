"""The usual mistakes in a ship's meters, found from their names and a few of their values."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import Literal

from wakelog.checks.plant import COLD_HFO_KG_M3
from wakelog.metering.meter import IMPOSSIBLE_PER_HOUR, Meter, meter_id_of
from wakelog.metering.series import Reading
from wakelog_agent.intake.discover.rates import PresentRates, Rates
from wakelog_agent.intake.discover.tags import Tag, read_tag
from wakelog_agent.record.limits import LimitCount, over_limit, unfit_density

_FEW_RISES, _MANY_RISES = 2, 8
_HIGH_CII = 2  # times the required CII. An E rating starts at about 1.2
_RETURN_TOLERANCE = 1.02  # with the engine stopped, supply and return differ by their errors


@dataclass
class Mistake:
    """The field names are JSON keys. An error means that the figures would be wrong."""

    code: str
    severity: Literal["error", "warning"]
    meter: str | None
    message: str


def find_mistakes(
    present: PresentRates, rates: Rates, readings: Mapping[str, Sequence[Reading]]
) -> list[Mistake]:
    by_meter: dict[str, dict[str, Sequence[Reading]]] = defaultdict(dict)
    for stored_id, heard in readings.items():
        by_meter[meter_id_of(stored_id)][stored_id] = heard
    found: list[Mistake] = []
    for meter in present.ledger.meters:
        found += _in_values(meter, by_meter[meter.id], present)
    found += [*_in_returns(present, rates), *_in_densities(present)]
    if not any(mistake.severity == "error" for mistake in found):
        found += _high_cii(rates)
    return sorted(found, key=lambda mistake: mistake.severity)


def _tags(meter: Meter) -> list[Tag]:
    """From its id, its label, and its name at the sender."""
    keys = ("tag", "metric", "path", "value")
    sent_as = next((meter.options[key] for key in keys if key in meter.options), meter.topic)
    return [read_tag(str(name)) for name in (meter.id, meter.label, sent_as) if name]


def _in_values(
    meter: Meter, sources: Mapping[str, Sequence[Reading]], present: PresentRates
) -> Iterator[Mistake]:
    counts, now = [], present.span[0]
    for stored_id, heard in sources.items():
        counts.append(LimitCount(meter, stored_id))
        counts[-1].add(heard)
    limit = over_limit(meter, counts)[1]
    kinds = (_wrong_kind(meter, heard, bool(limit)) for heard in sources.values())
    if wrong_kind := next(filter(None, kinds), None):
        yield wrong_kind
    if meter.kind == "sensor" and sources and not limit:
        ledger = present.ledger
        limit = unfit_density(meter, sources[meter.id][-1][1], ledger.meters, ledger.profile, now)
    if limit:
        yield Mistake(
            "sensor_range" if meter.kind == "sensor" else "over_limit", "error", meter.id, limit
        )
    settings = meter.at(now)
    for heard in sources.values() if settings.kind == "rate" else ():
        steps = [later[0] - earlier[0] for earlier, later in pairwise(heard)]
        if len(steps) > 1 and min(steps) > settings.max_gap_us:
            text = (
                f"Its values are {min(steps) / 1e6:,.0f} s apart, and a rate is held for only "
                f"{settings.max_gap_us / 1e6:,.0f} s, so nothing is counted. Raise max_gap_s."
            )
            yield Mistake("slow_rate", "error", meter.id, text)
            break


def _wrong_kind(meter: Meter, heard: Sequence[Reading], is_over_limit: bool) -> Mistake | None:
    settings = meter.at(heard[-1][0])
    values = [value * settings.scale + settings.offset for _, value, _ in heard]
    rises = sum(later > earlier for earlier, later in pairwise(values))
    falls = sum(later < earlier for earlier, later in pairwise(values))
    if settings.kind == "counter" and rises and falls > 1 and falls * 4 >= rises:
        text = (
            f"It goes up and down between {min(values):,.10g} and {max(values):,.10g}, so it looks "
            'like a rate, not a counter. If so, set kind = "rate" and a unit per hour.'
        )
        return Mistake("rate_as_counter", "error", meter.id, text)
    if settings.kind not in ("rate", "increment") or falls or rises < _FEW_RISES:
        return None
    unit = settings.measure
    # An engine that speeds up also gives values that only rise.
    usual = 0 if unit.is_standard_volume else IMPOSSIBLE_PER_HOUR[unit.dimension] / unit.to_base
    is_large = unit.quantity == "fuel" and values[0] > (usual or settings.highest_rate) / 10
    named_total = settings.kind == "rate" and any(t.kind == "counter" for t in _tags(meter))
    is_sure = (
        is_over_limit or (named_total and rises > _FEW_RISES) or (is_large and rises >= _MANY_RISES)
    )
    if not (is_sure or is_large or rises >= _MANY_RISES):
        return None
    text = (
        f"It only rises, from {values[0]:,.10g} to {values[-1]:,.10g}, so it looks like a total, "
        f"not {'a rate' if settings.kind == 'rate' else 'an increment'}. If so, set "
        'kind = "counter", its unit and max_rate.'
    )
    return Mistake("total_as_rate", "error" if is_sure else "warning", meter.id, text)


def _in_returns(present: PresentRates, rates: Rates) -> Iterator[Mistake]:
    ledger = present.ledger
    meters = [meter for meter in ledger.meters if meter.role in ledger.consumers]
    t_per_day = {meter.id: present.t_per_day(meter) for meter in meters}
    added = [meter for meter in meters if not meter.parent]
    named = [meter for meter in added if any(tag.side == "return" for tag in _tags(meter))]
    for meter in named:
        others = [m.id for m in added if m not in named and _carry_the_same(m, meter, present)]
        fix = f'return_of = "{others[0]}"' if len(others) == 1 else "return_of"
        text = f"Its name says that it is a return, but it is added to the fuel. Set {fix}."
        # Alone, it can be the outlet of a tank, which feeds the consumer.
        yield Mistake("return_added", "error" if others else "warning", meter.id, text)
    for meter in meters:
        returns = [m for m in meters if m.return_of == meter.id]
        supply, back = t_per_day[meter.id], sum(t_per_day[m.id] or 0 for m in returns)
        if supply is not None and back > supply * _RETURN_TOLERANCE:
            text = (
                f"It returns {back:,.2f} t/day, more than the {supply:,.2f} t/day of {meter.id}. "
                "Check their units and densities, and whether the two are swapped."
            )
            is_rough = {meter.id, *(m.id for m in returns)} & {*rates.too_brief}
            yield Mistake(
                "return_over_supply", "warning" if is_rough else "error", returns[0].id, text
            )
    alone = [m for m in added if m not in named and not any(r.return_of == m.id for r in meters)]
    for large, small in permutations(alone, 2):
        more, less = t_per_day[large.id] or 0, t_per_day[small.id] or 0
        if 0.3 * more < less < more and _could_share_a_line(large, small, present):
            text = (
                f"It shows {less:,.2f} t/day beside the {more:,.2f} t/day of {large.id}, and both "
                f'are added. If it is the return, set return_of = "{large.id}".'
            )
            yield Mistake("return_added", "warning", small.id, text)


def _carry_the_same(one: Meter, other: Meter, present: PresentRates) -> bool:
    fuels = [{*present.ledger.accounts[meter.id].carries} for meter in (one, other)]
    return one.role == other.role and bool(fuels[0] & fuels[1])


def _could_share_a_line(one: Meter, other: Meter, present: PresentRates) -> bool:
    """They carry the same oil for the same role, and are not named as two engines."""
    ledger = present.ledger
    if not _carry_the_same(one, other, present):
        return False
    consumers = [{tag.consumer for tag in _tags(meter)} - {None} for meter in (one, other)]
    are_two = consumers[0] - consumers[1] and consumers[1] - consumers[0]
    return all(map(ledger.profile.fuels.is_oil, ledger.accounts[one.id].carries)) and not are_two


def _in_densities(present: PresentRates) -> Iterator[Mistake]:
    ledger, now = present.ledger, present.span[0]
    for name, account in ledger.accounts.items():
        settings = account.meter.at(now)
        fixed = [f.density for f in account.flow if f.fuel == "hfo"]
        fixed += [
            o.density for o in settings.fuels if ledger.profile.fuels.name_of(o.fuel) == "hfo"
        ]
        cold = [kg_m3 for kg_m3 in fixed if isinstance(kg_m3, float) and kg_m3 > COLD_HFO_KG_M3]
        if cold and settings.measure.dimension == "volume":
            text = (
                f"{cold[0]:g} kg/m3 is the density of cold heavy fuel. If the oil is hot at the "
                "meter, it reads 7 to 9% too high. Set density_15c and temperature instead."
            )
            yield Mistake("cold_density", "warning", name, text)
        valve = present.means.get(settings.fuel_selector or "")
        if valve is not None and valve not in (option.when for option in settings.fuels):
            text = f"{settings.fuel_selector} is at {valve:g}, which is not in its fuels. Add it."
            yield Mistake("unlisted_fuel", "error", name, text)
        for sensor, used in account.fallbacks if name in present.means else ():
            text = f"The sensor {sensor} gave no usable value"
            text += f", so {used} is assumed." if used else ", so the meter cannot be counted."
            yield Mistake("sensor_lost", "warning", name, text)


def _high_cii(rates: Rates) -> Iterator[Mistake]:
    if rates.attained and rates.required and rates.attained > _HIGH_CII * rates.required:
        text = (
            f"These rates give {rates.attained / rates.required:.1f} times the required CII. Check "
            "the units, and that each return line has a meter with return_of."
        )
        yield Mistake("high_cii", "warning", None, text)
