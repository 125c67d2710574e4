"""What the plots share. Matplotlib is imported on use."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DATA, MODEL, FAINT = "#1f5f9f", "#d1495b", "#9aa5b1"


def axes(ax: "Axes | None") -> "Axes":
    """Give the axes that were passed, or those of a new figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]
