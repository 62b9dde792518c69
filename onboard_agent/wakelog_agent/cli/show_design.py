"""A design index on a terminal."""

from wakelog.design.solver import LimitSolution
from wakelog_agent.reports.design import formatting
from wakelog_agent.reports.design.result import DesignResult
from wakelog_common.terminal import listed, print_table, say


def show_outcome(outcome: DesignResult, *, steps: bool) -> None:
    known_as = [outcome.name, f"IMO {outcome.imo}" if outcome.imo else None, outcome.ship_type]
    say(f"{outcome.index}: {', '.join(filter(None, known_as))}")
    print()
    say(formatting.verdict(outcome))
    for label, value in formatting.headline(outcome):
        say(f"{label:<24}{value}", indent=2)
    for name, factor in outcome.factors.items():
        if factor != 1 or name in outcome.overridden:
            say(f"{name:<24}{factor:.4f}", indent=2)
    for line in formatting.remarks(outcome):
        say(line, indent=2)
    print()
    say(outcome.requirement)
    if outcome.index == "EEXI" and outcome.v_ref_reason:
        say(outcome.v_ref_reason)
    if outcome.overridden:
        say(f"Taken from the technical file, not computed: {', '.join(outcome.overridden)}.")
    if carried := [f"{name} = {v:.4f}" for name, v in outcome.cii_factors.items() if v != 1]:
        say(f"The CII may use {', '.join(carried)}.")
    if outcome.phases:
        print_table(*formatting.phase_table(outcome))
    if steps and outcome.steps:
        rows = []
        for step in outcome.steps:
            name = f"{step.label}, {step.symbol}".rstrip(", ")
            rule = f"{step.source} ({step.basis})"
            rows.append([name, formatting.step_value(step), step.arithmetic, rule])
        print_table("Steps", ["Quantity", ">Value", "Arithmetic", "Rule"], rows)
    for table in outcome.study:
        print_table(*formatting.study_table(outcome, table))
    listed("Warnings", outcome.warnings)
    listed("Defaults used", outcome.defaults)
    listed("Unconfirmed or disputed", outcome.unconfirmed)
    if outcome.limit:
        _show_limit(outcome, outcome.limit)


def _show_limit(outcome: DesignResult, limit: LimitSolution) -> None:
    print()
    say("Power limit")
    say(limit.reason, indent=2)
    if limit.at_limit:
        each = ", ".join(f"{kilowatts:,.0f}" for kilowatts in limit.limits_kw)
        say(f"{'Limit on each':<24}{each} kW", indent=2)
        for label, value in formatting.headline(limit.at_limit):
            say(f"{label:<24}{value}", indent=2)
        for line in formatting.remarks(limit.at_limit):
            say(line, indent=2)
        listed("At that limit", formatting.additional_notes(limit.at_limit, outcome))
