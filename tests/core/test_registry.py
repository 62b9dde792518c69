"""A broken plugin is named, spoils no other, and never gives a different rating."""

from itertools import permutations
from types import ModuleType

import pytest
from pytest import approx

from support.plugins import plugin
from wakelog import (
    Deduction,
    Details,
    Fuel,
    InputError,
    OwnFuel,
    PayloadFormat,
    PeriodKind,
    RatingBand,
    ReferenceLine,
    Role,
    RuleEdition,
    Ship,
    ShipType,
    Totals,
)
from wakelog.cii.assess import assess
from wakelog.plugins.loading import read_plugin
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import Registry
from wakelog.testing.plugins import registry_with

TABLES = {
    "capacity": "gt",
    "reference_lines": (ReferenceLine(a=20, c=0),),
    "rating_bands": (RatingBand(factors=(0.8, 0.9, 1.1, 1.2)),),
}


def rate(*plugins, year=2026, fuel="hfo", fuels=(), **ship):
    ship = Ship(**{"type": "tanker", "dwt": 100_000, "gt": 57_000} | ship)
    profile = ShipProfile(ship, fuels=fuels, registry=registry_with(plugins))
    return assess(profile, Totals(year=year, distance_nm=55_000, fuel_t={fuel: 8000}))


def barge(**fields):
    return ShipType(**{"name": "barge", "base": "tanker"} | fields)


def deduction(**fields):
    return (Deduction(**{"name": "extra", "label": "Extra", "measure": None} | fields),)


def from_source(source):
    module = ModuleType("acme")
    start = "import sys\nfrom wakelog import *\nBARGE = ShipType(name='barge', base='tanker')\n"
    exec(start + source, vars(module))
    return module


HOOK = "@hookimpl\ndef wakelog_register_ship_types(register):\n    register(BARGE)\n"
BROKEN_MODULES = [
    (HOOK.replace("types", "type"), "Did you mean 'wakelog_register_ship_types'"),
    (HOOK.replace("wakelog_", ""), "there is no hook 'register_ship_types'"),
    (HOOK.replace("@hookimpl\n", ""), "Put @wakelog.hookimpl above it"),
    (HOOK + "def wakelog_register_fuel(register): ...", "no hook 'wakelog_register_fuel'"),
    (HOOK.replace("(register)", "(register, broker)"), "broker"),
    (HOOK + "WAKELOG_API_VERSION = 2", "needs plugin API 2, but this wakelog has 1"),
    (HOOK + "    sys.exit(3)", "SystemExit: 3"),
    (HOOK + "    {}['key']", "KeyError: 'key'"),
    (HOOK + "    register([BARGE])", "must register ShipType objects"),
    (HOOK.replace("register(BARGE)", "return [BARGE]"), "registers nothing"),
    ("", "registers nothing"),
]
BROKEN_TYPES = [
    (barge(aliases=("Oil Tanker",)), "the name 'oil_tanker' is taken by wakelog"),
    (barge(aliases="lighter"), "aliases must be a tuple"),
    (barge(base="tankr"), "its base 'tankr' is missing"),
    (barge(base="barge"), "circle"),
    (barge(base=None), "it needs capacity"),
    (barge(capacity="teu"), 'must be "dwt" or "gt"'),
    (barge(capacity="gt"), "reference lines are for dwt"),
    (barge(reference_lines=ReferenceLine(a=1, c=0)), "needs a comma"),
    (barge(reference_lines=(ReferenceLine(a=-1, c=0),)), "a above 0"),
    (barge(reference_lines=(ReferenceLine(a=9, c=-0.4),)), "c from 0"),
    (barge(reference_lines=(ReferenceLine(a=9, c=0, min_size="1"),)), "wrong type"),
    (barge(rating_bands=(RatingBand(factors=(0.8, 1.2)),)), "four numbers"),
    (barge(design={}), "must be a wakelog.DesignRules"),
    (barge(cargo_units=("cars",)), "cargo_units must be among"),
    (barge(details=dict), "subclass of wakelog.Details"),
    (barge(roles=(Role("steam", "heat", "Steam"),)), "must measure one of"),
    (barge(roles=(Role("boiler", "energy", "Boiler"),)), "'boiler' is taken by wakelog"),
    (barge(roles=(Role("engine_pump", "energy", "Pump"),)), "measures fuel in its base"),
    (barge(roles=(Role("Bow Thruster", "energy", "Thruster"),)), "lower-case words"),
    (barge(periods=(PeriodKind("ice", "Ice"),)), "'ice' is taken by wakelog"),
    (barge(deductions=deduction(requires="shutle")), "Did you mean 'shuttle'"),
    (barge(deductions=deduction(name="boiler")), "'boiler' is taken by MEPC.355(78)"),
    (barge(deductions=deduction(measure=5)), "must be functions"),
    (barge(deductions=deduction() * 2), "given twice"),
    (barge(factors={"f_w": "chemical"}), "'f_w' is not f_c or f_ivse"),
    (barge(factors={"f_ivse": "self_unloading"}), "requires 'self_unloading'"),
]


@pytest.mark.parametrize(
    ("module", "words"),
    [
        *((from_source(source), words) for source, words in BROKEN_MODULES),
        *((plugin(ship_type), words) for ship_type, words in BROKEN_TYPES),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_plugin_is_an_error_only_for_a_ship_that_needs_it(module, words):
    problem = registry_with([module]).problems[0]

    assert "of package acme" in problem
    assert words in problem
    assert rate(module) == rate()
    with pytest.raises(InputError, match="unknown ship type 'barge'") as refused:
        rate(module, type="barge")
    assert problem in str(refused.value)


def edition(name="Later", from_year=2027, **tables):
    return RuleEdition(name=name, from_year=from_year, **tables)


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (ShipType(name="tanker", **TABLES), "'tanker' is taken by wakelog"),
        (Fuel(name="hfo", cf=1), "'hfo' is taken by wakelog"),
        (Fuel(name="mgo", cf=1), "'mgo' is taken by wakelog"),
        (Fuel(name="b100", cf=3114), "must be from 0 to 3.67"),
        (Fuel(name="b100", cf=float("nan")), "must be from 0 to 3.67"),
        (Fuel(name="b100", cf=1, lcv_mj_per_kg=37_000), "from 5 to 150"),
        (PayloadFormat(name="default", decoder=print), "'default' is taken by wakelog"),
        (PayloadFormat(name="csv", decoder=None), "decoder must be a function"),
        (PayloadFormat(name="csv", decoder=print, options=dict), "wakelog.FormatOptions"),
        (edition("MEPC.400(83)"), "is taken by wakelog"),
        (edition(reduction_percent={2026: 12}), "2026 must be a year from 2027 on"),
        (edition(reduction_percent={2031: 100}), "under 100"),
        (edition(reference_lines={"tankers": TABLES["reference_lines"]}), "Did you mean 'tanker'"),
        (edition(rating_bands={"tanker": ()}), "has no rows"),
        (edition(reference_lines={"tanker": (ReferenceLine(a=9, c=0, max_size=9),)}), "a gap"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_bad_object_is_left_out_and_the_rest_of_its_plugin_serves(thing, words):
    module = plugin(thing, barge())

    (problem,) = registry_with([module]).problems

    assert words in problem
    assert rate(module, type="barge").attained == rate().attained


def test_a_name_that_two_packages_claim_goes_to_neither_in_any_order():
    rivals = [plugin(ShipType(name="barge", **TABLES), name=name) for name in ("one", "two")]
    child = plugin(ShipType(name="pusher", base="barge"), name="three")
    read = [read_plugin(m, name="main", package=m.__name__, version="1") for m in (*rivals, child)]

    for order in permutations(read):
        registry = Registry(order)
        assert not registry.ship_types
        assert [problem.split(": ", 2)[2] for problem in registry.problems] == [
            "the name 'barge' is taken by two",
            "its base 'barge' is missing or broken",
            "the name 'barge' is taken by one",
        ]


def test_what_a_hook_prints_stays_off_standard_output(capsys):
    registry_with([from_source(HOOK + "    print('hello')")])
    assert tuple(capsys.readouterr()) == ("", "hello\n")


class TestDerivedTypes:
    def test_it_has_its_bases_details_and_deductions_beside_its_own(self):
        class Own(Details):
            moored: bool = False

        module = plugin(barge(details=Own))
        report = rate(module, type="barge", details={"shuttle": True, "moored": True})

        assert report.attained == rate(details={"shuttle": True}).attained
        assert report.regulation_28_applies
        assert list(report.plugins) == ["wakelog:core", "acme:acme", "wakelog:tanker"]

    def test_tables_of_its_own_are_not_put_down_to_imo(self):
        report = rate(plugin(ShipType(name="dredger", **TABLES)), type="dredger")

        assert report.required == approx(17.8)
        assert "the tables of acme" in report.rules
        assert not {"MEPC.353(78)", "MEPC.354(78)"} & set(report.rules)
        assert report.regulation_28_applies is None
        assert "decided by the flag" in report.notes[0]


class TestFuels:
    AMMONIA = plugin(Fuel(name="ammonia", cf=0.1, aliases=("NH3",), source="a made-up paper"))

    def test_a_plugins_fuel_serves_any_ship(self):
        report = rate(self.AMMONIA, fuel="nh3")
        assert (report.fuel_t, report.co2_t) == ({"ammonia": 8000}, 800)
        assert "acme:acme" in report.plugins

    def test_a_ships_own_fuel_of_that_name_stays_as_it_was(self):
        own = {"fuel": "ammonia", "fuels": [OwnFuel(name="ammonia", cf=0.2)]}
        assert rate(self.AMMONIA, **own) == rate(**own)

    def test_a_missing_fuel_points_to_the_broken_plugin(self):
        with pytest.raises(InputError, match=r"(?s)unknown fuel 'ammonia'.*package acme"):
            rate(plugin(Fuel(name="ammonia", cf=-1)), fuel="ammonia")


class TestRuleEditions:
    LATER = edition(
        from_year=2030,
        reduction_percent={2030: 25, 2031: 30},
        reference_lines={
            "tanker": (ReferenceLine(a=4, c=0),),
            "roro_passenger": TABLES["reference_lines"],
        },
        rating_bands={"roro_passenger": TABLES["rating_bands"]},
    )

    def adopting(self, *more, **ship):
        names = [item.name for item in (*more, self.LATER)]
        return rate(plugin(self.LATER, barge(), *more), rule_editions=names, **ship)

    def test_installing_one_changes_nothing(self):
        assert rate(plugin(self.LATER), year=2030) == rate(year=2030)

    def test_once_adopted_it_holds_from_its_year(self):
        required = [self.adopting(year=year).required for year in (2029, 2030, 2031, 2032)]

        assert required == [rate(year=2029).required, approx(3), approx(2.8), None]
        assert self.adopting(year=2030).rules.count("Later") == 1
        assert "Later" not in self.adopting(year=2029).rules

    def test_it_reaches_a_derived_type_only_for_the_tables_that_this_inherits(self):
        craft = self.adopting(year=2030, type="roro_passenger_hsc")

        assert self.adopting(year=2030, type="barge").reference == 4
        assert craft.reference == approx(4196 / 57_000**0.46)
        assert craft.boundaries.inferior == approx(1.2 * craft.required)

    def test_the_latest_leads_in_whatever_order_they_are_listed(self):
        latest = edition("A correction", 2031, reduction_percent={2031: 50})
        assert self.adopting(latest, year=2031).required == approx(2)

    def test_two_of_one_date_may_not_disagree(self):
        with pytest.raises(InputError, match="both set reduction_percent from 2030"):
            self.adopting(edition("Rival", 2030, reduction_percent={2031: 50}))

    def test_one_that_is_missing_is_an_error(self):
        with pytest.raises(InputError, match="rule_editions: unknown rule edition 'Later'"):
            rate(rule_editions=["Later"])
