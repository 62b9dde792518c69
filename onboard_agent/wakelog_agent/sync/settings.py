"""The [shore] table."""

from wakelog.model import Section


class ShoreSettings(Section):
    url: str
