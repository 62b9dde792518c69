"""Sentences about planning that the page, the commands and the annex share."""

from wakelog.forecast.curve import Curve
from wakelog.forecast.replay import ReplayedYear
from wakelog.forecast.seemp import PlanYear, SeempPlan
from wakelog.forecast.speed import SpeedAnswer, SpeedPlan
from wakelog_common.formatting import format_fuel

SOURCES = {
    "record": "The ship's record",
    "entered": "Entered by hand",
    "settings": "The rating in the ship's settings",
    "provisional": "Provisional: the record is not complete",
    "forecast": "Forecast: the year has not ended",
    "none": "Not known",
}


def curve_text(curve: Curve) -> str:
    fuel, fitted = format_fuel(curve.fuel or ""), "fitted" if curve.exponent_fitted else "assumed"
    text = f"Propulsion fuel rises with speed to the power of {curve.exponent:.1f} ({fitted})."
    if curve.port_t_per_day is not None:
        text += f" In port and at anchor the ship burns {curve.port_t_per_day:.1f} t/day."
    if len(curve.sea_mix | curve.port_mix) > 1:
        return f"{text} All fuels are given as tonnes of {fuel} with the same energy."
    return f"{text} The fuel is {fuel}."


def year_answers(plan: SpeedPlan, year: int) -> list[tuple[str, SpeedAnswer]]:
    both = (f"The rest of {year}", plan.rest_of_year), (f"All of {year + 1}", plan.next_year)
    return [(label, answer) for label, answer in both if answer]


def year_assumption(plan: SpeedPlan) -> str:
    return (
        f"The ship's recent mean speed on passage is {plan.speed_kn:.1f} kn. The days at sea and "
        "in port stay as in the forecast, so a slower ship sails fewer miles."
    )


def voyage_answers(plan: SpeedPlan, year: int) -> list[tuple[str, SpeedAnswer]]:
    alone, year_end = (plan.voyage.alone, plan.voyage.year_end) if plan.voyage else (None, None)
    both = ("This voyage alone", alone), (f"{year}, with this voyage", year_end)
    return [(label, answer) for label, answer in both if answer]


def passages_text(year: ReplayedYear) -> str:
    if year.mean_error_percent is None or year.bias_percent is None:
        return "There are too few passages to test the speed curve."
    worst = max(abs(passage.error_percent) for passage in year.passages)
    return (
        f"The speed curve was tested on {len(year.passages)} "
        f"passage{'s' * (len(year.passages) > 1)}, each with a curve fitted without it. The error "
        f"in a passage's fuel was {year.mean_error_percent:.1f} % on average, and {worst:.1f} % at "
        f"most. The error in their total was {year.bias_percent:+z.1f} %."
    )


def outlook(year: PlanYear) -> str:
    if year.required is None:
        return "No limit is set for this year"
    if year.missing_percent is None:
        return "Needs a past CII"
    if not year.missing_percent:
        return "Reaches the required CII"
    return f"Must fall by {max(0.1, year.missing_percent):.1f} % to reach the required CII"


def corrective_text(plan: SeempPlan) -> str:
    last = plan.past[-1]
    if plan.corrective_plan_due is None:
        return "A rating is missing, so it is not known whether a corrective plan is needed."
    firm = all(year.source not in ("provisional", "forecast") for year in plan.past)
    lead = "By these ratings" if firm else "By these ratings, which are not all final"
    if not plan.corrective_plan_due:
        return f"{lead}, no corrective plan is needed for {last.year}."
    reason = "an E" if last.rating == "E" else "the third D in a row"
    return f"{lead}, a corrective plan is needed: {last.year} is {reason}."
