"""Correcting an entry in one step: its withdrawal and the new entry are stored together."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from wakelog.base.errors import InputError
from wakelog.base.times import from_us, now_us
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.store.entries import add_entry
from wakelog_agent.store.sql import Connection

T = TypeVar("T")


class Correcting(Logbook):
    """The logbook as if `target` were withdrawn, so that every check ignores the old entry.

    The withdrawal is stored in the transaction of the next entry. If that is refused, the old entry
    stays. It shares the logbook's database, and is for one entry only.
    """

    def __init__(self, logbook: Logbook, target: str, author: str) -> None:
        logbook._check_withdrawal(target)
        if any(str(e.id) == target and isinstance(e.body, d.Import) for e in logbook.entries()):
            raise InputError("To correct an import, upload the corrected file.")
        vars(self).update(vars(logbook))
        self._withdrawal, self._author = d.Withdrawal(target=target), author

    def entries(self) -> list[d.Entry]:
        return self._with_withdrawal(super().entries())

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with super().writing() as connection:
            add_entry(connection, self._withdrawal, self._author, "Corrected by the next entry")
            yield connection

    def _read(
        self, work: Callable[[Snapshot], T], store: Path | None, on_day: Callable[[], None]
    ) -> T:
        def without_target(view: Snapshot) -> T:
            view.entries = self._with_withdrawal(view.entries)
            return work(view)

        return super()._read(without_target, store, on_day)

    def _with_withdrawal(self, entries: list[d.Entry]) -> list[d.Entry]:
        number, now = max((entry.id for entry in entries), default=0) + 1, from_us(now_us())
        supposed = d.Entry(id=number, recorded=now, author=self._author, body=self._withdrawal)
        return [*entries, supposed]
