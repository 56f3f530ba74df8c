"""From points of the unit cube to p-values, of false nulls and of true ones."""

from functools import lru_cache

import numpy as np

from mhtopt.alternatives import Alternative
from mhtopt.arrays import SMALLEST_P, Floats, interior

_LOGIT_REACH = 23.0  # beyond the logit of any 32-bit point


class Inverse:
    """The inverse of a distribution function that reaches `mass` at exp(`logs`).

    It interpolates the logarithm on an even grid in the logit of the mass, which needs no search
    and is as good in the tails as in the middle.
    """

    def __init__(self, logs: Floats, mass: Floats) -> None:
        logit = np.maximum.accumulate(np.log(interior(mass) / (1 - interior(mass))))
        self._logs = np.interp(np.linspace(-_LOGIT_REACH, _LOGIT_REACH, len(logs)), logit, logs)
        self._rise = np.diff(self._logs)

    def __call__(self, x: Floats) -> Floats:
        place = (np.log(x / (1 - x)) + _LOGIT_REACH) * (len(self._rise) / (2 * _LOGIT_REACH))
        knot = place.astype(np.intp)
        return np.exp(self._logs.take(knot) + (place - knot) * self._rise.take(knot))


@lru_cache(maxsize=4)
def quantiles(alternative: Alternative) -> Inverse:
    """G's inverse, good to about 1e-7 in probability."""
    logit_p = np.sinh(np.linspace(np.arcsinh(np.log(SMALLEST_P)), np.arcsinh(36), 2**15))
    log_p = -np.log1p(np.exp(-logit_p))
    return Inverse(log_p, alternative.cdf(np.exp(log_p)))


class Nulls:
    """Draws m true nulls, with the smallest of them drawn small more often than by chance.

    An error needs that p-value to be rejected, which at a small α hardly ever happens by chance.
    Against m uniforms, a draw whose smallest value is a has density `scale[m] · tilt(a)`.
    """

    def __init__(self, k: int, alpha: float) -> None:
        self._offset = alpha / np.sqrt(k)
        logs = np.linspace(np.log(self._offset), np.log1p(self._offset), 2**13)  # log(a + offset)
        above = np.clip(1 + self._offset - np.exp(logs), 0, 1)
        self._base = k / 3  # so that no draw, however large its values, has a large weight
        self._inverses = []
        scale = [1.0]
        for m in range(1, k + 1):
            density = m * above ** (m - 1) * (1 + self._base * np.exp(logs))
            mass = np.cumsum(np.append(0, (density[1:] + density[:-1]) * np.diff(logs) / 2))
            self._inverses.append(Inverse(logs, mass / mass[-1]))
            scale.append(1 / mass[-1])
        self.scale = np.array(scale)

    def tilt(self, a: Floats) -> Floats:
        return 1 / (a + self._offset) + self._base

    def draw(self, x: Floats) -> Floats:
        """Nulls (m, n) from points (m, n); the first row is the smallest."""
        if not len(x):
            return x
        smallest = np.clip(self._inverses[len(x) - 1](x[0]) - self._offset, 0, 1)
        u = smallest + (1 - smallest) * x
        u[0] = smallest
        return u


nulls = lru_cache(maxsize=2)(Nulls)
