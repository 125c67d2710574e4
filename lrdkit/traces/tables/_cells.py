"""Numbers as people write them: with decimal commas, and digits in groups."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lrdkit._support.typing import Floats

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "undefined", "-"})

_GROUPERS = " '\u2019\u00a0\u202f\u2009"
_MINUS = "\u2212"


def _number(decimal: str, grouper: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{grouper}{_GROUPERS}]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{grouper}]\d\d)+[{grouper}]\d{{3}}"
    digits = rf"(?:(?:\d+|{groups}|{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+{_MINUS}]?{digits}(?:[eE][-+]?\d+)?", re.ASCII)


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_DATE = (
    rf"{_WEEKDAY}(?:\d{{1,4}}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{{1,4}}"
    rf"|{_DAY}[- /]{_MONTH}[- /,]+\d{{2,4}}|{_MONTH} +{_DAY}(?:,? \d{{4}})?)"
)
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]m)?"
_ZONE = r"(?: ?[a-z]{1,5})?(?: ?[-+]\d\d(?::?\d\d)?)?(?: \d{4})?(?: \(?[a-z ]+ time\)?)?"
DATE = re.compile(_DATE, re.IGNORECASE)
CLOCK = re.compile(_CLOCK + _ZONE, re.IGNORECASE)
_MOMENT = re.compile(rf"{_DATE}(?:T|,? +| at | @ ){_CLOCK}{_ZONE}", re.IGNORECASE)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in NUMBER.values())


def is_time(cell: str) -> bool:
    """Tell whether a cell is a date, a time of day or both."""
    return any(pattern.fullmatch(cell) for pattern in (_MOMENT, DATE, CLOCK))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
    return None


def plain(cells: pd.Series, decimal: str) -> pd.Series:
    """Respell numbers as Python writes them. Other cells become ``"nan"``."""
    dropped = _GROUPERS + ("," if decimal == "." else ".")
    respelling = str.maketrans(decimal + _MINUS, ".-", dropped)
    valid = NUMBER[decimal].fullmatch
    return cells.map(lambda cell: cell.translate(respelling) if valid(cell) else "nan")


def to_floats(cells: pd.Series, decimal: str) -> Floats:
    return plain(cells, decimal).to_numpy(object).astype(np.float64)
