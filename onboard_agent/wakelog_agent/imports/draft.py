"""Proposes a mapping for a noon sheet, and writes a mapping from a person's choices."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files.cells import key_of, text_of
from wakelog_agent.files.layout import Block, kind_of, read_blocks
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.plain_table import join_blocks
from wakelog_agent.files.write import toml_value
from wakelog_agent.imports.log_rows import MAX_LOG_BYTES, MAX_LOG_ROWS
from wakelog_agent.imports.mapping import Columns
from wakelog_agent.imports.proposals import Choice, date_column, propose

# The kinds of choice that are keys of [columns], and those that are lists of a mapping.
FIELDS = tuple(Columns.model_fields)
LISTS = {"amount": "amounts", "stock": "stocks", "bunkers": "bunkers", "total": "totals"}

_SAMPLE_ROWS = 5


@dataclass(frozen=True)
class DraftColumn:
    """`samples` are the cells of the first reports, so the columns together show the sheet."""

    name: str
    samples: tuple[str, ...]
    choice: Choice


@dataclass(frozen=True)
class Draft:
    columns: tuple[DraftColumn, ...]
    options: ReadOptions

    @property
    def choices(self) -> dict[str, Choice]:
        return {column.name: column.choice for column in self.columns}

    @property
    def questions(self) -> list[str]:
        return [column.name for column in self.columns if column.choice.kind == "ask"]

    def text(self) -> str:
        return mapping_text(self.choices, self.options)


def draft_mapping(path: Path, profile: ShipProfile, options: ReadOptions | None = None) -> Draft:
    """Every column of the sheet, with what its header and values suggest."""
    options = options or ReadOptions()
    blocks = _log_blocks(path, options)
    keyed = [(block, [key_of(column.name) for column in block.columns]) for block in blocks]
    table, _ = join_blocks(path, keyed, options)
    date = table.keys.index(keyed[0][1][date_column(blocks[0]) or 0])
    rows = [row for row in table.plain_rows if kind_of(row.cells[date]) in ("date", "number")]
    kept = [
        at
        for at, column in enumerate(table.columns)
        if column.labels != (f"no. {at + 1}",) or any(text_of(row.cells[at]) for row in rows)
    ]
    choices = propose(table, rows, date, profile)
    columns = (
        DraftColumn(
            table.headers[at],
            tuple(text_of(row.cells[at]) for row in rows[:_SAMPLE_ROWS]),
            choices[at],
        )
        for at in kept
    )
    return Draft(tuple(columns), options)


def _log_blocks(path: Path, options: ReadOptions) -> list[Block]:
    """The largest table of dated rows, and those that share most of its names or its dates."""
    blocks = read_blocks(path, options, max_bytes=MAX_LOG_BYTES, max_rows=MAX_LOG_ROWS)
    blocks = [block for block in blocks if date_column(block) is not None and block.rows]
    blocks = [block for block in blocks if not block.grid.is_hidden] or blocks
    if not blocks:
        raise InputError(
            f"{path}: has no table of reports. It needs a header, and under it a date in each "
            "row, like 2026-03-01."
        )
    main = max(blocks, key=lambda block: (block.dated_numbers, len(block.rows)))
    names = {key_of(column.name) for column in main.columns}
    date = key_of(main.columns[date_column(main) or 0].name)

    def dates(block: Block) -> set[str]:
        at = date_column(block) or 0
        return {text_of(cells[at]) for _, cells in block.rows if kind_of(cells[at]) == "date"}

    days = dates(main)

    def is_alike(block: Block) -> bool:
        shared = names.intersection(key_of(column.name) for column in block.columns)
        return date in shared and (
            2 * len(shared) > len(names) or 2 * len(days & dates(block)) > len(days)
        )

    return list(filter(is_alike, blocks))


def mapping_text(choices: Mapping[str, Choice], options: ReadOptions | None = None) -> str:
    """A mapping's TOML, from a choice for each column by its full name.

    Raises InputError if two columns are chosen for the same key of [columns].
    """
    counts = Counter(choice.kind for choice in choices.values())
    if twice := [kind for kind in FIELDS if counts[kind] > 1]:
        raise InputError(f"Only one column can be the {twice[0]}. Choose another use for the rest.")
    lines = []
    for key, value in (options or ReadOptions()).model_dump(exclude_defaults=True).items():
        lines.append(f"{key} = {toml_value(value)}")
    if counts["ask"]:
        lines += [
            "# The import is refused until this list is empty. Move each column to `ignore`, or",
            "# give it an entry like those at the end.",
            *_list("ask", choices),
        ]
    if counts["ignore"]:
        lines += ["# These columns are not read. Check that none is fuel burned."]
        lines += _list("ignore", choices)
    lines += ["[columns]"]
    lines += [f"{c.kind} = {toml_value(name)}" for name, c in choices.items() if c.kind in FIELDS]
    for name, choice in choices.items():
        if choice.kind in LISTS:
            lines += ["", *([f"# {choice.note}"] if choice.note else []), *_entry(name, choice)]
    for name, choice in choices.items():
        if choice.kind == "ask" and choice.likely:
            lines += ["", *(f"# {line}" for line in _entry(name, choice, choice.likely))]
    return "\n".join(lines) + "\n"


def _list(kind: str, choices: Mapping[str, Choice]) -> list[str]:
    items = [
        f"    {toml_value(name)}," + (f"  # {' '.join(choice.note.split())}" if choice.note else "")
        for name, choice in choices.items()
        if choice.kind == kind
    ]
    return [f"{kind} = [", *items, "]", ""]


def _entry(name: str, choice: Choice, likely: str | None = None) -> Sequence[str]:
    """With `likely`, it is an example, and has a ? for each answer that is needed."""
    kind = likely or choice.kind
    keys: dict[str, object] = {"column": name}
    if kind != "bunkers":
        keys["role"] = choice.role or ("?" if likely == "amount" else None)
    if kind == "amount" and choice.fuel_column and not choice.fuel:
        keys["fuel_column"] = choice.fuel_column
    else:
        keys["fuel"] = choice.fuel or ("?" if likely and kind != "total" else None)
    keys |= {"unit": choice.unit, "density": choice.density}
    if likely and choice.unit in ("l", "m3", "Nm3", "Sm3"):
        keys["density"] = "?"
    return [
        f"[[{LISTS[kind]}]]",
        *(f"{k} = {toml_value(v)}" for k, v in keys.items() if v is not None),
    ]
