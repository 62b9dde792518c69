"""The voluntary trial indicators (MEPC.352(78), 5), in g of CO2 per unit of work.

Their names and units are confirmed. The formulas have not been checked against the resolution.
"""


def eepi(co2_t: float, capacity: float, laden_distance_nm: float) -> float:
    """M / (C x D_l), the energy efficiency performance indicator."""
    return co2_t * 1e6 / (capacity * laden_distance_nm)


def cb_dist(co2_t: float, lower_berths: float, distance_nm: float) -> float:
    """M / (ALB x D_t), for cruise passenger ships."""
    return co2_t * 1e6 / (lower_berths * distance_nm)


def cl_dist(co2_t: float, lane_metres: float, distance_nm: float) -> float:
    """M / (lane metres x D_t), for ro-ro ships."""
    return co2_t * 1e6 / (lane_metres * distance_nm)
