"""Calculates every reading of a ship's inputs. There is a verdict only if they all agree."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from math import inf, isclose

from wakelog.base.errors import InputError
from wakelog.contract.design import DesignCase
from wakelog.design.questions import Question
from wakelog.design.report import DesignReport, OpenQuestion, PhaseLimit, Reading

# One reading for each question, by its description.
Choice = tuple[str, ...]
# A report, or why this reading cannot be calculated.
Result = DesignReport | str


def cases_of(case: DesignCase, questions: Sequence[Question]) -> dict[Choice, DesignCase]:
    """Every combination, because two readings together can fail where each alone passes."""
    cases = {}
    for choice in product(*(question.readings for question in questions)):
        cases[choice] = case
        for question, label in zip(questions, choice, strict=True):
            cases[choice] = question.readings[label](cases[choice])
    return cases


def shown_choice(questions: Sequence[Question], report: DesignReport) -> Choice:
    """The readings whose figures the report shows."""
    shown = {
        (asked.key, reading.label)
        for asked in report.open_questions
        for reading in asked.readings
        if reading.shown
    }
    return tuple(
        max(question.readings, key=lambda label: (question.key, label) in shown)
        for question in questions
    )


def agreed(verdicts: Iterable[bool | None]) -> bool | None:
    first, *others = verdicts
    return first if all(other == first for other in others) else None


def agreed_phases(
    shown: list[PhaseLimit], readings: Sequence[list[PhaseLimit]]
) -> list[PhaseLimit]:
    """A reading with no phases was not calculated, so it agrees with nothing."""
    met = [{limit.phase: limit.met for limit in phases} for phases in readings]
    return [
        limit.model_copy(update={"met": agreed(each.get(limit.phase) for each in met)})
        for limit in shown
    ]


def compare_readings(
    case: DesignCase, questions: Sequence[Question], assess: Callable[[DesignCase], DesignReport]
) -> DesignReport:
    """The report of the usual reading, or with no verdict that of the least favourable one."""
    (choice, usual), *others = cases_of(case, questions).items()
    report = assess(usual)
    results: dict[Choice, Result] = {choice: report}
    for other, each in others:
        try:
            results[other] = assess(each)
        except InputError as error:
            results[other] = str(error)
    reports = {each: found for each, found in results.items() if not isinstance(found, str)}
    is_required = any(found.required for found in reports.values())
    undecided = is_required and len(set(map(_fails, results.values()))) > 1
    if undecided:
        choice, report = max(
            reports.items(), key=lambda item: (item[1].attained or 0) / (item[1].required or inf)
        )
    still_open = [
        OpenQuestion(
            key=question.key,
            advice=question.advice,
            decides=undecided and _changes(_fails, results, position),
            readings=[
                _reading(label, results[_with(choice, position, label)], label == choice[position])
                for label in question.readings
            ],
        )
        for position, question in enumerate(questions)
        if _changes(_figures, results, position)
    ]
    still_open.sort(key=lambda question: not question.decides)
    phases = [[] if isinstance(found, str) else found.phases for found in results.values()]
    values = sorted(found.attained or 0.0 for found in reports.values())
    return report.model_copy(
        update={
            "attained_range": None if isclose(values[0], values[-1]) else (values[0], values[-1]),
            "compliant": None if undecided else report.compliant,
            "phases": agreed_phases(report.phases, phases),
            "open_questions": still_open,
            "warnings": [*map(_warning, still_open), *report.warnings],
        }
    )


def _fails(result: Result) -> bool | None:
    return None if isinstance(result, str) else result.compliant is False


def _figures(result: Result) -> tuple[float, float] | None:
    if isinstance(result, str):
        return None
    return round(result.attained or 0, 9), round(result.required or 0, 9)


def _with(choice: Choice, position: int, label: str) -> Choice:
    return (*choice[:position], label, *choice[position + 1 :])


def _changes(
    aspect: Callable[[Result], object], results: Mapping[Choice, Result], position: int
) -> bool:
    """Whether this question alone changes the aspect, under any reading of the others."""
    usual = next(iter(results))[position]
    return any(
        aspect(found) != aspect(results[_with(choice, position, usual)])
        for choice, found in results.items()
    )


def _reading(label: str, result: Result, shown: bool) -> Reading:
    if isinstance(result, str):
        return Reading(label=label, problem=result)
    figures = {key: getattr(result, key) for key in ("attained", "required", "compliant")}
    return Reading(label=label, shown=shown, **figures)


def _warning(question: OpenQuestion) -> str:
    def text(reading: Reading) -> str:
        if reading.attained is None:
            return f"not calculated {reading.label} ({(reading.problem or '').rstrip('.')})"
        verdict = {True: "passes", False: "fails", None: "no requirement"}[reading.compliant]
        if reading.required and len({each.required for each in question.readings} - {None}) > 1:
            verdict += f" against {reading.required:.3f}"
        return f"{reading.attained:.3f} {reading.label} ({verdict}{', shown' * reading.shown})"

    effect = "decides the verdict" if question.decides else "is missing"
    readings = "; ".join(map(text, question.readings))
    return f"{question.key} {effect}. The index is {readings}. {question.advice}"
