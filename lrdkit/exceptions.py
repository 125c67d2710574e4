"""Errors and warnings."""

__all__ = ["DataError", "DataWarning", "FitWarning", "LRDWarning", "TraceError", "TraceWarning"]


class DataError(ValueError):
    """A series that can't be analysed as it stands."""


class TraceError(DataError):
    """A file that can't be read or written as a trace."""


class LRDWarning(UserWarning):
    """The base of every warning that lrdkit gives."""


class TraceWarning(LRDWarning):
    """Part of a file was left out, or something about it was assumed."""


class DataWarning(LRDWarning):
    """A series looks like something other than stationary noise: a running total or a cycle."""


class FitWarning(LRDWarning):
    """An estimate is doubtful: at a bound, on a ridge, unconverged or out of range."""
