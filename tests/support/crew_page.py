"""The crew's page on a free loopback port, over a made-up tanker's first 400 hours of 2025."""

import asyncio
import re
import threading
import time
from contextlib import contextmanager, suppress
from functools import cache
from html import unescape
from types import SimpleNamespace

import httpx

from support import eventually, free_port, listening
from support.hourly import METERS, counted
from support.ships import TANKER, store, write_ship
from wakelog.base.times import from_us, now_us, parse_time, to_us
from wakelog_agent.demo.fill import fill_store
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.ship_file import Settings
from wakelog_agent.web.service import serve
from wakelog_agent.web.users import add_user

PASSWORD = "a made-up password"
RATES = {
    "main": [1.5] * 400,
    "aux": [0.3] * 400,
    "log": [12] * 400,
    "pump": [0] * 96 + [1000] * 48 + [0] * 256,  # on 5 and 6 January
}
# 720 t x 3.114 over 4,800 nm; and with 0.69 x 48,000 kWh x 200 g/kWh off.
UNCLAIMED, CLAIMED = "4.671", "4.628"


class Served:
    def __init__(self, running, port):
        self.running, self.logbook, self.port = running, running.logbook, port
        self.url = f"http://127.0.0.1:{port}"
        self.client = httpx.Client(base_url=self.url, timeout=90, trust_env=False)
        self.get, self.csrf = self.client.get, ""

    def log_in(self, name="chief", password=PASSWORD):
        answer = self.client.post("/login", data={"name": name, "password": password})
        if answer.status_code == 303:
            self.csrf = re.search(r'name="csrf" value="(.+?)"', self.get("/files").text)[1]
        return answer

    def post(self, path, files=None, headers=None, **fields):
        data = {"csrf": self.csrf} | fields
        return self.client.post(
            path, data=data, files=files, headers=headers, follow_redirects=True
        )

    @property
    def entries(self):
        return [e for e in self.logbook.entries() if e.body.what != "meter_settings"]


def write_tanker(folder, web, *more, head=TANKER, port=None, names=RATES):
    meters = [METERS[name] for name in names]
    return write_ship(folder, *meters, *more, f"\n[web]\n{web}\n", head=head, port=port)


@contextmanager
def serving(folder, web="", *more, rates=RATES, head=TANKER, names=RATES):
    port = free_port()
    with Logbook.open(
        write_tanker(folder, f"port = {port}\n{web}", *more, head=head, names=names)
    ) as logbook:
        store(logbook, **{name: counted(hourly) for name, hourly in rates.items()})
        with logbook.writing() as connection:
            if rates:
                connection.exec_driver_sql("UPDATE meter SET last_received = ?", (now_us(),))
        with served_logbook(logbook) as served:
            yield served


def set_clock(monkeypatch, start):
    """The logger's clock runs on from this time. That of a child process does not."""
    ahead_ns = to_us(parse_time(start)) * 1000 - time.time_ns()
    clock = SimpleNamespace(time_ns=lambda: time.time_ns() + ahead_ns)
    monkeypatch.setattr("wakelog.base.times.time", clock)


def text_of(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html.partition("<body")[2])).split())


def technical_words(text):
    """Commands, flags, and tables or keys of the settings."""
    keys = "|".join(_keys())
    terminal = r"`|[Rr]un wakelog|command line|(?<![\w-])--[a-z]"
    pattern = rf"{terminal}|\.toml|\[[a-z_.]{{3,}}\]|\b(?:{keys})\b"
    return re.findall(pattern, text.replace("[memory]", ""))


@cache
def _keys():
    schema = Settings.model_json_schema()
    names = {key for table in schema["$defs"].values() for key in table.get("properties", ())}
    return sorted(name for name in names if re.match("[a-z]{2,}_", name))


@contextmanager
def serving_demo(folder, ship_type):
    """A made-up ship's year up to now."""
    path = fill_store(folder, ship_type, from_us(now_us()).year)
    path.write_text(f"{path.read_text()}\n[web]\nport = {free_port()}\n")
    with Logbook.open(path) as logbook, served_logbook(logbook) as served:
        yield served


@contextmanager
def served_logbook(logbook):
    port = logbook.ship.settings.web.port
    add_user(logbook, "chief", PASSWORD)
    running, loop = AgentContext(logbook, connected=True), asyncio.new_event_loop()
    task = loop.create_task(serve(running))

    def run():
        with suppress(asyncio.CancelledError):
            loop.run_until_complete(task)

    thread = threading.Thread(target=run)
    thread.start()
    served = Served(running, port)
    try:
        eventually(lambda: listening(port) or task.done())
        yield served
    finally:
        served.client.close()
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        loop.close()
