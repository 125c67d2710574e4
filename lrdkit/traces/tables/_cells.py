"""Numbers and times as people write them: with decimal commas, digits in groups, and units."""

import re
from collections.abc import Iterable
from functools import lru_cache

MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "undefined", "-", "<na>", "no data"}
)

_GROUPERS = " '\u2019\u00a0\u202f\u2009"
_MINUS = "\u2212"


def _number(decimal: str, grouper: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{grouper}{_GROUPERS}]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{grouper}]\d\d)+[{grouper}]\d{{3}}"
    digits = rf"(?:(?:\d+|{groups}|{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+{_MINUS}]?{digits}(?:[eE][-+]?\d+)?", re.ASCII)


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}

_QUANTITY = re.compile(r"(?P<number>.*\d)(?P<gap>\s?)(?P<unit>%|(?:[^\W\d_]|°)[^\d:]{0,11})")
# The units that are sure to mark a value. Without its space, 5G or 10b is as likely a name.
_SURE_UNIT = re.compile(
    r"\s?(?:%|[kmgtµ]?i?(?:b|bits?|bytes?|p|packets?)(?:ps|/s|/sec)|[kmgt]?i?(?:bit|byte)s?|[kmgt]i?b)"
    r"|\s(?:[bkmg]|mil|bil|tri)",
    re.IGNORECASE,
)

# English, and where they differ German, French, Spanish, Italian, Portuguese and Dutch.
MONTHS = (
    "jan|ene|gen|jän",
    "feb|f[eé]v",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_DATE = (
    rf"{WEEKDAY}(?:\d{{1,4}}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{{1,4}}"
    rf"|{_DAY}[- /]?{_MONTH}[- /,]*\d{{2,4}}|{_MONTH} +{_DAY}(?:,? +\d{{4}})?"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?|\d{{4}}年\d\d?月\d\d?日)"
)
_DAY_NUMBER = r"\d{4}/[0-3]\d\d|\d+ days?"  # of a year, or since the start
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]\.?m\.?)?"
_ZONE = (
    r"(?: ?[a-z]{1,5})?(?: ?[-+]\d\d(?::?\d\d)?)?(?: \d{4})?(?: \(?[a-z ]+ time\)?| [a-z]{3,5})?"
)
_DOTTED = r"[_T ]\d\d[-._]\d\d[-._]\d\d(?:[.,]\d+)?Z?"
# The end of an interval, or a zone's name in any language, as Windows gives it.
_TAIL = rf"(?: - {_CLOCK}| \(?[^\W\d][^\d,;|\t]{{3,40}})?"
DATE = re.compile(_DATE, re.IGNORECASE)
CLOCK = re.compile(_CLOCK + _ZONE, re.IGNORECASE)
_MOMENT = re.compile(
    rf"(?:{_DATE}|{_DAY_NUMBER}|\d{{8}})(?:(?:[-T_:]|,? +| at | @ ){_CLOCK}{_ZONE}{_TAIL}"
    rf"|{_DOTTED})|(?:19|20)\d{{6}}[-_T ]\d{{6}}(?:\.\d+)?Z?",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def quantity(cell: str) -> tuple[str, str] | None:
    """Split a cell such as ``"6.35 kb/s"`` into its number and its unit."""
    found = _QUANTITY.fullmatch(cell)
    if found and (found["gap"] or _SURE_UNIT.fullmatch(found["unit"])) and is_number(found[1]):
        return found["number"], found["unit"]
    return None


def is_amount(cell: str) -> bool:
    """Tell whether a cell is a number, with or without a unit."""
    return is_number(cell) or (quantity(cell) is not None and not is_time(cell))


def is_time(cell: str) -> bool:
    """Tell whether a cell is a date, a time of day or both."""
    return bool(_MOMENT.fullmatch(cell) or DATE.fullmatch(cell) or CLOCK.fullmatch(cell))


@lru_cache(4096)
def is_value(cell: str) -> bool:
    """Tell whether a cell is surely data, and no name or title."""
    if is_number(cell) or is_time(cell):
        return True
    parts = quantity(cell)
    return bool(parts and _SURE_UNIT.fullmatch(cell, len(parts[0])))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            number = (quantity(cell) or [cell])[0]
            marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(number)]
            if len(marks) == 1:
                return marks[0]
    return None


_RESPELLING = {
    mark: str.maketrans(mark + _MINUS, ".-", _GROUPERS + other) for mark, other in (".,", ",.")
}


def plain(cell: str, decimal: str) -> str:
    """Respell a number as Python writes it. Any other cell becomes ``"nan"``."""
    return cell.translate(_RESPELLING[decimal]) if NUMBER[decimal].fullmatch(cell) else "nan"
