"""Power limits: a technical file's EPL or ShaPoLi, as limits on each engine or motor."""

from collections.abc import Iterable
from itertools import repeat

from wakelog.base.errors import InputError
from wakelog.contract.design import DesignCase
from wakelog.contract.design_data import MainEngine, PowerLimit, PropulsionMotor
from wakelog.design.copies import with_design

_KINDS = {"epl": "engine power limit (EPL)", "shapoli": "shaft power limit (ShaPoLi)"}


def _units(case: DesignCase) -> tuple[MainEngine | PropulsionMotor, ...]:
    return case.design.propulsion_motors if case.drive.motors else case.design.main_engines


def _with_each(case: DesignCase, key: str, values: Iterable[object]) -> DesignCase:
    pairs = zip(_units(case), values, strict=False)
    units = tuple(unit.model_copy(update={key: value}) for unit, value in pairs)
    table = "propulsion_motors" if case.drive.motors else "main_engines"
    return with_design(case, **{table: units})


def with_limits(case: DesignCase, limits_kw: list[float] | None) -> DesignCase:
    key = "mpp_limit_kw" if case.drive.motors else "mcr_limit_kw"
    return _with_each(case, key, limits_kw or repeat(None))


def is_shaft_limit(case: DesignCase) -> bool:
    return bool(case.design.power_limit and case.design.power_limit.kind == "shapoli")


def has_limit(case: DesignCase) -> bool:
    return bool(any(case.limits_kw) or case.design.propulsion_limit_kw)


def apply_power_limit(case: DesignCase) -> DesignCase:
    """Moves [design.power_limit] to the keys that the calculation reads."""
    design, limit = case.design, case.design.power_limit
    if limit is None or case.index == "EEDI" or not case.ratings_kw:
        return case
    for unit in _units(case):
        if "limit_overridable" in unit.model_fields_set:
            if unit.limit_overridable != limit.overridable:
                raise InputError(
                    "design.power_limit.overridable: contradicts limit_overridable of an engine "
                    "or motor. Remove that key."
                )
    case = _with_each(case, "limit_overridable", repeat(limit.overridable))
    case = with_design(case, power_limit=limit.model_copy(update={"limit_kw": None}))
    if limit.limit_kw is None:
        if limit.kind == "epl" or any(case.limits_kw) or not design.propulsion_limit_kw:
            return case
        if design.propulsion_limit_overridable not in (None, limit.overridable):
            raise InputError(
                "design.power_limit.overridable: contradicts propulsion_limit_overridable. Remove "
                "that key."
            )
        return with_design(case, propulsion_limit_overridable=limit.overridable)
    if any(case.limits_kw) or (limit.kind == "shapoli" and design.propulsion_limit_kw):
        raise InputError(
            "design.power_limit.limit_kw: the limit is also given as mcr_limit_kw, mpp_limit_kw "
            "or propulsion_limit_kw. Give it only once."
        )
    if limit.kind == "shapoli" and design.shaft_motors:
        # The shaft carries the motors' power too, so this is a limit on the total.
        return with_design(
            case, propulsion_limit_kw=limit.limit_kw, propulsion_limit_overridable=limit.overridable
        )
    if limit.limit_kw > case.rated_kw:
        raise InputError(
            f"design.power_limit.limit_kw: is above the {case.rated_kw:,.0f} kW installed. "
            "A limit can only lower the power."
        )
    shares = [limit.limit_kw * rating / case.rated_kw for rating in case.ratings_kw]
    return with_limits(case, shares)


def limit_warnings(case: DesignCase, given: PowerLimit | None) -> list[str]:
    """`given` is [design.power_limit] as the ship wrote it."""
    if given is None or case.index == "EEDI" or not case.ratings_kw:
        return []
    if given.limit_kw and len(case.ratings_kw) > 1 and given.limit_kw <= min(case.ratings_kw):
        return [
            f"design.power_limit.limit_kw is taken as the total for all {len(case.ratings_kw)} "
            "engines or motors. If it is the limit of each, give their sum."
        ]
    if not any(case.limits_kw) and not (given.kind == "shapoli" and has_limit(case)):
        return ["design.power_limit has no limit_kw, and is not counted. Add the limited power."]
    return []


def describe_limit(case: DesignCase) -> str | None:
    """The kind and size of each limit that the index counts."""
    design, parts = case.design, []
    kind = _KINDS[design.power_limit.kind] if design.power_limit else "power limit"
    pairs = zip(_units(case), case.limits_kw, strict=True)
    if overridable := {unit.limit_overridable for unit, limit in pairs if limit}:
        how = "overridable" if all(overridable) else "non-overridable"
        parts.append(
            f"{'partly overridable' if len(overridable) > 1 else how} {kind} of "
            f"{case.limited_kw:,.0f} kW, {case.limited_kw / case.rated_kw:.1%} of the rating"
        )
    if total_kw := design.propulsion_limit_kw:
        if not design.propulsion_limit_overridable:
            kind = kind if is_shaft_limit(case) else "limit"
            parts.append(f"non-overridable {kind} of {total_kw:,.0f} kW on total propulsion power")
        elif case.index == "EEXI":
            parts.append(f"overridable {_KINDS['shapoli']} of {total_kw:,.0f} kW")
    text = "; ".join(parts)
    return text[:1].upper() + text[1:] or None
