"""The families that can be fitted, by name."""

import inspect
from typing import Any

from lrdkit._support.validation import choice
from lrdkit.processes._base import Process
from lrdkit.processes._farima import FARIMA
from lrdkit.processes._fgn import FGN
from lrdkit.processes._gcauchy import GCauchy
from lrdkit.processes._gfgn import GFGN

FAMILIES: dict[str, type[Process]] = {
    family.__name__.lower(): family for family in (FGN, GFGN, GCauchy, FARIMA)
}


def takes_order(family: str) -> bool:
    """Tell whether a family has an order to choose."""
    return _has_order(FAMILIES[choice("family", family, FAMILIES)])


def _has_order(family: type[Process]) -> bool:
    return "order" in inspect.signature(family._template).parameters


def template(family: str, order: Any = None) -> Process:
    """Give the process that stands for a family in a fit."""
    make: Any = FAMILIES[choice("family", family, FAMILIES)]._template
    if order is None:
        return make()
    if not takes_order(family):
        raise ValueError(f"{family} has no order; leave order out, or fit the farima family")
    return make(order)
