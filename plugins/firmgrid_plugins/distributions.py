"""Laws of the time to a failure or a repair."""

import math
from typing import TypeAlias

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from firmgrid.plugin import Distribution, Duration, Exponential, InputError, hookimpl

Floats: TypeAlias = NDArray[np.float64]


@attrs.frozen
class Weibull(Distribution):
    """Survival exp(−(t / scale) ** shape). Above a shape of 1 the unit wears out."""

    shape: float
    """At least 0.1. At 1 age has no effect, and above 1 the hazard grows with age."""
    scale: Duration
    """The time by which 63.2 % have ended. This is not the mean."""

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
    """The mean of the time."""
    std: Duration
    """The standard deviation of the time."""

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
    """The time."""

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


@hookimpl
def firmgrid_distributions() -> dict[str, type[Distribution]]:
    return {"exponential": Exponential, "weibull": Weibull, "lognormal": Lognormal, "fixed": Fixed}
