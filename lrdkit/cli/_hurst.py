"""``lrdkit hurst``."""

import argparse
from functools import partial

from lrdkit._support.validation import collecting_warnings, fraction
from lrdkit.cli import _common
from lrdkit.hurst._base import KINDS, increments
from lrdkit.hurst._estimate import estimate_all
from lrdkit.hurst._figure import plot_estimates
from lrdkit.hurst._methods import COMPARED, ESTIMATORS


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add = parser.add_argument
    add("--method", choices=ESTIMATORS, action="append", help="use only this one; may be repeated")
    add(
        "--kind",
        choices=KINDS,
        default="increments",
        help="path, if the values are a running total (default: increments)",
    )
    add("--alpha", type=float, default=0.05, help="one less the confidence level (default: 0.05)")
    _common.add_periods(parser)
    _common.add_trace_options(parser, "the log-log diagrams and the intervals")


def run(args: argparse.Namespace) -> None:
    """Show the estimates side by side."""
    y, read_warnings = _common.read(args)
    with collecting_warnings():
        data = increments(y, args.kind, args.missing, None, _common.periods(args))
        table, results = estimate_all(data, args.method or COMPARED, fraction("alpha", args.alpha))
    if not results:
        raise ValueError(" ".join(table.attrs["warnings"]))
    if args.plot:
        size = {1: (6, 4.5), 2: (14, 4.5)}.get(len(results), (16, 8))
        _common.save_picture(args.plot, size, partial(plot_estimates, table, results, args.alpha))
    if args.json:
        warnings = [*read_warnings, *table.attrs["warnings"]]
        _common.print_json({"estimates": table.to_dict("index"), "warnings": warnings})
    else:
        print(table.rename_axis(None).to_string(float_format="{:.3f}".format))
        _common.print_notes(f"Warning: {text}" for text in table.attrs["warnings"])
