"""Ten times the rows may cost at most twelve times the time."""

import time

from support.ships import meter, write_ship
from wakelog_agent.imports.run import import_file
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.fleet_file import rate_fleet

TYPES = ("tanker", "bulk_carrier", "container", "lng_carrier", "cruise")


def compare(name, work, small, large):
    """Processor time. Ten small runs surround each large one, so that both meet the same load."""

    def seconds(rows, runs):
        started = time.process_time()
        for _ in range(runs):
            assert work(rows) == rows
        return time.process_time() - started

    seconds(small, 1)
    less = more = 0
    for _ in range(2):
        less += seconds(small, 5) / 20
        more += seconds(large, 1) / 2
        less += seconds(small, 5) / 20
    print(f"\n{name}: {small:,} rows {less:.2f} s, {large:,} rows {more:.2f} s, x{more / less:.1f}")
    return more / less


def test_rating_a_fleet(tmp_path):
    for count in (1_000, 10_000):
        rows = (
            f"9074729,{TYPES[n % 5]},{50_000 + n},40000,{2023 + n % 8},60000,{5000 + n / 7:.2f},90"
            for n in range(count)
        )
        head = "imo,type,dwt,gt,year,distance_nm,hfo_t,electrical_hfo_t"
        (tmp_path / f"{count}.csv").write_text("\n".join([head, *rows]))

    def rate(count):
        return len(rate_fleet(tmp_path / f"{count}.csv").reports)

    assert compare("cii", rate, 1_000, 10_000) <= 12


def test_importing_readings(tmp_path):
    for count in (100_000, 1_000_000):
        rows = (f"{1_740_000_000 + 10 * (n // 2)},m{n % 2},{n * 1.7:.1f}" for n in range(count))
        (tmp_path / f"{count}.csv").write_text("\n".join(["time,meter,value", *rows]))
    with Logbook.open(write_ship(tmp_path, meter("m0"), meter("m1"))) as logbook:

        def read(count):
            path = tmp_path / f"{count}.csv"
            return import_file(logbook, path, author="chief", dry_run=True).readings

        assert compare("import", read, 100_000, 1_000_000) <= 12
