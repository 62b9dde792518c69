"""The result of an EEDI or EEXI calculation."""

from typing import Literal

from pydantic import Field

from wakelog.base.model import Model
from wakelog.contract.design import Basis, Index

Part = Literal["ship", "main", "auxiliary", "fuel", "speed", "factors", "attained", "required"]
Route = Literal[
    "stated",
    "stated_limited",
    "curve",
    "eedi_draught_trial",
    "design_draught_trial",
    "in_service",
    "energy_saving_device",
    "low_friction_coating",
    "approximation",
]


class Step(Model):
    """An intermediate value. `basis` says how well its rule is confirmed."""

    part: Part
    symbol: str
    label: str
    value: float
    unit: str
    arithmetic: str
    source: str
    basis: Basis


class PhaseLimit(Model):
    """`met` is None if the readings of an open question disagree."""

    phase: int
    reduction_percent: float
    required: float
    met: bool | None


class Reading(Model):
    """The result under one answer to an open question, or the `problem` that prevents it."""

    label: str
    shown: bool = False
    attained: float | None = None
    required: float | None = None
    compliant: bool | None = None
    problem: str | None = None


class OpenQuestion(Model):
    """An input that changes the result, and that `key` would settle."""

    key: str
    advice: str
    decides: bool
    readings: list[Reading]


class DesignReport(Model):
    """The result of an EEDI or EEXI calculation. A value that does not exist for the ship is None.

    Indices are in g of CO2 per tonne-mile, or per GT-mile where the capacity is GT. They are not
    rounded.

    index: "EEDI" or "EEXI".
    imo, name, ship_type: the ship's IMO number, name and type.
    attained, required, reference: the attained index, the required index and the reference line.
    compliant: true if `attained` is at most `required`. None if no requirement applies, or if
        an open question decides it. The figures are then those of the least favourable reading.
    open_questions: each input that is missing or ambiguous, with the result of each reading.
    attained_range: the lowest and highest index of those readings, or None if they give one figure.
        If it is set, `attained` is only the figure of one reading.
    power_limit: the kind and size of the power limit that is counted, in words.
    requirement: which requirement applies and why, or why none does.
    phase: the ship's EEDI phase, from 0 to 3.
    reduction_percent: the required reduction below the reference line, in per cent.
    below_reference_percent: the attained reduction, in per cent.
    phases: the limit of each EEDI phase that has one, and whether the ship meets it.
    eedi_stands_in: true if `attained` is design.attained_eedi, used as the EEXI.
    attained_weather: the index with f_w. It is not statutory.
    capacity, capacity_unit: the capacity in the formula, and "dwt" or "gt".
    v_ref_kn: the reference speed V_ref, in knots.
    v_ref_route, v_ref_reason: which input V_ref comes from, and why.
    p_me_kw, p_ae_kw, p_pti_kw: the main engine, auxiliary and shaft motor power, in kW.
    factors: the correction factors, by name.
    overridden: the names of the factors that were taken from [design.factors].
    cii_factors: the factors that the CII can use, by their keys in [ship.factors].
    warnings, defaults, unconfirmed: sentences about possible mistakes, the defaults used, and rules
        that are unconfirmed or disputed.
    steps: each intermediate value, with its arithmetic and source.
    plugins: the version of each plugin used.
    rules: the editions of the rules used.
    """

    index: Index
    imo: int | None
    name: str | None
    ship_type: str
    attained: float | None = None
    required: float | None = None
    reference: float | None = None
    compliant: bool | None = None
    open_questions: list[OpenQuestion] = Field(default_factory=list)
    attained_range: tuple[float, float] | None = None
    power_limit: str | None = None
    requirement: str
    phase: int | None = None
    reduction_percent: float | None = None
    below_reference_percent: float | None = None
    phases: list[PhaseLimit] = Field(default_factory=list)
    eedi_stands_in: bool = False
    attained_weather: float | None = None
    capacity: float | None = None
    capacity_unit: str | None = None
    v_ref_kn: float | None = None
    v_ref_route: Route | None = None
    v_ref_reason: str | None = None
    p_me_kw: float | None = None
    p_ae_kw: float | None = None
    p_pti_kw: float | None = None
    factors: dict[str, float] = Field(default_factory=dict)
    overridden: list[str] = Field(default_factory=list)
    cii_factors: dict[str, float] = Field(default_factory=dict)
    warnings: list[str] = Field(default_factory=list)
    defaults: list[str] = Field(default_factory=list)
    unconfirmed: list[str] = Field(default_factory=list)
    steps: list[Step] = Field(default_factory=list)
    plugins: dict[str, str]
    rules: list[str]
