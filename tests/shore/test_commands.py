"""wakelog-shore, as the office types it."""

import csv
import io
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from support import free_port
from support.ships import meter, steady, store, write_ship
from support.shore import Sender
from wakelog.sync.mailfile import write_mail
from wakelog_agent.record.logbook import Logbook
from wakelog_common import backup
from wakelog_shore.store.database import Database

CONTRACT = (
    "imo year fuel_t co2_t distance_nm attained_uncorrected attained required rating complete"
)


def mail(name, *envelopes):
    Path(name).write_bytes(write_mail(envelopes))
    return name


def test_a_ships_file_gives_the_office_the_ships_report(tmp_path, wakelog, shore, db):
    blend = """
        [[fuels]]
        name = "b30"
        blend = [{fuel = "hfo", mass_t = 70},
          {fuel = "hfo", mass_t = 30, lcv_mj_per_kg = 37, wtw_g_per_mj = 15, certificate = "X"}]
    """
    meters = (
        meter("main", fuel="b30"),
        meter("boiler", "boiler"),
        meter("log", "distance", unit="nm"),
    )
    ship = write_ship(tmp_path, blend, *meters)
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(0.9), boiler=steady(0.1), log=steady(7))
    wakelog("period", "add", ship, "cargo_heating", "2025-02-01", "2025-02-11")
    wakelog("period", "add", ship, "ice", "2025-03-01", "2025-03-02")
    wakelog("sync", ship, "--to-file", "mail.txt")

    assert "is not enrolled" in shore("receive", "mail.txt", "--db", db, expect=2).err
    shore("enrol", "IMO 9074729", wakelog("key", ship).out, "--db", db)
    assert "IMO 9074729, 2025: stored" in shore("receive", "mail.txt", "--db", db).out
    assert "already here" in shore("receive", "mail.txt", "--db", db).out

    (ashore,) = shore("fleet", "--year", 2025, "--json", "--db", db).json
    aboard = wakelog("report", ship, "--year", 2025, "--json").json
    for key in [*CONTRACT.split(), "deductions_t", "coverage", "plugins", "rules"]:
        assert ashore[key] == aboard[key]
    assert ashore["deductions_t"]["boiler"] == 24
    assert ashore["meters"]["main"]["total"] == 8760 * 0.9
    assert ashore["recomputed"]["agrees"]
    assert shore("fleet", "--year", 2024, "--json", "--db", db).json == []


def test_one_bad_file_or_message_does_not_stop_the_rest(shore):
    ship = Sender()
    shore("enrol", ship.imo, ship.key)
    Path("cut.txt").write_bytes(write_mail([ship.signed(9, 9000)])[:-200])
    mixed = mail("mixed.txt", Sender(2).signed(), ship.signed())

    done = shore("receive", "absent.txt", "cut.txt", ".", mixed, "--json", expect=2)

    outcomes = [line["outcome"] for line in done.json]
    assert outcomes == ["unreadable", "damaged", "unreadable", "unknown_key", "stored"]
    assert "cut.txt: is cut short" in done.err
    assert shore("fleet", "--json").json[0]["fuel_t"] == {"hfo": 8000}


def test_a_ships_name_stays_text_in_a_terminal_and_a_spreadsheet(shore):
    ship = Sender(name='=SUM(1,2) "Ø"\x1b[2J')
    shore("enrol", ship.imo, ship.key)
    received = shore("receive", mail("m", ship.signed(hfo_t=11_000, rating="D")))

    assert "rating: the ship has D, shore has E" in received.out
    table = shore("fleet").out
    assert "Shore disagrees" in table and "\x1b" not in table
    (row,) = csv.DictReader(io.StringIO(shore("fleet", "--csv").out))
    assert row["name"] == '\'=SUM(1,2) "Ø" [2J'
    assert (row["shore_agrees"], row["margin_percent"][0], row["seal_hash"]) == ("false", "-", "")


def test_keys_are_listed_rotated_and_revoked(shore):
    old, new = Sender(), Sender()
    shore("enrol", old.imo, old.key)
    assert old.key in shore("enrol", new.imo, new.key).out
    assert old.key in shore("revoke", old.imo, old.key).out
    assert new.key in shore("ships").out
    shore("revoke", new.imo)
    assert shore("ships", "--json").json[0]["key"] is None
    assert "no key in use" in shore("revoke", new.imo, expect=2).err


def test_recheck_takes_up_a_plugin_that_was_missing(shore, monkeypatch):
    from wakelog.plugins.registry import default_registry

    ship = Sender()
    shore("enrol", ship.imo, ship.key)
    file = mail("m", ship.signed())
    with monkeypatch.context() as without:
        without.delitem(default_registry().ship_types, "tanker")
        assert "Shore cannot compute it" in shore("receive", file).out
    assert "Not recomputed" in shore("fleet").out

    assert "agree: 1." in shore("recheck").out
    assert shore("fleet", "--json").json[0]["recomputed"]["agrees"] is True


def test_backups_are_whole_and_the_oldest_go(shore, tmp_path):
    (folder := tmp_path / "copies").mkdir()
    shore("backup", folder, expect=2)
    for serial in range(3):
        shore("enrol", Sender(serial).imo, Sender().key)
        shore("backup", folder, "--keep", 2)
    copies = sorted(folder.iterdir())
    assert [len(shore("ships", "--json", "--db", copy).json) for copy in copies] == [2, 3]


def test_logins_and_tokens_are_kept_only_as_hashes(shore):
    shore("user", "add", "Office", typed="a long password\n")
    token = shore("token", "add", "erp").out.strip()
    assert shore("user", "list", "--json").json == ["office"]
    assert shore("token", "list").out == "erp\n"
    stored = Path("wakelog-shore.db").read_bytes()
    assert b"a long password" not in stored and token.encode() not in stored
    shore("token", "add", "erp", expect=2)
    shore("token", "remove", "erp")
    assert "Did you mean 'office'" in shore("user", "remove", "ofice", expect=2).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["enrol", 9074728, Sender().key], "check digit"),
        (["enrol", "ninety", Sender().key], "seven digits"),
        (["enrol", 9074729, Sender().key[:-2]], "mistyped or cut short"),
        (["revoke", 9074729], "not enrolled"),
        (["fleet", "--year", 25], "year"),
        (["fleet", "--sort", "size"], "sort"),
        (["fleet", "--db", "mysql://127.0.0.1/fleet"], "SQLite file or PostgreSQL"),
        (["fleet", "--db", "sqlite://"], "SQLite file or PostgreSQL"),
        (["fleet", "--db", "sqlite:///absent/fleet.db"], "does not exist"),
        (["fleet", "--db", "other.db"], "not a wakelog fleet database"),
        (["user", "add", "office"], "8 to 256 characters"),
        (["serve", "--workers", 2], "needs PostgreSQL"),
        (["serve", "--cert-file", "absent.pem"], "cannot be loaded"),
    ],
)
def test_bad_input_is_named(shore, arguments, words):
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE reading (value)")
    assert words in shore(*arguments, expect=2).err


def test_a_database_that_is_down_is_named_without_its_password(shore):
    address = f"postgresql://shore:hush-hush@127.0.0.1:{free_port()}/fleet"
    error = shore("fleet", "--db", address, expect=1).err
    assert "cannot be used" in error and "hush" not in error


def test_a_folder_or_another_kind_of_file_is_no_database(shore, tmp_path):
    table = tmp_path / "fleet.csv"
    table.write_text(text := "imo,year\n9074729,2025\n")
    assert "is a folder" in shore("fleet", "--db", tmp_path, expect=2).err
    assert "is not a database" in shore("fleet", "--db", table, expect=2).err
    assert table.read_text() == text


def test_old_backups_go_only_once_the_new_name_is_on_disk(tmp_path, monkeypatch):
    held = []
    monkeypatch.setattr(backup, "flush_folder", lambda at: held.append(len([*at.glob("*Z.db")])))
    with Database(str(tmp_path / "fleet.db")) as database:
        database.back_up(tmp_path, keep=1)
        newest = database.back_up(tmp_path, keep=1)
    assert (held, [*tmp_path.glob("*Z.db")]) == ([1, 2], [newest])
