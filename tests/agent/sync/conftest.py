from itertools import count
from types import SimpleNamespace

import pytest

from support.link import Relay
from support.ships import TANKER, meter, steady, store, write_ship
from support.shore import ShoreProcess, imo_number
from wakelog_agent.record.logbook import Logbook
from wakelog_shore.fleet.enrolment import enrol
from wakelog_shore.fleet.ships import ship_record
from wakelog_shore.store.database import Database

COMPARED = ("fuel_t", "distance_nm", "attained", "rating", "deductions_t", "complete")


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    """One real shore. Each test brings a ship of its own."""
    folder = tmp_path_factory.mktemp("office")
    with (
        Database(str(folder / "fleet.db")) as database,
        ShoreProcess(folder, folder / "fleet.db") as server,
    ):
        yield SimpleNamespace(database=database, server=server, serials=count())
        assert "Traceback" not in server.log


@pytest.fixture
def relay(office):
    with Relay(office.server.port) as started:
        yield started


class Vessel:
    """A tanker with 2025 in its record, not yet enrolled."""

    def __init__(self, folder, office, wakelog, url):
        self.folder, self.imo = folder, imo_number(next(office.serials))
        self._office, self._wakelog, self._url = office, wakelog, url
        self.configure()
        self.log("2025-01-01", "2026-01-01")

    def configure(self, shore="", *, url=None, port=None):
        head = TANKER.replace("9074729", str(self.imo))
        meters = meter("main"), meter("log", "distance", unit="nm")
        shore = f'\n[shore]\nurl = "{url or self._url}"\n{shore}\n'
        self.path = write_ship(self.folder, *meters, shore, head=head, port=port)

    def log(self, start, end):
        """Both counters run steadily from 2023 on."""
        rates = {"main": 0.9, "log": 7}
        with Logbook.open(self.path) as logbook:
            store(
                logbook,
                **{
                    name: steady(rate, start, end, first=steady(rate, "2023-01-01", start)[-1][1])
                    for name, rate in rates.items()
                },
            )

    def __call__(self, command, *arguments, expect=0):
        return self._wakelog(*command.split(), self.path, *arguments, expect=expect)

    def declare_ice(self, day):
        self("period add", "ice", f"2025-02-{day:02}T00:00", f"2025-02-{day:02}T12:00")

    def enrolled(self):
        enrol(self._office.database, self.imo, self("key").out)
        return self

    def sent(self, *arguments):
        """Syncs, and gives the year and revision of each message that was confirmed."""
        return [(s["year"], s["revision"]) for s in self("sync", "--json", *arguments).json["sent"]]

    @property
    def state(self):
        return self("sync", "--show", "--json").json

    @property
    def ashore(self):
        with self._office.database.reading() as connection:
            return ship_record(connection, self.imo)

    def agrees(self, year=2025):
        aboard = self("report", "--year", year, "--json").json
        return any(
            report.recomputed.agrees and all(getattr(report, k) == aboard[k] for k in COMPARED)
            for report in self.ashore.years
            if report.year == year
        )


@pytest.fixture
def ship(tmp_path, office, relay, wakelog):
    return Vessel(tmp_path, office, wakelog, relay.url)
