"""Messages as the crew reads them: with labels, and without commands or keys of the settings.

Findings and errors are written once, for the command line, and plugins write their own. So the page
rewrites each one, sentence by sentence. What happened is kept. An instruction that needs a terminal
or the settings file is replaced by the place on the page, or by whom to ask.
"""

import re
from collections.abc import Sequence

from wakelog.metering.meter import Meter
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.reports.labels import with_labels
from wakelog_common.formatting import format_fuel, format_name

_ASK_INSTALLER = "Ask the installer to check the settings."
_ASK_FOR_COMMAND = "Ask the installer for help."
_CHOOSE_COLUMNS = "Check the choice for each column."
_OPTIONS = {
    "decimal": "Decimal mark",
    "date-order": "Dates",
    "timezone": "Time zone",
    "sheet": "Sheet",
    "encoding": "Encoding",
    "fuel": "Fuel names",
    "time": "Stowage plan valid from",
}
_PLACES = {
    **dict.fromkeys(("bunker", "sounding", "reefers", "cargo", "fuel", "manual"), "Entries"),
    **dict.fromkeys(("call", "entries", "withdraw", "boil-off"), "Entries"),
    **dict.fromkeys(("stops", "passages", "voyages"), "Voyages"),
    **dict.fromkeys(("report", "accept"), "Year"),
    "period": "Operations",
}
_WORDS = {"max_rate": "rate limit", "density_15c": "density at 15 °C"}
_FIELDS = {
    "density_15c": "Density at 15 °C",
    "density_kg_m3": "Density",
    "sulphur_percent": "Sulphur",
    "mass_t": "Tonnes",
    "teu": "TEU",
    "opening_m3": "Liquid at the start",
    "closing_m3": "Liquid at the end",
    "nitrogen_t": "Nitrogen",
    "nitrogen_mol_percent": "Nitrogen",
}

_FIELD = re.compile(r"^[a-z][a-z0-9_]*(?=: )", re.MULTILINE)
_COMMAND = re.compile(r"(?P<lead>\b(?:with|use|run|see) )?`wakelog (?P<name>[\w-]+)[^`]*`", re.I)
_TERMINAL = re.compile(r"`(?:wakelog|pip)\b|(?<![\w-])--[a-z]|\bRun wakelog|wakelog\[")
_OPTION = re.compile(rf"--({'|'.join(_OPTIONS)})(?![\w-])")
_MAPPING = re.compile(r"`ignore`|\[\[(?:amounts|stocks)\]\]|--mapping")
_TABLE = re.compile(
    r"""\[\[?(?!memory\])[a-z][a-z_.]+\]\]?(?:(?P<part>\ entry|\ section)|(?P<of>\ in\ (?=the)))?
    |(?<![\w/.-])[\w/.-]*\w\.toml\b""",
    re.VERBOSE,
)
# Not a symbol such as f_i, a quoted name, or a part of a file's name or a topic.
_KEY = re.compile(
    r"""(?<![\w'"/.-])(?:(?:ship|web|mqtt|store|shore|track|dcs|power|regulations)(?:\.[a-z_]+)+
    (?<!\.csv)(?<!\.xlsx)|[a-z]{2,}(?:_[a-z0-9]+)+)(?![\w'/-]|\.\w)""",
    re.VERBOSE,
)
_LITERAL = re.compile(r'`[^`]*`|\b[a-z_]{2,} = (?:"|true|false)')
_INSTRUCTION = re.compile(
    r"(?:^|, |\b(?:or|and|then) )(?:set|add|put|give|raise|list|map|change|restore|name"
    r"|describe|say|undo|move)\b",
    re.I,
)
_LIST = re.compile(r"(?<= )\(([\w-]+(?:, [\w-]+)*)\)")
_SENTENCE_END = re.compile(r"(?<=[.?])(\s+)(?=[A-Z`\[])")
_CLAUSE_START = re.compile(r"(?=: |; |, or )")


def for_crew(text: str, profile: ShipProfile, meters: Sequence[Meter] = ()) -> str:
    for meter in meters:
        text = text.replace(f"{meter.label} ({meter.id})", meter.name)
    text = _LIST.sub(lambda names: _labelled(names[1], meters), text)
    text = _COMMAND.sub(_place, with_labels(text, profile, meters))
    names, kept = {meter.name for meter in meters}, ""
    advice: dict[str, None] = {}
    parts = ["", *_SENTENCE_END.split(text)]
    for space, sentence in zip(parts[::2], parts[1::2], strict=True):
        rest, instead = _divided(sentence, names)
        kept += space + _in_words(rest, names) if rest else ""
        advice |= {instead: None} if instead else {}
    if _ASK_INSTALLER in advice:
        advice.pop(_ASK_FOR_COMMAND, None)
    return " ".join([kept.strip(), *advice]).strip()


def field_label(name: str) -> str:
    """A field of a form, or of the entry that it makes. `role:fuel` is an amount of fuel."""
    role, _, fuel = name.partition(":")
    return (
        f"{format_name(role)}, {format_fuel(fuel)}"
        if fuel
        else _FIELDS.get(name) or format_name(name)
    )


def with_field_labels(refusal: str) -> str:
    """Otherwise `for_crew` would take a field's name for a key of the settings."""
    return _FIELD.sub(lambda name: field_label(name[0]), refusal)


def _divided(sentence: str, names: set[str]) -> tuple[str, str | None]:
    """What the sentence says before an instruction that the crew cannot follow, and the advice."""
    clauses = _CLAUSE_START.split(sentence)
    for index, clause in enumerate(clauses):
        if instead := _advice_for(clause, names, sentence.startswith("Set ")):
            if _is_only_a_place(clause) and not index and clauses[1:]:
                rest = _divided("".join(clauses[1:]).lstrip(":; "), names)[0]
                return rest, instead
            rest = "".join(clauses[:index])
            is_unfinished = rest.startswith("Set ") or (rest.startswith("If ") and "," not in rest)
            return f"{rest}." if rest and not is_unfinished else "", instead
    return sentence, None


def _labelled(listed: str, meters: Sequence[Meter]) -> str:
    labels, names = {meter.id: meter.name for meter in meters}, listed.split(", ")
    return f"({', '.join(labels.get(name, name) for name in names)})"


def _place(command: re.Match[str]) -> str:
    if not (place := _PLACES.get(command["name"])):
        return command[0]
    lead = command["lead"]
    if lead is None:
        is_first = command.string[: command.start()].rstrip()[-1:] in ("", ".")
        return f"{'The' if is_first else 'the'} view {place}"
    return f"under {place}" if lead == "with " else f"{'See' if lead.istitle() else 'see'} {place}"


def _is_only_a_place(clause: str) -> bool:
    """Such as `--encoding` at the start of an error. What is wrong follows it."""
    return " " not in clause


def _advice_for(clause: str, names: set[str], is_instruction: bool) -> str | None:
    if option := _OPTION.search(clause):
        return f'Set "{_OPTIONS[option[1]]}" under "Import options".'
    if _TERMINAL.search(clause):
        return _CHOOSE_COLUMNS if _MAPPING.search(clause) else _ASK_FOR_COMMAND
    if set(_KEY.findall(clause)) - names or _TABLE.search(clause) or _LITERAL.search(clause):
        if is_instruction or _INSTRUCTION.search(clause.lstrip(":; ")) or _is_only_a_place(clause):
            return _CHOOSE_COLUMNS if _MAPPING.search(clause) else _ASK_INSTALLER
    return None


def _in_words(text: str, names: set[str]) -> str:
    def words(key: re.Match[str]) -> str:
        if key[0] in names:
            return key[0]
        article = "the " if text[: key.start()].endswith("Check ") else ""
        return article + (_WORDS.get(key[0]) or re.sub("[_.]", " ", key[0]))

    def settings(table: re.Match[str]) -> str:
        return "such setting" if table["part"] else "" if table["of"] else "the settings"

    return _KEY.sub(words, _TABLE.sub(settings, text)).replace("`", "")
