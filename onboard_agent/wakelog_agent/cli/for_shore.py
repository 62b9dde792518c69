"""Makes the messages of a ship without an agent from its files. Shore runs this for an upload."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import validate
from wakelog.base.times import from_us, now_us
from wakelog.sync.compose import compose, particulars_for_shore
from wakelog.sync.envelope import unpack
from wakelog.sync.upload import Conversion, UploadOrder
from wakelog_agent.files.options import ReadOptions

_SETTINGS = Path("ship.toml")
_MAX_ROWS = 1000  # shore stores them in one transaction, for which the ships wait


def convert(order: UploadOrder) -> Conversion:
    """Works in the current folder."""
    try:
        options = validate(ReadOptions, order.options)
        if order.settings is None:
            return _from_totals(Path(order.files[0]), options, order.ignore)
        return _from_logs(order.files, order.settings, options)
    except WakelogError as error:
        return Conversion(error=str(error).replace(f"{_SETTINGS}: ", ""))


def _from_logs(files: list[str], settings: dict[str, Any], options: ReadOptions) -> Conversion:
    from wakelog_agent.imports.run import UnknownFormatError, import_file
    from wakelog_agent.record.logbook import Logbook
    from wakelog_agent.settings.ship_file import checked
    from wakelog_agent.sync.gather import gather
    from wakelog_agent.sync.outbox import entries, read_history

    warnings = []
    with Logbook(checked(_SETTINGS, settings)) as logbook:
        for name in files:
            try:
                result = import_file(logbook, Path(name), author="the office", options=options)
            except UnknownFormatError:
                raise InputError(
                    f"{name}: is not an OVD log abstract, which has a column Date_UTC, or an OVD "
                    "bunker report."
                ) from None
            warnings += [f"{name}: {line}" for line in result.warnings]
        gather(logbook, everything=True)
        with logbook.database.reading() as connection:
            messages = [unpack(row.body) for row in entries(connection)]
            warnings += read_history(connection).uncomputed
    return Conversion(messages=messages, warnings=warnings)


def _from_totals(path: Path, options: ReadOptions, ignore: list[str]) -> Conversion:
    from wakelog_agent.reports.fleet_file import rate_fleet

    rated = rate_fleet(path, options, ignore)
    if len(rated.reports) > _MAX_ROWS:
        raise InputError(f"{path}: has more than {_MAX_ROWS:,} rows. Split it.")
    messages, seen, this_year = [], set(), from_us(now_us()).year
    for report, (number, profile, totals) in zip(rated.reports, rated.rows, strict=True):
        place = f"{path}, row {number}"
        if report.imo is None:
            raise InputError(f"{place}: has no IMO number. Add it in a column imo.")
        if report.year > this_year:
            raise InputError(f"{place}: the year {report.year} has not begun.")
        if (report.imo, report.year) in seen:
            raise InputError(f"{place}: IMO {report.imo} has another row for {report.year}.")
        seen.add((report.imo, report.year))
        stated = report.model_dump(mode="json") | {"coverage": 1, "months": []}
        stated["complete"] = report.complete and report.year < this_year
        fuels = [fuel.model_dump(mode="json", exclude_defaults=True) for fuel in profile.own_fuels]
        ship = particulars_for_shore(profile)
        messages.append(
            compose(stated, ship=ship, fuels=fuels, totals=totals.model_dump(mode="json"))
        )
    return Conversion(messages=messages, warnings=rated.warnings)


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):  # a plugin may print
        answer = convert(UploadOrder.model_validate_json(sys.stdin.buffer.read()))
    sys.stdout.buffer.write(answer.model_dump_json().encode())
