"""A made-up tanker's passages by the hour, with propulsion fuel = level x (speed / 12)^exponent."""

from support.hourly import at
from wakelog.metering.declarations import Cargo

LADEN_T_H, BALLAST_T_H, AUX_T_H, PORT_T_H = 1.5, 1.2, 0.2, 0.3
SPEEDS = (10, 11, 12, 13, 14, 12)


def sailed(speeds=SPEEDS, exponent=3, sea_h=96, port_h=48):
    """Each speed is sailed laden and then in ballast. Returns the cargo entries and the rates."""
    entries, rates = [], {"main": [], "aux": [], "log": []}
    for kn in speeds:
        for level, mass_t in ((LADEN_T_H, 90_000), (BALLAST_T_H, 0)):
            entries.append(Cargo(time=at(len(rates["log"])), mass_t=mass_t))
            rates["main"] += [level * (kn / 12) ** exponent] * sea_h + [0] * port_h
            rates["aux"] += [AUX_T_H] * sea_h + [PORT_T_H] * port_h
            rates["log"] += [kn] * sea_h + [0] * port_h
    return entries, rates
