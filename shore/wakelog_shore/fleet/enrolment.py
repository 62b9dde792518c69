"""Which ships are in the fleet, and which key signs for each."""

import re

from sqlalchemy import Connection, update
from sqlmodel import col, insert, select

from wakelog.base.errors import InputError
from wakelog.base.times import format_minute, now_us
from wakelog.contract.ship import check_imo_number
from wakelog.sync.envelope import Refusal
from wakelog.sync.keys import key_text, read_key
from wakelog_shore.store.database import Database, insert_if_new
from wakelog_shore.store.tables import KeyRow, ShipRow


def read_imo(text: str) -> int:
    found = re.fullmatch(r"(?:IMO)?\s*([0-9]{7})", text.strip(), re.IGNORECASE)
    if not found:
        raise InputError(f"{text!r:.40} is not an IMO number, which has seven digits.")
    try:
        return check_imo_number(int(found[1]))
    except ValueError as error:
        raise InputError(str(error)) from None


def lock_ship(connection: Connection, imo: int) -> None:
    query = select(ShipRow.imo).where(ShipRow.imo == imo).with_for_update()
    if connection.scalar(query) is None:
        raise InputError(f"IMO {imo} is not enrolled.")


def add_ship(connection: Connection, imo: int) -> None:
    """Adds the ship if it is new, and locks it."""
    connection.execute(insert_if_new(connection, ShipRow).values(imo=imo))
    lock_ship(connection, imo)


def enrol(database: Database, imo: int, given_key: str) -> str | None:
    """Returns the key that this one replaces, which is refused from now on."""
    key, now = key_text(read_key(given_key)), now_us()
    with database.writing() as connection:
        add_ship(connection, imo)
        uses = connection.execute(select(KeyRow).where(KeyRow.key == key)).all()
        for use in uses:
            if use.imo == imo and use.revoked:
                raise InputError(
                    "This key was revoked. Have the ship make another with `wakelog key --new`."
                )
            if use.imo != imo and use.ended is None:
                raise InputError(
                    f"This key is enrolled for IMO {use.imo}, and each ship needs its own. If "
                    f"that was a mistake, undo it with `wakelog-shore revoke {use.imo}`."
                )
        former = connection.scalar(
            update(KeyRow)
            .where(col(KeyRow.imo) == imo, col(KeyRow.key) != key, col(KeyRow.ended).is_(None))
            .values(ended=now)
            .returning(col(KeyRow.key))
        )
        if any(use.imo == imo for use in uses):
            connection.execute(update(KeyRow).filter_by(imo=imo, key=key).values(ended=None))
        else:
            connection.execute(insert(KeyRow), KeyRow(imo=imo, key=key, enrolled=now).model_dump())
    return former


def revoke(database: Database, imo: int, given_key: str | None = None) -> str:
    """The ship's present key, or an earlier one. Any new message replaces what it signed."""
    wanted = given_key and key_text(read_key(given_key))
    with database.writing() as connection:
        lock_ship(connection, imo)
        for row in connection.execute(select(KeyRow).where(KeyRow.imo == imo)).all():
            if row.key == wanted or (not wanted and row.ended is None):
                this = update(KeyRow).filter_by(imo=imo, key=row.key)
                connection.execute(this.values(revoked=True, ended=row.ended or now_us()))
                return str(row.key)
    raise InputError(f"IMO {imo} {'never had that key' if wanted else 'has no key in use'}.")


def set_last_year(database: Database, imo: int, year: int | None) -> None:
    """Shore expects no more messages, and no report for a later year. None undoes this."""
    with database.writing() as connection:
        lock_ship(connection, imo)
        connection.execute(update(ShipRow).filter_by(imo=imo).values(last_year=year))


def owner_of(connection: Connection, key: str) -> int:
    """Raises Refusal unless the key is in use."""
    uses = connection.execute(select(KeyRow).where(KeyRow.key == key)).all()
    if not uses:
        raise Refusal("unknown_key", f"The key {key} is not enrolled. The office must enrol it.")
    for use in uses:
        if use.ended is None:
            return int(use.imo)
    last = max(uses, key=lambda use: use.ended)
    if last.revoked:
        raise Refusal(
            "revoked_key",
            f"The key {key} is revoked. The ship must make another with `wakelog key --new`, "
            "and the office enrol it.",
        )
    raise Refusal(
        "replaced_key", f"The key {key} was replaced by another on {format_minute(last.ended)} UTC."
    )
