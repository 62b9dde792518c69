"""Runs an importer on valid, damaged and made-up files, and checks what it returns."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from wakelog.base.errors import InputError, choices
from wakelog.contract.files import AmountKey, Delivery, Importer, LogRow, ReeferCount
from wakelog.contract.ship import Ship
from wakelog.plugins.profile import ShipProfile
from wakelog.testing.input_file import FileInMemory
from wakelog.testing.plugins import registry_with
from wakelog.testing.trial import Trial, case_faults, damaged

Item = LogRow | Delivery | ReeferCount

_SHIP = Ship(type="container", dwt=50_000, gt=40_000)
_OTHER_FILES = (
    *(b"", b"\n", b"\xff\xfe\x00\x80", b"PK\x03\x04", b"20260301,12,noon\n"),
    *(b"time,meter,value\n", b"time,lat,lon\n"),
)


def read_file(importer: Importer, content: str | bytes, *, ship: Ship | None = None) -> list[Item]:
    """What an importer gives for a file. Raises InputError if it does not recognise the file.

    importer: it need not be registered.
    content: the whole file. A table is CSV with commas, decimal points and ISO 8601 dates in UTC.
    ship: the ship's particulars. The default is a container ship without an IMO number.
    """
    given = content.encode() if isinstance(content, str) else content
    profile = ShipProfile(ship or _SHIP, registry=registry_with([]))
    file = FileInMemory(given, profile, is_table=bool(importer.score))
    if not _recognises(importer, file):
        raise InputError(f"the importer {importer.name!r} does not recognise the file.")
    return list(importer.read(file))


def importer_faults(importer: Importer, trial: Trial) -> Iterator[str]:
    profile = ShipProfile(_SHIP, registry=trial.registry)

    def file(content: bytes, filler: str | None = None) -> FileInMemory:
        return FileInMemory(content, profile, is_table=bool(importer.score), filler=filler)

    def ignore(other: bytes) -> None:
        """Every file is shown to every importer, so none may fail on another's or claim it."""
        if _recognises(importer, file(other)):
            raise ValueError("it takes a file of another format for its own")

    def read(given: FileInMemory) -> list[Item]:
        found = importer.read(given)
        if not isinstance(found, Iterable):
            raise TypeError(f"read must yield its results or return a list, not {found!r:.60}")
        return [_checked(item, given) for item in found]

    def read_example(content: bytes) -> list[Item]:
        if not _recognises(importer, file(content)):
            raise ValueError("score or starts does not recognise it")
        if not (items := read(file(content))):
            raise ValueError("read gives nothing")
        return items

    examples = trial.example.files
    yield from case_faults(((f"on the file {other!r}", other) for other in _OTHER_FILES), ignore)
    yield from case_faults((("on its example", content) for content in examples), read_example)
    if importer.score:
        filled = ("on empty cells", file(b"", "")), ("with 12 in every cell", file(b"", "12"))
        yield from case_faults(filled, read, may_raise=(InputError,))
    elif not examples:
        yield 'give check_plugin a valid file for it: examples={NAME: {"files": [content]}}'
    cases = [
        (f"on the damaged file {copy!r:.200}", file(copy))
        for content in examples
        for copy in damaged(content)
        if _recognises_safely(importer, file(copy))
    ]
    for fault in case_faults(cases, read, may_raise=(InputError,)):
        yield f"{fault}. For a file that it cannot use, it must raise InputError"


def _recognises(importer: Importer, file: FileInMemory) -> bool:
    if importer.score:
        return int(importer.score(file.keys) or 0) > 0
    return bool(importer.starts and importer.starts(file.content[:256]))


def _recognises_safely(importer: Importer, file: FileInMemory) -> bool:
    """As in the agent, an importer that fails does not recognise the file."""
    try:
        return _recognises(importer, file)
    except Exception:
        return False


def _checked(item: object, file: FileInMemory) -> Item:
    if not isinstance(item, LogRow | Delivery | ReeferCount):
        raise TypeError(f"{item!r:.60} is not a LogRow, Delivery or ReeferCount")
    if not isinstance(item.time, datetime):
        raise TypeError(f"time must be a datetime, not {item.time!r:.60}")
    numbers: dict[str, object] = {}
    if isinstance(item, LogRow):
        for key, amount in (*item.amounts.items(), *item.parts.items()):
            _check_key(key, file)
            numbers[f"the amount of {key.role}"] = amount
        numbers |= {f"on_board_t of {fuel}": t for fuel, t in item.on_board_t.items()}
    elif isinstance(item, Delivery):
        _check_fuel(item.fuel, file)
        numbers["mass_t"] = item.mass_t
    else:
        numbers["count"] = item.count
    for name, number in numbers.items():
        if not isinstance(number, int | float):
            raise TypeError(f"{name} must be a number, not {number!r:.60}. Leave out the unknown")
    return item


def _check_key(key: object, file: FileInMemory) -> None:
    if not isinstance(key, AmountKey):
        raise TypeError(f"the key of an amount must be an AmountKey, not {key!r:.60}")
    quantities = _quantities(file.profile)
    if key.role not in quantities:
        if _is_from_file(key.role, file):
            return
        raise ValueError(f"no ship type has the role {key.role!r}. {choices(key.role, quantities)}")
    if (quantities[key.role] == "fuel") != (key.fuel is not None):
        raise ValueError(
            f"{key.role}: a fuel role needs a fuel in its AmountKey, and no other does"
        )
    if key.fuel is not None:
        _check_fuel(key.fuel, file)


def _quantities(profile: ShipProfile) -> dict[str, str]:
    roles = (role for each in profile.registry.ship_types.values() for role in each.roles)
    return {role.name: role.quantity for role in (*profile.roles.values(), *roles)}


def _check_fuel(name: str, file: FileInMemory) -> None:
    try:
        file.profile.fuels.name_of(name)
    except InputError as error:
        if not _is_from_file(name, file):
            raise ValueError(str(error)) from None


def _is_from_file(name: str, file: FileInMemory) -> bool:
    """A bad name in the file is the user's to correct. The agent refuses that file."""
    return name == file.filler or name.lower() in file.text().lower()
