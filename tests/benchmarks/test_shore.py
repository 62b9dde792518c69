"""The fleet page's first screen with 500 ships and with 5,000, after a month of daily messages.

The first 29 days are signed and written straight into the table of messages, which is quicker. The
last day goes through the receiver, and gives the rate of receiving.
"""

import shutil
from contextlib import ExitStack
from statistics import median
from time import perf_counter

import httpx
import pytest
from sqlalchemy import func, insert, select

from support.postgres import Postgres
from support.shore import Sender, ShoreProcess
from wakelog.base.times import from_us, now_us
from wakelog.sync.envelope import pack, sign, unpack
from wakelog_agent.demo.fill import fill_store
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.sync.gather import gather
from wakelog_agent.sync.outbox import entries
from wakelog_shore.fleet.readers import add_token
from wakelog_shore.fleet.receive import message_row, receive
from wakelog_shore.fleet.recompute import recompute
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import MessageRow

SMALL, LARGE, DAYS, LOOKS = 500, 5000, 30, 60
YEAR = from_us(now_us()).year
SIZE = {
    "sqlite": "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size",
    "postgresql": "SELECT pg_database_size(current_database())",
}


@pytest.fixture(scope="module")
def detail(tmp_path_factory):
    """Parts of a made-up ship's running year, to give messages their size."""
    with Logbook.open(fill_store(tmp_path_factory.mktemp("ship"), "tanker", YEAR)) as logbook:
        gather(logbook)
        with logbook.database.reading() as connection:
            message = unpack(entries(connection)[-1].body)
    keys = {"months", "meters", "deductions", "fuel_by_consumer_t", "energy_kwh"}
    added = {"outlook": message.outlook, "regulations": message.regulations}
    return message.report.model_dump(mode="json", include=keys), added


@pytest.fixture(params=SIZE)
def addresses(request, tmp_path):
    if request.param == "sqlite":
        yield request.param, [str(tmp_path / f"{ships}.db") for ships in (SMALL, LARGE)]
        shutil.rmtree(tmp_path)
    else:
        with Postgres() as server:
            yield request.param, [server.new_database(), server.new_database()]


def load(database, ships, detail):
    """Returns the last day's messages received in a second, and their size."""
    last_day = []
    for serial in range(ships):
        ship = Sender(serial).enrolled(database)
        message = ship.message(DAYS, 6000 + serial * 7919 % 5000, year=YEAR, **detail[0])
        recomputed, rows = recompute(message), []
        for day in range(1, DAYS):
            earlier = message.model_copy(update={"sequence": day})
            rows.append(
                message_row(sign(pack(earlier), ship.private), ship.key, earlier, recomputed)
            )
        with database.writing() as connection:
            connection.execute(insert(MessageRow), rows)
        last_day.append(sign(pack(message.model_copy(update=detail[1])), ship.private))
    start = perf_counter()
    for envelope in last_day:
        receive(database, envelope)
    return ships / (perf_counter() - start), median(map(len, last_day))


def test_ten_times_the_ships_cost_at_most_twice_as_much(tmp_path, addresses, detail):
    kind, dbs = addresses
    clients, seconds = {}, {SMALL: [], LARGE: []}
    with ExitStack() as stack:
        for ships, db in zip(seconds, dbs, strict=True):
            with Database(db) as database:
                rate, size = load(database, ships, detail)
                token = {"Authorization": f"Bearer {add_token(database, 'benchmark')}"}
                with database.reading() as connection:
                    count = connection.scalar(select(func.count()).select_from(MessageRow))
                    stored = connection.exec_driver_sql(SIZE[kind]).scalar()
            assert count == ships * DAYS
            print(
                f"\n{kind}, {ships} ships: messages of {size:.0f} bytes take "
                f"{stored / count:.0f} each on disk, and {rate:.0f} are received a second"
            )
            (folder := tmp_path / str(ships)).mkdir()
            server = stack.enter_context(ShoreProcess(folder, db))
            client = httpx.Client(base_url=server.url, headers=token, timeout=90, trust_env=False)
            clients[ships] = stack.enter_context(client)
        for _ in range(LOOKS):
            for ships, client in clients.items():
                start = perf_counter()
                page = client.get("/").text
                seconds[ships].append(perf_counter() - start)
                assert f"{ships:,} ships, page 1" in page
    small, large = map(median, seconds.values())
    print(f"first screen: {small * 1e3:.1f} ms and {large * 1e3:.1f} ms, x{large / small:.2f}")
    assert large <= 2 * small
