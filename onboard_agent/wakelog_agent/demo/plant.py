"""What each meter and sensor of a made-up plant shows under a load."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wakelog.contract.fuels import FuelTable
from wakelog.metering.density import density_at_kg_m3
from wakelog.metering.meter import Meter
from wakelog_agent.demo.loads import KWH_PER_KG_CO2
from wakelog_agent.demo.voyages import Phase

DENSITY_15C = {"hfo": 991.0, "diesel": 860.0}
_SUPPLY_C = {"hfo": 130, "diesel": 35}
_RETURN_IS_WARMER_C = 8
_RETURNED_PER_BURNED = 1.5
_PILOT_OIL_SHARE = 0.015


@dataclass
class PlantState:
    """In one phase: each counter's amount per hour, each sensor's value, and the fuel burned."""

    rates: dict[str, float] = field(default_factory=dict)
    sensors: dict[str, float] = field(default_factory=dict)
    burned_kg_h: dict[str, float] = field(default_factory=lambda: defaultdict(float))


def fuel_in(meter: Meter, phase: Phase) -> str:
    usual = meter.fuel or meter.fuels[0].fuel
    changes_over = phase.is_on_diesel and meter.role == "main_engine" and usual == "hfo"
    return "diesel" if changes_over else usual


def plant_state(
    meters: Sequence[Meter], fuels: FuelTable, year: int, phase: Phase, loads: Mapping[str, float]
) -> PlantState:
    state = PlantState()
    for meter in meters:
        if meter.kind == "sensor" and meter.unit == "kW":
            state.sensors[meter.id] = loads["main_engine"] * KWH_PER_KG_CO2
        elif not meter.role or meter.return_of or meter.per_device:
            continue
        elif meter.measure.quantity != "fuel":
            state.rates[meter.id] = loads[meter.role] / meter.measure.to_base
        else:
            fuel = fuel_in(meter, phase)
            kg_h = loads[meter.role] * _share(meter, meters, fuels) / fuels.get(fuel, year).cf
            state.burned_kg_h[fuel] += kg_h
            for back in (other for other in meters if other.return_of == meter.id):
                _show(state, back, fuel, phase, _RETURNED_PER_BURNED * kg_h)
                kg_h *= 1 + _RETURNED_PER_BURNED
            _show(state, meter, fuel, phase, kg_h)
    return state


def _share(meter: Meter, meters: Sequence[Meter], fuels: FuelTable) -> float:
    """A role's meters share its load equally, except that oil next to gas is pilot oil."""

    def weight(one: Meter) -> float:
        return _PILOT_OIL_SHARE if one.fuels or fuels.is_oil(one.fuel or "") else 1

    return weight(meter) / sum(weight(m) for m in meters if m.role == meter.role and not m.parent)


def _show(state: PlantState, meter: Meter, fuel: str, phase: Phase, kg_h: float) -> None:
    if meter.fuel_selector:
        state.sensors[meter.fuel_selector] = next(o.when for o in meter.fuels if o.fuel == fuel)
    temperature = meter.temperature
    if isinstance(temperature, str):
        degrees = _SUPPLY_C[fuel] + 30 * (phase.pace - 1)
        degrees += _RETURN_IS_WARMER_C if meter.return_of else 0
        name, temperature = temperature, round(degrees, 1)
        state.sensors[name] = temperature
    # In kg for each t or m3, which are the base units.
    kg_per_base = meter.density if isinstance(meter.density, float) else 1000
    if temperature is not None:
        kg_per_base = density_at_kg_m3(DENSITY_15C[fuel], temperature)
    state.rates[meter.id] = kg_h / kg_per_base / meter.measure.to_base
