"""What a ship type declares about EEDI and EEXI."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import fsum
from typing import Any, Literal, NamedTuple

from wakelog.base.errors import InputError
from wakelog.contract.design_data import DesignData, Propulsion
from wakelog.contract.ship import Details, Ship
from wakelog.contract.tables import SizeBand

Index = Literal["EEDI", "EEXI"]
Term = Literal["f_j", "f_i", "f_c", "f_l", "f_m", "p_ae", "p_ae_addition", "p_me_deduction"]

# How well a rule is confirmed. docs/design-rules.md explains each value.
Basis = Literal["text", "two sources", "one source", "recalled", "disputed", "our reading", "input"]

# A pair is interpolated linearly from the band's min_size to its max_size. None: no requirement.
Percent = float | tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class DesignLine:
    """The reference line a x size^-c, in g of CO2 per capacity-mile.

    Source: MARPOL Annex VI, regulation 24.3.

    a: the coefficient, as a number or as a function of the ship.
    c: the exponent, without its minus sign.
    size_cap: in DWT or GT. A larger ship counts as this size, for the line only.
    basis: how well the line is confirmed, such as "text" or "one source".
    """

    a: float | Callable[[Ship], float]
    c: float
    size_cap: float | None = None
    basis: Basis = "two sources"


@dataclass(frozen=True, kw_only=True)
class DesignBand(SizeBand):
    """The required reductions below the reference line, for one range of sizes.

    Each reduction is a percentage, a pair to interpolate across the range, or None for no
    requirement.

    min_size, max_size: the range, in DWT or GT. It does not include max_size.
    eedi: the reduction X for each of the EEDI phases 0 to 3.
    eexi: the reduction Y for the EEXI.
    early_phase_3: true if phase 3 began on 1 April 2022, not on 1 January 2025.
    basis: how well the reductions are confirmed, such as "text" or "one source".
    eedi_doubt, eexi_doubt: a sentence for the report, if X in phase 3, or Y, is unconfirmed.
    """

    eedi: tuple[Percent, Percent, Percent, Percent]
    eexi: Percent
    early_phase_3: bool = False
    basis: Basis = "two sources"
    eedi_doubt: str = ""
    eexi_doubt: str = ""


@dataclass(frozen=True, kw_only=True)
class FleetAverages:
    """The mean speed and power of a ship type, for approximating V_ref (MEPC.333(76), appendix).

    a, c: the mean speed in knots is a x size^c, with the size in DWT or GT.
    d, f: the mean power in kW is d x size^f.
    speed_size_cap, power_size_cap: a larger ship counts as this size in that formula.
    power: on a ship with engines and shaft motors, whose power is compared with the mean.
    """

    a: float
    c: float
    d: float
    f: float
    speed_size_cap: float | None = None
    power_size_cap: float | None = None
    power: Literal["engines", "motors", "both"] = "engines"


@dataclass(frozen=True, kw_only=True)
class Drive:
    """How one kind of propulsion plant enters the formula.

    name: the value of design.propulsion that selects it.
    load: the share of rated power at which the index is calculated, from 0 to 1.
    motors: whether [[design.propulsion_motors]] count as P_ME or as shaft motors, P_PTI. None if
        the plant has no propulsion motors.
    efficiency: the motors' default efficiency, from 0 to 1. None means that the ship must give it.
    exempt: the reason, if a ship with this plant has no required value.
    """

    name: Propulsion
    load: float = 0.75
    motors: Literal["p_me", "p_pti"] | None = None
    efficiency: float | None = None
    exempt: str = ""


class Working(NamedTuple):
    """The result of a correction's `work` function.

    value: a factor, or a power in kW.
    arithmetic: how the value was calculated, as the report shows it.
    doubt: a sentence for the report, if something about the value is unconfirmed.
    """

    value: float
    arithmetic: str
    doubt: str = ""


@dataclass(frozen=True, kw_only=True)
class Correction:
    """A correction factor, or a power in kW, that applies only to some ships.

    symbol: as reports print it. A factor's symbol in lower case is its key in [design.factors].
    term: the term of the formula that a factor multiplies. For a power, `p_ae` replaces the formula
        for P_AE, `p_ae_addition` is added to P_AE, and `p_me_deduction` is subtracted from P_ME.
    label: its name in reports.
    source: the rule and paragraph that reports cite.
    work: calculates the value. If an input is missing, it returns the name of that key instead. The
        correction is then left out with a warning, but a missing addition to P_AE is an error.
    applies: returns a true value if the correction applies to this ship.
    condition: what `applies` checks, in words, for error messages.
    basis: how well the rule is confirmed, such as "text" or "one source".
    eexi_only: true if the EEDI does not use it.
    cii: the key of [ship.factors] under which the CII can use this factor, if any.
    at_best: a factor's most favourable plausible value. If the factor is left out for a missing
        input, and the ship would comply only with this value, there is no verdict.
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
    at_best: float | None = None


@dataclass(frozen=True, kw_only=True)
class DesignRules:
    """A ship type's EEDI and EEXI tables and its own corrections.

    line: the reference line.
    bands: the reductions. They must cover every size from the smallest that has a requirement.
    size: the measure of size for the line, the bands and the capacity.
    capacity_share: the share of that size that counts as capacity, from 0 to 1.
    phase_1_line: the reference line before phase 2, if it was different.
    late_phase_1: true if phase 1 began on 1 September 2015, not on 1 January 2015.
    averages: for approximating V_ref. None means that the ship must give a speed.
    trial_k: returns k for a deadweight in t (MEPC.333(76), 2.2.3.4). None means that a trial at
        design draught cannot be used.
    weather_curve: a and b of the standard f_w = a x ln(capacity) + b.
    drives: the propulsion plants that the formula covers. The first is the default.
    gas_is_primary: true if dual-fuel engines burn cargo, so the ship need not list fuel tanks.
    details: the model for [design.details].
    corrections: the type's own factors and powers.
    check: returns a list of warnings. For invalid input it raises InputError with the key.
    possible_details: returns the other values that keys of [design.details] could have on this
        ship. If such a key is not given, each value is calculated, and the verdicts must agree.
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
    possible_details: Callable[[DesignCase], Mapping[str, Sequence[object]]] | None = None


@dataclass(frozen=True, kw_only=True)
class DesignCase:
    """The inputs of an EEDI or EEXI calculation, and the values calculated so far.

    A correction to P_AE can use `p_me_kw` and `gas_kg_per_h`, both without any power limit. A
    deduction from P_ME can also use `p_ae_kw`, `gas_sfc` and `gas_is_primary`, and gets `p_me_kw`
    with the limit. A factor can use every field.

    index: "EEDI" or "EEXI".
    ship: the ship's particulars.
    ship_details, details: [ship.details] and [design.details], as the ship type's models.
    design: the [design] table.
    rules: the ship type's design rules.
    drive: the ship's propulsion plant.
    p_me_kw, p_ae_kw: the main engine power P_ME and the auxiliary power P_AE, in kW.
    gas_kg_per_h: the gas that the main engines burn at P_ME, in kg/h.
    gas_sfc: the mean gas consumption of the dual-fuel main engines at 75% of MCR, in g/kWh.
    gas_is_primary: true if f_DFgas is 0.5 or more.
    v_ref_kn: the reference speed V_ref, in knots.
    v_ref_f_kn: for the EEXI, the speed in knots at 75% of the unlimited MCR, or None if the ship's
        curve ends below that power. For the EEDI it equals V_ref.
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
        """The deadweight in t. Raises InputError if the ship has none."""
        return self._particular("dwt")

    @property
    def gt(self) -> float:
        """The gross tonnage. Raises InputError if the ship has none."""
        return self._particular("gt")

    @property
    def size(self) -> float:
        """`dwt` or `gt`, whichever the rules use."""
        return self._particular(self.rules.size)

    @property
    def capacity(self) -> float:
        """The capacity in the formula, in t or GT."""
        return self.rules.capacity_share * self.size

    @property
    def block_coefficient(self) -> float | None:
        """None if [design.hull] is not given."""
        return self.design.hull.block_coefficient if self.design.hull else None

    @property
    def ratings_kw(self) -> list[float]:
        """The MCR of each main engine, or the MPP of each motor where motors drive the ship."""
        if self.drive.motors:
            return [motor.mpp_kw for motor in self.design.propulsion_motors]
        return [engine.mcr_kw for engine in self.design.main_engines]

    @property
    def limits_kw(self) -> list[float | None]:
        """The power limit for each of `ratings_kw`, or None. The EEDI ignores limits."""
        if self.index == "EEDI":
            return [None] * len(self.ratings_kw)
        if self.drive.motors:
            return [motor.mpp_limit_kw for motor in self.design.propulsion_motors]
        return [engine.mcr_limit_kw for engine in self.design.main_engines]

    @property
    def rated_kw(self) -> float:
        """The total rated power."""
        return fsum(self.ratings_kw)

    @property
    def limited_kw(self) -> float:
        """The total power with the limits applied."""
        pairs = zip(self.ratings_kw, self.limits_kw, strict=True)
        return fsum(limit or rating for rating, limit in pairs)

    def _particular(self, key: str) -> float:
        value: float | None = getattr(self.ship, key)
        if value is None:
            raise InputError(
                f"ship.{key}: is missing. The {self.index} of a {self.ship.type} needs it."
            )
        return value
