"""What every process has."""

import copy
import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from lrdkit._support.cache import cached
from lrdkit._support.typing import Floats
from lrdkit._support.validation import number, positive

#: From rows of shape parameters to rows of 2 pi times the unit-variance spectrum.
Spectra: TypeAlias = Callable[[Floats], Floats]


class Parameter(NamedTuple):
    """A shape parameter, as a fit sees it.

    The search stays within `bounds`, starts from the best of `starts`, and moves on a scale that
    puts the `poles`, where the process degenerates, infinitely far away.
    """

    name: str
    bounds: tuple[float, float]
    poles: tuple[float, float]
    starts: tuple[float, ...]


@dataclass(frozen=True)
class Process(ABC):
    """A stationary process in discrete time: the base of every family.

    Processes are frozen, hashable values. Use this class in annotations and ``isinstance``.

    Attributes
    ----------
    mean, variance : float
        Those of the process itself, not of its innovations.
    """

    _: KW_ONLY
    mean: float = 0.0
    variance: float = 1.0

    _title: ClassVar[str]
    #: The parameters that set the Hurst exponent, and the first one's value without long memory.
    _memory: ClassVar[tuple[str, ...]]
    _no_memory: ClassVar[float]

    def __post_init__(self) -> None:
        self._set(mean=number("mean", self.mean), variance=positive("variance", self.variance))

    def __repr__(self) -> str:
        fields = sorted(dataclasses.fields(self), key=lambda field: field.kw_only is True)
        values = ((field, getattr(self, field.name)) for field in fields)
        shown = ", ".join(f"{f.name}={value!r}" for f, value in values if value != f.default)
        return f"{type(self).__name__}({shown})"

    @property
    @abstractmethod
    def hurst(self) -> float:
        """The Hurst exponent. The variance of a sum of t values grows as ``t ** (2 * hurst)``."""

    def acf(self, lags: ArrayLike) -> Floats:
        """Compute the autocorrelation.

        Parameters
        ----------
        lags : array_like
            Whole numbers, of either sign.

        Returns
        -------
        ndarray
            The autocorrelation at each lag, in the shape of `lags`.
        """
        k = np.abs(np.asarray(lags, dtype=float))
        if not (np.isfinite(k).all() and (k == np.floor(k)).all()):
            raise ValueError("lags must be whole numbers: the process is in discrete time")
        return self._acf(k.ravel()).reshape(k.shape)[()]

    def spectral_density(self, freqs: ArrayLike) -> Floats:
        """Compute the spectral density, which integrates to the variance over [-pi, pi].

        Parameters
        ----------
        freqs : array_like
            Frequencies in radians per sample.

        Returns
        -------
        ndarray
            The density, in the shape of `freqs`. With long memory it is infinite at 0.
        """
        w = np.abs(np.asarray(freqs, dtype=float))
        if not np.isfinite(w).all():
            raise ValueError("freqs must be finite, in radians per sample")
        if w.max(initial=0) > np.pi:
            w = np.abs(w - 2 * np.pi * np.round(w / (2 * np.pi))).clip(max=np.pi)
        with np.errstate(over="ignore"):
            f = self._spectrum(np.maximum(w.ravel(), 1e-300)).reshape(w.shape)
        if not w.all():
            f[w == 0] = math.inf if self._diverges else 0.0 if self.hurst < 0.5 else f[w == 0]
        return (f * (self.variance / (2 * np.pi)))[()]

    # What a family defines.

    @classmethod
    @abstractmethod
    def _template(cls) -> Self:
        """Give a member that stands for the family in a fit."""

    @property
    @abstractmethod
    def _parameters(self) -> tuple[Parameter, ...]:
        """The shape parameters."""

    @abstractmethod
    def _acf(self, lags: Floats) -> Floats:
        """Compute the autocorrelation at a vector of lags that aren't negative."""

    @abstractmethod
    def _spectra(self, freqs: Floats) -> Spectra:
        """Prepare the family's spectra at frequencies in (0, pi]; NaN marks invalid members."""

    # What a family may override.

    @property
    def _shape(self) -> tuple[float, ...]:
        return tuple(getattr(self, parameter.name) for parameter in self._parameters)

    def _with(self, shape: Sequence[float] | Floats, **moments: float) -> "Process":
        """Give the member of this family with other shape parameters."""
        return type(self)(*shape, **moments)

    def _spectrum(self, freqs: Floats) -> Floats:
        return self._spectra(freqs)(np.array([self._shape]))[0]

    def _unchecked(self, shape: Floats) -> "Process":
        """Give a member whose parameters may be a hair past a bound, as differences need."""
        member = copy.copy(self)
        member._set(**{p.name: v for p, v in zip(self._parameters, shape.tolist(), strict=True)})
        return member

    @property
    def _diverges(self) -> bool:
        """Whether the autocorrelations have an infinite sum."""
        return self.hurst > 0.5

    @property
    def _transient(self) -> int:
        """The lag beyond which the autocorrelation is smooth on a logarithmic scale."""
        return 0

    @property
    def _detail(self) -> float:
        """The width in radians of the spectrum's finest feature away from frequency 0."""
        return math.inf

    def _factor(self) -> tuple["Process", Floats, Floats]:
        """Give a process with a smooth spectrum, and the filter (b, a) that turns it into this."""
        return self, np.ones(1), np.ones(1)

    def _sum_variance(self, t: Floats) -> Floats:
        """Compute the variance of a sum of t values, for unit variance; linear between whole t."""
        r = self._acf(np.arange(1.0, min(float(t.max()), 2048 + self._transient) + 1))
        last = np.minimum(t, len(r)).astype(int) - 1
        total = t * np.cumsum(r)[last] - np.cumsum(np.arange(1, len(r) + 1) * r)[last]
        far = t > len(r)
        if far.any():  # the rest of the sum, as an integral over the logarithm of the lag
            nodes, weights = gauss_legendre(48)
            start, end = len(r) + 0.5, t[far, None]
            span = np.log(end / start)
            x = start * np.exp(span * nodes)
            terms = (end - x) * self._acf(x.ravel()).reshape(x.shape) * x * span
            total[far] += (terms * weights).sum(axis=1)
        return t + 2 * total

    # Helpers.

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @property
    def _standard(self) -> "Process":
        """The same process with mean 0 and variance 1, under which plans are cached."""
        return dataclasses.replace(self, mean=0.0, variance=1.0)


def require_process(process: Any) -> Process:
    """Check that an argument is a process."""
    if not isinstance(process, Process):
        hint = "pass results.process" if hasattr(process, "process") else "try lrdkit.FGN(0.8)"
        raise ValueError(f"process must be a process, not {process!r:.60}; {hint}")
    return process


@cached
def gauss_legendre(order: int) -> tuple[Floats, Floats]:
    """Give the nodes and weights of Gauss-Legendre quadrature on [0, 1]."""
    nodes, weights = roots_legendre(order)
    return (nodes + 1) / 2, weights / 2
