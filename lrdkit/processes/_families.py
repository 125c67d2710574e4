"""The families that can be fitted, by name."""

import inspect
from collections.abc import Mapping
from typing import Any

from lrdkit._support.validation import choice, number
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


def named_values(process: Process) -> dict[str, float]:
    """Give a process's shape parameters, mean and variance by name."""
    shape = zip((p.name for p in process.parameters), process._shape, strict=True)
    return dict(shape, mean=process.mean, variance=process.variance)


def checked_values(family: Process, values: Mapping[str, Any]) -> dict[str, float]:
    """Check that values are finite and name parameters of a family; put them in its order."""
    names = named_values(family)
    for name in values.keys() - names.keys():
        known = f"{'at this order ' * _has_order(type(family))}it has {', '.join(names)}"
        raise ValueError(f"{family._title} has no parameter {name!r}; {known}")
    return {name: number(name, values[name]) for name in names if name in values}


def member(family: Process, values: Mapping[str, Any]) -> Process:
    """Give the process with these shape parameters, and the mean and variance if given."""
    given, names = checked_values(family, values), [p.name for p in family.parameters]
    if lacking := [name for name in names if name not in given]:
        raise ValueError(f"{family._title} needs a value for {', '.join(lacking)}")
    return family._with([given.pop(name) for name in names], **given)
