"""discover: what a broker carries, and [[meters]] entries for it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wakelog.base.errors import InputError
from wakelog_common.commandline import AsJson, warn_of_plugins
from wakelog_common.terminal import listed, print_error, print_json, print_table, say

if TYPE_CHECKING:
    from wakelog_agent.intake.discover.plant import Candidate
    from wakelog_agent.intake.discover.survey import Survey


def _settings_so_far(path: Path) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The [mqtt] table and the meters, of a file that may still be half written."""
    from wakelog_agent.files.text import read_toml
    from wakelog_agent.settings.ship_file import MAX_SETTINGS_BYTES

    data = read_toml(path, MAX_SETTINGS_BYTES)
    mqtt, meters = data.get("mqtt", {}), data.get("meters")
    if not isinstance(mqtt, dict):
        raise InputError(f"{path}: mqtt: must be a table. Write it as [mqtt].")
    return mqtt, [m for m in meters if isinstance(m, dict)] if isinstance(meters, list) else []


def discover(
    ship: Annotated[
        Path | None,
        typer.Argument(metavar="SHIP.toml", help="Gives the broker, its login and its TLS."),
    ] = None,
    host: Annotated[str | None, typer.Option(help="The broker.", show_default="localhost")] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Its port.", show_default="1883")
    ] = None,
    topic: Annotated[
        list[str] | None, typer.Option(help="A topic filter; may be repeated.", show_default="#")
    ] = None,
    seconds: Annotated[int, typer.Option(min=1, max=86_400, help="How long to listen.")] = 30,
    write: Annotated[
        bool, typer.Option("--write", help="Add the recognised meters to the end of SHIP.toml.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show the broker's topics and values, and draft meters.

    Example: wakelog discover ship.toml --seconds 60 --write
    """
    from wakelog.base.model import validate
    from wakelog.plugins.registry import default_registry
    from wakelog_agent.intake.discover.draft import draft_meters
    from wakelog_agent.intake.discover.listen import Listener
    from wakelog_agent.intake.discover.plant import find_plant
    from wakelog_agent.intake.discover.survey import MAX_TOPICS, MAX_VALUES, Survey
    from wakelog_agent.settings.feeds import check_filter
    from wakelog_agent.settings.mqtt import MqttSettings

    if write and ship is None:
        raise InputError("--write: needs the file. Run: wakelog discover ship.toml --write")
    table, configured = _settings_so_far(ship) if ship else ({}, [])
    mqtt = validate(MqttSettings, table, f"{ship}: mqtt")
    if host is not None and not host.strip():
        raise InputError("--host: is empty. Give the broker's name or address.")
    mqtt = mqtt.model_copy(update={"host": host or mqtt.host, "port": port or mqtt.port})
    for topic_filter in (filters := topic or ["#"]):
        check_filter(topic_filter, "--topic")
    warn_of_plugins()
    survey = Survey(default_registry(), mqtt.max_payload_kb * 1024)
    listener = Listener(mqtt, ship.absolute().parent if ship else Path())
    notice = f"Listening to {listener.address} for {seconds} s. Ctrl-C ends it early."
    listener.listen(
        filters, seconds, lambda incoming: survey.add(incoming.message), lambda: print_error(notice)
    )
    warnings = [f"The broker refuses {name}. Check its ACL." for name in listener.refused]
    if survey.cut_short:
        warnings.append(
            f"Only the first {MAX_TOPICS:,} topics and {MAX_VALUES:,} values show. Use --topic."
        )
    if ship:  # it may have been edited meanwhile
        configured = _settings_so_far(ship)[1]
    plant = find_plant(survey.values, configured)
    draft = draft_meters(plant)
    written, outcome = _write(ship, plant, configured) if ship and write else ([], [])
    if as_json:
        found = {
            "seconds": listener.seconds,
            "topics": [survey.topics[name] for name in sorted(survey.topics)],
            "values": survey.values,
            "draft": draft,
            "warnings": warnings + outcome[1:],
            "written": written,
        }
        return print_json(found)
    _show(survey, "" if write else draft, warnings)
    for line in outcome:
        print()
        say(line)


def _write(
    ship: Path, plant: list[Candidate], configured: list[dict[str, Any]]
) -> tuple[list[str], list[str]]:
    """Returns the ids that were added, and what to tell the user: a summary, then warnings."""
    from wakelog_agent.intake.discover.append import append_draft
    from wakelog_agent.intake.discover.draft import FILL_IN, draft_meters

    new = [c for c in plant if not c.is_configured]
    written = [c.id for c in new if c.tag.subject and not c.same_as]
    lines = [
        f"Added to {ship}: {', '.join(written)}." if written else f"Nothing was added to {ship}."
    ]
    if others := sum(c.tag.subject is None for c in new):
        lines[0] += f" Values not recognised: {others:,}. Run without --write to see their drafts."
    if not written:
        return written, lines
    heard = {c.id for c in plant if c.is_configured}
    if unheard := [
        str(m.get("id")) for m in configured if m.get("topic") and m.get("id") not in heard
    ]:
        lines.append(
            f"The file also has meters that sent nothing: {', '.join(unheard)}. Delete any that "
            "are only examples."
        )
    appended = append_draft(ship, draft_meters([c for c in new if c.tag.subject]))
    if appended.loads:
        lines.append(
            "Confirm each line marked CHECK. Then run wakelog check, and restart the agent."
        )
    else:
        lines.append(
            f"{ship} does not load now, so the agent cannot start or restart. Complete each line "
            f"marked {FILL_IN} and remove its first #. Confirm each line marked CHECK. Then run "
            "wakelog check."
            + (f" The file as it was is kept as {appended.backup}." if appended.backup else "")
        )
    return written, lines


def _show(survey: Survey, draft: str, warnings: list[str]) -> None:
    topics = [survey.topics[name] for name in sorted(survey.topics)]
    if not topics:
        say("No message arrived. Listen longer with --seconds, and check the broker's ACL.")
    else:
        print_table(
            "Topics",
            ["Topic", ">Messages", "Format"],
            (
                [t.topic, f"{t.messages:,}", ", ".join(t.formats) or f"unknown: {t.example!r:.60}"]
                for t in topics
            ),
        )
    if survey.values:
        print_table(
            "Values",
            ["Topic", "Name", ">Last value", "Unit", ">Seen"],
            (
                [
                    seen.topic,
                    seen.name.replace("\n", " "),
                    f"{seen.value:,.10g}" if isinstance(seen.value, float) else seen.value,
                    seen.unit or seen.sensor_unit,
                    f"{seen.count:,}",
                ]
                for seen in survey.values
            ),
        )
    listed("Notes", [*warnings, *(f"{t.topic}: {note}" for t in topics for note in t.notes)])
    if draft:
        print("\n# Copy the meters that you need into ship.toml, or run again with --write.")
        print("# Complete each line marked FILL IN, and confirm each line marked CHECK.\n")
        print(draft, end="")
