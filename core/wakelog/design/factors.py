"""The correction factors: computed or taken from a technical file, and their use in the CII."""

from dataclasses import dataclass, field
from math import prod

from wakelog.base.errors import InputError, choices
from wakelog.contract.design import Correction, DesignCase, Term, Working
from wakelog.design import formulas
from wakelog.design.calculation_log import EEDI, CalculationLog, fmt_sig

FACTORS: dict[Term, str] = {
    "f_j": "Power factor",
    "f_i": "Capacity factor",
    "f_c": "Cubic capacity factor",
    "f_l": "Cargo gear factor",
    "f_m": "Ice factor",
}
_PARAGRAPHS = {"f_j": "2.2.8", "f_i": "2.2.11", "f_c": "2.2.12", "f_l": "2.2.14", "f_m": "2.2.19"}
_RANGES = {"f_j": (0.05, 1), "f_c": (1, 8), "f_m": (1, 1.05), "f_w": (0.4, 1), "f_dfgas": (0, 1)}
_OTHER_RANGE = (1, 2)
_OVERRIDE_TOLERANCE = 0.01


def _ice_capacity(case: DesignCase) -> Working:
    ice_class = case.ship.ice_class or ""
    constant, per_tonne = formulas.ICE_CAPACITY[ice_class]
    arithmetic = f"{constant:g} + {per_tonne:g} / {fmt_sig(case.dwt)}"
    return Working(formulas.f_i_ice(ice_class, case.dwt), arithmetic)


def _strengthening(case: DesignCase) -> Working:
    reference_dwt = case.design.reference_design_dwt or case.dwt
    return Working(reference_dwt / case.dwt, f"{fmt_sig(reference_dwt)} / {fmt_sig(case.dwt)}")


COMMON_CORRECTIONS = (
    Correction(
        symbol="f_iIce",
        term="f_i",
        label="Deadweight lost to ice strengthening",
        source=f"{EEDI}, 2.2.11.1",
        applies=lambda case: case.ship.ice_class and case.rules.size == "dwt",
        condition="an ice_class under [ship], and a capacity in deadweight",
        work=_ice_capacity,
        cii="f_i",
    ),
    Correction(
        symbol="f_iVSE",
        term="f_i",
        label="Voluntary structural enhancement",
        source=f"{EEDI}, 2.2.11.2",
        applies=lambda case: case.design.reference_design_dwt or "f_ivse" in case.design.factors,
        condition="design.reference_design_dwt",
        work=_strengthening,
        cii="f_ivse",
    ),
    Correction(
        symbol="f_mIce",
        term="f_m",
        label="Ice class IA or IA Super",
        source=f"{EEDI}, 2.2.19",
        applies=lambda case: case.ship.ice_class in ("IA", "IA Super"),
        condition="an ice_class of IA or IA Super under [ship]",
        work=lambda case: Working(1.05, "fixed"),
        cii="f_m",
    ),
)


@dataclass
class ComputedFactors:
    """`cii` uses the keys of [ship.factors], and `overridden` those of [design.factors]."""

    values: dict[str, float] = field(default_factory=dict)
    cii: dict[str, float] = field(default_factory=dict)
    overridden: list[str] = field(default_factory=list)


def all_corrections(case: DesignCase) -> list[Correction]:
    """A ship type's own correction replaces a common one with the same symbol."""
    both = (*COMMON_CORRECTIONS, *case.rules.corrections)
    return list({(each.term, each.symbol): each for each in both}.values())


def corrections_to(term: Term, case: DesignCase) -> list[Correction]:
    return [
        each
        for each in all_corrections(case)
        if each.term == term and (case.index == "EEXI" or not each.eexi_only) and each.applies(case)
    ]


def check_overrides(case: DesignCase) -> None:
    """Reject a factor in [design.factors] that does not apply to this ship."""
    given = case.design.factors
    parts = {each.symbol.lower(): each for each in all_corrections(case) if each.term in FACTORS}
    known = [*FACTORS, "f_w", "f_dfgas", *parts]
    for name, value in given.items():
        key = f"design.factors.{name}"
        if name not in known:
            raise InputError(
                f"{key}: a {case.ship.type} has no such factor. {choices(name, known)}"
            )
        term = parts[name].term if name in parts else name
        low, high = _RANGES.get(term, _OTHER_RANGE)
        if not low <= value <= high:
            raise InputError(f"{key}: must be from {low:g} to {high:g}, not {value:g}.")
        if name in parts and term in given:
            raise InputError(f"{key}: is a part of {term}, which is given too. Remove one.")
        matching = [each for symbol, each in parts.items() if name in (symbol, each.term)]
        if term in FACTORS and value != 1 and not any(each.applies(case) for each in matching):
            needs = "; or ".join(dict.fromkeys(each.condition for each in matching))
            why = f"it needs {needs}" if needs else f"no {case.ship.type} has it"
            raise InputError(f"{key}: this ship cannot have it, since {why}. Remove the factor.")
    if case.design.standard_f_w and "f_w" in given:
        raise InputError("design.standard_f_w: f_w is in [design.factors] too. Remove one.")
    if case.design.standard_f_w and not case.rules.weather_curve:
        raise InputError(
            f"design.standard_f_w: MEPC.1/Circ.796 has no curve for a {case.ship.type}. "
            "Give a simulated f_w in [design.factors]."
        )


def compute_factors(case: DesignCase, log: CalculationLog) -> ComputedFactors:
    given, found = case.design.factors, ComputedFactors()
    for term, label in FACTORS.items():
        parts = corrections_to(term, case)
        found.overridden += [name for part in parts if (name := part.symbol.lower()) in given]
        if term in given and parts:
            found.overridden.append(term)
            values = [_part_value(case, part, CalculationLog()) for part in parts]
            computed = None if None in values else prod(filter(None, values))
            source = f"{EEDI}, {_PARAGRAPHS[term]}"
            found.values[term] = _log_override(term, label, given[term], computed, source, log)
            # The CII can use the stated value only if all its parts map to one CII factor.
            if len({part.cii for part in parts}) == 1:
                parts, values = parts[:1], [given[term]]
        else:
            values = [_part_value(case, part, log) for part in parts]
            found.values[term] = _product(term, parts, values, log)
        for part, value in zip(parts, values, strict=True):
            if part.cii and value:
                found.cii[part.cii] = found.cii.get(part.cii, 1.0) * value
    found.overridden += [name for name in ("f_w", "f_dfgas") if name in given]
    log.defaults += [
        f"design.factors.{name} is for the EEXI only, and is not used."
        for name, value in given.items()
        if name not in found.overridden and value != 1
    ]
    return found


def weather_factor(case: DesignCase, log: CalculationLog) -> float | None:
    """f_w for the separate weather index. The statutory index always uses 1."""
    label = "Speed factor for a representative sea"
    if stated := case.design.factors.get("f_w"):
        return _log_override("f_w", label, stated, None, f"{EEDI}, 2.2.9", log)
    if not (case.design.standard_f_w and case.rules.weather_curve):
        return None
    a, b = case.rules.weather_curve
    value = formulas.standard_f_w(a, b, case.capacity)
    arithmetic = f"{a:g} x ln({fmt_sig(case.capacity)}) + {b:g}"
    source = "MEPC.1/Circ.796, part 2"
    return log.add("factors", "f_w", label, value, "", arithmetic, source, "text")


def _part_value(case: DesignCase, part: Correction, log: CalculationLog) -> float | None:
    stated = case.design.factors.get(part.symbol.lower())
    if stated is None:
        return log.add_correction("factors", part, part.work(case), "")
    found = part.work(case)
    computed = None if isinstance(found, str) or found.value == 1 else found.value
    return _log_override(part.symbol, part.label, stated, computed, part.source, log)


def _product(
    term: Term, parts: list[Correction], values: list[float | None], log: CalculationLog
) -> float:
    used = [part.symbol for part, value in zip(parts, values, strict=True) if value]
    arithmetic = " x ".join(used) or ("left out: see the warnings" if parts else "none applies")
    if term == "f_i" and len({symbol for symbol in used if symbol != "f_iCb"}) > 1:
        log.unconfirmed.append(
            "The parts of f_i are multiplied. One calculator does so, and another uses only one."
        )
    value, source = prod(filter(None, values), start=1.0), f"{EEDI}, {_PARAGRAPHS[term]}"
    return log.add("factors", term, FACTORS[term], value, "", arithmetic, source)


def _log_override(
    symbol: str, label: str, stated: float, computed: float | None, source: str, log: CalculationLog
) -> float:
    arithmetic = "from the approved technical file"
    if computed is not None:
        arithmetic += f", in place of the computed {fmt_sig(computed)}"
        if abs(stated / computed - 1) > _OVERRIDE_TOLERANCE:
            log.warnings.append(
                f"design.factors.{symbol.lower()} is {stated:g}, and is used, but the ship's data "
                f"gives {computed:.4f}. Check that it is for this index and this power limit."
            )
    return log.add("factors", symbol, label, stated, "", arithmetic, source, "input")
