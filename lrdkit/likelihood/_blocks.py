"""A model's parameters, in named blocks."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from lrdkit._support.validation import number
from lrdkit.processes._base import Process

MOMENTS = ("mean", "variance")


class Blocks(NamedTuple):
    """The names of the process's shape, and of the slopes on the trend and the regressors."""

    shape: tuple[str, ...]
    slopes: tuple[str, ...] = ()

    @classmethod
    def of(cls, family: Process, slopes: tuple[str, ...] = ()) -> Self:
        """Name the parameters of a family."""
        return cls(tuple(parameter.name for parameter in family.parameters), slopes)

    @property
    def names(self) -> list[str]:
        """Every name, in the order of ``params``."""
        return [*self.shape, *MOMENTS, *self.slopes]

    @property
    def linear(self) -> tuple[str, ...]:
        """The coefficients of the mean."""
        return ("mean", *self.slopes)

    def join(self, process: Process, slopes: tuple[float, ...] = ()) -> dict[str, float]:
        """Give every parameter by name."""
        values = (*process._shape, process.mean, process.variance, *slopes)
        return dict(zip(self.names, values, strict=True))

    def checked(self, params: Any, title: str) -> dict[str, float]:
        """Take some parameters by name, or a list of all of them or of the shape alone."""
        if not isinstance(params, Mapping | pd.Series):
            values = np.ravel(params).tolist()
            if len(values) not in (len(self.shape), len(self.names)):
                raise ValueError(
                    f"expected values for {', '.join(self.names)}; those from mean on may go"
                )
            params = zip(self.names, values, strict=False)
        given = dict(params)
        if unknown := [name for name in given if name not in self.names]:
            raise ValueError(
                f"{title} has no parameter {unknown[0]!r}; it has {', '.join(self.names)}"
            )
        return {name: number(name, given[name]) for name in self.names if name in given}


def member(family: Process, values: Mapping[str, float]) -> Process:
    """Give the process with these shape parameters, and the mean and variance if given."""
    names = Blocks.of(family).shape
    if lacking := [name for name in names if name not in values]:
        raise ValueError(f"{family._title} needs a value for {', '.join(lacking)}")
    moments = {name: values[name] for name in MOMENTS if name in values}
    return family._with([values[name] for name in names], **moments)
