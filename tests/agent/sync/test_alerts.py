"""Alerts on their way ashore, and `status --check`."""

from support import eventually
from support.ships import meter, reading, steady, store, write_ship
from wakelog.base.times import DAY, HOUR, from_us, iso, now_us, year_span
from wakelog.sync.compose import DAILY_BYTES
from wakelog.sync.envelope import HEADER_BYTES, pack, unpack, verify
from wakelog.sync.mailfile import read_mail
from wakelog_agent.record.logbook import Logbook
from wakelog_shore.fleet.reports import other_warnings, remarks

NOW = now_us()
YEAR = from_us(NOW).year


def written(wakelog, ship):
    wakelog("sync", ship, "--to-file", file := ship.parent / "mail.txt")
    envelope = read_mail(file.read_bytes())[-1]
    without_days = unpack(envelope[HEADER_BYTES:]).model_copy(update={"days": None})
    assert HEADER_BYTES + len(pack(without_days)) <= DAILY_BYTES
    return unpack(verify(envelope).body).report


def test_a_file_carries_the_silent_meters_without_an_agent(tmp_path, wakelog):
    names = [f"m{number:02}" for number in range(12)]
    ship = write_ship(tmp_path, meter("log", "distance", unit="nm"), *map(meter, names))
    series = dict.fromkeys(names, steady(0.1, NOW - 2 * DAY, NOW - 2 * HOUR))
    series["log"] = steady(7, NOW - 2 * DAY, now_us())
    rows = [f"{iso(time)},{name},{value}" for name in series for time, value in series[name]]
    (tmp_path / "in.csv").write_text("\n".join(["time,meter,value", *rows]))
    wakelog("import", ship, tmp_path / "in.csv")
    report = written(wakelog, ship)
    assert [alert.key for alert in report.alerts] == [f"meters:{name}" for name in names[:8]]
    assert report.warnings[0].startswith("Alert on board: Meter m00 is silent since")
    keys = wakelog("status", ship, "--check", "--json", expect=1).out
    assert '"agent"' in keys and '"meters:m11"' in keys and '"meters:log"' not in keys
    wakelog("status", ship)


def test_an_error_finding_is_a_problem_until_it_is_accepted(tmp_path, wakelog):
    last_year = year_span(YEAR - 1)
    ship = write_ship(
        tmp_path, meter("main", topic=None), meter("log", "distance", unit="nm", topic=None)
    )
    wakelog("status", ship, "--check")
    with Logbook.open(ship) as logbook:
        end = last_year[1] - 30 * DAY
        store(logbook, main=steady(0.9, last_year[0], end), log=steady(7, last_year[0], end))
        errors = [f.id for f in logbook.report(YEAR - 1).findings if f.severity == "error"]
    assert f"finding:{YEAR - 1}-gaps" in wakelog("status", ship, "--check", "--json", expect=1).out
    assert f"finding:{YEAR - 1}-gaps" in [alert.key for alert in written(wakelog, ship).alerts]
    with Logbook.open(ship) as logbook:
        for finding in errors:
            logbook.accept(finding, "chief", "Made up.")
    wakelog("status", ship, "--check")


def test_the_agent_tells_shore_soon_and_again_when_it_clears(ship, broker, start_agent):
    ship.configure("retry_s = 1\n[alerts]\ndelay_s = 0.5", port=broker.port)
    ship.path.write_text(ship.path.read_text() + meter("boiler", "boiler", max_gap_s=4))
    ship.enrolled()
    start_agent(ship.path)

    def ashore(silent):
        years = [report for report in ship.ashore.years if report.year == YEAR]
        keys = [alert.key for report in years for alert in report.alerts]
        return ("meters:boiler" in keys) == silent and years

    (report,) = eventually(lambda: ashore(True))
    assert "Silent meter" in remarks(report)
    assert not any("is silent" in line for line in other_warnings(report))
    eventually(lambda: broker.publish([("ship/boiler", reading(now_us(), 5))]) or ashore(False))
