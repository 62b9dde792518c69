"""A position meter in the record: files, distance, checks, periods and the cache."""

from datetime import timedelta

import pytest

from support.ships import meter, steady, store, write_ship
from support.tracks import START, gps, sailing, store_fixes
from wakelog.base.times import DAY, HOUR, from_us, iso, now_us
from wakelog.metering import declarations as d
from wakelog.metering.positions import SLOT_US, fix_value
from wakelog_agent.record.health import record_problems
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.readings import add_rows, meter_keys

LOG = meter("log", "distance", unit="nm", max_gap_s=7200)
TEN_DAYS = sailing((240, 10), every_s=1200)


def ship_with(folder, fixes, *meters, log_kn=None):
    logbook = Logbook.open(write_ship(folder, *meters))
    store_fixes(logbook, fixes)
    if log_kn is not None:
        store(logbook, log=steady(log_kn, START, START + 10 * DAY, every_h=1))
    return logbook


def noon(day, nm, position=None):
    start = from_us(START + day * DAY)
    amounts = (d.LoggedAmount(role="distance", amount=nm),)
    return d.LogEntry(start=start, end=start + timedelta(1), amounts=amounts, position=position)


def track_findings(logbook):
    return [(f.code, f.severity) for f in logbook.report(2025).findings if "track" in f.code]


def test_a_file_is_thinned_and_can_be_withdrawn(tmp_path, wakelog, read):
    ship, file = write_ship(tmp_path, gps(role="distance")), tmp_path / "track.csv"
    rows = [f"{iso(t)};{lat:.6f};{lon:.6f}" for t, lat, lon in sailing((1, 12), every_s=2)]
    rows = [row.replace(".", ",") for row in [*rows, f"{iso(START - DAY)};0;0"]]
    file.write_text("\n".join(["Time;Latitude;Longitude", *reversed(rows)]))
    result = read("import", ship, file)
    assert (result["readings"], result["set_aside"]) == (181, 1)
    assert read("report", ship, "--year", 2025)["distance_nm"] == pytest.approx(12, abs=0.01)
    assert "10.19986" in wakelog("explain", ship, "gps", "--day", "2025-03-01").out
    wakelog("withdraw", ship, result["entry"], "--reason", "another ship")
    assert read("report", ship, "--year", 2025)["distance_nm"] == 0


@pytest.mark.parametrize(
    ("meters", "text", "words"),
    [
        ([LOG], "time,lat,lon\n2025-03-01T00:00Z,1,2", 'kind = "position"'),
        ([gps(), gps("b")], "time,lat,lon\n2025-03-01T00:00Z,1,2", "gps or b"),
        ([gps()], "time,lat,lon\n2025-03-01T00:00Z,1 2.0E,2", "line 2, column 'lat'"),
        ([gps()], "time,meter,value\n2025-03-01T00:00Z,gps,2", "needs lat and lon"),
        ([gps()], "mmsi,time,lat,lon\n1,1740787200,1,2\n2,1740787260,1,2", "several ships"),
    ],
)
def test_files_that_are_refused(tmp_path, wakelog, meters, text, words):
    (tmp_path / "track.csv").write_text(text)
    outcome = wakelog("import", write_ship(tmp_path, *meters), tmp_path / "track.csv", expect=None)
    assert outcome.code and words in " ".join(outcome.err.split())


def test_a_year_of_fixes_takes_under_10_mb():
    fixes = sailing((24, 14), every_s=SLOT_US // 10**6, noise_m=3)
    jittered = [(t + n * n % 7 * 10**5, fix_value(*at), 0) for n, (t, *at) in enumerate(fixes)]
    assert 365 * len(pack(jittered)) < 7e6


@pytest.mark.parametrize(
    ("meters", "nm"),
    [
        ([gps(), LOG], 10.2 * 240),
        ([LOG, gps(role="distance")], 10.2 * 240 + 10 * 48),
        ([gps(role="distance"), LOG], 10 * 288),
    ],
)
def test_priority_among_distance_sources(tmp_path, meters, nm):
    logbook = ship_with(tmp_path, sailing((288, 10), every_s=3600), *meters, log_kn=10.2)
    assert logbook.report(2025).distance_nm == pytest.approx(nm, abs=0.1)


def test_without_a_distance_meter_the_track_fills_what_the_log_lacks(tmp_path):
    logbook = ship_with(tmp_path, TEN_DAYS, gps())
    logbook.declare(noon(3, 247), "master")
    report = logbook.report(2025)
    assert report.distance_nm == pytest.approx(9 * 240 + 247, abs=0.1)
    assert not [finding for finding in report.findings if finding.code.startswith("meter_")]


@pytest.mark.parametrize(
    ("every_h", "log_kn", "expected"),
    [
        (1 / 3, 10.3, []),
        (1 / 3, 11.5, [("more_miles_than_track", "error")]),
        (1 / 3, 8, [("fewer_miles_than_track", "warning")]),
        (12, 11.5, []),
        (12, 8, [("fewer_miles_than_track", "warning")]),
    ],
)
def test_the_track_checks_the_distance(tmp_path, every_h, log_kn, expected):
    fixes = sailing((240, 10), every_s=round(every_h * 3600))
    assert track_findings(ship_with(tmp_path, fixes, gps(), LOG, log_kn=log_kn)) == expected


def test_noon_positions_check_the_noon_distance(tmp_path):
    logbook = Logbook.open(write_ship(tmp_path))
    logbook.declare_all([noon(n, 150, f"{10 + 4 * n} 00N 020 00E") for n in range(3)], "master", "")
    assert track_findings(logbook) == [("fewer_miles_than_track", "warning")]


def test_a_period_takes_missing_positions_from_the_track(tmp_path):
    logbook = ship_with(tmp_path, TEN_DAYS, gps())
    start, end, late = (from_us(START + hour * HOUR) for hour in (2, 6, 300))
    logbook.declare(d.Period(kind="ice", start=start, end=end, start_position="Fairway"), "master")
    logbook.declare(d.Period(kind="safety", start=end, end=late), "master")
    ice, safety = logbook.report(2025).periods
    assert (ice.start_position, ice.end_position) == ("Fairway", "11 00.0N 020 00.0E")
    assert (ice.from_track, safety.from_track, safety.end_position) == (("end",), ("start",), None)


def test_late_fixes_give_what_a_new_cache_gives(tmp_path):
    fixes = sailing((30, 12), (20, 0), (30, -3), every_s=300, noise_m=3)
    fixes[270:310] = [(time, lat + 5, lon) for time, lat, lon in fixes[270:310]]
    logbook = ship_with(tmp_path, fixes[:290] + fixes[600:], gps())

    def figures(view):
        return view.report(2025).distance_nm, list(view.track((START, START + 9 * DAY)))

    before = logbook.read(figures)
    store_fixes(logbook, fixes[290:600])
    assert before != logbook.read(figures) == logbook.read_afresh(figures)
    assert logbook.read(figures)[0] == pytest.approx(450 - 41, abs=0.2)


def test_the_list_of_periods_has_positions_from_the_track(tmp_path, read):
    logbook = ship_with(tmp_path, sailing((12, 10), every_s=1200), gps())
    times = {"start": from_us(START), "end": from_us(START + 6 * HOUR)}
    logbook.declare(d.Period(kind="ice", start_position="At the ice edge", **times), "master")
    (period,) = read("period", "list", logbook.ship.path)
    assert (period["start_position"], period["from_track"]) == ("At the ice edge", ["end"])
    assert period["end_position"] == "11 00.0N 020 00.0E"


@pytest.mark.parametrize(("max_gap_s", "nm"), [(None, 0), (6 * 3600, 480)])
def test_sparse_fixes_need_a_longer_max_gap(tmp_path, max_gap_s, nm):
    fixes = sailing((48, 10), every_s=6 * 3600)
    report = ship_with(tmp_path, fixes, gps(max_gap_s=max_gap_s)).report(2025)
    assert report.distance_nm == pytest.approx(nm, abs=0.01)
    assert ("about 6 h apart" in report.warnings[0]) == (not nm)


@pytest.mark.parametrize(("silent_h", "expected"), [(1, []), (3, ["gps"])])
def test_a_silent_position_meter_is_a_problem_for_the_alerts(tmp_path, silent_h, expected):
    logbook, time = Logbook.open(write_ship(tmp_path, gps())), now_us() - silent_h * HOUR
    with logbook.writing() as connection:
        add_rows(connection, [(meter_keys(connection)["gps"], time, fix_value(10, 20), 0)], time)
    problems = record_problems(logbook, read_status(logbook))
    assert [p.meter for p in problems if p.code == "meters" and not p.undecided] == expected
