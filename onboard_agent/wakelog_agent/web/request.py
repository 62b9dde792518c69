"""One request as a view sees it: the user, the form fields, and helpers for the response."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from starlette.datastructures import UploadFile
from starlette.requests import Request

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.spans import Span
from wakelog.base.times import DAY, FOREVER, from_us, now_us, parse_time, to_us, year_span
from wakelog_agent.files.numbers import Numbers
from wakelog_agent.record.correcting import Correcting
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.ship_time import ship_time_offset, zone_text
from wakelog_agent.web.access import Visitor
from wakelog_agent.web.outfit import Outfit, everything
from wakelog_agent.web.report_cache import YearView
from wakelog_agent.web.state import AppState
from wakelog_agent.web.wording import field_label
from wakelog_common.web.guards import client_address

MAX_TEXT_LENGTH = 500
_TIME_EXAMPLE = "Write it like 2026-03-01 12:00, in UTC, or write now."
_WITHOUT_ZONE = re.compile(r"[\d-]+([Tt ][\d:.]+)?")


class NeedsConfirmation(Exception):
    """The form is shown again, with the request's `questions`."""


@dataclass
class RequestContext:
    """`fields` holds the query and the form. `refusal` is why that form was not accepted."""

    site: AppState
    request: Request
    by_program: bool = False
    visitor: Visitor | None = None
    may_read: bool = False
    fields: Mapping[str, str] = field(default_factory=dict)
    upload: UploadFile | None = None
    refusal: str | None = None
    trouble: str | None = None
    questions: Sequence[str] = ()
    implied_year: int | None = None

    @property
    def address(self) -> str:
        return client_address(self.request)

    @property
    def author(self) -> str:
        assert self.visitor is not None
        return self.visitor.name

    @property
    def cookie_name(self) -> str:
        """Browsers share a host's cookies among its ports."""
        return f"wakelog_{self.site.settings.port}"

    @cached_property
    def usual_year(self) -> int:
        """People see the latest year on record. Programs always get this year."""
        return from_us(now_us()).year if self.by_program else self.site.cache.latest_year()

    @property
    def year(self) -> int:
        given = self.request.query_params.get("year", "")
        if not given:
            return self.implied_year or self.usual_year
        if not (given.isdecimal() and len(given) == 4):
            raise InputError("Write the year with four digits, like 2026.")
        year_span(int(given))
        return int(given)

    def year_if_possible(self) -> YearView | None:
        """For views that must still work when the report fails. They show `trouble` instead."""
        year = self.year
        try:
            return self.site.cache.year(year)
        except WakelogError as error:
            self.trouble = str(error)
            return None

    @cached_property
    def outfit(self) -> Outfit:
        """With `all` in the query, the forms offer every fuel and field."""
        if "all" in self.fields:
            return everything(self.site.logbook.profile)
        return self.site.cache.outfit()

    @cached_property
    def logbook(self) -> Logbook:
        """For making an entry. It replaces the one that the form's `corrects` names."""
        target = self.text("corrects")
        return Correcting(self.site.logbook, target, self.author) if target else self.site.logbook

    def confirm(self, questions: Sequence[str]) -> None:
        if not self.fields.get("confirmed"):
            self.questions = questions
            raise NeedsConfirmation

    def link(self, path: str) -> str:
        """A path on this site that keeps the chosen year."""
        is_chosen = self.request.query_params.get("year") or self.implied_year
        return f"{path}?year={self.year}" if is_chosen else path

    def text(self, name: str) -> str:
        value = self.fields.get(name, "").strip()
        if len(value) > MAX_TEXT_LENGTH:
            raise InputError(f"{field_label(name)}: use at most {MAX_TEXT_LENGTH} characters.")
        return value

    def optional_time(self, name: str) -> datetime | None:
        """In UTC, unless the field `NAME_offset` has the minutes by which ship's time is ahead."""
        if not (value := self.text(name)):
            return None
        try:
            time = parse_time(value)
        except InputError:
            raise InputError(
                f"{field_label(name)}: {value!r} is not a time. {_TIME_EXAMPLE}"
            ) from None
        offset = self.text(f"{name}_offset")
        if not (offset and _WITHOUT_ZONE.fullmatch(value)):
            return time
        offset_min = ship_time_offset(offset)
        time -= timedelta(minutes=offset_min)
        # The form offers today's ship's time only, and the clocks may have been changed since.
        if (then := self.site.cache.ship_time().offset_min(to_us(time))) != offset_min:
            raise InputError(
                f"{field_label(name)}: at that time, ship's time was {zone_text(then)}, not "
                f"{zone_text(offset_min)}. Enter the time in UTC."
            )
        return time

    def time(self, name: str) -> datetime:
        if (value := self.optional_time(name)) is None:
            raise InputError(f"{field_label(name)}: a time is needed. {_TIME_EXAMPLE}")
        return value

    def dates(self) -> Span | None:
        """The UTC days from `first` to `last`, both included. Either can be left out."""
        first, last = self.optional_time("first"), self.optional_time("last")
        if first and last and last < first:
            raise InputError("The last day must not come before the first.")
        if not (first or last):
            return None
        return to_us(first) if first else -FOREVER, to_us(last) + DAY if last else FOREVER

    def span(self) -> Span | None:
        """From `start` to `end`, or else the dates. Without an end it runs to FOREVER."""
        if not self.text("start"):
            if self.text("last"):
                self.time("first")
            return self.dates()
        end = self.optional_time("end")
        return to_us(self.time("start")), to_us(end) if end else FOREVER

    def optional_number(self, name: str) -> float | None:
        """With either decimal mark. 1,250 is refused: it means different things to crews."""
        if not (value := self.text(name)):
            return None
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", value):
            whole, decimal = value.replace(",", ""), float(value.replace(",", "."))
            raise InputError(
                f"{field_label(name)}: {value} can be {whole} or {decimal:g}. Write {whole}, or "
                f"{value.replace(',', '.')} with a point."
            )
        with suppress(InputError):
            number = Numbers(commas_separate=True).read(value)
            if number is not None and number >= 0:
                return number
        raise InputError(
            f"{field_label(name)}: {value!r} is not a number of 0 or more. "
            "Write it like 1250.5 or 1250,5."
        )

    def number(self, name: str) -> float:
        if (value := self.optional_number(name)) is None:
            raise InputError(f"{field_label(name)}: a number is needed.")
        return value
