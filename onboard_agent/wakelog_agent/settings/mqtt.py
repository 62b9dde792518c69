"""The [mqtt] table."""

import os
import ssl
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from wakelog.base.errors import InputError
from wakelog.base.model import Section
from wakelog_agent.files.text import read_text


class MqttSettings(Section):
    host: str = Field(default="localhost", min_length=1)
    port: int | None = Field(default=None, ge=1, le=65535)
    client_id: str | None = Field(default=None, min_length=1)
    username: str | None = None
    password_file: Path | None = None
    password_env: str | None = None
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    keepalive_s: int = Field(default=60, ge=5, le=3600)
    events_topic: str | None = None
    status_topic: str | None = Field(default=None, pattern=r"^[^+#]+$")
    alert_topic: str | None = Field(default=None, pattern=r"^[^+#\x00]*$")
    max_payload_kb: int = Field(default=256, ge=1, le=16_384)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password_file and self.password_env:
            raise ValueError("give password_file or password_env, not both.")
        if (self.password_file or self.password_env) and not self.username:
            raise ValueError("a password needs a username.")
        if self.alert_topic and self.alert_topic in (self.status_topic, self.events_topic):
            raise ValueError("alert_topic must differ from status_topic and events_topic.")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file.")
        return self

    @property
    def topic_for_alerts(self) -> str:
        """By default it is next to the status topic. It is empty if alerts are not published."""
        if self.alert_topic is not None:
            return self.alert_topic
        topic = f"{(self.status_topic or '').rpartition('/')[0] or 'wakelog'}/alerts"
        return f"{topic}/alerts" if topic == self.status_topic else topic

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file)

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.uses_tls else 1883)

    def password(self, folder: Path) -> str | None:
        if self.password_file:
            try:
                return read_text(folder / self.password_file, max_bytes=4096).strip("\r\n")
            except InputError as error:
                raise InputError(f"mqtt.password_file: {error}") from None
        if self.password_env and self.password_env not in os.environ:
            raise InputError(f"mqtt.password_env: the variable {self.password_env} is not set.")
        return os.environ[self.password_env] if self.password_env else None

    def tls_context(self, folder: Path) -> ssl.SSLContext | None:
        if not self.uses_tls:
            return None
        key = "ca_file"
        try:
            context = ssl.create_default_context(cafile=self.ca_file and folder / self.ca_file)
            if self.cert_file:
                key = "cert_file or key_file"
                # Without a password argument, an encrypted key would prompt and wait for ever.
                context.load_cert_chain(
                    folder / self.cert_file, self.key_file and folder / self.key_file, password=""
                )
        except OSError as error:
            raise InputError(
                f"mqtt.{key}: cannot be loaded ({error.strerror or error}). It must be a PEM file "
                "without a passphrase; paths are relative to the settings file."
            ) from None
        return context
