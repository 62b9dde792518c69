"""Banking, borrowing and pooling (FuelEU, articles 20 and 21). The company states the amounts."""

from typing import NamedTuple

from wakelog import Finding, ShipYear
from wakelog_plugins.eu import formulas, tables
from wakelog_plugins.eu.options import EuOptions

ROUNDING_T = 1


class Adjusted(NamedTuple):
    """`steps_t` are the amounts that were allowed, by their names."""

    steps_t: dict[str, float]
    findings: list[Finding]


def adjustments(year: ShipYear, balance_t: float, limit_t: float) -> Adjusted:
    """An amount that breaks a limit is left out, with an error."""
    options: EuOptions = year.options
    stated, before = options.of_year(year.year), options.of_year(year.year - 1)
    found = Adjusted({}, [])

    def apply(name: str, amount_t: float, refusals: dict[str, bool]) -> None:
        if amount_t and (reason := next((text for text, holds in refusals.items() if holds), None)):
            message = f"The {name} {abs(amount_t):,.1f} t are not counted: {reason}."
            found.findings.append(
                Finding(code=f"{name}_refused", severity="error", message=message)
            )
        elif amount_t:
            found.steps_t[name] = amount_t

    is_first_year = year.year == min(tables.FUELEU_CUT_PERCENT)
    no_surplus = {
        "FuelEU has no earlier year": is_first_year,
        "the ship borrowed in the year before, so it had no surplus": bool(before.borrowed_t),
    }
    apply("banked", stated.banked_t, no_surplus)
    apply("repaid", -formulas.REPAYMENT_FACTOR * before.borrowed_t, {})
    so_far_t = balance_t + sum(found.steps_t.values())
    after_t = so_far_t + stated.pooled_t
    rule = "a pool may not increase a deficit, or turn a surplus into one"
    apply("pooled", stated.pooled_t, {rule: not formulas.pooling_is_allowed(so_far_t, after_t)})
    refusals = {
        "a ship cannot borrow in two years in a row": bool(before.borrowed_t),
        "a ship in a pool cannot borrow": bool(stated.pooled_t),
        f"the limit is {limit_t:,.1f} t, and a loan must cover the whole deficit": (
            max(stated.borrowed_t, -so_far_t) > limit_t
        ),
        f"a loan must equal the deficit, which is {max(0, -so_far_t):,.1f} t": (
            abs(stated.borrowed_t + so_far_t) > ROUNDING_T
        ),
    }
    apply("borrowed", stated.borrowed_t, refusals)
    return found
