"""The [alerts] table."""

from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from wakelog.base.model import Number, Section
from wakelog_agent.settings.shore import split_address
from wakelog_agent.settings.web import is_loopback


class AlertSettings(Section):
    delay_s: Number = Field(default=30, ge=0.1, le=3600)
    findings_every_s: Number = Field(default=300, ge=1, le=86_400)
    webhook: str | None = Field(default=None, repr=False)
    token_file: Path | None = None
    ca_file: Path | None = None
    timeout_s: Number = Field(default=10, ge=0.1, le=600)

    @field_validator("webhook")
    @classmethod
    def _check_webhook(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = split_address(url, ("https", "http"), "https://alarms.example.com/wakelog")
        if parts.username is not None:
            raise ValueError("must not contain a user name. For a login, set token_file.")
        return parts.geturl()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.token_file or self.ca_file) and not self.webhook:
            raise ValueError("token_file and ca_file need a webhook.")
        parts = urlsplit(self.webhook or "")
        if self.token_file and parts.scheme == "http" and not is_loopback(parts.hostname or ""):
            raise ValueError("over plain HTTP, others can read the token. Use https://.")
        return self
