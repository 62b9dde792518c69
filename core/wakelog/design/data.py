"""The [design] table."""

from wakelog.model import Section


class DesignData(Section):
    pass
