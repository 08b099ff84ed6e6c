"""Distributions of the time to a failure or a repair."""

from __future__ import annotations

import abc
import math
from typing import Annotated, Any, TypeAlias

import attrs
import numpy as np
from numpy.random import Generator

from firmgrid.arrays import Floats
from firmgrid.errors import InputError
from firmgrid.model.fields import Duration, Positive
from firmgrid.model.record import Reads, Record, read_tagged
from firmgrid.units import TIME, parse_quantity


@attrs.frozen
class Distribution(Record):
    """The law of a length of time, in hours."""

    @property
    @abc.abstractmethod
    def mean_h(self) -> float: ...

    @property
    @abc.abstractmethod
    def mean_in_progress_h(self) -> float:
        """The mean of `draw_in_progress`: E[T²] / E[T]."""

    @abc.abstractmethod
    def survival(self, hours: Floats) -> Floats:
        """Return the chance of lasting longer than each of `hours`, which are at least 0."""

    @abc.abstractmethod
    def draw(self, rng: Generator, size: int) -> Floats: ...

    @abc.abstractmethod
    def draw_in_progress(self, rng: Generator) -> float:
        """Draw the whole length of the stay that is under way at a random instant.

        Long stays cover more instants, so this has the density t f(t) / E[T].
        """


@attrs.frozen
class Exponential(Distribution):
    """A constant hazard."""

    mean: Duration

    @classmethod
    def of(cls, mean_h: float) -> Exponential:
        return cls(mean=parse_quantity(f"{float(mean_h)!r} h", TIME))

    @property
    def mean_h(self) -> float:
        return float(self.mean)

    @property
    def mean_in_progress_h(self) -> float:
        return 2 * self.mean

    def survival(self, hours: Floats) -> Floats:
        return np.exp(-hours / self.mean_h)

    def draw(self, rng: Generator, size: int) -> Floats:
        return self.mean_h * rng.standard_exponential(size)

    def draw_in_progress(self, rng: Generator) -> float:
        return self.mean * rng.standard_gamma(2.0)


@attrs.frozen
class Weibull(Distribution):
    """Survival exp(−(t / scale) ** shape). Above a shape of 1 the unit wears out."""

    shape: Positive
    scale: Duration

    def __attrs_post_init__(self) -> None:
        if self.shape < 0.1:
            raise InputError(f"{self.shape:g} is too small", "Give at least 0.1.", "shape")

    @property
    def mean_h(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def mean_in_progress_h(self) -> float:
        return self.scale**2 * math.gamma(1 + 2 / self.shape) / self.mean_h

    def survival(self, hours: Floats) -> Floats:
        # A power too large to hold still gives the right chance, which is 0.
        with np.errstate(over="ignore"):
            return np.exp(-((hours / float(self.scale)) ** self.shape))

    def draw(self, rng: Generator, size: int) -> Floats:
        return float(self.scale) * rng.weibull(self.shape, size)

    def draw_in_progress(self, rng: Generator) -> float:
        return self.scale * math.pow(rng.standard_gamma(1 + 1 / self.shape), 1 / self.shape)


@attrs.frozen
class Lognormal(Distribution):
    """`mean` and `std` are those of the time itself, not of its logarithm."""

    mean: Duration
    std: Duration

    @property
    def mean_h(self) -> float:
        return float(self.mean)

    @property
    def mean_in_progress_h(self) -> float:
        return self.mean + self.std**2 / self.mean

    @property
    def _log_variance(self) -> float:
        return math.log1p((self.std / self.mean) ** 2)

    def survival(self, hours: Floats) -> Floats:
        from scipy.special import ndtr

        variance = self._log_variance
        with np.errstate(divide="ignore"):
            log_over_median = np.log(hours / self.mean_h) + variance / 2
        return ndtr(-log_over_median / math.sqrt(variance))

    def draw(self, rng: Generator, size: int) -> Floats:
        variance = self._log_variance
        return rng.lognormal(math.log(self.mean) - variance / 2, math.sqrt(variance), size)

    def draw_in_progress(self, rng: Generator) -> float:
        variance = self._log_variance
        return rng.lognormal(math.log(self.mean) + variance / 2, math.sqrt(variance))


@attrs.frozen
class Fixed(Distribution):
    """Always the same time."""

    value: Duration

    @property
    def mean_h(self) -> float:
        return float(self.value)

    @property
    def mean_in_progress_h(self) -> float:
        return self.mean_h

    def survival(self, hours: Floats) -> Floats:
        return np.where(hours < self.mean_h, 1.0, 0.0)

    def draw(self, rng: Generator, size: int) -> Floats:
        return np.full(size, self.mean_h)

    def draw_in_progress(self, rng: Generator) -> float:
        return self.mean_h


@attrs.frozen
class Never(Distribution):
    """A time that never ends. A scenario cannot state it."""

    @property
    def mean_h(self) -> float:
        return math.inf

    @property
    def mean_in_progress_h(self) -> float:
        return math.inf

    def survival(self, hours: Floats) -> Floats:
        return np.ones(np.shape(hours))

    def draw(self, rng: Generator, size: int) -> Floats:
        return np.full(size, math.inf)

    def draw_in_progress(self, rng: Generator) -> float:
        return math.inf


def is_memoryless(law: Distribution) -> bool:
    """Tell whether the time still to come is the same at any age."""
    if math.isinf(law.mean_h):
        return True
    means = np.geomspace(0.01, 20, 16)
    return np.allclose(law.survival(means * law.mean_h), np.exp(-means), rtol=1e-9, atol=0)


_BY_NAME: dict[str, type[Distribution]] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "lognormal": Lognormal,
    "fixed": Fixed,
}


def _read_distribution(value: Any) -> Distribution:
    if isinstance(value, str):
        raise InputError(
            f'"{value}" is no distribution',
            'For a mean time use "mttf" or "mttr". Or write {distribution: fixed, value: 4 h}.',
        )
    return read_tagged(value, "distribution", Distribution, lambda: _BY_NAME)  # type: ignore[type-abstract]


AnyDistribution: TypeAlias = Annotated[Distribution, Reads(_read_distribution)]
