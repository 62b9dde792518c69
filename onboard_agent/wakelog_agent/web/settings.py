"""The [web] table."""

from wakelog.model import Section


class WebSettings(Section):
    host: str = "127.0.0.1"
    port: int = 8800
