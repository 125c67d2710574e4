"""Zabbix's history and trends, from its database, its API or its real-time export."""

from lrdkit._series.units import SECOND
from lrdkit.traces.tables._table import Hints, Table


def recognise(table: Table) -> Hints | None:
    values = table.having("value", "value_avg", "avg", "value_min", "min", "value_max", "max")
    if not (values and table.having("clock") and table.having("itemid", "ns")):
        return None
    (clock,) = table.having("clock")  # ns only says when in that second the poll came
    hints = Hints("Zabbix's export", "monitoring", clock, SECOND, values, values[0])
    hints.labels = table.having("itemid") + table.having("host", "host.host", "name", "key_")
    return hints
