"""A log that is imported again, or in parts. All data is made up."""

import shutil
from datetime import UTC, date, datetime, timedelta
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.ships import TANKER, write_ship
from wakelog.base.times import HOUR, now_us
from wakelog.metering import declarations as d
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.imports.run import import_file
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.withdrawn_imports import withdrawal_note
from wakelog_agent.store.entries import add_entry

DECK = '[columns]\ndate = "Date"\nhours = "Hours"\ndistance = "Miles"\n'
ENGINE = DECK + '[[amounts]]\ncolumn = "ME"\nrole = "main_engine"\nfuel = "hfo"\n'
EXAMPLES = max(1, settings().max_examples // 6)


def row(day, tonnes=None, hours=24):
    """Day 1 is 1 March. Its fuel is 20 t plus the day's number, unless given."""
    return day, hours, 20 + day if tonnes is None else tonnes


def rows(first, last):
    return [row(day) for day in range(first, last + 1)]


def same(*days):
    return [row(day, 25) for day in days]


def total(log):
    return sum(tonnes for *_, tonnes in log)


class Ship:
    def __init__(self, folder):
        self.folder, self.logbook = folder, Logbook.open(folder / "ship.toml")

    def take(self, log, name="noon.csv", mapping=ENGINE, zone=None, **more):
        lines = [("Date", "Hours", "Miles", "ME")]
        lines += [(date(2025, 2, 28) + timedelta(day), h, 300, t) for day, h, t in log]
        width = 3 if mapping == DECK else 4
        (self.folder / "map.toml").write_text(mapping)
        text = "".join(",".join(map(str, line[:width])) + "\n" for line in lines)
        options = ReadOptions(timezone=zone)
        return self.file(text, name, mapping=self.folder / "map.toml", options=options, **more)

    def file(self, text, name, **more):
        (self.folder / name).write_text(text)
        return import_file(self.logbook, self.folder / name, author="chief", **more)

    def withdraw(self, number):
        self.logbook.declare(d.Withdrawal(target=str(number)), "chief")
        return withdrawal_note(self.logbook.entries(), str(number))

    def fuel_t(self):
        def work(snapshot):
            start = int(datetime(2025, 1, 1, tzinfo=UTC).timestamp() * 1e6)
            span = start, start + 180 * 86_400_000_000
            return snapshot.ledger(span).fuel_t([span]).get("hfo", 0)

        return round(self.logbook.read(work), 6)

    def findings(self, code="earlier_rows_count"):
        return [line.message for line in self.logbook.report(2025).findings if line.code == code]


@pytest.fixture(scope="module")
def new_ship(tmp_path_factory):
    """Copies an empty store, which is quicker than making one."""
    root, numbers, ships = tmp_path_factory.mktemp("again"), count(), []
    (root / "empty").mkdir()
    Logbook.open(write_ship(root / "empty", head=TANKER)).close()

    def make():
        while ships:
            ships.pop().logbook.close()
        ships.append(Ship(shutil.copytree(root / "empty", root / str(next(numbers)))))
        return ships[0]

    yield make
    ships.pop().logbook.close()


@pytest.fixture
def ship(new_ship):
    return new_ship()


VERSIONS = {
    "a correction is undone": [same(1, 2), [row(1, 25), row(2, 20)], same(1, 2)],
    "the last date": [same(1, 2, 13), same(1, 2, 3)],
    "the first date": [same(-9, 2, 3), same(1, 2, 3)],
    "most dates": [[row(1), row(12, 22), row(13, 23)], rows(1, 3)],
    "a month, and a new day": [[*rows(1, 3), row(-27, 24)], rows(1, 5)],
    "every date by a day": [rows(1, 4), [row(day + 1, 20 + day) for day in range(1, 5)]],
    "a row in the middle is deleted": [same(1, 2, 3), same(1, 3)],
}
SHORTER = {
    "the first row is deleted": [same(1, 2, 3), same(2, 3)],
    "the last row is deleted": [same(1, 2, 3), same(1, 2)],
    "a much older version": [rows(1, 2), rows(1, 9), rows(1, 2)],
}


@pytest.mark.parametrize(
    ("versions", "renamed"),
    [pytest.param(logs, False, id=name) for name, logs in (VERSIONS | SHORTER).items()]
    + [pytest.param(logs, True, id=f"{name}, renamed") for name, logs in VERSIONS.items()],
)
def test_the_last_version_counts_until_it_is_withdrawn(ship, versions, renamed):
    for number, log in enumerate(versions):
        result = ship.take(log, f"noon{number * renamed}.csv")
    assert ship.fuel_t() == total(versions[-1])
    assert any("no longer counts" in w for w in result.warnings) == (versions in SHORTER.values())
    assert "counts again" in ship.withdraw(result.entry)
    assert ship.fuel_t() == total(versions[-2])


def test_the_preview_lists_the_changes(ship):
    ship.take(rows(1, 4))
    result = ship.take([row(1), row(2, 20), row(4), row(5)], dry_run=True)
    assert result.changes == [
        "Removed report, 2025-03-03 12:00 UTC: length 24 h, distance 300 nm, main engine hfo 23 t",
        "Changed report, 2025-03-02 12:00 UTC: main engine hfo from 22 t to 20 t",
        "Added report, 2025-03-05 12:00 UTC: length 24 h, distance 300 nm, main engine hfo 25 t",
    ]
    assert "1 added, 1 changed, 1 removed, 2 unchanged." in result.summary
    assert ship.fuel_t() == 90


@pytest.mark.parametrize("mapping", [ENGINE, 'ignore = ["Hours"]\n' + ENGINE.replace("hours", "#")])
def test_a_corrected_zone_moves_the_whole_log(ship, mapping):
    ship.take(same(1, 2, 3), mapping=mapping)
    ship.take(same(1, 2, 3, 4), "later.csv", mapping, zone="-08:00")
    assert (ship.fuel_t(), ship.logbook.report(2025).distance_nm) == (100, 1200)


def test_a_shorter_file_with_another_name_keeps_the_rest_and_says_so(ship):
    ship.take(rows(1, 4))
    ship.take(rows(1, 3), "part.csv")
    ship.take([row(1, 20), *rows(2, 3)], "part.csv")
    (message,) = ship.findings()
    assert ship.fuel_t() == 89 and "row of 2025-03-04 12:00 UTC, which still counts" in message
    ship.withdraw(message.rstrip(".").split()[-1])
    assert (ship.fuel_t(), ship.findings()) == (65, [])


def test_a_daily_file_of_one_row_with_a_corrected_date_is_named(ship):
    ship.take([row(1)])
    wrong = ship.take([row(12, 22)])
    assert f"withdraw import {wrong.entry}." in ship.take([row(2)]).warnings[0]


@pytest.mark.parametrize(
    ("last", "warns"),
    [
        (row(-20, 50), True),  # the month was wrong, and the row adjoins no other
        (row(2, 23), True),  # the date was not changed, and the 23 t come again
        (row(2, 50), False),  # an ordinary correction of day 2
    ],
)
def test_a_daily_file_with_a_corrected_date_and_figure_is_named(ship, last, warns):
    mapping = ENGINE + '[[amounts]]\ncolumn = "AE"\nrole = "auxiliary_engine"\nfuel = "hfo"\n'
    (saved := ship.folder / "map.toml").write_text(mapping)
    results = []
    for auxiliary_t, (day, hours, main_t) in enumerate([row(1), row(2), last, row(3)], 1):
        line = f"{date(2025, 2, 28) + timedelta(day)},{hours},300,{main_t},{auxiliary_t}"
        results.append(ship.file(f"Date,Hours,Miles,ME,AE\n{line}\n", "noon.csv", mapping=saved))
    assert (f"Import {results[2].entry} has the same name" in str(results[3].warnings)) == warns


@pytest.mark.parametrize(("hours_later", "warns"), [(1, True), (24, False)])
def test_a_daily_file_that_comes_again_within_hours_is_named(ship, monkeypatch, hours_later, warns):
    today = (datetime.now(UTC).date() - date(2025, 2, 28)).days
    ship.take([row(today - 1, 20)])
    later = now_us() + hours_later * HOUR
    monkeypatch.setattr("wakelog_agent.imports.versions.now_us", lambda: later)
    assert ("has the same name" in str(ship.take([row(today, 22)]).warnings)) == warns


def test_a_date_in_another_files_month_is_given_back(ship):
    ship.take(rows(1, 4), "a.csv")
    ship.take([row(5), row(2, 26), row(7)], "b.csv")
    assert ship.fuel_t() == total(rows(1, 7)) - 22
    corrected = ship.take(rows(5, 7), "b.csv")
    assert ship.fuel_t() == total(rows(1, 7))
    ship.withdraw(corrected.entry)
    assert ship.fuel_t() == total(rows(1, 7)) - 22


def test_a_file_of_the_last_days_loses_nothing_when_a_day_is_late(ship):
    for first, last in (1, 4), (2, 5), (3, 5), (3, 6), (2, 5):
        ship.take(rows(first, last))
    assert (ship.fuel_t(), ship.findings()) == (total(rows(1, 6)), [])


def test_withdrawing_an_earlier_version_changes_nothing(ship):
    first, second, third = (ship.take(rows(1, last)).entry for last in (2, 3, 4))
    assert f"import {third} is a later version" in ship.withdraw(second)
    assert ship.fuel_t() == 90
    assert ship.withdraw(third) == f"Import {first} (noon.csv) counts again."
    assert ship.fuel_t() == 43


def test_a_deck_log_and_an_engine_log_imported_daily_grow_by_their_new_rows(ship):
    for last in range(1, 7):
        before = len(ship.logbook.entries())
        ship.take(rows(1, last), "log.csv", DECK)
        ship.take(rows(1, last), "log.csv")
    assert len(ship.logbook.entries()) - before == 4
    assert not any(getattr(entry.body, "keeps", None) for entry in ship.logbook.entries())
    assert (ship.fuel_t(), ship.logbook.report(2025).distance_nm) == (total(rows(1, 6)), 1800)


def test_a_log_of_another_consumer_is_no_version_even_if_most_of_its_cells_are_empty(ship):
    ship.take([row(1, ""), row(2, ""), row(3, 2)], mapping=ENGINE.replace("main_engine", "boiler"))
    assert "boiler fuel for the same time" in ship.take(rows(1, 3)).warnings[0]
    assert ship.fuel_t() == 68


def test_a_new_version_may_correct_the_consumer(ship):
    ship.take(rows(1, 3), mapping=ENGINE.replace("main_engine", "boiler"))
    ship.take(rows(1, 4))
    assert ship.fuel_t() == total(rows(1, 4))


def test_a_log_that_repeats_some_columns_of_another_grows_by_its_new_rows(ship):
    only_fuel = 'ignore = ["Miles"]\n' + ENGINE.replace('distance = "Miles"\n', "")
    for last in range(1, 5):
        before = len(ship.logbook.entries())
        ship.take(rows(1, last), "whole.csv")
        ship.take([*rows(1, last), row(40, "")], "fuel.csv", only_fuel)
    assert len(ship.logbook.entries()) - before == 4
    assert (ship.fuel_t(), ship.findings("reports_overlap")) == (total(rows(1, 4)), [])


def test_a_namesake_that_does_not_follow_on_is_named(ship):
    ship.take([row(1)])
    assert "Import 1 has the same name and other dates" in ship.take([row(6)]).warnings[0]


def test_fuel_that_is_landed_does_not_replace_the_delivery_with_its_note(ship):
    head = "BDN_Number,Bunker_Delivery_Date,Fuel_Type,Mass\n"
    ship.file(head + "N1,2025-01-05,HFO,500\n", "bunkers.csv")
    ship.file(head + "N1,2025-01-20,HFO,-120\n", "landed.csv")
    assert ship.logbook.report(2025).bunkered_t == {"hfo": 380}


def test_files_that_overlap_by_hours_both_count_and_say_so(ship):
    ship.take(rows(1, 3), "a.csv")
    ship.take(rows(4, 6), "b.csv", zone="+08:00")
    assert ship.fuel_t() == total(rows(1, 6))
    assert "by 8 h. Both count in full" in ship.findings("reports_overlap")[0]


def test_a_bunker_report_follows_the_same_rule(ship):
    head = "BDN_Number,Bunker_Delivery_Date,Fuel_Type,Mass\nN1,2025-01-05,HFO,500\n"
    ship.file(head + "N2,2025-02-05,HFO,70\nN3,2025-03-05,HFO,300\n", "bunkers.csv")
    result = ship.file(head + "N3,2025-03-05,HFO,310\n", "bunkers.csv")
    assert (result.replaced, ship.logbook.report(2025).bunkered_t) == (2, {"hfo": 810})


def test_port_calls_follow_the_same_rule(ship):
    def take(name, *events):
        head = "Date_UTC,Event,Voyage_To,Time_Since_Previous_Report,Distance,ME_Consumption_HFO\n"
        lines = (f"2025-03-0{n} 12:00,{event},NLRTM,24,9,2\n" for n, event in enumerate(events, 1))
        ship.file(head + "".join(lines), name)
        calls = ship.logbook.read(lambda snapshot: snapshot.declared().of(d.Call))
        return [(call.start.day, call.end and call.end.day) for _, call in calls]

    assert take("a.csv", "Noon", "Arrival") == [(2, None)]
    assert take("b.csv", "Noon", "Noon", "Arrival", "Departure") == [(3, 4)]
    assert take("c.csv", "Noon", "Noon", "Noon", "Noon") == []


def test_a_stop_without_a_port_keeps_its_arrival_from_the_file_before(ship):
    head = "Date_UTC,Event,Time_Since_Previous_Report,Distance,ME_Consumption_HFO\n"
    for day, event in enumerate(("Arrival", "Noon", "Departure"), 1):
        ship.file(f"{head}2025-03-0{day} 12:00,{event},24,0,{day}\n", "log.csv")
    (call,) = ship.logbook.read(lambda snapshot: snapshot.declared().calls)
    assert (call.end - call.start) / 3600e6 == 48


def test_imports_as_the_first_release_stored_them_take_part(ship):
    def report(day):
        end = datetime(2025, 3, day, 12, tzinfo=UTC)
        miles = d.LoggedAmount(role="distance", amount=300)
        fuel = d.LoggedAmount(role="main_engine", fuel="hfo", amount=25)
        return d.LogEntry(start=end - timedelta(1), end=end, amounts=(miles, fuel))

    with ship.logbook.writing() as connection:
        stored = []
        for days in (1, 2, 13), (1, 2, 3):
            head = d.Import(file="noon.csv", format="noon", digest=str(days), rows=3)
            batch = add_entry(connection, head, "chief")
            for number in stored[:2]:
                add_entry(connection, d.Withdrawal(target=str(number)), "chief", batch=batch)
            stored = [add_entry(connection, report(day), "chief", batch=batch) for day in days]
    assert ship.fuel_t() == 100
    result = ship.take(same(1, 3, 4))
    assert "1 added, 1 removed, 2 unchanged" in result.summary
    assert "row of 2025-03-13 12:00 UTC, which still counts" in ship.findings()[0]


STEPS = ("add", "figure", "date", "delete", "zone", "older", "withdraw")


@settings(max_examples=EXAMPLES)
@given(st.booleans(), st.booleans(), st.data())
def test_any_corrections_give_the_last_versions_total_or_name_what_counts_too(
    new_ship, uniform, renamed, data
):
    ship, tonnes = new_ship(), count(25, 0 if uniform else 1)
    log, zone = [row(day, next(tonnes)) for day in range(1, 6)], None
    history = [(log, zone, ship.take(log).entry)]
    for number, step in enumerate(data.draw(st.lists(st.sampled_from(STEPS), max_size=6))):
        log, at = list(log), data.draw(st.integers(0, len(log) - 1))
        days = {day for day, *_ in log}
        if step == "add":
            log.append(row(max(days) + 1, next(tonnes)))
        elif step == "figure":
            log[at] = row(log[at][0], log[at][2] + 0.5)
        elif step == "date":
            log[at] = row(data.draw(st.sampled_from(sorted({*range(-9, 20)} - days))), log[at][2])
        elif step == "delete" and len(log) > 2:
            del log[at]
        elif step == "zone":
            zone = data.draw(st.sampled_from(["+01:00", "+08:00", "-03:00"]))
        elif step == "older":
            log, zone, _ = data.draw(st.sampled_from(history))
        if step == "withdraw" and len(history) > 1:
            ship.withdraw(history.pop()[2])
            log, zone, _ = history[-1]
        else:
            result = ship.take(log, f"noon{number or ''}.csv" if renamed else "noon.csv", zone=zone)
            history += [(log, zone, result.entry)] * (not result.repeated)
            if any("still counts" in warning for warning in result.warnings):
                assert step in ("date", "older") or (step == "delete" and renamed)
                assert ship.fuel_t() > total(log)
                return
        assert ship.fuel_t() == total(log)


@settings(max_examples=EXAMPLES)
@given(st.lists(st.sampled_from([23, 24, 25]), min_size=2, max_size=6), st.booleans(), st.data())
def test_a_log_in_any_parts_gives_its_total_without_a_gap(new_ship, hours, uniform, data):
    ship = new_ship()
    log = [row(day, 25 if uniform else None, h) for day, h in enumerate(hours, 1)]
    size = data.draw(st.integers(1, len(log)))
    stride = data.draw(st.sampled_from([1, size]))
    parts = [log[at : at + size] for at in range(0, len(log) - size + stride, stride)]
    for part in data.draw(st.permutations(parts)) if stride == size else parts:
        ship.take(part)
    report = ship.logbook.report(2025)
    assert report.fuel_t == {"hfo": pytest.approx(total(log))}
    assert len([gap for gap in report.gaps if gap.source == "distance"]) == 2
