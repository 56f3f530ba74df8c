"""The user's own density."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mhtopt.alternatives.base import Alternative
from mhtopt.arrays import Floats

# On a flat stretch a rule could only reject all of it or none, so it is given a slight slope.
_LEAST_FALL = 1e-6
# A density of 0 has no logarithm.
_LEAST_DENSITY = 1e-12


class Table(Alternative):
    """Straight lines between (p, density) points, level beyond the ends, scaled to area 1."""

    def __init__(self, points: Sequence[tuple[float, float]]) -> None:
        self._count = len(points)
        given, heights = np.array(points).T
        self._p = np.unique(np.concatenate([[0.0], given, [1.0]]))
        density = np.interp(self._p, given, heights / heights[0])
        density = np.maximum(density, _LEAST_DENSITY * self._areas(density).sum())
        for i in range(len(density) - 2, -1, -1):
            density[i] = max(density[i], density[i + 1] * (1 + _LEAST_FALL))
        self._density = density / self._areas(density).sum()
        self._below = np.concatenate([[0.0], np.cumsum(self._areas(self._density))])

    def __str__(self) -> str:
        return f"a density tabulated at {self._count} points"

    def _areas(self, density: Floats) -> Floats:
        return np.diff(self._p) * (density[1:] + density[:-1]) / 2

    def _height(self, p: Floats) -> Floats:
        return np.maximum(np.interp(p, self._p, self._density), self._density[-1])

    def log_density(self, p: Floats) -> Floats:
        return np.log(self._height(p))

    def cdf(self, p: Floats) -> Floats:
        i = np.searchsorted(self._p[1:-1], p)
        return self._below[i] + (p - self._p[i]) * (self._density[i] + self._height(p)) / 2

    def false_p(self, noise: Floats, rng: np.random.Generator) -> Floats:
        mass = self.null_p(noise)
        i = np.searchsorted(self._below[1:-1], mass)
        # Within a stretch the area is quadratic in p; solve for the share of its width.
        share = (mass - self._below[i]) / self._areas(self._density)[i]
        fall = self._density[i + 1] / self._density[i]
        height = np.sqrt(np.maximum(1 - share * (1 - fall**2), 0))
        return np.clip(self._p[i] + np.diff(self._p)[i] * share * (1 + fall) / (1 + height), 0, 1)
