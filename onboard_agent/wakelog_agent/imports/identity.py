"""Whether a file is about this ship."""

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import Cell, imo_digits, is_nothing, shown
from wakelog_agent.imports.warnings import RowWarnings


class ImoCheck:
    """If the ship has no IMO number, every row must match the first one in the file."""

    def __init__(self, own: int | None, warnings: RowWarnings) -> None:
        self._expected, self._warnings = own, warnings

    def check(self, cell: Cell) -> None:
        if is_nothing(cell):
            return
        digits = imo_digits(cell)
        if not (digits.isascii() and digits.isdigit() and len(digits) == 7):
            raise InputError(f"{shown(cell)} is not an IMO number, which has seven digits.")
        if self._expected is None:
            self._expected = int(digits)
            self._warnings.add(f"The file is for IMO {digits}. Set ship.imo to have that checked.")
        if int(digits) != self._expected:
            raise InputError(
                f"this is for another ship: IMO {digits}, not IMO {self._expected}. Import it "
                "with that ship's settings, one ship per file."
            )
