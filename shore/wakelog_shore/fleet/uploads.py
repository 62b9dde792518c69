"""Ships without an agent. Their years are stored as messages without a signature."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, func, update
from sqlmodel import col, select

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.base.times import from_us, now_us
from wakelog.contract.ship import Grade
from wakelog.sync.compose import stamped
from wakelog.sync.envelope import HEADER_BYTES, pack
from wakelog.sync.message import SyncMessage
from wakelog_shore.fleet.alerts.events import alerts_for
from wakelog_shore.fleet.conversion import LogSettings, UploadedFile, convert
from wakelog_shore.fleet.enrolment import add_ship, lock_ship
from wakelog_shore.fleet.receive import forget_upload, message_row, store_message
from wakelog_shore.fleet.recompute import recompute
from wakelog_shore.fleet.view import Reader, check_in_groups
from wakelog_shore.store.database import Database
from wakelog_shore.store.messages import message_in, stored_message
from wakelog_shore.store.tables import CurrentReportRow, KeyRow, MessageRow, ShipRow


class UploadedYear(Model):
    imo: int
    name: str | None
    year: int
    attained: float | None
    rating: Grade | None
    complete: bool
    replaced: bool


class UploadResult(Model):
    years: list[UploadedYear]
    warnings: list[str]


def upload_log(
    database: Database,
    reader: Reader,
    files: Sequence[UploadedFile],
    settings: LogSettings,
    options: Mapping[str, object],
    year: int | None = None,
) -> UploadResult:
    """Stores one year: the hours that a log has of the year before must not replace that year."""
    with database.reading() as connection:
        _check_ship(connection, reader, settings.imo)
    answer = convert(files, settings, options)
    found = {message.report.year: message for message in answer.messages}
    if not found:
        raise InputError(" ".join(["The files have no fuel or distance.", *answer.warnings]))
    if year is None:
        year = max(found, key=lambda each: found[each].report.co2_t)
    if year not in found:
        raise InputError(f"The files have nothing for {year}, only for {_listed(list(found))}.")
    warnings = list(answer.warnings)
    if others := [each for each in found if each != year]:
        warnings.append(
            f"Only {year} is stored. The files also have figures for {_listed(others)}. To store "
            "such a year, upload them again and give the year."
        )
    return _store(database, reader, [found[year]], warnings)


def upload_totals(
    database: Database,
    reader: Reader,
    file: UploadedFile,
    options: Mapping[str, object],
    ignore: Sequence[str] = (),
) -> UploadResult:
    """Stores every row or none."""
    answer = convert([file], None, options, ignore)
    return _store(database, reader, answer.messages, list(answer.warnings))


def withdraw(database: Database, reader: Reader, imo: int, year: int) -> None:
    """Takes an uploaded year out of the fleet. Its messages are kept."""
    with database.writing() as connection:
        check_in_groups(connection, reader, imo)
        lock_ship(connection, imo)
        if not forget_upload(connection, imo, year):
            raise InputError(f"IMO {imo} has no uploaded figures for {year}.")


def _listed(years: list[int]) -> str:
    return " and ".join(map(str, sorted(years)))


def _check_ship(connection: Connection, reader: Reader, imo: int) -> None:
    # The groups come first, so that the answer says nothing of a ship outside them.
    check_in_groups(connection, reader, imo)
    if connection.scalar(select(KeyRow.key).where(KeyRow.imo == imo, col(KeyRow.ended).is_(None))):
        raise InputError(
            f"IMO {imo} is enrolled, so only its own signed figures count. Import the files on "
            "board. Nothing is stored."
        )


def _store(
    database: Database, reader: Reader, messages: list[SyncMessage], warnings: list[str]
) -> UploadResult:
    # Always in this order, so that two uploads cannot wait for each other's ships.
    messages = sorted(messages, key=lambda message: (message.report.imo, message.report.year))
    results = [recompute(message) for message in messages]
    years = []
    with database.writing() as connection:
        for message, recomputed in zip(messages, results, strict=True):
            report = message.report
            add_ship(connection, report.imo)
            _check_ship(connection, reader, report.imo)
            this = {"imo": report.imo, "year": report.year}
            if connection.scalar(select(MessageRow.id).filter_by(**this, uploaded_by=None)):
                raise InputError(
                    f"IMO {report.imo} has signed figures for {report.year}, which an upload "
                    "cannot replace. Nothing is stored."
                )
            former = message_in(connection, CurrentReportRow, this)[1]
            if former and report.co2_t < former.report.co2_t:
                warnings.append(
                    f"IMO {report.imo}, {report.year}: the CO2 fell from "
                    f"{former.report.co2_t:,.1f} t to {report.co2_t:,.1f} t. An upload replaces "
                    "the whole year, so it must have all of it."
                )
            envelope = _unsigned(connection, message)
            stored = stored_message(envelope)
            row = message_row(envelope, "", stored, recomputed) | {"uploaded_by": reader.name}
            with alerts_for(connection, report.imo, report.year, signed=False):
                store_message(connection, row, stored, recomputed)
            if report.name:
                ship = update(ShipRow).filter_by(imo=report.imo)
                connection.execute(ship.values(name=report.name))
            shown = report.model_dump(include=set(UploadedYear.model_fields))
            years.append(UploadedYear(**shown, replaced=former is not None))
    return UploadResult(years=years, warnings=warnings)


def _unsigned(connection: Connection, message: SyncMessage) -> bytes:
    """Zeros stand in place of the key and the signature, so no shore accepts it as a message."""
    last = select(func.max(MessageRow.sequence)).filter_by(
        imo=message.report.imo, year=message.report.year
    )
    message = stamped(
        message, (connection.scalar(last) or 0) + 1, from_us(now_us()).replace(microsecond=0)
    )
    # A record that lasted only for this upload has no alerts on board, and no reported days.
    report = message.report.model_copy(update={"alerts": [], "alerts_omitted": 0})
    return bytes(HEADER_BYTES) + pack(message.model_copy(update={"days": None, "report": report}))
