"""``lrdkit hurst``."""

import argparse

import lrdkit as lk
from lrdkit._support.validation import collecting_warnings
from lrdkit.cli import _common, _output
from lrdkit.hurst._input import KINDS
from lrdkit.hurst._methods import ESTIMATORS

_INCHES = {1: (6, 4.5), 2: (14, 4.5)}  # by the number of estimates; more take two rows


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
    _common.add_transform(parser)
    _common.add_trace_options(parser, "the log-log diagrams and the intervals")


def run(args: argparse.Namespace) -> None:
    """Show the estimates side by side."""
    y, read_warnings = _common.read(args)
    figure = _output.new_figure((16, 8)) if args.plot else None
    with collecting_warnings():  # the table lists them
        table = lk.compare_hurst(
            y,
            kind=args.kind,
            alpha=args.alpha,
            missing=args.missing,
            periods=_common.periods(args),
            transform=_common.transform(args),
            methods=args.method,
            fig=figure,
        )
    estimates = len(table.dropna())
    if not estimates:
        raise ValueError(" ".join(table.attrs["warnings"]))
    if figure is not None:
        if estimates in _INCHES:
            figure.set_size_inches(_INCHES[estimates])
        _output.save_picture(figure, args.plot)
    if args.json:
        warnings = [*read_warnings, *table.attrs["warnings"]]
        _output.print_json({"estimates": table.to_dict("index"), "warnings": warnings})
    else:
        print(table.rename_axis(None).to_string(float_format="{:.3f}".format))
        _output.print_notes(f"Warning: {text}" for text in table.attrs["warnings"])
