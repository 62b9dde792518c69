"""Sends one alert. No error repeats the address or a server's words, which may hold a secret."""

import http.client
import re
import smtplib
import socket
import ssl
import threading
from base64 import b64encode
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from email.message import EmailMessage
from email.utils import format_datetime
from typing import Literal
from urllib.parse import SplitResult, unquote, urlsplit

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import Model

TIMEOUT_S = 30
_PORTS = {"http": 80, "https": 443, "smtp": 25, "smtps": 465}
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
_MAILBOX = re.compile(r"[\w.+'-]+@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII | re.IGNORECASE)

Kind = Literal["silent", "error", "projection", "changed", "test"]


class Alert(Model):
    """A webhook's JSON. `id` stays the same when it is tried again. `text` is the whole alert."""

    id: str
    kind: Kind
    imo: int | None
    ship: str | None
    year: int | None
    time: datetime
    subject: str
    text: str


@dataclass(frozen=True)
class Target:
    url: str = field(repr=False)
    recipients: Sequence[str] = ()
    sender: str = ""

    @property
    def parts(self) -> SplitResult:
        return urlsplit(self.url)

    @property
    def shown(self) -> str:
        """A webhook's path is often its secret."""
        return f"{self.parts.scheme}://{self.parts.netloc.rpartition('@')[2]}"

    def check(self) -> None:
        parts = _split(self.url)
        if parts.scheme in ("http", "https"):
            if self.recipients or self.sender:
                raise InputError("--to and --from are for e-mail, not for a webhook.")
            if parts.scheme == "http" and parts.username and parts.hostname not in _THIS_MACHINE:
                raise InputError("A webhook with a password needs https://.")
            return
        if parts.path.strip("/") or parts.query or parts.fragment:
            raise InputError(f"A mail server's address ends with its host or port. {_ESCAPES}")
        if not (self.recipients and self.sender):
            raise InputError("E-mail needs --to and --from.")
        if not unquote(parts.netloc).isascii():
            raise InputError("A mail server's user name and password must be ASCII.")
        for mailbox in (*self.recipients, self.sender):
            if not _MAILBOX.fullmatch(mailbox):
                raise InputError(f"{mailbox!r:.60} is not an e-mail address like ops@example.com.")


_ESCAPES = "In a password, write / as %2F, ? as %3F, # as %23 and a space as %20."


def _split(url: str) -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(url)
        # An @ after the host shows that the "host" is the first part of a password.
        is_cut = "@" in url and "@" not in parts.netloc and ":" in parts.netloc
        is_plain = re.fullmatch(r"[!-~]+", url) and not is_cut
        if is_plain and parts.scheme in _PORTS and parts.hostname and parts.port != 0:
            return parts
    raise InputError(
        "The address must look like https://host/path, smtp://user:password@host:587 or "
        f"smtps://user:password@host. {_ESCAPES}"
    )


def send(target: Target, alert: Alert) -> list[str]:
    """Raises WakelogError if it fails. Returns the recipients whom a mail server refused."""
    try:
        if target.parts.scheme.startswith("smtp"):
            return _mail(target, alert)
        _post(target, alert)
        return []
    except ssl.SSLCertVerificationError as error:
        problem = f"its certificate is not trusted ({error.verify_message})"
    except smtplib.SMTPAuthenticationError:
        problem = "it refused the user name or password"
    except smtplib.SMTPRecipientsRefused:
        problem = "it refused every recipient"
    except smtplib.SMTPResponseException as error:
        problem = f"it answered with SMTP {error.smtp_code}"
    except smtplib.SMTPNotSupportedError:
        problem = "it does not offer both STARTTLS and a login, which a password needs"
    except (OSError, http.client.HTTPException, ValueError) as error:
        problem = f"no answer ({getattr(error, 'strerror', None) or type(error).__name__})"
    raise WakelogError(f"{target.shown}: {problem}.")


def _post(target: Target, alert: Alert) -> None:
    """http.client follows no redirect and uses no proxy."""
    url, headers = target.parts, {"Content-Type": "application/json", "User-Agent": "wakelog"}
    if url.username:
        login = f"{unquote(url.username)}:{unquote(url.password or '')}"
        headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
    kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
    client = kind(url.hostname or "", url.port or _PORTS[url.scheme], timeout=TIMEOUT_S)
    with closing(client), _closed_when_late(client):
        path = (url.path or "/") + (f"?{url.query}" if url.query else "")
        client.request("POST", path, alert.model_dump_json().encode(), headers)
        status = client.getresponse().status
    if not 200 <= status < 300:
        raise WakelogError(f"{target.shown}: it answered with HTTP {status}.")


def _mail(target: Target, alert: Alert) -> list[str]:
    url, domain = target.parts, target.sender.partition("@")[2]
    host, tls = url.hostname or "", ssl.create_default_context()
    client = (
        smtplib.SMTP_SSL(local_hostname=domain, timeout=TIMEOUT_S, context=tls)
        if url.scheme == "smtps"
        else smtplib.SMTP(local_hostname=domain, timeout=TIMEOUT_S)
    )
    # The name for the certificate. Only the constructor sets it, and that would connect at once.
    client._host = host  # type: ignore[attr-defined]
    with closing(client), _closed_when_late(client):
        client.connect(host, url.port or _PORTS[url.scheme])
        client.ehlo_or_helo_if_needed()
        if url.scheme == "smtp" and _needs_starttls(url, client.has_extn("starttls")):
            client.starttls(context=tls)
        if url.username:
            client.login(unquote(url.username), unquote(url.password or ""))
        refused = client.send_message(_email(target, alert), target.sender, target.recipients)
        with suppress(OSError):  # it is delivered by now
            client.quit()
    return sorted(refused)


def _needs_starttls(url: SplitResult, is_offered: bool) -> bool:
    """A password never leaves this machine unencrypted."""
    has_login = bool(url.username)
    return has_login and is_offered if url.hostname in _THIS_MACHINE else has_login or is_offered


def _email(target: Target, alert: Alert) -> EmailMessage:
    email = EmailMessage()
    email["From"], email["To"] = target.sender, ", ".join(target.recipients)
    # "=?" would start an encoded word, which can hide a line break.
    email["Subject"] = " ".join(alert.subject.split()).replace("=?", "= ?")
    email["Date"] = format_datetime(alert.time)
    email["Message-ID"] = f"<{alert.id}@{target.sender.partition('@')[2]}>"
    email["Auto-Submitted"] = "auto-generated"
    email.set_content(alert.text, cte="quoted-printable")
    return email


@contextmanager
def _closed_when_late(client: smtplib.SMTP | http.client.HTTPConnection) -> Iterator[None]:
    """A socket's timeout is for each read, so a very slow server could block the alerts."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(TIMEOUT_S):
            if connected := client.sock:
                with suppress(OSError):
                    socket.socket.shutdown(connected, socket.SHUT_RDWR)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
