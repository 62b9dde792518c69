"""Whether a file is about this ship."""

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import Cell, imo_digits, is_nothing, shown
from wakelog_agent.imports.warnings import RowWarnings


class ImoCheck:
    """A ship without an IMO number takes the first that the file names, and no other."""

    def __init__(self, own: int | None, remarks: RowWarnings) -> None:
        self._expected, self._remarks = own, remarks

    def check(self, cell: Cell) -> None:
        if is_nothing(cell):
            return
        digits = imo_digits(cell)
        if not (digits.isascii() and digits.isdigit() and len(digits) == 7):
            raise InputError(f"{shown(cell)} is not an IMO number, which has seven digits.")
        if self._expected is None:
            self._expected = int(digits)
            self._remarks.add(f"The file is of IMO {digits}. Set ship.imo to have that checked.")
        if int(digits) != self._expected:
            raise InputError(
                f"this is of IMO {digits}, another ship than IMO {self._expected}. Import it "
                "with that ship's settings, one ship to a file."
            )
