"""Short ways to calculate the EU's figures from plain totals."""

from itertools import pairwise

from wakelog import Burned, Leg, OwnFuel, Ship, Stop, calculate_regulation


def stop(text):
    """A port, or PORT:purpose."""
    port, _, purpose = (text or "").partition(":")
    return Stop(port=port, purpose=purpose or "cargo") if text else None


def voyage(origin, destination, *burned, **more):
    return Leg(origin=stop(origin), destination=stop(destination), burned=burned, **more)


def stay(port, *burned, **more):
    return voyage(port, port, *burned, kind="port", **more)


def route(ports):
    """A tonne of HFO on each leg. A port that is named twice in a row is a stay."""
    pairs = pairwise(ports.split())
    return [
        stay(a, Burned("hfo", 1)) if a == b else voyage(a, b, Burned("hfo", 1)) for a, b in pairs
    ]


def bio(name, wtw_g_per_mj, fossil="diesel", lcv=37, mass_t=1, certificate="PoS 1"):
    part = {"fuel": fossil, "mass_t": mass_t, "lcv_mj_per_kg": lcv, "wtw_g_per_mj": wtw_g_per_mj}
    return OwnFuel(name=name, blend=[part | {"certificate": certificate}])


def certified(pathway, wtw_g_per_mj, **more):
    return {"pathway": pathway, "wtw_g_per_mj": wtw_g_per_mj, "certificate": "PoS 2", **more}


def eu(legs, year=2025, fuels=(), options=None, **particulars):
    """The values, with `by_leg`, `codes` (of the findings) and the whole `report`."""
    ship = Ship(**{"type": "tanker", "dwt": 50_000, "gt": 30_000} | particulars)
    report = calculate_regulation("eu", ship, year, legs, fuels=fuels, options=options)
    codes = {line.code for line in report.findings}
    assert "regulation_failed" not in codes, report.warnings
    by_leg = {figure.name: figure.by_leg for figure in report.figures}
    return report.values() | {"by_leg": by_leg, "codes": codes, "report": report}
