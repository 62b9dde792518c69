"""docs/rules.md names functions that exist, and leaves none of the rules out."""

import inspect
import re
from pkgutil import resolve_name

from support import ROOT
from wakelog.cii import formulas
from wakelog.contract.tables import PROVISIONS, REDUCTION_FACTORS

PAGE = (ROOT / "docs/rules.md").read_text("utf-8")
NAMED = set(re.findall(r"`(wakelog\w*(?:\.\w+)+)`", PAGE))


def test_every_function_that_it_names_exists():
    assert NAMED
    assert [name for name in NAMED if not callable(resolve_name(name))] == []


def test_every_formula_is_on_it():
    own = {
        f"{formulas.__name__}.{name}"
        for name, function in inspect.getmembers(formulas, inspect.isfunction)
        if function.__module__ == formulas.__name__
    }
    assert own - NAMED == set()


def test_every_deduction_has_the_paragraph_that_reports_cite():
    for name, provision in PROVISIONS.items():
        assert re.search(rf"^\| `{name}` \|.*\| {re.escape(provision.paragraph)} \|", PAGE, re.M)


def test_its_reduction_factors_are_those_in_force():
    table = {year: z for item in REDUCTION_FACTORS for year, z in item.reduction_percent.items()}
    assert f"| Year | {' | '.join(map(str, table))} |" in PAGE
    assert f"| Z, % | {' | '.join(map(str, table.values()))} |" in PAGE
