"""A trace against simulated paths of it, on one link."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lrdkit._series.link import Units
from lrdkit._series.sample import as_vector
from lrdkit._support.typing import Seed
from lrdkit.plots import _style
from lrdkit.queueing._fluid import backlog

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_backlog(
    x: Any, capacity: float | str, simulated: Any = None, *, rng: Seed = 0, ax: "Axes | None" = None
) -> "Axes":
    """Plot the tail of the backlog for a trace, a model of it, and the trace shuffled.

    Shuffling keeps the values and destroys their dependence, so it shows what that costs.

    Parameters
    ----------
    x : array_like or Series
        The trace.
    capacity : float or str
        As in `backlog`.
    simulated : array_like, Series or DataFrame, optional
        Paths from a model, in columns.
    rng : int or numpy.random.Generator, optional
        For the shuffle.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
    """
    values, labels = as_vector(x)
    units, ax = Units.of(labels), _style.axes(ax)
    served = units.amount("capacity", capacity, rate=True)
    for label, color, traffic in (
        ("trace", _style.DATA, values),
        ("model", _style.MODEL, simulated),
        ("shuffled trace", _style.FAINT, np.random.default_rng(rng).permutation(values)),
    ):
        if traffic is not None:
            levels = backlog(np.asarray(traffic), served).ravel()
            shares = np.geomspace(1, 1 / len(values), 200)
            ax.semilogy(np.quantile(levels, 1 - shares), shares, color=color, label=label)
    ax.set(
        xlabel="backlog" + (f" ({units.unit})" if units.unit else ""),
        ylabel="share of bins with more",
        title=f"Backlog at a capacity of {units.spell(served, rate=True)}",
    )
    ax.legend(frameon=False)
    return ax
