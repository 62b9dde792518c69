"""An upload from the page: finds its mapping or asks for one, and saves that for the next file."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import Any

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import key_of
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.imports import template
from wakelog_agent.imports.draft import LISTS, Draft, draft_mapping, mapping_text
from wakelog_agent.imports.mapping import NoonMapping, load_mapping
from wakelog_agent.imports.proposals import Choice
from wakelog_agent.imports.result import ImportResult
from wakelog_agent.imports.run import UnknownFormatError, import_file
from wakelog_agent.record.logbook import Logbook
from wakelog_common.disk import beside

_MAX_COLUMNS = 200


class Upload:
    """The file is in a folder of its own, which also holds the mapping of its latest preview."""

    def __init__(self, logbook: Logbook, path: Path, options: ReadOptions, **arguments: Any):
        self._logbook, self._path, self._options = logbook, path, options
        self._arguments = arguments
        self._folder = beside(logbook.ship.store_path, ".mappings")
        self._chosen = path.with_name(".chosen")
        self._known = path.with_name(".known")

    def preview(self, *, own: bool) -> dict[str, object]:
        """The totals and changes; or the sheet, if no mapping is known for its columns."""
        if own and (configured := self._configured()):
            return {"outcome": self._import(configured, dry_run=True).model_dump(mode="json")}
        try:
            return {"outcome": self._import(None, dry_run=True).model_dump(mode="json")}
        except UnknownFormatError as unknown:
            draft = self._draft(unknown)
        if known := self._mapping_of(draft):
            self._known.write_bytes(known.read_bytes())
            return self._tried(self._known, draft, {})
        return self._sheet(draft, {})

    def columns(self) -> dict[str, object]:
        return self._sheet(self._draft(), {})

    def choose(
        self, choices: Mapping[int, Mapping[str, Any]], refusal: str = ""
    ) -> dict[str, object]:
        """`choices` has the fields of a Choice, by the place of its column."""
        draft = self._draft()
        chosen = {
            column.name: Choice(**choices.get(place, {"kind": "ask"}))
            for place, column in enumerate(draft.columns)
        }
        try:
            self._check(chosen)
            # The next file may name its sheet after another month.
            text = mapping_text(chosen, self._options.model_copy(update={"sheet": None}))
        except InputError as error:
            refusal = refusal or str(error)
        if refusal:
            return self._sheet(draft, chosen) | {"refusal": refusal}
        self._chosen.write_text(text, encoding="utf-8")
        return self._tried(self._chosen, draft, chosen)

    def store(self, *, own: bool) -> dict[str, object]:
        mapping = next((path for path in (self._chosen, self._known) if path.exists()), None)
        result = self._import(mapping or (self._configured() if own else None), dry_run=False)
        summary = result.summary
        if mapping == self._chosen:
            self._folder.mkdir(exist_ok=True)
            self._chosen.replace(self._saved_path(self._draft()))
            summary += " The choices for its columns are saved for the next file."
        return {"summary": summary}

    def _import(self, mapping: Path | None, *, dry_run: bool) -> ImportResult:
        given: dict[str, Any] = {"mapping": mapping, "options": self._options, "dry_run": dry_run}
        return import_file(self._logbook, self._path, **given, **self._arguments)

    def _tried(self, mapping: Path, draft: Draft, chosen: dict[str, Choice]) -> dict[str, object]:
        try:
            outcome = self._import(mapping, dry_run=True).model_dump(mode="json")
        except InputError as error:
            refusal = str(error).replace(f"{mapping}: ", "")
            for name, entries in _lists(chosen).items():
                for place, column in enumerate(entries, 1):
                    refusal = refusal.replace(f"{name}[{place}]", f"Column {column!r}")
            mapping.unlink()
            return self._sheet(draft, chosen) | {"refusal": refusal}
        return {"outcome": outcome, "mapping": "chosen" if chosen else "known"}

    def _draft(self, unknown: InputError | None = None) -> Draft:
        try:
            draft = draft_mapping(self._path, self._logbook.profile, self._options)
        except InputError as error:
            other = " It is not an OVD file, a stowage plan or a list of readings either."
            raise InputError(f"{error}{other if unknown else ''}") from None
        if len(draft.columns) > _MAX_COLUMNS:
            raise InputError(
                f"{self._path}: has over {_MAX_COLUMNS} columns, too many for this page. Write a "
                "mapping with `wakelog import --draft-mapping`."
            )
        return draft

    def _check(self, chosen: Mapping[str, Choice]) -> None:
        for name, choice in chosen.items():
            burns = choice.role and self._logbook.profile.role(choice.role).quantity == "fuel"
            needs_fuel = choice.kind in ("stock", "bunkers") or (choice.kind == "amount" and burns)
            if choice.kind == "ask":
                raise InputError(f"Choose what the column {name!r} holds.")
            if needs_fuel and not (choice.fuel or (choice.kind == "amount" and choice.fuel_column)):
                raise InputError(f"Choose the fuel of the column {name!r}.")
        if all(choice.kind != "date" for choice in chosen.values()):
            raise InputError("Choose the column that has the date of the report.")

    def _configured(self) -> Path | None:
        ship = self._logbook.ship
        name = ship.settings.web.noon_mapping if ship.settings.web else None
        return ship.folder / name if name else None

    def _saved_path(self, draft: Draft) -> Path:
        names = "\n".join(sorted(key_of(column.name) for column in draft.columns))
        return self._folder / f"{sha256(names.encode()).hexdigest()[:12]}.toml"

    def _mapping_of(self, draft: Draft) -> Path | None:
        """The one saved for just these columns, or else the settings' one if it fits."""
        if (saved := self._saved_path(draft)).exists():
            return saved
        if configured := self._configured():
            keys = {key_of(column.name) for column in draft.columns}
            headers = load_mapping(configured, self._logbook.profile).headers
            if all(keys.intersection(map(key_of, header)) for header in headers):
                return configured
        return None

    def _sheet(self, draft: Draft, chosen: Mapping[str, Choice]) -> dict[str, object]:
        """Earlier answers go before the proposals, so a new column is the only question."""
        profile, keys = self._logbook.profile, [key_of(column.name) for column in draft.columns]
        others = sorted(self._folder.glob("*.toml"), key=lambda path: path.stat().st_mtime)
        mappings = [template.mapping_for(keys, profile)] if template.recognise(keys) else []
        for path in filter(None, (*others, self._mapping_of(draft), self._chosen)):
            with suppress(InputError):
                mappings.append(load_mapping(path, profile))
        answers: dict[str, Choice] = {}
        options = self._options
        for mapping in mappings:
            earlier = _choices_of(mapping)
            if 2 * len(earlier.keys() & keys) > len(keys) or not earlier.keys() - keys:
                answers |= earlier
                options = mapping.overridden_by(self._options)
        columns = [
            {"name": column.name, "samples": column.samples}
            | asdict(chosen.get(column.name) or answers.get(key) or column.choice)
            for column, key in zip(draft.columns, keys, strict=True)
        ]
        stated = options.model_dump(include=set(ReadOptions.model_fields))
        return {"columns": columns, "options": stated}


def _lists(chosen: Mapping[str, Choice]) -> dict[str, list[str]]:
    return {key: [n for n, c in chosen.items() if c.kind == kind] for kind, key in LISTS.items()}


def _choices_of(mapping: NoonMapping) -> dict[str, Choice]:
    """By the key of each column's name."""
    found = {name: Choice("ignore") for name in mapping.ignore}
    found |= {name: Choice(kind) for kind, header in mapping.columns for name in header or ()}
    for kind, key in LISTS.items():
        for entry in mapping.lists[key]:
            fields = entry.model_dump(exclude={"column"}, exclude_none=True)
            if names := fields.get("fuel_column"):
                found |= dict.fromkeys(names, Choice("fuel_name"))
                fields["fuel_column"] = names[0]
            if fields.keys() & {"within", "part_of"}:
                note = "Its mapping claims it for an operation, which cannot be chosen here."
                found |= dict.fromkeys(entry.column, Choice("ask", note=note))
            else:
                found |= dict.fromkeys(entry.column, Choice(kind, **fields))
    return {key_of(name): choice for name, choice in found.items()}
