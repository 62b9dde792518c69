"""The [shore] table."""

from contextlib import suppress
from pathlib import Path
from typing import Self
from urllib.parse import SplitResult, urlsplit

from pydantic import Field, field_validator, model_validator

from wakelog.base.model import Number, Section
from wakelog_agent.settings.web import is_loopback


class ShoreSettings(Section):
    url: str
    ca_file: Path | None = None
    proxy: str | None = None
    allow_http: bool = False
    every_h: Number = Field(default=24, ge=0.001, le=24 * 31)
    retry_s: Number = Field(default=60, ge=0.1, le=3600)
    timeout_s: Number = Field(default=60, ge=0.1, le=3600)

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        parts = split_address(url, ("https", "http"), "https://fleet.example.com")
        if parts.username is not None or parts.query or parts.fragment:
            raise ValueError("must not contain a user name, ? or #. The ship's key is its login.")
        return parts.geturl().rstrip("/")

    @field_validator("proxy")
    @classmethod
    def _check_proxy(cls, proxy: str | None) -> str | None:
        return proxy and split_address(proxy, ("http",), "http://proxy.example.com:3128").geturl()

    @model_validator(mode="after")
    def _check_encrypted(self) -> Self:
        is_local = self.is_loopback and not self.proxy
        if self.url.startswith("http:") and not (is_local or self.allow_http):
            raise ValueError(
                "url is plain HTTP, which others can read or forge. Use https://, or set "
                "allow_http = true if the link is private, such as a VPN."
            )
        return self

    @property
    def is_loopback(self) -> bool:
        return is_loopback(urlsplit(self.url).hostname or "")


def split_address(address: str, schemes: tuple[str, ...], example: str) -> SplitResult:
    """The message leaves the address out, since it may hold a password."""
    address = address.strip()
    with suppress(ValueError):
        parts = urlsplit(address)
        plain = address.isascii() and address.isprintable() and " " not in address
        if plain and parts.scheme in schemes and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")  # refuses an empty or overlong label
            return parts
    raise ValueError(f"is not an address. Write it like {example}.")
