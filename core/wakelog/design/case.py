"""One ship's calculation, as a plugin's corrections see it."""

from dataclasses import dataclass
from math import fsum
from typing import Any

from wakelog.design import formulas
from wakelog.design.data import DesignData
from wakelog.design.rules import DesignRules, Drive, Index
from wakelog.errors import InputError
from wakelog.ship import Ship


class OutOfReach(InputError):
    """The ship's data hold at some powers, but not at this one."""


@dataclass(frozen=True, kw_only=True)
class DesignCase:
    """The inputs, and what has been worked out so far.

    A correction to P_AE sees `p_me_kw` and `gas_kg_per_h` of the unlimited plant. A deduction
    from P_ME also sees `p_ae_kw`, `gas_sfc` and `gas_is_primary`, with `p_me_kw` limited.
    A factor sees everything.

    ship_details, details: [ship.details] and [design.details], in the type's own models.
    gas_sfc: the dual-fuel main engines' mean at 75% of MCR, in g/kWh.
    v_ref_f_kn: for the EEXI the speed at 75% of the unlimited MCR, or None if the ship's curve
        ends below that. For the EEDI it is V_ref.
    """

    index: Index
    ship: Ship
    ship_details: Any
    design: DesignData
    details: Any
    rules: DesignRules
    drive: Drive
    p_me_kw: float = 0
    p_ae_kw: float = 0
    gas_kg_per_h: float = 0
    gas_sfc: float = 0
    gas_is_primary: bool = False
    v_ref_kn: float = 0
    v_ref_f_kn: float | None = None

    @property
    def dwt(self) -> float:
        return self._particular("dwt")

    @property
    def gt(self) -> float:
        return self._particular("gt")

    @property
    def size(self) -> float:
        return self._particular(self.rules.size)

    @property
    def capacity(self) -> float:
        return self.rules.capacity_share * self.size

    @property
    def block_coefficient(self) -> float | None:
        if not (hull := self.design.hull):
            return None
        return formulas.block_coefficient(
            hull.displacement_m3, hull.lpp_m, hull.breadth_m, hull.draught_m
        )

    @property
    def ratings_kw(self) -> list[float]:
        """The MCR of each main engine, or the MPP of each motor where motors drive the ship."""
        if self.drive.motors:
            return [motor.mpp_kw for motor in self.design.propulsion_motors]
        return [engine.mcr_kw for engine in self.design.main_engines]

    @property
    def limits_kw(self) -> list[float | None]:
        """The limit on each of those. The EEDI knows none."""
        if self.index == "EEDI":
            return [None] * len(self.ratings_kw)
        if self.drive.motors:
            return [motor.mpp_limit_kw for motor in self.design.propulsion_motors]
        return [engine.mcr_limit_kw for engine in self.design.main_engines]

    @property
    def rated_kw(self) -> float:
        return fsum(self.ratings_kw)

    @property
    def limited_kw(self) -> float:
        pairs = zip(self.ratings_kw, self.limits_kw, strict=True)
        return fsum(limit or rating for rating, limit in pairs)

    def _particular(self, key: str) -> float:
        value: float | None = getattr(self.ship, key)
        if value is None:
            raise InputError(
                f"ship.{key}: is missing. The {self.index} of a {self.ship.type} needs it."
            )
        return value
