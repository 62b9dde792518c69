"""Everyday names of fuels and consumers, and guesses from a header about its column.

A guess only proposes or refuses. It never decides that a column can be left out.
"""

import re
from collections.abc import Iterable, Mapping

from wakelog.base.model import plain_name
from wakelog.contract.fuels import AMBIGUOUS_FUELS
from wakelog_agent.files.cells import name_of, plain_text

_FUEL = re.compile(
    r"fuel.*|foc?|do|go|bio.*|b\d+|hvo|fame|ammonia|cons|cons[uo]?m.*|.*([燃耗轻重柴]油|油耗).*"
)
_STOCK = re.compile(r"rob|remain.*|stock|onboard|.*(存油|存量|结存).*")
_SOMETHING_ELSE = re.compile(
    r"bunkered|received|(fresh)?water|fw|lub.*|lo|cyl.*|systemoil|sludge|co2e?|"
    r"n2o|ch4|emissions?|s?sfo?c|sulph?f?ur|density|lcv|temp.*|viscosity|price|cost|usd|eur|"
    r"projected|current|type|grade|kwh|mwh|hours|hrs|distance"
)
_EVERYTHING = re.compile(r"all|units?|figures|values|quantities|单位")
_MASS = re.compile(r"t|mt|kg|tonnes?|tons?")
_OTHER_MASS = re.compile(r"cargo|dwt|deadweight|displacement|ballast|lightship|lightweight")
_CONSUMERS = {
    "boiler": re.compile(r"(aux)?(boilers?|blrs?)\d?|.*锅炉.*"),
    "main_engine": re.compile(r"me\d?|main|propulsion|.*主机.*"),
    "auxiliary_engine": re.compile(
        r"(ae|dg|ge)s?\d?|aux|auxiliar.*|gen(set|erator)?s?|.*(副机|辅机|发电机).*"
    ),
    "other_consumer": re.compile(r"ig[gs]?|inert|incin.*|gcu"),
}
# These describe a fuel or the time that it covers, and do not make a column something else.
_QUALIFIERS = re.compile(
    r"((very|ultra) )?(low|high)[ _-]sul(ph|f)ur|[\d.,]+ ?%( ?(s|sul(ph|f)ur)\b)?|24 ?(hrs?|hours)|"
    r"(?<=\d)s\d\.\d+"
)
_INITIALS = re.compile(r"(?<![a-z0-9])[a-z](?:[./][a-z])+(?![a-z])")
_GRADE = re.compile(r"([vu]?ls|hs|)(\D+?)\d{0,3}(?:cst|u?ls)?")
_BLEND_SHARE = re.compile(r"(?<![\d.,])([5-9]|[1-9]\d)[\d.,]* ?%")  # more than any sulphur
_IN_CHINESE = {"重油": "hfo", "轻油": "diesel", "柴油": "diesel"}


def words_of(header: str) -> list[str]:
    """The words of "M/E L.S.M.G.O. 0.1%" are me and lsmgo."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain_text(header)).lower()
    text = _INITIALS.sub(lambda found: re.sub("[./]", "", found[0]), _QUALIFIERS.sub(" ", text))
    name = re.sub(r"(system|on)_(oil|board)", r"\1\2", name_of(text))
    return re.sub(r"(?<![a-z])(me|ae|dg|blr)(?=[a-z]{0,4}[fgd]o(_|$))", r"\1_", name).split("_")


def _has(words: Iterable[str], pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words))


def names_stock(header: str) -> bool:
    return _has(words_of(header), _STOCK)


def names_consumption(header: str) -> bool:
    return _has(words_of(header), re.compile("cons|cons[uo]?m.*"))


def names_something_else(header: str) -> bool:
    return _has(words_of(header), _SOMETHING_ELSE)


def litres_in(header: str) -> str | None:
    """A word that may be litres. L is also left, and LT a long ton or, after a time, local time."""
    found = re.search(r"\b(l|(?<!\d )(?<!noon )lt)\b", " ".join(words_of(header)))
    return found[0].upper() if found else None


def consumer_in(header: str) -> str | None:
    """The role that a header names. An auxiliary boiler is a boiler."""
    words = words_of(header)
    roles = [role for role, pattern in _CONSUMERS.items() if _has(words, pattern)]
    return roles[0] if len(roles) == 1 or roles == ["boiler", "auxiliary_engine"] else None


def note_applies(subject: str, header: str, spellings: Mapping[str, str]) -> bool:
    """Whether words such as "All figures" or "MGO consumption" speak of this column of fuel."""
    fuels, words = fuels_in(subject, spellings)
    role = consumer_in(subject)
    if names_something_else(subject) or _has(words, _OTHER_MASS):
        return False
    if names_stock(subject) and not names_stock(header):
        return names_consumption(subject)
    if role not in (None, consumer_in(header)):
        return False
    if fuels:
        return not set(fuels).isdisjoint(fuels_in(header, spellings)[0])
    return _has(words, _FUEL) or _has(words, _EVERYTHING) or names_stock(subject) or bool(role)


def names_distance(subject: str) -> bool:
    return _has(words_of(subject), re.compile(r"dist|distances?|mileage|units?|航程"))


def _spelling(word: str, spellings: Mapping[str, str]) -> str | None:
    # IFO 180 and above are the ISO 8217 grades RME, RMG and RMK.
    if re.fullmatch(r"ifo_?(180|380|500|700)(_?cst)?", word):
        return "hfo"
    grade = _GRADE.fullmatch(word)
    for name in (word, *((grade[1] + grade[2], grade[2]) if grade else ())):
        name = name.rstrip("_")
        if name in spellings or name in AMBIGUOUS_FUELS:
            return name
    return next((fuel for name, fuel in _IN_CHINESE.items() if name in word), None)


def fuels_in(text: str, spellings: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """The listed or ambiguous fuel names in a text, and its other words."""
    words, fuels, rest = words_of(text), [], []
    while words:
        for count in (4, 3, 2, 1):
            name = "_".join(words[:count])
            if (count == 1 or name.isascii()) and (fuel := _spelling(name, spellings)):
                fuels.append(fuel)
                del words[:count]
                break
        else:
            rest.append(words.pop(0))
    return fuels, rest


def usual_name(given: str, spellings: Mapping[str, str]) -> str:
    """For "RMG 380" it is rmg, and for "LS M.G.O." mgo. A name that says more is unchanged."""
    if (name := plain_name(given)) in spellings:
        return name
    fuels, rest = fuels_in(given, spellings)
    # A grade decides what a name such as VLSFO leaves open.
    fuels = [fuel for fuel in fuels if fuel in spellings] or fuels
    is_one = len({spellings.get(fuel, fuel) for fuel in fuels}) == 1
    is_plain = all(re.fullmatch(r"[vu]?ls|hs|cst|max|", word) for word in rest)
    return fuels[0] if is_one and is_plain and not _BLEND_SHARE.search(given) else name


def looks_like_fuel(header: str, fuels: Iterable[str], *, any_mass: bool = False) -> bool:
    """With `any_mass`, a column in tonnes also counts, unless it is clearly something else."""
    words = words_of(header)
    if names_something_else(header) or names_stock(header):
        return False
    for fuel in (*fuels, *AMBIGUOUS_FUELS):
        # Also run together with a grade or a unit: IFO380, hfot.
        if re.search(rf"(^|_)(me|ae|dg|blr)?{re.escape(fuel)}(\d*|m?t)(_|$)", "_".join(words)):
            return True
    if words[-2:] == ["to", "go"]:
        return False
    is_mass = _has(words, _MASS) and not _has(words, _OTHER_MASS)
    return _has(words, _FUEL) or (is_mass and (any_mass or bool(consumer_in(header))))
