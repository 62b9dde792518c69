"""Says what counts after an import is withdrawn, if its file has other versions."""

from collections.abc import Sequence

from wakelog.metering.declarations import Entry, Import
from wakelog.metering.declared import latest_versions


def withdrawal_note(entries: Sequence[Entry], target: str) -> str:
    """`entries` include the withdrawal. Empty if there is nothing to add."""
    imports = {entry.id: entry.body for entry in entries if isinstance(entry.body, Import)}
    if not target.isdigit() or (number := int(target)) not in imports:
        return ""
    latest = latest_versions(entries)
    if number in latest:
        return f"No figure changes: import {latest[number]} is a later version, and still counts."
    earlier, back = list(imports[number].replaces or ()), set()
    while earlier:
        if (version := earlier.pop()) in latest:
            back.add(latest[version])
        else:
            earlier += imports[version].replaces or ()
    notes = [f"Import {n} ({imports[n].file}) counts again." for n in sorted(back)]
    own = {entry.id for entry in entries if entry.batch == number}
    if any(own.intersection(imports[n].keeps or ()) for n in set(latest.values())):
        notes.append("The rows that a later file has too still count.")
    return " ".join(notes)
