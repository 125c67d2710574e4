"""What the subcommands print and draw."""

import json
import math
import pathlib
import sys
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from lrdkit._support.files import replacing
from lrdkit.processes._families import template

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def family_title(family: str) -> str:
    """Spell a family's name as a summary does, such as fGn."""
    return template(family)._title


def print_json(data: Any) -> None:
    """Print strict JSON, with null for what isn't finite."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(plain(data), indent=2))


def print_notes(notes: Iterable[object]) -> None:
    """Print paragraphs under a table."""
    for note in notes:
        print("\n" + textwrap.fill(str(note), 78, subsequent_indent="    "))


def new_figure(inches: tuple[float, float]) -> "Figure":
    """Give a figure that needs no screen."""
    from matplotlib.figure import Figure

    return Figure(inches, layout="constrained")


def save_picture(figure: "Figure", path: str) -> None:
    """Save a figure, in the format of the name's suffix."""
    with replacing(path) as file:
        figure.savefig(file, format=pathlib.Path(path).suffix[1:].lower(), dpi=110)


def print_remark(text: str) -> None:
    """Print a line on standard error."""
    print(f"lrdkit: note: {text}", file=sys.stderr)
