"""What a ship type declares about EEDI and EEXI."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from wakelog.cii.tables import SizeBand
from wakelog.ship import Details, Ship

if TYPE_CHECKING:
    from wakelog.design.case import DesignCase

Index = Literal["EEDI", "EEXI"]
Propulsion = Literal["diesel", "diesel_electric", "steam_turbine", "hybrid"]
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
