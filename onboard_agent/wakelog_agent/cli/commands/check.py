"""check: whether a ship.toml is valid, and which of its meters are silent."""

from typing import Annotated

import typer

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.cli.common import ShipPath, open_ship
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_error, print_json, print_table, say


def check(
    ship: ShipPath,
    seconds: Annotated[
        int, typer.Option(min=0, max=86_400, help="The longest to listen. 0 only validates.")
    ] = 15,
    as_json: AsJson = False,
) -> None:
    """Validate the settings, then listen and show which meters are silent.

    Example: wakelog check --seconds 60
    """
    from wakelog_agent.intake.discover.listen import Listener
    from wakelog_agent.intake.discover.meter_check import MeterCheck

    opened = open_ship(ship)
    mqtt = opened.settings.mqtt
    listener = Listener(mqtt, opened.folder)
    roll = MeterCheck(opened, listener.clock, listening=seconds > 0)
    if roll.awaited:
        notice = f"Listening to {listener.address} for up to {seconds} s."
        try:
            listener.listen(roll.topics, seconds, roll.add, lambda: print_error(notice))
        except InputError as error:
            raise InputError(f"{ship}: {error}") from None
        except WakelogError as error:
            raise WakelogError(
                f"{ship} is valid. {error} To validate alone, add --seconds 0."
            ) from None
    for meter in opened.settings.meters:
        if meter.topic in listener.refused and meter.id in roll.awaited:
            roll.answers[meter.id].reason = "the broker refuses its topic. Check the ACL"
    silent = [name for name in roll.answers if name in roll.awaited]
    if as_json:
        return print_json({"seconds": listener.seconds, "silent": silent, "meters": roll.answers})
    say(f"{ship} is valid.")
    if not roll.answers:
        return say("It has no meters. `wakelog discover` drafts them.")
    print_table(
        "Meters",
        ["Meter", "State", ">Value", "", "Its time (UTC)", "Last stored (UTC)", "Why"],
        (
            [
                name,
                answer.state.replace("_", " "),
                None if answer.value is None else f"{answer.value:,.10g}",
                answer.unit or "",
                answer.time and f"{answer.time:%Y-%m-%d %H:%M:%S}",
                answer.last_stored and f"{answer.last_stored:%Y-%m-%d %H:%M:%S}",
                answer.reason or "",
            ]
            for name, answer in roll.answers.items()
        ),
    )
    if silent:
        print()
        say(f"No usable value in {listener.seconds:.0f} s from: {', '.join(silent)}.")
        say("A slow meter, or one that sends only on change, may need more --seconds.")
    elif any(answer.state == "heard" for answer in roll.answers.values()):
        print()
        say("Every meter with a topic sent a value.")
