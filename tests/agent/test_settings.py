"""A bad ship.toml names the key and the mend, and exits 2."""

import re

import pytest

from support import ROOT
from support.ships import TANKER, meter, write_ship
from wakelog.base.model import Section
from wakelog.plugins.registry import default_registry
from wakelog_agent.settings.ship_file import Settings, load_ship

BULKER = TANKER.replace("tanker", "bulk_carrier")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TANKER.replace("dwt", "dwtt"), "ship: unknown key 'dwtt'. Did you mean 'dwt'?"),
        (TANKER + "[mqt]\n", "unknown key 'mqt'. Did you mean 'mqtt'?"),
        (TANKER.replace('"tanker"', '"tankr"'), "ship.type: unknown ship type 'tankr'. Did you"),
        (TANKER.replace("9074729", "9074728"), "ship.imo: the check digit"),
        (TANKER.replace("100000", "-5"), "ship.dwt: must be at least 1, not -5."),
        (TANKER.replace("100000", "nan"), "ship.dwt: "),
        (TANKER.replace("dwt = 100000", ""), "ship.dwt: is missing"),
        (TANKER.replace("100000", "100,000"), "line 6"),
        (TANKER + "stroke = 4\n", "power: give only one of"),
        (TANKER + "[ship.details]\nshutle = true\n", "ship.details: unknown key 'shutle'"),
        (BULKER + "[ship.factors]\nf_c = 1.1\n", "ship.factors.f_c: "),
        (TANKER + meter("a", "main"), "meters[a].role: a tanker has no role 'main'"),
        (BULKER + meter("a", "discharge_pump", unit="kWh"), "has no role 'discharge_pump'"),
        (TANKER + meter("a", unit="gal"), "meters[a].unit: unknown unit 'gal'"),
        (TANKER + meter("a", unit="kWh"), "meters[a].unit: main_engine measures fuel"),
        (TANKER + meter("a", unit="kg/h"), "meters[a]: the unit kg/h does not suit a counter"),
        (TANKER + meter("a", unit="l"), "meters[a].density: l is a volume, so it needs density"),
        (TANKER + meter("a", unit="l", density=0.99), "meters[a].density: 0.99 is not"),
        (TANKER + meter("a", max_rate=None), "meters[a]: a counter needs max_rate"),
        (TANKER + meter("a", fuel=None), "meters[a].fuel: "),
        (TANKER + meter("a", fuel="VLSFO"), "ISO 8217 grade"),
        (TANKER + meter("a", kind="gauge"), "meters[a].kind: must be 'counter'"),
        (TANKER + meter("a") + meter("A"), "two meters have this id"),
        (TANKER + meter("a", return_of="b"), "meters[a].return_of: there is no meter 'b'"),
        (TANKER + meter("a", part_of="b") + meter("b", part_of="a"), "refer to each other"),
        (TANKER + meter("a", topic="ship/#/x"), "meters[a].topic: "),
        (TANKER + meter("a", format="xml"), "meters[a].format: unknown payload format"),
        (TANKER + meter("a", timezone="Mars/Base"), "unknown time zone"),
        (TANKER + '[mqtt]\npassword = "x"\n', "password_env"),
        (TANKER + '[store]\npath = "no/such/x.db"\n', "store.path: the folder"),
        pytest.param("a = " + "[" * 50_000, "nest too deeply", id="nesting"),
        pytest.param("#" * 1_100_000, "limit", id="size"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named(tmp_path, wakelog, text, words):
    error = wakelog("status", write_ship(tmp_path, head=text), expect=2).err
    assert words in error
    assert "ship.toml" in error or "store.path" in error


def test_a_missing_file_is_named(tmp_path, wakelog):
    assert "nowhere.toml" in wakelog("report", tmp_path / "nowhere.toml", expect=2).err


def test_everyday_spellings_are_understood(tmp_path):
    head = '[Ship]\nType = "Bulk Carrier"\nDWT = 50000\n'
    head += 'IMO = "IMO 9074729"\n"Ice class" = "1A super"\n'
    ship = load_ship(
        write_ship(
            tmp_path, meter("a", "Main Engine", "Counter", "KG", fuel="MGO", max_rate=9), head=head
        )
    )
    assert (ship.profile.ship.type, ship.profile.ship.ice_class) == ("bulk_carrier", "IA Super")
    assert (ship.settings.meters[0].role, ship.settings.meters[0].unit) == ("main_engine", "kg")


def test_another_ships_store_is_refused(tmp_path, wakelog):
    ship = write_ship(tmp_path)
    wakelog("period", "add", ship, "ice", "2025-01-01")
    ship.write_text(TANKER.replace("9074729", "9176187"))
    assert "belongs to IMO 9074729" in wakelog("report", ship, expect=2).err


@pytest.mark.parametrize("ship_type", default_registry().ship_types)
def test_init_writes_settings_that_load_also_with_every_optional_meter(
    tmp_path, wakelog, ship_type
):
    path = tmp_path / "ship.toml"
    wakelog("init", path, "--ship-type", ship_type)
    assert load_ship(path).profile.type.name == ship_type

    head, mark, optional = path.read_text().partition("\n# [[meters]]")
    path.write_text(head + re.sub(r"(?m)^# ", "", mark + optional))

    ship = load_ship(path)
    assert {m.role for m in ship.settings.meters if m.role} == set(ship.profile.roles)
    assert "exists already" in wakelog("init", path, expect=2).err


def sections(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
        for field in annotation.model_fields.values():
            yield from sections(field.annotation)
    for argument in getattr(annotation, "__args__", ()):
        yield from sections(argument)


def test_every_setting_is_in_the_manual():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", manual))))
    models = [*sections(Settings), *(f.options for f in default_registry().formats.values())]
    assert {name for model in models for name in model.model_fields} - quoted == set()
