"""Warnings are shared, so some advise an option that only another function or command has."""

import re

# What shows that a warning advises an option, and where to find that option.
_ELSEWHERE = {
    "kind": (
        r"--kind\b",
        "Only the estimators (lrdkit hurst) take kind; here, read a running total with --counter.",
    ),
    "exog": (r"\bexog\b", "For exog, fit LRDModel (lrdkit fit --exog)."),
    "transform": (r"--transform\b", "For a transform, fit LRDModel (lrdkit fit)."),
    "periods": (r"--periods\b", "For periods, fit LRDModel (lrdkit fit)."),
}


def redirected(text: str, *lacking: str) -> str:
    """Say where to find those of the `lacking` options that a warning advises."""
    for option in lacking:
        sign, pointer = _ELSEWHERE[option]
        if re.search(sign, text) and pointer not in text:
            text = f"{text} {pointer}"
    return text
