"""EU MRV, the EU ETS and FuelEU Maritime, as one regulation."""

from collections.abc import Callable

from wakelog import Regulation, RegulationResult, ShipYear, hookimpl
from wakelog_plugins.eu.options import EuOptions


def _calculate(year: ShipYear) -> RegulationResult:
    from wakelog_plugins.eu.result import calculate  # most commands never need it

    return calculate(year)


@hookimpl
def wakelog_register_regulations(register: Callable[[Regulation], None]) -> None:
    label = "EU MRV, ETS and FuelEU"
    register(Regulation(name="eu", label=label, calculate=_calculate, options=EuOptions))
