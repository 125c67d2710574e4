"""What the plots share. Matplotlib is imported on use."""

from typing import TYPE_CHECKING

import numpy as np

from lrdkit._support.typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DATA, MODEL, FAINT = "#1f5f9f", "#d1495b", "#9aa5b1"


def axes(ax: "Axes | None") -> "Axes":
    """Give the axes that were passed, or those of a new figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def log_binned(*series: Floats, first: int = 1, bins: int = 48) -> list[Floats]:
    """Average series over bins that are equally wide in the logarithm of the frequency's number."""
    size = len(series[0])
    edges = np.unique(np.geomspace(first, first + size, bins + 1).round().astype(int)) - first
    return [np.add.reduceat(values, edges[:-1]) / np.diff(edges) for values in series]
