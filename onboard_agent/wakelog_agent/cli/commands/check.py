"""check: whether a ship.toml is valid, which meters are silent, and what their rates imply."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.cli.common import ShipPath, open_ship
from wakelog_common.commandline import AsJson
from wakelog_common.formatting import format_cii, format_fuel
from wakelog_common.terminal import listed, print_error, print_json, print_table, say

if TYPE_CHECKING:
    from wakelog.plugins.profile import ShipProfile
    from wakelog_agent.intake.discover.meter_check import MeterCheck
    from wakelog_agent.intake.discover.rates import Rates
    from wakelog_agent.settings.ship_file import ShipFile


def check(
    ship: ShipPath,
    seconds: Annotated[
        int,
        typer.Option(
            min=0, max=86_400, help="The longest time to listen. With 0, only the file is checked."
        ),
    ] = 15,
    as_json: AsJson = False,
) -> None:
    """Check the settings, and that each meter sends usable values.

    It listens to the broker, and shows each meter, the present rates and any mistakes.

    Example: wakelog check --seconds 60
    """
    from wakelog_agent.intake.discover.listen import Listener
    from wakelog_agent.intake.discover.meter_check import MeterCheck
    from wakelog_agent.intake.discover.mistakes import find_mistakes

    opened = _open(ship)
    mqtt = opened.settings.mqtt
    listener = Listener(mqtt, opened.folder)
    meters = MeterCheck(opened, listener.clock, listening=seconds > 0)
    if meters.awaited:
        notice = f"Listening to {listener.address} for up to {seconds} s."
        try:
            listener.listen(meters.topics, seconds, meters.add, lambda: print_error(notice))
        except InputError as error:
            raise InputError(f"{ship}: {error}") from None
        except WakelogError as error:
            raise WakelogError(
                f"{ship} is valid. {error} To validate alone, add --seconds 0."
            ) from None
    for meter in opened.settings.meters:
        if meter.topic in listener.refused and meter.id in meters.awaited:
            meters.answers[meter.id].reason = "the broker refuses its topic. Check the ACL"
    silent = [name for name in meters.answers if name in meters.awaited]
    present = meters.present_rates()
    rates = present.summary()
    mistakes = find_mistakes(present, rates, meters.readings)
    errors = [mistake for mistake in mistakes if mistake.severity == "error"]
    if errors and rates.attained:
        rates.notes.append("These figures are wrong until the errors are corrected.")
    if as_json:
        heard = {"seconds": listener.seconds, "silent": silent, "meters": meters.answers}
        print_json(heard | {"rates": rates if meters.readings else None, "findings": mistakes})
    else:
        say(f"{ship} loads, but has errors." if errors else f"{ship} is valid.")
        _show_meters(meters, silent, listener.seconds)
        if meters.readings:
            _show_rates(rates, opened.profile)
        for severity in ("error", "warning"):
            found = (m for m in mistakes if m.severity == severity)
            lines = [f"{m.meter}: {m.message}" if m.meter else m.message for m in found]
            listed(f"{severity.title()}s", lines)
    if errors and seconds:
        names = ", ".join(dict.fromkeys(str(mistake.meter) for mistake in errors))
        raise InputError(f"{ship}: the figures would be wrong. Correct these meters: {names}.")


def _open(ship: Path) -> ShipFile:
    """The settings are checked in stages, so a failure also lists all that a draft still lacks."""
    from wakelog_agent.intake.discover.append import unfilled_lines

    try:
        return open_ship(ship)
    except InputError as error:
        if lines := ", ".join(map(str, unfilled_lines(ship))):
            hint = f"These lines are still marked FILL IN. Complete or delete them: {lines}."
            raise InputError(f"{error}\n{ship}: {hint}") from None
        raise


def _show_rates(rates: Rates, profile: ShipProfile) -> None:
    rows = [
        [profile.roles[role].label, format_fuel(fuel) if fuel else "", f"{t:,.2f}", "t/day"]
        for role, by_fuel in rates.fuel_t_per_day.items()
        for fuel, t in (by_fuel or {"": 0}).items()
    ]
    rows += [[profile.roles[r].label, "", f"{kw:,.1f}", "kW"] for r, kw in rates.power_kw.items()]
    if rates.speed_kn is not None:
        rows.append(["Speed over ground", "", f"{rates.speed_kn:,.1f}", "kn"])
    if rows:
        print_table("Present rates, net of returns", ["", "Fuel", ">Rate", ""], rows)
    print()
    if rates.attained:
        rated = f", rated {rates.rating} (required: {format_cii(rates.required)})"
        say(
            "At these rates the CII is "
            f"{format_cii(rates.attained)}{rated if rates.rating else ''}. This is for the "
            "consumers above, without deductions or time in port."
        )
    for note in rates.notes:
        say(note)


def _show_meters(meters: MeterCheck, silent: list[str], seconds: float) -> None:
    if not meters.answers:
        return say("It has no meters. `wakelog discover` drafts them.")
    print_table(
        "Meters",
        ["Meter", "State", ">Value", "", "Its time (UTC)", "Last stored (UTC)", "Why"],
        (
            [
                name,
                answer.state.replace("_", " "),
                answer.position if answer.value is None else f"{answer.value:,.10g}",
                answer.unit or "",
                answer.time and f"{answer.time:%Y-%m-%d %H:%M:%S}",
                answer.last_stored and f"{answer.last_stored:%Y-%m-%d %H:%M:%S}",
                answer.reason or "",
            ]
            for name, answer in meters.answers.items()
        ),
    )
    if silent:
        print()
        say(f"No usable value in {seconds:.0f} s from: {', '.join(silent)}.")
        say("A slow meter, or one that sends only on change, may need more --seconds.")
    elif any(answer.state == "heard" for answer in meters.answers.values()):
        print()
        say("Every meter with a topic sent a value.")
