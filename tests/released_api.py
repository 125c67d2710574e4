"""Describe the public names, arguments, flags and defaults. Run this file to pin a release."""

import argparse
import inspect
import json
from pathlib import Path

import lrdkit as lk
from lrdkit.cli._main import _COMMANDS, _parser

PINNED = Path(__file__).with_name("released_api.json")


def arguments(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """Give the arguments of every public function, class and method, and None for the rest."""
    found = {}
    for module in lk, lk.queueing, lk.datasets:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(value) if inspect.isfunction(value) else None
            if inspect.isclass(value) and not issubclass(value, Exception):
                found[path] = arguments(value)
                for key, member in inspect.getmembers(value):
                    if not key.startswith("_"):
                        routine = inspect.isroutine(member)
                        found[f"{path}.{key}"] = arguments(member) if routine else None
    return found


def flags():
    """Give the default, the number of values and the choices of every flag."""
    found = {}
    for command in _COMMANDS:
        actions = _parser([command])._actions
        (commands,) = (a for a in actions if isinstance(a, argparse._SubParsersAction))
        for action in commands.choices[command]._actions:
            for flag in action.option_strings or [action.dest]:
                choices = action.choices and list(action.choices)
                found[f"{command} {flag}"] = [repr(action.default), action.nargs, choices]
    return found


if __name__ == "__main__":
    rows = (
        f" {json.dumps(key)}: {json.dumps(value)}" for key, value in (names() | flags()).items()
    )
    PINNED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
