"""Imports, exports and evidence packs, each in a short-lived process of its own.

They can take much time and memory. In a subprocess, their memory is freed afterwards, they do not
compete with MQTT logging for the GIL, and a file that crashes its reader cannot stop the logging.
"""

import json
import pickle
import subprocess
import sys
import threading
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, TypeVar

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import Model
from wakelog.base.spans import Span
from wakelog.base.times import year_span
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.ship_file import ShipFile

M = TypeVar("M", bound=Model)

_MAX_WAIT_S = 15
_MAX_S = 1800


class SubprocessJobs:
    """Runs one job at a time, with the settings with which the agent started."""

    def __init__(self, ship: ShipFile) -> None:
        self._ship = ship
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def close(self) -> None:
        if self._process:
            self._process.kill()

    def upload(self, step: str, path: Path, asked: dict[str, object], **given: object) -> Any:
        """Calls the method `step` of an Upload with `asked`. Returns its answer as JSON."""
        return self._run("upload", path, {"step": step, "asked": asked, **given})

    def write_template(self, path: Path) -> None:
        self._run("template", path, {})

    def write_evidence_pack(self, year: int, path: Path) -> None:
        self._run("evidence", path, {"year": year})

    def write_statement(self, span: Span, path: Path, *, rated: bool) -> None:
        self._run("statement", path, {"span": span, "rated": rated})

    def write_regulation(self, name: str, year: int, path: Path) -> None:
        self._run("regulation", path, {"name": name, "year": year})

    def export(self, name: str, year: int, path: Path) -> Any:
        """Returns the outcome as JSON."""
        return self._run("export", path, {"name": name, "year": year})

    def _run(self, job: str, path: Path, arguments: dict[str, object]) -> Any:
        order = pickle.dumps((self._ship.path, self._ship.settings, job, path, arguments))
        if not self._lock.acquire(timeout=_MAX_WAIT_S):
            raise WakelogError("The logger is busy with another file. Try again in a minute.")
        try:
            command = [sys.executable, "-P", "-m", __name__]
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
                self._process = child
                try:
                    output, _ = child.communicate(order, _MAX_S)
                except subprocess.TimeoutExpired:
                    child.kill()
                    raise WakelogError(
                        "That took too long. Split the file, or ask the installer."
                    ) from None
        finally:
            self._lock.release()
        if child.returncode:
            raise WakelogError("Processing the file failed. Tell the installer.")
        answer = json.loads(output)
        if "error" in answer:
            text = answer["error"].replace(str(path), path.name)
            raise InputError(text) if answer["bad_input"] else WakelogError(text)
        return answer["result"]


def _carry_out(logbook: Logbook, job: str, path: Path, arguments: dict[str, Any]) -> object:
    if job == "upload":
        from wakelog_agent.imports.upload import Upload

        step, asked = arguments.pop("step"), arguments.pop("asked")
        return getattr(Upload(logbook, path, **arguments), step)(**asked)
    if job == "export":
        from wakelog_agent.reports.exports.exporters import Exporting

        exporter = logbook.profile.registry.exporter(arguments["name"])
        exporting = Exporting(logbook, year_span(arguments["year"]))
        return exporting.write(exporter, path).model_dump(mode="json")
    if job == "statement":
        from wakelog_agent.record.spans import span_report
        from wakelog_agent.reports.exports.statement import write_statement

        statement = logbook.read(lambda view: span_report(view, arguments["span"]))
        if not arguments["rated"]:
            statement = statement.model_copy(update={"rating": None, "years": []})
        write_statement(_reworded(statement, logbook), path)
        return None
    if job == "regulation":
        from wakelog_agent.record.regulations import regulation_reports
        from wakelog_common.regulation_sheet import regulation_sheet

        year, names = arguments["year"], [arguments["name"]]
        (report,) = logbook.read(lambda view: regulation_reports(view, year, names))
        ship = logbook.profile.for_year(year).ship
        return path.write_bytes(regulation_sheet(_reworded(report, logbook), ship, path.suffix))
    if job == "template":
        from wakelog_agent.imports.template import workbook

        return path.write_bytes(workbook(logbook))
    from wakelog_agent.reports.exports.evidence import write_evidence_pack

    write_evidence_pack(logbook, arguments["year"], path)
    return None


def _reworded(model: M, logbook: Logbook) -> M:
    """A download has the page's wording, without commands or keys of the settings."""
    from wakelog_agent.web.wording import for_crew

    changed: dict[str, object] = {}
    for name, value in model:
        if name in ("message", "label", "arithmetic"):
            changed[name] = for_crew(value, logbook.profile, logbook.meters)
        elif name in ("findings", "figures"):
            changed[name] = [_reworded(line, logbook) for line in value]
    return model.model_copy(update=changed)


def _main() -> None:
    """The request is pickled by the agent. The result comes from untrusted input, so is JSON."""
    ship_path, settings, *order = pickle.load(sys.stdin.buffer)
    try:
        with redirect_stdout(sys.stderr):  # a plugin may print
            profile = ShipProfile(settings.ship, fuels=settings.fuels, power=settings.power)
            with Logbook(ShipFile(ship_path, settings, profile)) as logbook:
                answer = {"result": _carry_out(logbook, *order)}
    except (WakelogError, OSError) as error:
        answer = {"error": str(error), "bad_input": isinstance(error, InputError)}
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    _main()
