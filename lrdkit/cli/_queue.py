"""``lrdkit queue``."""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from lrdkit import queueing
from lrdkit._series.link import Units
from lrdkit._support.typing import Floats
from lrdkit._support.validation import collecting_warnings, fraction
from lrdkit.cli import _common
from lrdkit.model._model import LRDModel
from lrdkit.synthesis._marginals import MARGINALS

_VALUES = 2**19  # simulated in all, in at most _PATHS paths of the trace's length
_PATHS = 25


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    link, add = parser.add_mutually_exclusive_group(required=True), parser.add_argument
    link.add_argument("--capacity", metavar="RATE", help="the link's speed, such as 100Mbit/s")
    link.add_argument("--load", type=float, help="or the share of it that is used, such as 0.7")
    add("--buffer", metavar="SIZE", help="such as 256kB; adds loss and overflow")
    add(
        "--probability",
        type=float,
        default=1e-3,
        help="the chance of overflow to find a capacity for (default: 0.001)",
    )
    _common.add_family_options(parser, "fgn")
    add("--marginal", choices=MARGINALS, default="empirical", help="default: empirical")
    add("--seed", type=_common.seed, default=0, help="for the simulations (default: 0)")
    _common.add_trace_options(parser, "the backlog's tail")


def run(args: argparse.Namespace) -> None:
    """Run the trace, its model and its shuffle through one link."""
    y, read_warnings = _common.read(args, timed=True)
    with collecting_warnings() as warnings:
        model = LRDModel(y, args.family, order=args.order, missing=args.missing)
        fit = model.fit()
    labels, trace, rng = fit._record.labels, model.endog, np.random.default_rng(args.seed)
    units, mean = Units.of(labels), float(trace.mean())
    if mean <= 0:
        raise ValueError(f"the mean of this series is {mean:.3g}, so it is no traffic")
    if args.load is None:
        capacity = _amount(units, "capacity", args.capacity, rate=True)
    else:
        capacity = mean / fraction("--load", args.load)
    if capacity == 0:
        raise ValueError("capacity must be above 0")
    buffer = None if args.buffer is None else _amount(units, "buffer", args.buffer, rate=False)
    count = min(max(_VALUES // len(trace), 1), _PATHS)
    paths = fit.simulate(len(trace), repetitions=count, marginal=args.marginal, rng=rng).to_numpy()
    sources = {"trace": trace[:, None], "model": paths, "shuffled": rng.permutation(trace)[:, None]}
    report: dict[str, Any] = {
        "unit": units.unit,
        "step_seconds": units.seconds,
        "mean": mean,
        "capacity": capacity,
        "load": mean / capacity,
        "buffer": buffer,
        "family": model.family,
        "hurst": fit.hurst,
        **{name: _measure(x, capacity, buffer) for name, x in sources.items()},
        "warnings": [*read_warnings, *map(str, warnings)],
    }
    if mean >= capacity:
        report["warnings"].append(
            "The mean exceeds the capacity, so the backlog grows without end."
        )
    if buffer is not None:
        report["probability"] = args.probability
        report["overflow_probability"] = queueing.overflow_probability(fit, capacity, buffer)
        report["required_capacity"] = queueing.required_capacity(fit, buffer, args.probability)
    if args.plot:
        series = labels.attach(trace)
        _common.save_picture(
            args.plot,
            (7, 5),
            lambda figure: queueing.plot_backlog(series, capacity, paths, ax=figure.subplots()),
        )
    if args.json:
        _common.print_json(report)
    else:
        _print(
            report, units, f"{fit.process._title} (H = {fit.hurst:.2f}), {args.marginal} marginal"
        )
        _common.print_notes(f"Warning: {text}" for text in report["warnings"][len(read_warnings) :])


def _amount(units: Units, name: str, text: str, *, rate: bool) -> float:
    """Take a bare number only where no unit could be written."""
    try:
        bare = float(text)
    except ValueError:
        return units.amount(name, text, rate=rate)
    unitless = units.unit is None or (rate and not units.seconds)
    return units.amount(name, bare if unitless or bare == 0 else text, rate=rate)


def _measure(paths: Floats, capacity: float, buffer: float | None) -> dict[str, float]:
    """Give the median over paths of each figure."""
    levels = queueing.backlog(paths, capacity)
    figures = {
        "mean_backlog": levels.mean(axis=0),
        "p99_backlog": np.quantile(levels, 0.99, axis=0),
        "max_backlog": levels.max(axis=0),
    }
    if buffer is not None:
        figures["overflow"] = (levels > buffer).mean(axis=0)
        figures["loss_ratio"] = queueing.loss_ratio(paths, capacity, buffer)
    return {name: float(np.median(values)) for name, values in figures.items()}


def _print(report: dict[str, Any], units: Units, model: str) -> None:
    mean, capacity = (units.spell(report[key], rate=True) for key in ("mean", "capacity"))
    print(f"Mean {mean}, capacity {capacity}, load {report['load']:.1%}\nModel: {model}\n")
    table = pd.DataFrame(
        {
            name: [
                units.spell(v) if "backlog" in k else f"{v:.3g}" for k, v in report[name].items()
            ]
            for name in ("trace", "model", "shuffled")
        }
    )
    labels = [
        "mean backlog",
        "99th percentile",
        "largest backlog",
        "share over buffer",
        "loss ratio",
    ]
    print(table.set_axis(labels[: len(table)]).to_string(col_space=12))
    if report["buffer"] is not None:
        _common.print_notes(
            [
                f"For Gaussian traffic, which is only a rough guide, a buffer of "
                f"{units.spell(report['buffer'])} overflows with chance "
                f"{report['overflow_probability']:.2g}, and a chance of {report['probability']:g} "
                f"needs {units.spell(report['required_capacity'], rate=True)}."
            ]
        )
