"""PRTG's historic data: each channel as text with a unit, then raw, in bytes or bytes per second.

Its kB is 1,024 bytes. The names follow the user's language, but the raw columns' mark doesn't.
"""

import numpy as np

from lrdkit._series.units import SECOND, Unit, unit_named
from lrdkit.traces.tables import _cells
from lrdkit.traces.tables._numbers import peek
from lrdkit.traces.tables._table import Hints, Table
from lrdkit.traces.tables._times import SERIAL_DAYS


def recognise(table: Table) -> Hints | None:
    names = table.names
    raw = [
        j
        for j in range(1, table.width)
        if names[j].replace(" (RAW)", "(RAW)") == f"{names[j - 1]}(RAW)"
    ]
    if raw[:1] != [1]:
        return None
    hints = Hints("PRTG's export", "monitoring", 1, SERIAL_DAYS, labels=[], kilobyte=1024)
    hints.values = []
    for j in raw[1:]:
        shown = next(filter(None, map(_cells.quantity, table.samples[j - 1])), ("", ""))[1]
        if unit := unit_named(shown):
            name = "packets" if unit.name == "packets" else "bytes"
            hints.units[j] = Unit(name, 1, unit.per and SECOND)
            _settle_mark(table, j, unit)
        if table.samples[j] and (
            shown != "%" or not table.is_named(j, "coverage|downtime|abdeckung|ausfallzeit")
        ):
            hints.values.append(j)
    return hints


def _settle_mark(table: Table, raw: int, unit: Unit) -> None:
    """Tell what 1.234 KByte means from the raw number beside it."""
    texts = table.head[:200].column(raw - 1).texts()
    for text, exact in zip(texts, peek(table, raw)[:200], strict=True):
        number, shown = _cells.quantity(text) or ("", "")
        if ("." in number or "," in number) and exact > 0 and (own := unit_named(shown)):
            size = own.scale / (8 if unit.name == "bits" else 1)
            for mark in ".,":
                if np.isclose(float(_cells.plain(number, mark)) * size, exact, rtol=0.5):
                    table.marks[raw - 1] = mark
                    return
