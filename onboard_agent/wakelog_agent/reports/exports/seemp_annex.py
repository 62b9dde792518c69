"""The printable annex to SEEMP part III."""

from collections.abc import Mapping

from wakelog.base.times import now_us
from wakelog.cii.limits import limits_for
from wakelog.forecast.seemp import SeempPlan
from wakelog_agent.record.seemp import PlanInputs
from wakelog_agent.reports import planning_text
from wakelog_agent.reports.formatting import FILTERS
from wakelog_agent.settings.ship_file import ShipFile
from wakelog_common.templating import templates_of

_MAX_LOG_ROWS = 20


def left_to_fill(plan: SeempPlan, inputs: PlanInputs, *, corrective: bool) -> list[str]:
    texts = inputs.texts
    missing: Mapping[str, object] = {
        "a past CII to start from": plan.base_year is None,
        "the measures": not plan.measures,
        "a measure's possible obstacles or its backup measure": any(
            not (measure.obstacle and measure.fallback) for measure in plan.measures
        ),
        "who is responsible": not texts.responsible,
        "the self-evaluation": not texts.evaluation,
        "why the CII was missed": corrective and not texts.cause,
        "how earlier measures worked": corrective and not texts.review,
    }
    return [what for what, is_missing in missing.items() if is_missing]


def annex_html(ship: ShipFile, plan: SeempPlan, inputs: PlanInputs, *, corrective: bool) -> str:
    """One file that loads nothing and runs nothing."""
    environment = templates_of("wakelog_agent.reports.exports")
    environment.filters.update(FILTERS)
    profile = ship.profile.for_year(plan.years[0].year)
    sources = (name for year in plan.years for name in limits_for(profile, year.year).sources)
    return environment.get_template("seemp.html").render(
        profile=profile,
        meters=[meter for meter in ship.settings.meters if meter.role and not meter.excluded],
        plan=plan,
        texts=inputs.texts,
        log=inputs.log[-_MAX_LOG_ROWS:],
        changes=len(inputs.log),
        corrective=corrective,
        left=left_to_fill(plan, inputs, corrective=corrective),
        limit_sources=dict.fromkeys(sources),
        made=now_us(),
        words=planning_text,
    )
