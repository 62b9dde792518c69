"""Sends an alert as JSON, to the MQTT topic or the webhook. Each raises an error if it fails."""

import http.client
import ssl
from collections.abc import Awaitable, Callable
from contextlib import closing
from dataclasses import asdict
from functools import partial
from urllib.parse import urlsplit

import aiomqtt
from pydantic_core import to_json

from wakelog.base.errors import InputError, WakelogError
from wakelog.contract.alerts import Alert
from wakelog.contract.ship import Ship
from wakelog_agent.files.text import read_text
from wakelog_agent.intake.connection import MqttConnection
from wakelog_agent.record.clock import Clock
from wakelog_agent.service.alerts.threads import in_own_thread
from wakelog_agent.settings.ship_file import ShipFile

Send = Callable[[str], Awaitable[None]]


def as_json(alert: Alert, ship: Ship) -> str:
    """`text` is the whole alert in one line, for a receiver that only shows it."""
    name = ship.name or (f"IMO {ship.imo}" if ship.imo else "wakelog")
    text = f"{name}: alert {alert.state}: {alert.message}"
    return to_json(asdict(alert) | {"imo": ship.imo, "ship": ship.name, "text": text}).decode()


def outputs_of(ship: ShipFile) -> dict[str, Send]:
    outputs: dict[str, Send] = {}
    if ship.settings.mqtt.topic_for_alerts:
        outputs["MQTT topic"] = partial(_publish, ship)
    if ship.settings.alerts.webhook:
        outputs["webhook"] = lambda body: in_own_thread(partial(_post, ship, body))
    return outputs


async def _publish(ship: ShipFile, body: str) -> None:
    """On a connection of its own: while the store fails, the intake reads no acknowledgement."""
    mqtt, client_id = ship.settings.mqtt, f"{ship.client_id}-alerts"
    try:
        async with MqttConnection(mqtt, ship.folder, client_id, Clock(), persistent=False) as link:
            await link.client.publish(mqtt.topic_for_alerts, body, qos=1)
    except (aiomqtt.MqttError, OSError, ValueError) as error:
        raise WakelogError(str(error)) from None


def _post(ship: ShipFile, body: str) -> None:
    """http.client follows no redirect. No error has the address's path, which may be a secret."""
    settings = ship.settings.alerts
    url = urlsplit(settings.webhook or "")
    host, timeout = url.netloc, settings.timeout_s
    headers = {"Content-Type": "application/json", "User-Agent": "wakelog"}
    if token := _token(ship):
        headers["Authorization"] = f"Bearer {token}"
    try:
        if url.scheme == "http":
            connection = http.client.HTTPConnection(host, timeout=timeout)
        else:
            connection = http.client.HTTPSConnection(host, timeout=timeout, context=_tls(ship))
        with closing(connection):
            target = (url.path or "/") + (f"?{url.query}" if url.query else "")
            connection.request("POST", target, body.encode(), headers)
            status = connection.getresponse().status
    except OSError as error:
        raise WakelogError(f"no answer from {host}: {error.strerror or error}") from None
    except http.client.HTTPException:
        raise WakelogError(f"the answer of {host} is not HTTP") from None
    if not 200 <= status < 300:
        raise WakelogError(f"{host} answered with HTTP {status}")


def check_webhook_files(ship: ShipFile) -> None:
    """So that a mistake shows at the start, and not at the first alert."""
    _token(ship)
    if ship.settings.alerts.ca_file:
        _tls(ship)


def _token(ship: ShipFile) -> str | None:
    if (file := ship.settings.alerts.token_file) is None:
        return None
    try:
        token = read_text(ship.folder / file, max_bytes=4096).strip()
    except InputError as error:
        raise InputError(f"alerts.token_file: {error}") from None
    if not (token and token.isascii() and token.isprintable()):
        raise InputError("alerts.token_file: must hold the token alone, as one line of ASCII.")
    return token


def _tls(ship: ShipFile) -> ssl.SSLContext:
    file = ship.settings.alerts.ca_file
    try:
        return ssl.create_default_context(cafile=file and ship.folder / file)
    except OSError as error:
        raise InputError(
            f"alerts.ca_file: cannot be loaded ({error.strerror or error}). It must be a PEM "
            "file; paths are relative to the settings file."
        ) from None
