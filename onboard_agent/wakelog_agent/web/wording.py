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

ASK_INSTALLER = "Ask the installer to check the settings."
_ASK_FOR_COMMAND = "Ask the installer to do this."
_USE_OPTIONS = 'Set this under "Import options".'
_PLACES = {
    **dict.fromkeys(("bunker", "sounding", "reefers", "cargo", "fuel", "manual"), "Entries"),
    **dict.fromkeys(("call", "entries", "withdraw", "boil-off"), "Entries"),
    **dict.fromkeys(("stops", "passages", "voyages"), "Voyages"),
    **dict.fromkeys(("report", "accept"), "Year"),
    "period": "Operations",
}
_WORDS = {"max_rate": "rate limit", "density_15c": "density at 15 °C"}

_COMMAND = re.compile(r"(?P<lead>\b(?:with|use|run|see) )?`wakelog (?P<name>[\w-]+)[^`]*`", re.I)
_TERMINAL = re.compile(r"`(?:wakelog|pip)\b|(?<![\w-])--[a-z]|\bRun wakelog|wakelog\[")
_OPTION = re.compile(r"--(?:decimal|date-order|timezone|sheet|encoding|fuel|time)\b")
_TABLE = re.compile(r"\[\[?(?!memory\])[a-z][a-z_.]+\]\]?|[\w/.-]*\w\.toml\b")
# Not a symbol such as f_i, a quoted name, or a part of a file's name or a topic.
_KEY = re.compile(
    r"""(?<![\w'"/.-])(?:(?:ship|web|mqtt|store|shore|track|dcs|power|regulations)(?:\.[a-z_]+)+
    (?<!\.csv)(?<!\.xlsx)|[a-z]{2,}(?:_[a-z0-9]+)+)(?![\w'/-]|\.\w)""",
    re.VERBOSE,
)
_LITERAL = re.compile(r'`[^`]*`|\b[a-z_]{2,} = (?:"|true|false)')
_INSTRUCTION = re.compile(
    r"(?:^|, |\b(?:or|and|then) )(?:set|add|put|give|raise|list|map|check|change|restore|name"
    r"|describe|say|undo|move)\b",
    re.I,
)
_SENTENCE_END = re.compile(r"(?<=[.?])(\s+)(?=[A-Z`\[])")
_CLAUSE_START = re.compile(r"(?=: |; |, or )")


def for_crew(text: str, profile: ShipProfile, meters: Sequence[Meter] = ()) -> str:
    for meter in meters:
        text = text.replace(f"{meter.label} ({meter.id})", meter.name)
    text = _COMMAND.sub(_place, with_labels(text, profile, meters))
    names, advice, kept = {meter.name for meter in meters}, [], ""
    parts = ["", *_SENTENCE_END.split(text)]
    for space, sentence in zip(parts[::2], parts[1::2], strict=True):
        clauses: list[str] = []
        for clause in _CLAUSE_START.split(sentence):
            if instead := _advice_for(clause, names):
                advice.append(instead)
                if clauses or not _is_only_a_place(clause):
                    break  # the rest continues the instruction
            else:
                clauses.append(clause)
        if (rest := "".join(clauses)) != sentence and rest:
            rest = rest.lstrip(":;, ").rstrip(".") + "."
        kept += space + _in_words(rest, names) if rest else ""
    return " ".join([kept.strip(), *dict.fromkeys(advice)]).strip()


def _place(command: re.Match[str]) -> str:
    if not (place := _PLACES.get(command["name"])):
        return command[0]
    lead = command["lead"]
    if lead is None:
        return f"the view {place}"
    return f"under {place}" if lead == "with " else f"{'See' if lead.istitle() else 'see'} {place}"


def _is_only_a_place(clause: str) -> bool:
    """Such as `--encoding` at the start of an error. What is wrong follows it."""
    return " " not in clause


def _advice_for(clause: str, names: set[str]) -> str | None:
    if _TERMINAL.search(clause):
        return _USE_OPTIONS if _OPTION.search(clause) else _ASK_FOR_COMMAND
    keys = set(_KEY.findall(clause)) - names
    if keys or _TABLE.search(clause) or _LITERAL.search(clause):
        if _INSTRUCTION.search(clause.lstrip(":; ")) or _is_only_a_place(clause):
            return ASK_INSTALLER
    return None


def _in_words(text: str, names: set[str]) -> str:
    def words(key: re.Match[str]) -> str:
        return key[0] if key[0] in names else _WORDS.get(key[0]) or re.sub("[_.]", " ", key[0])

    return _KEY.sub(words, _TABLE.sub("the settings", text)).replace("`", "")
