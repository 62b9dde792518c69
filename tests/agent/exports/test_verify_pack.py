"""`wakelog verify PACK`, on a made-up tanker that burns 1 t/h at 9 kn."""

import csv
import json
import shutil
import struct
from hashlib import sha256
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from support.ships import meter, steady, store, us, write_ship
from wakelog.base.errors import InputError
from wakelog.forecast.trend import cii_trend
from wakelog.metering import declarations as d
from wakelog_agent.record.closing import close_year
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.exports import contents
from wakelog_agent.reports.exports.evidence import write_evidence_pack
from wakelog_agent.reports.exports.evidence_verify import verify_pack
from wakelog_agent.store.entries import write_state
from wakelog_agent.store.readings import add_rows, key_of_source
from wakelog_agent.sync.key import ship_key

HEAD = '[ship]\nimo = 9074729\ntype = "tanker"\ndwt = 100000\ngt = 57000\n'
PRIVATE = """
[mqtt]
host = "SECRET.invalid"
username = "SECRET"
[shore]
url = "https://SECRET.invalid"
proxy = "http://a:SECRET@SECRET.invalid:1"
"""
ODD_SERIES = 'gone/"a",\nø'
CII = 3.114 * 1e6 / (100_000 * 9)


@pytest.fixture(scope="module", autouse=True)
def short_trend():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contents, "cii_trend", lambda *given: cii_trend(*given, max_points=3))
        yield


def logged(folder, *more):
    meters = meter("main", topic="SECRET/1"), meter("log", "distance", unit="nm")
    logbook = Logbook.open(write_ship(folder, PRIVATE, *meters, *more, head=HEAD))
    times = {"start": "2024-10-01", "end": "2026-03-01", "every_h": 24 * 12}
    store(logbook, main=steady(1, **times), log=steady(9, **times))
    return logbook


@pytest.fixture(scope="module")
def made(tmp_path_factory, short_trend):
    folder = tmp_path_factory.mktemp("ship")
    with logged(folder) as logbook:
        logbook.declare(d.Cargo(time="2025-05-01", mass_t=50_000), "mate")
        ship_key(logbook.ship)
        with logbook.writing() as record:
            write_state(record, [("users", "SECRET", "SECRET")])
            row = key_of_source(record, ODD_SERIES), us("2025-07-01"), 0.1 + 0.2, -7
            add_rows(record, [row], 0)
        close_year(logbook, 2025, "master", "")
        write_evidence_pack(logbook, 2025, folder / "pack.zip", with_record=True)
    return folder / "pack.zip"


@pytest.fixture
def pack(made, tmp_path):
    shutil.unpack_archive(made, tmp_path / "pack")
    return tmp_path / "pack"


def forge(pack, name, old, new):
    """Changes a file, and its hash in the manifest."""
    before = (pack / name).read_bytes()
    assert old.encode() in before
    (pack / name).write_bytes(after := before.replace(old.encode(), new.encode(), 1))
    manifest = pack / "manifest.sha256"
    hashes = (sha256(content).hexdigest() for content in (before, after))
    manifest.write_text(manifest.read_text().replace(*hashes))


def test_the_pack_alone_gives_the_rating(made, wakelog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    verdict = wakelog("verify", shutil.copy(made, tmp_path), "--json").json
    assert (verdict["verified"], verdict["revision"], verdict["unlisted_errors"]) == (True, 1, [])
    assert verdict["attained"] == pytest.approx(CII)
    assert [path.name for path in tmp_path.iterdir()] == ["pack.zip"]


def test_it_has_no_secret_and_little_of_other_years(pack):
    assert not [path for path in pack.iterdir() if b"secret" in path.read_bytes().lower()]
    with (pack / "readings.csv").open(newline="", encoding="utf-8") as file:
        times = [int(row["time_us"]) for row in csv.DictReader(file)]
    assert us("2024-12-01") < min(times) < us("2025-01-01") < us("2026-01-01") < max(times)


def test_the_seal_can_be_checked_without_wakelog(pack):
    with (pack / "readings.csv").open(newline="", encoding="utf-8") as file:
        (row,) = [row for row in csv.reader(file) if row[0] == ODD_SERIES]
    own = sha256(struct.pack("<qdq", int(row[1]), float(row[2]), int(row[3]))).hexdigest()
    shared = json.dumps({ODD_SERIES: own}, separators=(",", ":")).encode()
    day = json.loads((pack / "seal.json").read_text())["chain"][181]
    assert day["parts"]["gone/"] == sha256(shared).hexdigest()


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        (
            "readings.csv",
            ",3592.0,",
            ",3593.0,",
            "first differs on 2025-01-17, in the readings of main",
        ),
        ("entries.jsonl", '"mate"', '"cook"', "first differs on 2025-05-01, in the declarations"),
        ("report.json", '"rating": "', '"rating": "X', "report.json: the rating was X"),
        ("report.json", '"co2_t"', '"gone"', "report.json: the CO2 was none"),
        ("settings.json", "100000", "120000", "report.json: the capacity was 100000 and is 120000"),
        ("seal.json", '"master"', '"other"', "seal.json is not the seal that report.json names"),
    ],
)
def test_a_forged_pack_says_what_differs(pack, wakelog, name, old, new, words):
    forge(pack, name, old, new)
    assert words in wakelog("verify", pack, expect=1).out


def test_changed_and_missing_files_are_named(pack):
    (pack / "report.html").write_text("rated A")
    (pack / "seal.json").unlink()
    assert verify_pack(pack).differences[:2] == [
        "report.html does not have the hash that manifest.sha256 gives",
        "seal.json is missing",
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("manifest.sha256", "dcs.json", "../dcs.json", "plain file name"),
        ("settings.json", "{", '{"store": {"path": "../x.db"},', "'store' does not belong"),
        ("settings.json", '"kind"', '"Topic": "a", "kind"', "'Topic' does not belong"),
        ("settings.json", "tanker", "spaceship", "pack: settings.json: ship.type"),
        ("report.json", "{", "[" * 100, "nests more than"),
        ("entries.jsonl", "cargo", "teleport", "line 3: this wakelog cannot read"),
        ("readings.csv", ",3592.0,", ",nan,", r"readings.csv: line \d+"),
        ("readings.csv", ",3592.0,0", f",3592.0,{2**52}", "a year at most"),
        ("readings.csv", "log,17", "log,77", "within five years"),
        ("readings.csv", "log,173", "log,175", "in order of time"),
    ],
)
def test_a_malformed_pack_is_refused(pack, name, old, new, words):
    forge(pack, name, old, new)
    with pytest.raises(InputError, match=words):
        verify_pack(pack)


def test_links_bombs_and_packs_without_readings_are_refused(pack, made, wakelog, tmp_path):
    with ZipFile(tmp_path / "bomb.zip", "w", ZIP_DEFLATED) as bomb:
        bomb.write(pack / "manifest.sha256", "manifest.sha256")
        bomb.writestr("dcs.json", bytes(5_000_000))
    assert "over its limit" in wakelog("verify", tmp_path / "bomb.zip", expect=2).err
    (tmp_path / "cut.zip").write_bytes(made.read_bytes()[:-100])
    assert "cut short" in wakelog("verify", tmp_path / "cut.zip", expect=2).err
    (pack / "readings.csv").rename(tmp_path / "outside.csv")
    assert "--with-record" in wakelog("verify", pack, expect=2).err
    (pack / "readings.csv").symlink_to(tmp_path / "outside.csv")
    assert "is a link" in wakelog("verify", pack, expect=2).err


def test_more_of_the_past_goes_in_if_the_figures_need_it(tmp_path):
    """The period that a signal began long ago is withdrawn by the time of its start."""
    signal = meter("ice", None, "signal", None, period="safety", max_gap_s=3e6)
    with logged(tmp_path, signal) as logbook:
        days = "2024-11-01", "2024-11-20", "2024-12-10", "2024-12-30", "2025-01-10"
        store(logbook, ice=[*((day, 1) for day in days), ("2025-01-20", 0)])
        logbook.declare(d.Withdrawal(target=logbook.periods()[0].id), "master")
        write_evidence_pack(logbook, 2025, tmp_path / "pack", with_record=True)
    verdict = verify_pack(tmp_path / "pack")
    assert (verdict.verified, verdict.hash, verdict.attained) == (True, None, pytest.approx(CII))
    assert str(us("2024-11-01")) in (tmp_path / "pack" / "readings.csv").read_text()
