"""Alerts from shore, and acknowledging a changed record."""

import ssl
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import count

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import update

from support import eventually
from support.alert_targets import serving
from support.certificates import Authority
from support.shore import Sender, seal_mark
from wakelog.base.errors import InputError
from wakelog.base.times import DAY, now_us
from wakelog.sync.days import ReportedDays
from wakelog.sync.envelope import pack, sign
from wakelog.sync.message import Outlook, Projection, RegulationSummary
from wakelog_shore.fleet import groups, readers
from wakelog_shore.fleet.acknowledgements import acknowledge
from wakelog_shore.fleet.alerts import delivery, events, transport
from wakelog_shore.fleet.alerts.targets import add_target, all_targets
from wakelog_shore.fleet.alerts.transport import Target
from wakelog_shore.fleet.enrolment import set_last_year
from wakelog_shore.fleet.overview import Selection, fleet_page
from wakelog_shore.fleet.receive import receive
from wakelog_shore.fleet.view import ADMINISTRATOR
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import AlertRow
from wakelog_shore.web.app import build_app

SEQUENCE = count(1)
MAIL = "--to", "ops@example.com", "--to", "dpa@example.com", "--from", "shore@example.com"


@pytest.fixture
def hook():
    with serving("hook") as server:
        yield server


@pytest.fixture
def mail():
    with serving("mail") as server:
        yield server


@pytest.fixture
def office(tmp_path):
    with Database(str(tmp_path / "wakelog-shore.db")) as database:
        yield database


def report(database, ship, projected="C", errors=(), day=None, **stated):
    """`day` is a letter that stands for the content of 2 January."""
    findings = [
        {"id": code, "code": code, "severity": "error", "message": f"About {code}."}
        for code in (*errors, "year_not_over")
    ]
    days = day and ReportedDays(hashes=["", day * 16], readings=[0, 5], entries=[0, 0])
    outlook = Outlook(projection=Projection(rating=projected, attained=5.0, assumption="As now."))
    message = ship.message(next(SEQUENCE), findings=findings, **stated)
    envelope = sign(
        pack(message.model_copy(update={"outlook": outlook, "days": days})), ship.private
    )
    receive(database, envelope)
    return envelope


def watch(database, hook, name="chat", limit=()):
    add_target(database, name, Target(f"http://{hook.address}/hook"), limit, 7)


def news(database, hook):
    """The kinds of the alerts that arrive now."""
    known = len(hook.got)
    events.queue_silent_ships(database)
    with database.reading() as connection:
        targets = all_targets(connection)
    for target in targets:
        delivery.deliver(database, target)
    return sorted(alert["kind"] for alert in hook.got[known:])


def test_only_what_is_new_since_the_target_was_added_is_sent_and_only_once(database, hook):
    ship = Sender(1).enrolled(database)
    report(database, ship, day="a")
    report(database, ship, "D", ["gaps"], day="b")
    watch(database, hook)
    report(database, ship, "D", ["gaps"], day="b")
    assert news(database, hook) == []

    envelope = report(database, ship, "E", ["gaps", "tanks"], day="c")
    assert news(database, hook) == ["changed", "error", "projection"]
    texts = {alert["kind"]: alert["text"] for alert in hook.got}
    assert "About tanks." in texts["error"] and "gaps" not in texts["error"]
    assert f"Example 1 (IMO {ship.imo}): heading for rating E in 2025" in texts["projection"]
    assert "2025-01-02" in texts["changed"]

    receive(database, envelope)
    for projected in ("E", None, "E", "D", "C"):
        report(database, ship, projected, ["tanks"], day="c")
    assert news(database, hook) == []
    report(database, ship, "D", day="c")
    assert news(database, hook) == ["projection"]


def test_a_change_after_the_seal_and_an_older_ships_drop_are_sent(office, hook):
    ship = Sender(1).enrolled(office)
    watch(office, hook)
    for unchanged in (True, False, False):
        report(office, ship, seal=seal_mark(1, 1, unchanged), year=2024)
    assert news(office, hook) == ["changed"]
    for month, expected in (1, []), (6, []), (7, ["projection"]):
        message = ship.message(next(SEQUENCE), 8000 if month == 6 else 9500)
        dated = message.model_copy(update={"created": datetime(2025, month, 5, tzinfo=UTC)})
        receive(office, sign(pack(dated), ship.private))
        assert news(office, hook) == expected


def test_a_year_that_was_sealed_again_between_two_messages_is_sent(office, hook):
    ship = Sender(1).enrolled(office)
    watch(office, hook)
    for revision, expected in (1, []), (2, ["changed"]), (2, []):
        report(office, ship, seal=seal_mark(revision, revision))
        assert news(office, hook) == expected


def test_a_second_dead_meter_and_a_regulations_error_are_sent_once(office, hook):
    ship = Sender(1).enrolled(office)
    gaps = {"id": "gaps", "code": "gaps", "severity": "error", "message": "Gaps."}
    watch(office, hook)
    for silent, errors, words in (
        (["main"], 1, "Gaps."),
        (["main", "aux"], 1, "Meter aux"),
        (["main", "aux"], 2, "Levy: "),
        (["main", "aux"], 2, None),
    ):
        levy = RegulationSummary(
            regulation="levy", label="Levy", complete=False, open_errors=errors, figures=[]
        )
        added = {"outlook": Outlook(silent_meters=silent), "regulations": [levy]}
        message = ship.message(next(SEQUENCE), findings=[gaps]).model_copy(update=added)
        receive(office, sign(pack(message), ship.private))
        assert news(office, hook) == (["error"] if words else [])
        assert not words or words in hook.got[-1]["text"]


def test_each_silence_is_sent_once_to_the_targets_of_that_ship(database, hook, monkeypatch):
    def go_to(day):
        for module in ("receive", "alerts.events", "alerts.targets", "alerts.delivery"):
            monkeypatch.setattr(
                f"wakelog_shore.fleet.{module}.now_us", lambda: start + int(day * DAY)
            )

    start = now_us()
    gone, ship, outside = (Sender(n).enrolled(database) for n in range(3))
    groups.add_ships(database, "own", [gone.imo, ship.imo])
    report(database, gone)
    go_to(10)
    watch(database, hook, limit=["own"])
    report(database, ship), report(database, outside, "E", ["gaps"])
    for day, expected in (16.9, []), (17.1, ["silent"]), (30, []):
        go_to(day)
        assert news(database, hook) == expected
    go_to(31)
    report(database, ship)
    go_to(39)
    assert news(database, hook) == ["silent"]
    assert {alert["imo"] for alert in hook.got} == {ship.imo}
    report(database, ship)
    set_last_year(database, ship.imo, 2025)
    go_to(50)
    assert news(database, hook) == []


def test_two_servers_share_the_alerts_and_a_failed_one_is_tried_again(db, database, hook):
    watch(database, hook)
    for serial in range(8):
        report(database, Sender(serial).enrolled(database), "D")
    hook.works = False
    assert news(database, hook) == []
    hook.works = True
    with Database(db) as second, ThreadPoolExecutor() as pool:
        list(pool.map(lambda each: news(each, hook), [database, second]))
    assert len(hook.got) == 7
    with database.writing() as connection:
        connection.execute(update(AlertRow).values(due=0))
    assert news(database, hook) == ["projection"]
    assert len({alert["id"] for alert in hook.got}) == 8 and hook.got[-1] == hook.tried[0]


def test_a_slow_target_delays_neither_ships_nor_other_targets(office, hook, monkeypatch):
    monkeypatch.setattr(delivery, "_ROUND_S", 0.05)
    ship = Sender(1).enrolled(office)
    with TestClient(build_app(office)) as client, serving("hook") as slow:
        slow.answers.clear()
        watch(office, slow, "a slow one"), watch(office, hook)
        report(office, ship, "D")
        eventually(lambda: slow.tried)
        assert client.post("/api/v1/messages", content=ship.signed(year=2024)).json()["accepted"]
        report(office, ship, "E")
        eventually(lambda: len(hook.got) == 2)
        assert len(slow.tried) == 1


def test_a_target_that_trickles_is_cut_off(shore, hook, monkeypatch):
    monkeypatch.setattr(transport, "TIMEOUT_S", 0.3)
    hook.answers.clear()
    shore("alert", "add", "chat", f"http://{hook.address}")
    assert "no answer" in shore("alert", "test", "chat", expect=1).err


def test_mail_goes_over_tls_and_a_ships_name_stays_text(shore, office, mail, tmp_path, monkeypatch):
    authority = Authority(tmp_path)
    mail.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    mail.tls.load_cert_chain(*authority.issue("mail"))
    shore("alert", "add", "ops", *MAIL, typed=f"smtp://shore:top%2Fsecret@{mail.address}\n")
    assert "not trusted" in shore("alert", "test", "ops", expect=1).err
    assert mail.login is None
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.crt"))
    name = "Øy\u2028To: a@example.com =?utf-8?q?=0D=0ABcc:_b@example.com?="
    report(office, Sender(1, name=name).enrolled(office), "D")

    assert "sent: 1" in shore("alert", "send").out and "sent: 0" in shore("alert", "send").out
    ((recipients, letter),) = mail.got
    assert recipients == ["ops@example.com", "dpa@example.com"]
    assert mail.login == ["shore", "top/secret"]
    assert (letter.get_all("To"), letter["Bcc"]) == ([", ".join(recipients)], None)
    assert letter["Subject"].startswith("Øy To: a@") and "As now." in letter.get_content()


def test_no_password_or_path_is_shown_or_logged(shore, office, mail, hook, caplog):
    mail.works = hook.works = False
    said = [
        shore("alert", "add", "ops", f"smtp://shore:secret@{mail.address}", *MAIL),
        shore("alert", "add", "chat", f"http://shore:secret@{hook.address}/secret?secret"),
        shore("alert", "add", "bad", f"smtp://shore:12/secret@{mail.address}", *MAIL, expect=2),
        shore("alert", "add", "bad", f"smtp://shore:secret#@{mail.address}", *MAIL, expect=2),
    ]
    report(office, Sender(1).enrolled(office), "D")
    said += [shore("alert", "send", expect=1), shore("alert", "list")]
    said.append(listed := shore("alert", "list", "--json"))
    assert [(line["waiting"], line["problem"].partition(": ")[2]) for line in listed.json] == [
        (1, "it answered with HTTP 503."),
        (1, "it refused the user name or password."),
    ]
    assert hook.login == "Basic c2hvcmU6c2VjcmV0"
    assert "secret" not in caplog.text + "".join(each.out + each.err for each in said)
    shore("alert", "remove", "chat")
    assert len(shore("alert", "list", "--json").json) == 1


def altered(database):
    with database.reading() as connection:
        return fleet_page(connection, Selection(year=2025, flag="altered")).total


def test_an_acknowledgement_lasts_until_the_next_change(database):
    ship = Sender(1).enrolled(database)
    report(database, ship, day="a")
    with pytest.raises(InputError, match="no change"):
        acknowledge(database, ADMINISTRATOR, ship.imo, 2025, "Too early")
    report(database, ship, day="b")
    with pytest.raises(InputError, match="reported again"):
        acknowledge(database, ADMINISTRATOR, ship.imo, 2025, "Unseen", seen="0" * 64)
    acknowledge(database, ADMINISTRATOR, ship.imo, 2025, "The PC was restored")
    report(database, ship, day="b")
    assert altered(database) == 0
    report(database, ship, day="c")
    assert altered(database) == 1


def test_acknowledging_needs_the_right_and_a_reason_and_the_change_stays_listed(shore, office):
    ship = Sender(1).enrolled(office)
    report(office, ship, day="a"), report(office, ship, day="b")
    readers.set_user(office, "anna", "a long password")
    cookies = {"wakelog_shore": readers.log_in(office, "anna", "a long password")}
    client, path = TestClient(build_app(office), cookies=cookies), f"/ships/{ship.imo}"
    seen = client.get(f"/api/v1{path}").json()["years"][0]["message"]

    def post(reason):
        return client.post(f"{path}/2025/acknowledge", data={"reason": reason, "seen": seen})

    assert post("Restored").status_code == 403
    shore("group", "add", "own")
    shore("user", "set", "anna", "--acknowledge", "--group", "own")
    assert "not in your groups" in post("Restored").text
    shore("group", "add", "own", ship.imo)
    assert "Acknowledge as anna" in client.get(path).text and post(" ").status_code == 422
    page = post("<b>Restored").text
    assert all(words in page for words in ("&lt;b&gt;Restored", "Rewritten", "2025-01-02"))

    report(office, ship, day="c")
    shore("acknowledge", ship.imo, "--year", 2025, "--author", "Ben", "--reason", "Again")
    listed = shore("changes", ship.imo).out
    assert "by anna" in listed and "by Ben" in listed and listed.count("Rewritten") == 2
