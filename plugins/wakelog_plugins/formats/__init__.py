"""File formats: DNV's OVD, and BAPLIE stowage plans."""

import re
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from wakelog import Exporter, Importer, hookimpl

_LOG_KEYS = re.compile(
    r"imo|(date|time)utc|event|distance(ice)?|position|remarks|passengers|.*consumption.*|"
    r"(voyage|timeelapsed|timesince|latitude|longitude|cargo|reefer|dischargepump|shoreside).+"
)
_BUNKER_KEYS = {"bunkerdeliverydate", "fueltype", "mass"}


def _lazy(module: str, function: str) -> Callable[[Any], Any]:
    """The running agent loads every plugin, but reads and writes no file itself."""
    return lambda given: getattr(import_module(f"{__name__}.{module}"), function)(given)


def _score_log(keys: Sequence[str]) -> int:
    known = sum(1 for key in keys if _LOG_KEYS.fullmatch(key))
    return known if "dateutc" in keys and known >= 3 and "meter" not in keys else 0


def _score_bunkers(keys: Sequence[str]) -> int:
    return len(keys) if _BUNKER_KEYS.issubset(keys) else 0


def _is_edifact(head: bytes) -> bool:
    return bool(re.match(rb"[^\w]*UN(A\W|[BH]\+)", head.replace(b"\0", b"")))


@hookimpl
def wakelog_register_importers(register: Callable[[Importer], None]) -> None:
    log, bunkers = _lazy("ovd.read_log", "read"), _lazy("ovd.bunkers", "read")
    register(Importer(name="ovd", label="OVD log abstract", read=log, score=_score_log))
    register(
        Importer(name="ovd_bunkers", label="OVD bunker report", read=bunkers, score=_score_bunkers)
    )
    register(
        Importer(
            name="baplie", label="BAPLIE plan", read=_lazy("baplie", "read"), starts=_is_edifact
        )
    )


@hookimpl
def wakelog_register_exporters(register: Callable[[Exporter], None]) -> None:
    log, bunkers = _lazy("ovd.write_log", "write"), _lazy("ovd.bunkers", "write")
    register(Exporter(name="ovd", label="OVD log abstract", write=log))
    register(Exporter(name="ovd_bunkers", label="OVD bunker report", write=bunkers))
