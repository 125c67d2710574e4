"""The families that can be fitted, by name, and their members as plain data."""

import dataclasses
import inspect
from functools import cache, lru_cache
from typing import Any

from lrdkit._support.validation import choice
from lrdkit.processes._base import Process, require_process
from lrdkit.processes._derived import Derived
from lrdkit.processes._farima import FARIMA
from lrdkit.processes._fexp import FEXP
from lrdkit.processes._fgn import FGN
from lrdkit.processes._gcauchy import GCauchy
from lrdkit.processes._gfgn import GFGN
from lrdkit.processes._multiscale import Multiscale
from lrdkit.processes._noise import WithNoise
from lrdkit.processes._seasonal import Seasonal

#: A name, or a subclass of `Process`, or a member of one.
Family = str | type[Process] | Process

FAMILIES: dict[str, type[Process]] = {
    family.__name__.lower(): family for family in (FGN, GFGN, GCauchy, FARIMA, FEXP, Multiscale)
}
_SAVED = FAMILIES | {"withnoise": WithNoise, "seasonal": Seasonal}


def family_name(family: Family) -> str:
    """Give a family's name in lower case."""
    if isinstance(family, Derived):
        return family_name(family.process)
    if isinstance(family, Process):
        return type(family).__name__.lower()
    if isinstance(family, type) and issubclass(family, Process):
        return family.__name__.lower()
    return choice("family", family, FAMILIES)


def takes_order(family: Family) -> bool:
    """Tell whether a family has an order to choose."""
    if isinstance(family, Process):
        return False
    return "order" in _arguments(_kind(family))


@cache
def _arguments(kind: type[Process]) -> tuple[str, ...]:
    return tuple(inspect.signature(kind._template).parameters)


def _kind(family: str | type[Process]) -> type[Process]:
    name = family_name(family)
    return FAMILIES[name] if isinstance(family, str) else family


def template(
    family: Family,
    order: Any = None,
    length: int | None = None,
    *,
    scale: bool = False,
    noise: bool = False,
    drift: int | None = None,
) -> Process:
    """Give the process that stands for a family in a fit of so many steps."""
    named = isinstance(family, str) and order is None
    process = _named_template(family, length) if named else _plain_template(family, order, length)
    if scale:
        if not isinstance(process, GCauchy):
            raise ValueError("only gcauchy has a time scale; leave scale out, or fit multiscale")
        process = dataclasses.replace(process, scale=1.0)
    process = WithNoise(process, 0.5) if noise else process
    return Seasonal(process, drift, 0.5, 0.0) if drift else process


@lru_cache(64)
def _named_template(family: str, length: int | None) -> Process:
    return _plain_template(family, None, length)


def _plain_template(family: Family, order: Any, length: int | None) -> Process:
    if order is not None and not takes_order(family):
        raise ValueError(
            f"{family_name(family)} has no order; leave it out, or fit farima, fexp or multiscale"
        )
    if isinstance(family, Process):
        return require_process(family)._standard
    make: Any = _kind(family)._template
    given = {"order": order, "length": length}
    taken = _arguments(_kind(family))
    options = {key: value for key, value in given.items() if value is not None and key in taken}
    return require_process(make(**options))


def process_to_json(process: Process) -> dict[str, Any]:
    """Give a process as plain data, if it is of a family that every lrdkit has."""
    name = type(process).__name__.lower()
    if _SAVED.get(name) is not type(process):
        raise ValueError(
            f"{type(process).__name__} is a family of your own, which a saved fit can't hold; "
            "pickle the results, or keep results.params"
        )
    fields = {field.name: getattr(process, field.name) for field in dataclasses.fields(process)}
    plain = {k: process_to_json(v) if isinstance(v, Process) else v for k, v in fields.items()}
    return {"family": name, **plain}


def process_from_json(data: dict[str, Any]) -> Process:
    """Read what `process_to_json` gave."""
    fields: Any = {k: process_from_json(v) if isinstance(v, dict) else v for k, v in data.items()}
    return _SAVED[fields.pop("family")](**fields)
