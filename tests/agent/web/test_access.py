import io
import sys

import pytest
from starlette.datastructures import Headers

from support.crew_page import PASSWORD, UNCLAIMED, serving
from wakelog_agent.settings.web import WebSettings
from wakelog_agent.web import actions
from wakelog_agent.web.security import reading_is_open
from wakelog_agent.web.users import add_user, read_users, remove_user

CHANGES = [
    *(f"/periods/{name}" for name in actions.PERIODS),
    *(f"/entries/{name}" for name in actions.ENTRIES),
    "/files/preview",
    "/files/import",
]
FROM_AFAR = {"x-forwarded-for": "192.0.2.7"}


def test_every_change_needs_a_login_its_token_and_the_right_to_enter(site):
    def statuses(**more):
        return {site.post(path, kind="ice", **more).status_code for path in CHANGES}

    assert statuses() == {403}
    site.log_in()
    assert statuses(csrf="") == statuses(csrf="wr\u00f6ng") == {403}
    assert statuses(headers={"origin": "http://elsewhere.example"}) == {403}
    assert statuses(headers={"origin": "null"}) == {403}
    assert statuses(headers={"sec-fetch-site": "same-site"}) == {403}
    add_user(site.logbook, "display", PASSWORD, read_only=True)
    site.log_in("display")
    assert statuses() == {403}
    assert not site.entries


def test_a_rebound_name_gets_nothing(site):
    for host in ("rebound.example", "127.0.0.1.rebound.example", "localhost.rebound.example", "["):
        for path in ("/", "/api/v1/report", "/health"):
            assert site.get(path, headers={"host": f"{host}:{site.port}"}).status_code == 421
    for host in ("localhost", "[::1]"):
        assert site.get("/files", headers={"host": f"{host}:{site.port}"}).status_code == 200


def test_another_site_may_link_to_the_page_but_not_load_from_it(site):
    elsewhere = {"sec-fetch-site": "cross-site"}
    assert site.get("/files", headers=elsewhere | {"sec-fetch-dest": "document"}).is_success
    assert site.get("/files", headers=elsewhere | {"sec-fetch-dest": "image"}).status_code == 403


@pytest.mark.parametrize(
    ("settings", "is_open"),
    [
        ({}, True),
        ({"host": "::1"}, True),
        ({"host": "0.0.0.0"}, False),
        ({"host": "192.0.2.1"}, False),
        ({"host": "0.0.0.0", "open_reading": True}, True),
    ],
)
def test_reading_is_open_only_on_loopback_or_by_the_settings(settings, is_open):
    assert reading_is_open(WebSettings(**settings), Headers({"host": "127.0.0.1:8800"})) == is_open


def test_from_afar_reading_needs_a_login(tmp_path):
    with serving(tmp_path, 'allowed_hosts = ["Wakelog.Ship.example"]') as site:
        assert site.get("/", headers=FROM_AFAR).status_code == 303
        site.client.headers["host"] = "wakelog.ship.example"
        for path in ("/", "/ahead", "/periods", "/meters/main", "/entries", "/files/evidence"):
            assert site.get(path).headers["location"] == f"/login?next={path}"
        for path in ("/api/v1/report", "/api/v1/forecast", "/api/v1/status", "/metrics"):
            assert site.get(path).status_code == 401
            assert site.get(path, auth=("chief", PASSWORD)).status_code == 200
        assert site.get("/metrics", auth=("chief", "not the password")).status_code == 401
        assert site.get("/metrics", headers={"authorization": "Basic !"}).status_code == 401
        assert list(site.get("/health").json()) == ["status"]
        assert "Example Trader" not in site.get("/login").text + site.get("/nowhere").text
        site.log_in()
        assert UNCLAIMED in site.get("/").text


def test_guessing_is_cut_off(site):
    assert [site.log_in(password="a wrong guess").status_code for _ in range(5)] == [400] * 5
    refused = site.log_in()
    assert refused.status_code == 429 and 0 < int(refused.headers["retry-after"]) <= 300


def test_a_login_leads_only_to_this_site(site):
    for wanted, given in {
        "/meters?year=2025": "/meters?year=2025",
        "//a.example": "/",
        "/\\a": "/",
    }.items():
        data = {"name": " Chief", "password": PASSWORD, "next": wanted}
        answer = site.client.post("/login", data=data)
        assert answer.headers["location"] == given
        assert "HttpOnly" in answer.headers["set-cookie"]


def test_a_session_ends_with_logout_a_new_password_or_removal(site):
    for end in (
        lambda: site.post("/logout"),
        lambda: add_user(site.logbook, "chief", PASSWORD),
        lambda: remove_user(site.logbook, "chief"),
    ):
        site.log_in()
        cookie = {"cookie": "; ".join(f"{k}={v}" for k, v in site.client.cookies.items())}
        assert "Log out" in site.get("/files", headers=cookie).text
        end()
        assert site.post("/periods/start", kind="ice", headers=cookie).status_code == 403


def test_the_user_command(site, wakelog, monkeypatch):
    def user(command, *arguments, typed="", expect=0):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed + "\n"))
        return wakelog("user", command, site.logbook.ship.path, *arguments, expect=expect)

    user("add", "Display", "--read-only", typed="the first password")
    user("password", "display", typed="the second password")
    assert "already" in user("add", "chief", typed=PASSWORD, expect=2).err
    assert "8 to 256" in user("add", "master", typed="short", expect=2).err
    assert "Did you mean 'chief'" in user("remove", "cheif", expect=2).err
    user("remove", "chief")
    assert user("list", "--json").json == [{"name": "display", "read_only": True}]
    assert "second password" not in str(read_users(site.logbook))
    assert site.log_in("display", "the first password").status_code == 400
    assert site.log_in("display", "the second password").status_code == 303
