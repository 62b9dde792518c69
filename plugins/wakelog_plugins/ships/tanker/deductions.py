"""What MEPC.355(78) lets a tanker deduct."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from wakelog import Deduction, Details, Measurement, Ship, Stretch, Usage

STS_LEG_LIMIT_NM = 600
STS_LEG_LIMIT_H = 72
_MAX_BREAK = timedelta(hours=12)


class TankerDetails(Details):
    steam_cargo_pumps: bool = False
    shuttle: bool = False
    chemical: bool = False


def af_sts(dwt: float) -> float:
    """AF for ship-to-ship voyages (MEPC.355(78), 4.2)."""
    return float(6.1742 * dwt**-0.246)


def af_shuttle(dwt: float) -> float:
    """AF for shuttle tankers (MEPC.355(78), 4.2)."""
    return float(5.6805 * dwt**-0.208)


def sts_leg_qualifies(distance_nm: float, hours: float) -> bool:
    """At most 600 nm and 72 hours, without time in port or discharging (MEPC.355(78), 2.8)."""
    return distance_nm <= STS_LEG_LIMIT_NM and hours <= STS_LEG_LIMIT_H


def _share(af: Callable[[float], float], formula: str) -> Callable[[Ship], tuple[float, str]]:
    """TF = (1 - AF) x FC_S (MEPC.355(78), 4)."""

    def share(ship: Ship) -> tuple[float, str]:
        assert ship.dwt is not None
        value = af(ship.dwt)
        working = f"AF = {formula.format(f'{ship.dwt:,.0f}')} = {value:.6f}"
        return 1 - value, working if value < 1 else f"{working}, which would add fuel"

    return share


def _adjoining(voyages: list[Stretch]) -> list[list[Stretch]]:
    """A leg continues into the next period, unless cargo could be worked between the two."""
    groups: list[list[Stretch]] = []
    for voyage in voyages:
        if not groups or voyage.start - groups[-1][-1].end > _MAX_BREAK:
            groups.append([])
        groups[-1].append(voyage)
    return groups


def _why_not_sts(voyage: Stretch, legs: list[Stretch]) -> str | None:
    if not voyage.distance_known:
        return "the distance has a gap or was not measured, so its legs cannot be checked"
    if own := [leg for leg in legs if leg.start < voyage.end and voyage.start < leg.end]:
        return next(filter(None, map(_why_not_leg, own)), None)
    # A stay alone is part of an STS voyage if the leg before it or the leg after it is one.
    before = [leg for leg in legs if leg.end <= voyage.start][-1:]
    after = [leg for leg in legs if leg.start >= voyage.end][:1]
    reasons = [_why_not_leg(leg) for leg in (*before, *after)]
    return reasons[0] if reasons and all(reasons) else None


def _why_not_leg(leg: Stretch) -> str | None:
    if not sts_leg_qualifies(leg.distance_nm, leg.hours):
        size = f"is {leg.distance_nm:,.1f} nm in" if leg.distance_known else "takes"
        return (
            f"the leg from {leg.start:%Y-%m-%d %H:%M} {size} {leg.hours:,.1f} h, and the limits "
            f"are {STS_LEG_LIMIT_NM} nm and {STS_LEG_LIMIT_H} h. If cargo was worked on the way, "
            "declare that stop or the new cargo"
        )
    if not leg.distance_known:
        return f"the distance of the leg from {leg.start:%Y-%m-%d %H:%M} has a gap"
    return None


def _sts(usage: Usage) -> Measurement:
    qualifying, refused = [], []
    for voyages in _adjoining(usage.periods("sts")):
        legs = usage.legs(replace(voyages[0], end=voyages[-1].end), ended_by="discharge")
        for voyage in voyages:
            if reason := _why_not_sts(voyage, legs):
                refused.append(
                    f"The STS voyage from {voyage.start:%Y-%m-%d %H:%M} is not claimed: {reason}."
                )
            else:
                qualifying.append(voyage)
    return Measurement(unclaimed=tuple(refused)) + usage.fuel(during=qualifying)


def _boiler(usage: Usage) -> Measurement:
    if usage.details.steam_cargo_pumps:
        return usage.fuel("boiler", within=("cargo_heating", "discharge"))
    return usage.fuel("boiler", within="cargo_heating")


DEDUCTIONS = (
    Deduction(
        name="sts",
        label="Ship-to-ship voyages",
        measure=_sts,
        share=_share(af_sts, "6.1742 x {}^-0.246"),
    ),
    Deduction(
        name="shuttle",
        label="Shuttle tanker factor",
        measure=None,
        share=_share(af_shuttle, "5.6805 x {}^-0.208"),
        requires="shuttle",
    ),
    Deduction(
        name="discharge_pump",
        label="Electric discharge pumps",
        measure=lambda usage: usage.electricity("discharge_pump", within="discharge"),
    ),
    Deduction(name="boiler", label="Boilers for cargo heating and steam pumps", measure=_boiler),
    Deduction(
        name="others",
        label="Engine-driven cargo pumps",
        measure=lambda usage: usage.fuel("engine_pump", within="discharge"),
    ),
)
