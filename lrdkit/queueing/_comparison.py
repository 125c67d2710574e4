"""A trace against simulated paths of it, on one link."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lrdkit._series.link import Units
from lrdkit._series.sample import as_vector
from lrdkit._support.typing import Floats, Seed
from lrdkit.plots._queue import draw_backlog, draw_capacity
from lrdkit.plots._style import axes
from lrdkit.queueing._fluid import backlog, capacity_for_loss, loss_ratio

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAND = (0.05, 0.5, 0.95)


def compare_queues(
    x: Any,
    capacity: float | str,
    simulated: Any,
    buffer: float | str | None = None,
    *,
    rng: Seed = 0,
) -> pd.DataFrame:
    """Send a trace, paths of its model, and its shuffle through one link.

    Shuffling keeps the values and destroys their dependence, so it shows what that costs.

    Parameters
    ----------
    x : array_like or Series
        The trace. Its gaps are skipped.
    capacity, buffer : float or str
        As in `backlog`. The backlog has no limit; the buffer adds two rows.
    simulated : array_like, Series or DataFrame
        Paths from a model, in columns.
    rng : int or numpy.random.Generator, optional
        For the shuffle.

    Returns
    -------
    DataFrame
        The columns "trace", "model" (the median over paths) and "shuffled". The rows are
        "mean_backlog", "p99_backlog" and "max_backlog", then "overflow", the share of bins with
        more than the buffer, and "loss_ratio".
    """
    sources, units = _sources(x, simulated, rng)
    served, table = units.amount("capacity", capacity, rate=True), {}
    for name, paths in sources.items():
        levels = backlog(paths, served)
        figures = {
            "mean_backlog": levels.mean(axis=0),
            "p99_backlog": np.quantile(levels, 0.99, axis=0),
            "max_backlog": levels.max(axis=0),
        }
        if buffer is not None:
            room = units.amount("buffer", buffer)
            figures["overflow"] = (levels > room).mean(axis=0)
            figures["loss_ratio"] = loss_ratio(paths, served, room)
        table[name] = {key: float(np.median(values)) for key, values in figures.items()}
    return pd.DataFrame(table)


def size_link(x: Any, simulated: Any, buffers: Any, loss: float) -> pd.DataFrame:
    """Tabulate the capacity that a trace needs, and that paths of its model do.

    Parameters
    ----------
    x, simulated
        As in `compare_queues`.
    buffers : float, str or a list of those
        As in `backlog`.
    loss : float
        The share of the traffic that may be lost.

    Returns
    -------
    DataFrame
        A row for each buffer, with amounts a bin: the "trace"'s own capacity; the paths' "lower",
        "median" and "upper", at 5, 50 and 95%; and "advised", the greater of "trace" and "upper".
        The band is for traffic like this trace. Another day can differ by far more.
    """
    sources, units = _sources(x, simulated, 0)
    rooms = [units.amount("buffer", b) for b in (buffers if np.ndim(buffers) else [buffers])]
    rows = []
    for room in rooms:
        own = capacity_for_loss(sources["trace"][:, 0], room, loss)
        low, middle, high = np.quantile(capacity_for_loss(sources["model"], room, loss), _BAND)
        rows.append([own, low, middle, high, max(own, high)])
    columns = ["trace", "lower", "median", "upper", "advised"]
    return pd.DataFrame(rows, pd.Index(rooms, name="buffer"), columns)


def plot_backlog(
    x: Any,
    capacity: float | str,
    simulated: Any = None,
    *,
    buffer: float | str | None = None,
    rng: Seed = 0,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the tail of the backlog for a trace, a model of it, and the trace shuffled.

    The model's curve is the median over its paths, inside their 5 to 95% band.

    Parameters
    ----------
    x, capacity, simulated, rng
        As in `compare_queues`; `simulated` may be left out.
    buffer : float or str, optional
        A buffer to mark.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
    """
    sources, units = _sources(x, simulated, rng)
    ax = axes(ax)
    served = units.amount("capacity", capacity, rate=True)
    shares = np.union1d(np.geomspace(1, 1 / len(sources["trace"]), 200), 0.01)[::-1]
    tails = {
        name: np.quantile(np.quantile(backlog(paths, served), 1 - shares, axis=0), _BAND, axis=1)
        for name, paths in sources.items()
    }
    size, unit = units.scale_for(tails["trace"].max())
    room = None if buffer is None else units.amount("buffer", buffer) / size
    title = f"Backlog at a capacity of {units.spell(served, rate=True)}"
    draw_backlog(ax, shares, {name: tail / size for name, tail in tails.items()}, room, unit, title)
    return ax


def plot_capacity(
    x: Any, simulated: Any, loss: float, buffers: Any = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Plot the capacity that is needed against the buffer: see `size_link`.

    Parameters
    ----------
    x, simulated, loss
        As in `size_link`.
    buffers : list, optional
        By default from a tenth of a mean bin to 100 of them.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
    """
    values, labels = as_vector(x)
    ax = axes(ax)
    units, mean = Units.of(labels), float(np.nanmean(values))
    table = size_link(
        x, simulated, mean * np.geomspace(0.1, 100, 10) if buffers is None else buffers, loss
    )
    size, unit = units.scale_for(np.median(table.index))
    rate, per = units.scale_for(table["trace"].max(), rate=True)
    curves = {str(name): column.to_numpy() / rate for name, column in table.items()}
    draw_capacity(ax, table.index.to_numpy() / size, curves, mean / rate, (unit, per), loss)
    return ax


def _sources(x: Any, simulated: Any, rng: Seed) -> tuple[dict[str, Floats], Units]:
    """Give each kind of traffic as paths in columns."""
    values, labels = as_vector(x)
    trace = values[~np.isnan(values)]
    sources = {"trace": trace[:, None]}
    if simulated is not None:
        paths = np.asarray(simulated, dtype=float)
        sources["model"] = paths.reshape(len(paths), -1)
    sources["shuffled"] = np.random.default_rng(rng).permutation(trace)[:, None]
    return sources, Units.of(labels)
