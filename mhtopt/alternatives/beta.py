"""P-values that are Beta(θ, 1)."""

from __future__ import annotations

import math

import numpy as np

from mhtopt.alternatives.base import SmoothAlternative
from mhtopt.arrays import Floats, interior


class Beta(SmoothAlternative):
    """G(p) = p^θ. A smaller θ is a larger effect."""

    def __init__(self, theta: float) -> None:
        self.theta = theta

    def __str__(self) -> str:
        return f"Beta({self.theta:.4g}, 1)"

    def log_density(self, p: Floats) -> Floats:
        return math.log(self.theta) + (self.theta - 1) * np.log(interior(p))

    def cdf(self, p: Floats) -> Floats:
        return p**self.theta

    def crossing(self, log_level: Floats) -> Floats:
        return np.exp(np.minimum((log_level - math.log(self.theta)) / (self.theta - 1), 0))

    def false_p(self, noise: Floats, rng: np.random.Generator) -> Floats:
        return self.null_p(noise) ** (1 / self.theta)
