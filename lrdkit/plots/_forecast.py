"""The fan chart."""

from typing import TYPE_CHECKING, Any

from lrdkit._support.typing import Floats
from lrdkit.plots._style import DATA, MODEL, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_fan(
    ax: "Axes",
    past: tuple[Any, Floats],
    future: tuple[Any, Floats],
    bands: dict[float, tuple[Floats, Floats]],
    labels: tuple[str, str],
) -> None:
    """Draw past values, and the median with its intervals, widest first. Each pair is x and y."""
    import matplotlib.dates

    if len(past[1]):
        ax.plot(*past, color=DATA, linewidth=0.7, label="trace")
    for i, (level, ends) in enumerate(bands.items(), start=1):
        ax.fill_between(
            future[0], *ends, color=MODEL, alpha=0.08 + 0.05 * i, linewidth=0, label=f"{level:.0%}"
        )
    ax.plot(*future, color=MODEL, linewidth=1.2, label="median")
    if future[0].dtype.kind == "M":
        ax.xaxis.set_major_formatter(
            matplotlib.dates.ConciseDateFormatter(ax.xaxis.get_major_locator())
        )
    ax.set_title("Forecast, with prediction intervals")
    ax.set_xlabel(labels[0], parse_math=False)
    ax.set_ylabel(labels[1], parse_math=False)
    legend(ax)
