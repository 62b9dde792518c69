"""Bunker deliveries, and the changeovers that name them."""

import re
from collections.abc import Mapping, Sequence

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import format_minute, to_us
from wakelog.contract.files import Delivery
from wakelog.contract.fuels import FuelTable
from wakelog.metering.declarations import Bunkering, Entry, FuelChange
from wakelog.metering.declared import withdrawn_ids


def identity(delivery: Bunkering) -> object:
    """Equal for two entries of one delivery, even if only one has its density, sulphur or port."""
    return delivery.time, delivery.fuel, delivery.mass_t, delivery.note


def as_delivery(body: Bunkering) -> Delivery:
    """The entry as a plugin sees it."""
    return Delivery(**body.model_dump(include=set(Delivery.__dataclass_fields__)))


def deliveries_in(entries: Sequence[Entry]) -> dict[int, Bunkering]:
    """The fuel that was received, by entry. Withdrawn entries are included."""
    return {e.id: e.body for e in entries if isinstance(e.body, Bunkering) and e.body.mass_t > 0}


def changeover_from(
    fields: Mapping[str, object], entries: Sequence[Entry], fuels: FuelTable
) -> FuelChange:
    """A changeover. If `fields` names a delivery, that gives the fuel and its density at 15 C."""
    if fields.get("delivery") in (None, ""):
        return validate(FuelChange, {**fields, "delivery": None})
    fuel = fuels.name_of(str(fields["fuel"])) if fields.get("fuel") else None
    number, delivery = _find(entries, str(fields["delivery"]), fuel)
    change = validate(FuelChange, {**fields, "fuel": delivery.fuel, "delivery": number})
    if delivery.time > change.start:
        raise InputError(
            f"The delivery of entry {number} came at {format_minute(to_us(delivery.time))} UTC, "
            "after this changeover. Check the two times."
        )
    if change.density or not delivery.density_15c or not fuels.is_oil(delivery.fuel):
        return change
    if change.density_15c not in (None, delivery.density_15c):
        raise InputError(
            f"The delivery of entry {number} has {delivery.density_15c:g} kg/m3 at 15 C. Leave "
            "out the density, or withdraw the delivery and enter it again."
        )
    return change.model_copy(update={"density_15c": delivery.density_15c})


def note_key(text: str) -> str:
    return re.sub(r"[\s_\-]", "", text).casefold()


def _find(entries: Sequence[Entry], name: str, fuel: str | None) -> tuple[int, Bunkering]:
    """`name` is a delivery note's number, an entry's number, or `entry N`."""
    deliveries, gone, key = deliveries_in(entries), withdrawn_ids(entries), note_key(name)
    named = [
        number
        for number, delivery in deliveries.items()
        if key and key in (note_key(delivery.note or ""), str(number), f"entry{number}")
    ]
    if not named:
        raise InputError(
            f"There is no delivery {name!r}. Give its note's number or its entry's number. "
            "Enter the delivery first if it is missing."
        )
    if key in map(str, named) and len(named) > 1:
        noted = [number for number in named if str(number) != key][-1]
        raise InputError(
            f"{name!r} is the number of an entry, and of the delivery note in entry {noted}. "
            f'Write "entry {key}" or "entry {noted}".'
        )
    valid = [number for number in named if str(number) not in gone]
    if not valid:
        raise InputError(f"The delivery of entry {named[-1]} is withdrawn. Name another.")
    fitting = [number for number in valid if fuel in (None, deliveries[number].fuel)]
    if not fitting:
        raise InputError(
            f"The delivery of entry {valid[0]} is {deliveries[valid[0]].fuel}, not {fuel}. "
            "Check the fuel and the delivery."
        )
    if len(fitting) > 1:
        options = " or ".join(
            f'"entry {n}" ({deliveries[n].mass_t:g} t on {deliveries[n].time:%Y-%m-%d})'
            for n in fitting
        )
        raise InputError(f"{name!r} fits more than one delivery. Write {options}.")
    return fitting[0], deliveries[fitting[0]]


def withdrawn_delivery_warnings(entries: Sequence[Entry]) -> dict[int, str]:
    """By changeover. It has its own copy of the density, so it does not follow a withdrawal."""
    gone = withdrawn_ids(entries)
    return {
        entry.id: f"Changeover {entry.id} names the delivery of entry {entry.body.delivery}, which "
        "is withdrawn. It keeps that fuel and density. Withdraw the changeover too, and enter it "
        "again with the right delivery."
        for entry in entries
        if isinstance(entry.body, FuelChange)
        and str(entry.body.delivery) in gone
        and str(entry.id) not in gone
    }
