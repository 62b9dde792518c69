"""The [web] table."""

from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wakelog.base.model import Section


def _host_name(name: str) -> str:
    if not name or set(name) & set(":/* "):
        raise ValueError(f"{name!r} is not a host name. Write it like wakelog.ship.example.")
    return name.lower().rstrip(".")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class WebSettings(Section):
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8800, ge=1, le=65535)
    open_reading: bool = False
    allowed_hosts: tuple[Annotated[str, AfterValidator(_host_name)], ...] = ()
    cert_file: Path | None = None
    key_file: Path | None = None
    noon_mapping: Path | None = None
    max_upload_mb: float = Field(default=20, gt=0, le=1000)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file.")
        return self

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'https' if self.cert_file else 'http'}://{host}:{self.port}/"
