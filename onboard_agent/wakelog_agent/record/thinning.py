"""Keeps out of the store the fixes that would not count."""

from wakelog.metering.positions import SLOT_US

_SLOTS_KEPT = 500


class Thinning:
    """The earliest fix of each slot is always stored, in whatever order the fixes arrive.

    It needs no saved state, since a fix that is stored in excess changes no figure.
    """

    def __init__(self) -> None:
        self._earliest: dict[tuple[str, int], int] = {}

    def keeps(self, meter: str, time: int) -> bool:
        slot = meter, time // SLOT_US
        if self._earliest.get(slot, time) < time:
            return False
        self._earliest[slot] = time
        if len(self._earliest) > _SLOTS_KEPT:
            del self._earliest[next(iter(self._earliest))]
        return True
