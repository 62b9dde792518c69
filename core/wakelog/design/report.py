"""The result of an EEDI or EEXI calculation."""

from typing import Literal

from pydantic import Field

from wakelog.base.model import Model
from wakelog.contract.design import Basis, Index

Part = Literal["ship", "main", "auxiliary", "fuel", "speed", "factors", "attained", "required"]
Route = Literal[
    "stated",
    "curve",
    "eedi_draught_trial",
    "design_draught_trial",
    "in_service",
    "energy_saving_device",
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
    phase: int
    reduction_percent: float
    required: float
    met: bool


class DesignReport(Model):
    """Indices are in grams of CO2 per tonne-mile, or per GT-mile where capacity is GT.

    `required` and `compliant` are None where no requirement applies, and `requirement` says why.
    """

    index: Index
    imo: int | None
    name: str | None
    ship_type: str
    attained: float | None = None
    required: float | None = None
    reference: float | None = None
    compliant: bool | None = None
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
