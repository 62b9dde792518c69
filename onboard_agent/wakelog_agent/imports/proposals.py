"""What each column of a noon sheet probably holds, from its header and its values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wakelog.base.errors import InputError
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files import fuel_words
from wakelog_agent.files.cells import Cell, is_nothing, text_of
from wakelog_agent.files.headers import Column
from wakelog_agent.files.layout import Block, has_numbers
from wakelog_agent.files.plain_table import PlainRow, PlainTable
from wakelog_agent.files.stated_units import StatedUnit, split_label


@dataclass(frozen=True)
class Choice:
    """What to do with a column.

    kind: "ask", "ignore", a key of a mapping's [columns], or "amount", "stock", "bunkers" or
        "total". "fuel_name" is for a column that an amount names as its `fuel_column`.
    role: the consumer. For a stock, the one that gets the fuel that no other column has.
    note: the question, or the reason for a proposal.
    likely: for "ask", the kind that it probably is. The other fields have what is known of it.
    """

    kind: str
    role: str | None = None
    fuel: str | None = None
    unit: str | None = None
    density: float | None = None
    fuel_column: str | None = None
    note: str = ""
    likely: str | None = None


# Each matches a whole label, as its words without the unit.
_FIELDS = {
    "time": r"((report|local|utc|ship s) )?time( (utc|gmt|lt|local|of report))?( hh ?mm)?|utc|时间",
    "timezone": r"zd|tz|(time ?)?zone( description)?|(utc|gmt) offset|时区",
    "hours": r"((report|elapsed|total) )?(hours|hrs|h)|duration|(time|hours) (elapsed|since .*)",
    "hours_under_way": r"(steaming|stmg|sailing|sea) (time|hours|hrs)|"
    r"(time|hours|hrs) (under ?way|at sea|steaming|steamed)|航行时间",
    "distance": r"((daily|obs|observed|gps|sailed) )?(dist|distance|miles|nm)"
    r"( (run|sailed|steamed|obs|observed|gps|og|over ground|made good))*|航程",
    "imo": r"imo( (no|number))?",
    "event": r"event|report type",
    "position": r"(noon )?position",
    "latitude": r"(noon )?lat(itude)?",
    "longitude": r"(noon )?lon(g(itude)?)?",
    "port": r"port( code)?|(un ?)?locode",
    "purpose": r"purpose( of call)?",
    "voyage_type": r"voyage type",
    "cargo_t": r"cargo( (weight|onboard|quantity))?",
    "teu": r"(total )?teus?",
    "passengers": r"passengers|pax",
    "reefers": r"(live )?reefers",
}
_DATE = re.compile(r"(.* )?(date|day|datum|fecha|日期)( .*)?")
_NOT_THE_DATE = re.compile(r"(.* )?(eta|etd|next|last)( .*)?")
_NOT_FUEL = re.compile(
    r"speed|sog|stw|rpm|slip|wind|bft|beaufort|swell|waves?|course|heading|draft|draught|trim|"
    r"lat|latitude|lon|long|longitude|temp|temperature|pressure|baro.*|load|power|kw|voyage|voy|"
    r"(fresh)?water|fw|lube?|cyl|cylinder|sludge|bilge|density|sulphur|sulfur|viscosity|eta|dtg"
)
_SAYS_NOTHING = re.compile(r"values|figures|data|details|general|navigation|deck|engine room")
_NOT_NEEDED = re.compile(
    r"no|nr|sn|remarks?|comments?|notes?|(.* )?(engine|log) (distance|miles)|"
    r"(distance|dist|miles) (by )?(engine|log|to go)"
)
_BUNKERS = re.compile(r"bunker(s|ed|ing)?|received|recd|rcvd|supplied|delivered|.*加油.*")
_TOTAL = re.compile(r"total|ttl|sum|.*[合总]计.*")
# Any other word may change the meaning, as in "ME HFO counter" or "Boiler HFO heating".
_PLAIN_WORDS = re.compile(
    r"cons|cons[uo]?m.*|fuel|oil|foc?|burn(ed|t)?|used|daily|engines?|eng|diesel|gas|system|at|in|"
    r"sea|port|no|\d|[vu]?ls|hs|of|qty|noon|.*[油耗].*|"
)


def _label(text: str) -> str:
    return " ".join(fuel_words.words_of(split_label(text)[0] or text))


def date_column(block: Block) -> int | None:
    """The report's date has the most dates, unless its name says that it is another date."""
    names = [_label(column.name) for column in block.columns]
    dated = [at for at in block.date_columns if not _NOT_THE_DATE.fullmatch(names[at])]
    # A day of the month, a spreadsheet's day number and a Unix time look like any other number.
    numbered = [
        at
        for at, name in enumerate(names)
        if _DATE.fullmatch(name) and has_numbers(cells[at] for _, cells in block.rows)
    ]
    return next(iter(dated or numbered or block.date_columns), None)


def propose(
    table: PlainTable, rows: Sequence[PlainRow], date: int, profile: ShipProfile
) -> list[Choice]:
    """A choice for each column. Whatever could be read in two ways is a question."""
    proposer = _Proposer(table, rows, profile)
    choices = [
        Choice("date") if at == date else proposer.choice(at) for at in range(len(table.columns))
    ]
    kinds = [choice.kind for choice in choices]
    named = {choice.fuel_column for choice in choices}
    has_consumption = any({c.kind, c.likely} & {"amount", "total"} for c in choices)
    for at, choice in enumerate(choices):
        if choice.kind in _FIELDS and kinds.count(choice.kind) > 1:
            choices[at] = Choice("ask", note=f"Which one column is the {choice.kind}?")
        elif table.headers[at] in named:
            choices[at] = Choice("fuel_name")
        elif choice.kind == "total" and not any(_is_part(other, choice) for other in choices):
            likely = replace(choice, kind="ask", likely="amount")
            choices[at] = replace(likely, note="Is it fuel that no other column has?")
        elif "stock" in (choice.kind, choice.likely) and not has_consumption:
            note = "The sheet has no consumption, so this role gets all that leaves the stock."
            choices[at] = replace(choice, role="main_engine", note=choice.note or note)
    return choices


def _is_part(other: Choice, total: Choice) -> bool:
    is_fuel = total.fuel in (None, other.fuel) or not other.fuel
    return "amount" in (other.kind, other.likely) and is_fuel and total.role in (None, other.role)


class _Proposer:
    def __init__(self, table: PlainTable, rows: Sequence[PlainRow], profile: ShipProfile) -> None:
        self._table, self._rows, self._fuels = table, rows, profile.fuels
        self._fuel_names = [at for at in range(len(table.columns)) if self._names_fuels(at)]

    def _cells(self, at: int) -> list[Cell]:
        return [row.cells[at] for row in self._rows if not is_nothing(row.cells[at])]

    def _names_fuels(self, at: int) -> bool:
        texts = set(map(text_of, self._cells(at)))
        found = (fuel_words.fuels_in(text[:60], self._fuels.spellings) for text in texts)
        return bool(texts) and all(fuels and len(rest) < 2 for fuels, rest in found)

    def choice(self, at: int) -> Choice:
        column, cells = self._table.columns[at], self._cells(at)
        labels = [_label(label) for label in column.labels if split_label(label)[0]]
        labels = [label for label in labels if not _SAYS_NOTHING.fullmatch(label)]
        name = " ".join(labels) or _label(column.written or column.labels[-1])
        # Under "Steaming", "Hours" is both the unit and a part of the name.
        with_unit = f"{name} {_label(column.labels[-1])}"
        is_fuel = fuel_words.looks_like_fuel(column.name, self._fuels.spellings)
        is_part = fuel_words.consumer_in(column.name) is not None
        for kind, pattern in _FIELDS.items():
            # In CSV, a group of fuel can also reach over the miles that stand next to it.
            is_leaf = labels and (kind == "distance" or not is_part) and kind != "time"
            names = (name, with_unit, *(labels[-1:] if is_leaf else ()))
            if any(re.fullmatch(pattern, text) for text in names):
                return Choice(kind)
        if cells and not has_numbers(cells, zeros=True):
            return Choice("ignore")
        words = name.split()
        named = fuel_words.fuels_in(name, self._fuels.spellings)[0]
        # "Power pack (MT)" may well be fuel, and "Fresh water (MT)" is not.
        unit = self._unit(at, column)
        is_amount = is_fuel or (unit is not None and unit.dimension in ("mass", "volume"))
        if _NOT_NEEDED.fullmatch(name) or (
            any(map(_NOT_FUEL.fullmatch, words))
            and (fuel_words.names_something_else(name) or not is_amount)
        ):
            return Choice("ignore", note="its name says that it is not fuel")
        if named or is_fuel or is_part or fuel_words.names_stock(name):
            return self._fuel_choice(at, column, name)
        if _TOTAL.fullmatch(name):
            return Choice("ask", note="Is it the sum of the row's fuel?", likely="total")
        # An empty column may have fuel next month.
        examples = ", ".join(map(text_of, cells[:3])) or "no values yet"
        return Choice("ask", note=f"What is it? It has {examples}", likely="amount")

    def _fuel_choice(self, at: int, column: Column, name: str) -> Choice:
        named, rest = fuel_words.fuels_in(name, self._fuels.spellings)
        role, kind = fuel_words.consumer_in(name), "amount"
        if fuel_words.names_stock(name):
            kind, role = "stock", None
        elif any(map(_BUNKERS.fullmatch, rest)) and not role:
            kind = "bunkers"
        elif any(map(_TOTAL.fullmatch, rest)):
            kind = "total"
        unit = self._unit(at, column)
        litres = None if unit else fuel_words.litres_in(name)
        other = [
            word
            for word in rest
            if word.upper() != litres
            and not any(pattern.fullmatch(word) for pattern in (_PLAIN_WORDS, _BUNKERS, _TOTAL))
            and not (fuel_words.consumer_in(word) or fuel_words.names_stock(word))
        ]
        fuel = self._one_fuel(named)
        fuel_column = None if named or kind != "amount" else self._fuel_column(role)
        questions = {
            f"Does {litres} mean litres? Give the unit, and for litres the density.": litres,
            f"What does {' '.join(other)!r} mean here?": other,
            "Which consumer?": kind == "amount" and not role,
            "Which fuel, by the delivery note?": not (fuel or fuel_column)
            and (named or kind != "total"),
            "Which density, in kg/m3?": unit and unit.dimension == "volume",
            "Which unit?": unit and (not unit.to_base or unit.dimension not in ("mass", "volume")),
        }
        # The sheet's own unit of mass is obeyed, so only a volume needs to be in the mapping.
        volume = unit.name if unit and unit.dimension == "volume" else None
        choice = Choice(kind, role, fuel, volume, fuel_column=fuel_column)
        if note := " ".join(question for question, is_open in questions.items() if is_open):
            return replace(choice, kind="ask", likely=kind, note=note)
        return choice

    def _one_fuel(self, names: Sequence[str]) -> str | None:
        found = set()
        for name in names:
            try:
                found.add(self._table.options.fuel(self._fuels, name))
            except InputError:
                return None
        return found.pop() if len(found) == 1 else None

    def _fuel_column(self, role: str | None) -> str | None:
        """The consumer's own column of fuel names, or else the only one."""
        names = [self._table.headers[at] for at in self._fuel_names]
        for wanted in (role, None):
            if len(found := [n for n in names if fuel_words.consumer_in(n) == wanted]) == 1:
                return found[0]
        return None

    def _unit(self, at: int, column: Column) -> StatedUnit | None:
        return next((row.units[at] for row in self._rows if at in row.units), column.unit)
