"""Calls the plugins' importers, and checks what they return."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import in_zone, zone_named
from wakelog.contract.files import Delivery, Importer, LogRow, ReeferCount
from wakelog.metering import declarations as d
from wakelog.metering.density import check_density
from wakelog.metering.position_text import format_position
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import Registry
from wakelog_agent.imports.input_file import OpenedFile
from wakelog_agent.record.deliveries import identity

_MAX_SULPHUR_PERCENT = 5


@dataclass
class Content:
    """`count` is the number of reports, deliveries or containers in the file."""

    rows: list[LogRow] = field(default_factory=list)
    bodies: list[d.Declaration] = field(default_factory=list)
    count: int = 0


@contextmanager
def _named_on_failure(registry: Registry, importer: Importer) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except PLUGIN_FAILURES as error:
        problem = f"the importer {importer.name!r} failed: {failure_text(error)}"
        raise InputError(registry.owner("importer", importer.name).describe(problem)) from error


def _scores(registry: Registry, score: Callable[[Importer], object]) -> dict[str, int]:
    """An importer that fails on a file does not recognise it, and must not stop the others."""
    scores = {}
    for name, importer in sorted(registry.importers.items()):
        try:
            scores[name] = int(score(importer) or 0)  # type: ignore[call-overload]
        except PLUGIN_FAILURES:
            continue
    return scores


def _best(registry: Registry, scores: dict[str, int], place: object) -> Importer | None:
    best = [name for name, score in scores.items() if 0 < score == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{place}: the importers {' and '.join(best)} both recognise it. Uninstall one."
        )
    return registry.importers[best[0]] if best else None


def header_score(registry: Registry, keys: Sequence[str]) -> int:
    return max(_scores(registry, lambda i: i.score and i.score(keys)).values(), default=0)


def by_header(registry: Registry, keys: Sequence[str], place: object) -> Importer | None:
    return _best(registry, _scores(registry, lambda i: i.score and i.score(keys)), place)


def by_first_bytes(registry: Registry, head: bytes, place: object) -> Importer | None:
    return _best(registry, _scores(registry, lambda i: i.starts and i.starts(head)), place)


def read(importer: Importer, file: OpenedFile, profile: ShipProfile) -> Content:
    content, deliveries, row = Content(), set(), 0
    try:
        with _named_on_failure(profile.registry, importer):
            for item in importer.read(file):
                if not isinstance(item, LogRow | Delivery | ReeferCount):
                    raise TypeError(f"{item!r:.60} is not a LogRow, Delivery or ReeferCount")
                row, time = getattr(item, "number", 0), _in_utc(item.time, file.timezone)
                if isinstance(item, LogRow):
                    content.rows.append(_checked_row(item, time, profile))
                    content.count += 1
                elif isinstance(item, ReeferCount):
                    fields = {"time": time, "count": item.count}
                    content.bodies.append(validate(d.ReeferCount, fields))
                    content.count += 1 if item.boxes is None else item.boxes
                elif identity(body := _bunkering(item, time, file, profile)) in deliveries:
                    file.warn("A row that repeats another counts once.", row or None)
                else:
                    deliveries.add(identity(body))
                    content.bodies.append(body)
                    content.count += 1
                row = 0
    except InputError as error:
        raise file.error(error, row) from None
    if not (content.rows or content.bodies or file.warnings.lines()):
        raise file.error("has no figures.")
    return content


def _in_utc(time: datetime, zone: str | None) -> datetime:
    return (time if time.tzinfo else in_zone(time, zone_named(zone or "UTC"))).astimezone(UTC)


def _checked_row(row: LogRow, time: datetime, profile: ShipProfile) -> LogRow:
    """A copy with the standard names of its fuels."""
    position = row.position or (format_position(*row.lat_lon) if row.lat_lon else "")
    fresh, name_of = LogRow(time=time), profile.fuels.name_of
    for given, checked in ((row.amounts, fresh.amounts), (row.parts, fresh.parts)):
        for key, amount in given.items():
            if not 0 <= amount < 1e9:
                raise InputError(f"{amount:g} is out of range for {key.role}.")
            checked[key._replace(fuel=key.fuel and name_of(key.fuel))] += amount
    return replace(
        row,
        time=time,
        position=position[:100] or None,
        amounts=fresh.amounts,
        parts=fresh.parts,
        on_board_t={name_of(fuel): mass_t for fuel, mass_t in row.on_board_t.items()},
    )


def _bunkering(
    delivery: Delivery, time: datetime, file: OpenedFile, profile: ShipProfile
) -> d.Bunkering:
    """No total needs the density or the sulphur. A bad one is left out, and the rest counts."""
    fields = asdict(delivery) | {"time": time, "fuel": profile.fuels.name_of(delivery.fuel)}
    del fields["number"]
    left_out = []
    if not 0 <= (delivery.sulphur_percent or 0) <= _MAX_SULPHUR_PERCENT:
        left_out.append("sulphur_percent")
    try:
        if delivery.density_15c is not None:
            check_density(delivery.density_15c, str(fields["fuel"]))
    except InputError:
        left_out.append("density_15c")
    for name in left_out:
        text = "A density or sulphur content that is not plausible is left out."
        file.warn(text, delivery.number or None, name.partition("_")[0])
    return validate(d.Bunkering, fields | dict.fromkeys(left_out))
