"""``lrdkit queue``."""

import argparse
from typing import Any

import numpy as np
import pandas as pd

import lrdkit as lk
from lrdkit._series.link import Units
from lrdkit._support.validation import fraction
from lrdkit.cli import _common
from lrdkit.model._link_paths import cascade_paths, marginal_paths
from lrdkit.synthesis._marginals import MARGINALS

_ROWS = ["mean backlog", "99th percentile", "largest backlog", "share over buffer", "loss ratio"]


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    link, add = parser.add_mutually_exclusive_group(), parser.add_argument
    link.add_argument("--capacity", metavar="RATE", help="the link's speed, such as 100Mbit/s")
    link.add_argument("--load", type=float, help="or the share of it that is used, such as 0.7")
    add("--buffer", metavar="SIZE", help="such as 256kB; adds loss and overflow")
    add("--loss", type=float, help="find the capacity at which the buffer loses this, as in 1e-3")
    add(
        "--probability",
        type=float,
        default=1e-3,
        help="the chance of overflow to find a Gaussian capacity for (default: 0.001)",
    )
    _common.add_family_options(parser, None, "simulate this family instead of the cascade")
    add("--marginal", choices=MARGINALS, help="and with this marginal (default: empirical)")
    add("--seed", type=_common.seed, default=0, help="for the simulations (default: 0)")
    _common.add_trace_options(parser, "the backlog's tail")
    parser.set_defaults(refuse=parser.error)


def run(args: argparse.Namespace) -> None:
    """Run the trace, its model and its shuffle through one link."""
    if args.capacity is None and args.load is None and args.loss is None:
        args.refuse("one of the arguments --capacity --load --loss is required")
    if args.loss is not None and args.buffer is None:
        args.refuse("--loss needs --buffer, such as 256kB")
    y, read_warnings = _common.read(args, timed=True)
    rng = np.random.default_rng(args.seed)
    with _common.gathered_warnings() as doubts:
        plain = lk.LRDModel(y, args.family or "fgn", order=args.order, missing=args.missing).fit()
    units, values = Units(plain.unit, plain.step_seconds), plain.model.endog
    trace, mean = _common.like(values, y), float(np.nanmean(values))
    if mean <= 0:
        raise ValueError(f"the mean of this series is {mean:.3g}, so it is no traffic")
    buffer = None if args.buffer is None else _amount(units, "buffer", args.buffer, rate=False)
    capacity = _capacity(args, units, mean)
    if args.family or args.marginal or args.order:
        paths, fit, method, doubts = marginal_paths(
            plain, args.marginal or "empirical", rng, doubts
        )
    else:
        paths, fit, method, doubts = cascade_paths(trace, plain, rng, doubts)
    report: dict[str, Any] = {"unit": units.unit, "step_seconds": units.seconds, "mean": mean}
    if args.loss is not None:
        sizing = lk.queueing.size_link(trace, paths, buffer, args.loss).iloc[0].to_dict()
        report |= {"loss": args.loss, "capacity_for_loss": sizing}
        capacity = capacity or sizing["advised"]
    if not capacity:
        raise ValueError("the buffer holds all of this trace, so no link is needed; use less")
    report |= {"capacity": capacity, "load": mean / capacity, "buffer": buffer}
    report |= {"family": fit.family, "hurst": fit.hurst, "method": method}
    table = lk.queueing.compare_queues(trace, capacity, paths, buffer, rng=rng)
    report |= {str(name): column.to_dict() for name, column in table.items()}
    if plain.nmissing:
        doubts.append(f"The trace's queue skips its {plain.nmissing:,} missing values.")
    if mean >= capacity:
        doubts.append("The mean exceeds the capacity, so the backlog grows without end.")
    report["warnings"] = [*read_warnings, *doubts]
    if buffer is not None:
        report["probability"] = args.probability
        report["overflow_probability"] = lk.queueing.overflow_probability(plain, capacity, buffer)
        report["required_capacity"] = lk.queueing.required_capacity(plain, buffer, args.probability)
    if args.plot:
        figure = _common.new_figure((7, 5.5))
        lk.queueing.plot_backlog(trace, capacity, paths, buffer=buffer, ax=figure.subplots())
        _common.save_picture(figure, args.plot)
    if args.json:
        _common.print_json(report)
    else:
        _print(report, units, paths.shape[1])
        _common.print_notes(f"Warning: {text}" for text in doubts)


def _capacity(args: argparse.Namespace, units: Units, mean: float) -> float | None:
    if args.load is not None:
        return mean / fraction("--load", args.load)
    if args.capacity is None:
        return None
    if (capacity := _amount(units, "capacity", args.capacity, rate=True)) == 0:
        raise ValueError("capacity must be above 0")
    return capacity


def _amount(units: Units, name: str, text: str, *, rate: bool) -> float:
    """Take a bare number only where no unit could be written."""
    try:
        bare = float(text)
    except ValueError:
        return units.amount(name, text, rate=rate)
    unitless = units.unit is None or (rate and not units.seconds)
    return units.amount(name, bare if unitless or bare == 0 else text, rate=rate)


def _print(report: dict[str, Any], units: Units, paths: int) -> None:
    def rate(amount: float) -> str:
        return units.spell(amount, rate=True)

    mean, capacity = rate(report["mean"]), rate(report["capacity"])
    if sizing := report.get("capacity_for_loss"):
        room = units.spell(report["buffer"])
        print(f"To lose at most {report['loss']:g} with a buffer of {room}:")
        print(f"  the trace needs  {rate(sizing['trace'])}")
        band = f"{rate(sizing['lower'])} to {rate(sizing['upper'])}"
        print(f"  the model needs  {rate(sizing['median'])} (5 to 95% of paths: {band})")
        print(f"  advised          {rate(sizing['advised'])}, the safe end")
        print("That is for traffic like this trace. Another day can differ by far more.\n")
    print(f"Mean {mean}, capacity {capacity}, load {report['load']:.1%}")
    model = (
        "cascade" if report["method"] == "cascade" else f"{report['family']}, {report['method']}"
    )
    print(f"Model: {model}; the median of {paths} paths\n")
    columns = {
        name: [units.spell(v) if "backlog" in k else f"{v:.3g}" for k, v in report[name].items()]
        for name in ("trace", "model", "shuffled")
    }
    print(pd.DataFrame(columns, _ROWS[: len(columns["trace"])]).to_string(col_space=12))
    if report["buffer"] is not None and not sizing:
        _common.print_notes(
            [
                f"For Gaussian traffic, which is only a rough guide, a buffer of "
                f"{units.spell(report['buffer'])} overflows with chance "
                f"{report['overflow_probability']:.2g}, and a chance of {report['probability']:g} "
                f"needs {rate(report['required_capacity'])}. --loss sizes the link by simulation."
            ]
        )
