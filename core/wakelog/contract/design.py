"""What a ship type declares about EEDI and EEXI."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import fsum
from typing import Any, Literal, NamedTuple

from wakelog.base.errors import InputError
from wakelog.contract.design_data import DesignData, Propulsion
from wakelog.contract.ship import Details, Ship
from wakelog.contract.tables import SizeBand

Index = Literal["EEDI", "EEXI"]
Term = Literal["f_j", "f_i", "f_c", "f_l", "f_m", "p_ae", "p_ae_addition", "p_me_deduction"]

# How well a rule is confirmed: seen in its own text, in secondary sources, or not at all.
Basis = Literal["text", "two sources", "one source", "recalled", "disputed", "our reading", "input"]

# A pair runs in a straight line from the band's small end to its large end. None: no requirement.
Percent = float | tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class DesignLine:
    """The reference line a x size^-c (MARPOL Annex VI, regulation 24.3).

    a: a number, or a function of the ship.
    size_cap: a larger ship counts as this size, in the line only.
    """

    a: float | Callable[[Ship], float]
    c: float
    size_cap: float | None = None
    basis: Basis = "two sources"


@dataclass(frozen=True, kw_only=True)
class DesignBand(SizeBand):
    """Reductions below the line: X in EEDI phases 0 to 3, and Y for the EEXI.

    early_phase_3: phase 3 began on 1 April 2022, not on 1 January 2025.
    eedi_doubt, eexi_doubt: what is unconfirmed about X in phase 3, or about Y.
    """

    eedi: tuple[Percent, Percent, Percent, Percent]
    eexi: Percent
    early_phase_3: bool = False
    basis: Basis = "two sources"
    eedi_doubt: str = ""
    eexi_doubt: str = ""


@dataclass(frozen=True, kw_only=True)
class FleetAverages:
    """Mean speed a x size^c and mean power d x size^f (MEPC.333(76), appendix)."""

    a: float
    c: float
    d: float
    f: float
    speed_size_cap: float | None = None
    power_size_cap: float | None = None


@dataclass(frozen=True, kw_only=True)
class Drive:
    """How one kind of propulsion plant enters the formula.

    load: the share of rated power at which the index is taken.
    motors: whether [[design.propulsion_motors]] count as P_ME or as shaft motors, P_PTI.
    efficiency: that of the motors, where the ship states none.
    exempt: why a ship with this plant has no required value.
    """

    name: Propulsion
    load: float = 0.75
    motors: Literal["p_me", "p_pti"] | None = None
    efficiency: float | None = None
    exempt: str = ""


class Working(NamedTuple):
    """A value, its arithmetic in words, and whatever is unconfirmed about it."""

    value: float
    arithmetic: str
    doubt: str = ""


@dataclass(frozen=True, kw_only=True)
class Correction:
    """A correction factor, or a power in kW, that only some ships have.

    symbol: as reports print it. In lower case, a factor's is its key in [design.factors].
    term: a factor is multiplied into this term. `p_ae` takes the place of the formula for P_AE,
        `p_ae_addition` is added to it, and `p_me_deduction` comes off P_ME.
    applies, condition: whether this ship has it, and the same in words.
    work: gives the value, or else the keys that it lacks, and is then left out with a warning.
    cii: the key of [ship.factors] that it may be carried into.
    """

    symbol: str
    term: Term
    label: str
    source: str
    work: Callable[[DesignCase], Working | str]
    applies: Callable[[DesignCase], object] = lambda case: True
    condition: str = ""
    basis: Basis = "two sources"
    eexi_only: bool = False
    cii: str | None = None


@dataclass(frozen=True, kw_only=True)
class DesignRules:
    """A ship type's EEDI and EEXI tables, and the corrections that are its own.

    bands: without a gap from the smallest ship that has a requirement, up to any size.
    size: what the line, the bands and the capacity go by.
    capacity_share: the part of that size that counts as capacity.
    phase_1_line: the line before phase 2, if it was another.
    late_phase_1: phase 1 began on 1 September 2015, not on 1 January.
    trial_k: k by deadweight, if a trial at design draught may be used (MEPC.333(76), 2.2.3.4).
    weather_curve: a and b of the standard f_w = a x ln(capacity) + b.
    drives: the plants that the formula covers. The first is taken where a ship names none.
    gas_is_primary: dual-fuel engines burn cargo, so no fuel tanks need be listed.
    details: the model for [design.details].
    check: raises InputError, naming the key, for what this ship cannot have. What it returns
        are warnings.
    """

    line: DesignLine
    bands: tuple[DesignBand, ...]
    size: Literal["dwt", "gt"] = "dwt"
    capacity_share: float = 1.0
    phase_1_line: DesignLine | None = None
    late_phase_1: bool = False
    averages: FleetAverages | None = None
    trial_k: Callable[[float], float] | None = None
    weather_curve: tuple[float, float] | None = None
    drives: tuple[Drive, ...] = (Drive(name="diesel"),)
    gas_is_primary: bool = False
    details: type[Details] = Details
    corrections: tuple[Correction, ...] = ()
    check: Callable[[DesignCase], list[str]] | None = None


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
        return self.design.hull.block_coefficient if self.design.hull else None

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
