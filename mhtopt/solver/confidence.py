"""Upper confidence bounds from independent scrambles."""

import numpy as np
from scipy.special import stdtrit

from mhtopt.arrays import Floats

SCRAMBLES = 32

#: The chance that each attempt at a certificate passes a rate that is above α. Together, 0.1%.
RISKS = (0.0007, 0.0001, 0.0001, 0.0001)

#: Standard errors to aim below α: 3.5 for the bound, the rest for noise in the fit and the check.
MARGIN = 7.0

# The sampler's interpolation error is the same in every scramble, so their spread cannot show it.
_BIAS = 1e-5


def mean_and_error(estimates: Floats) -> tuple[Floats, Floats]:
    """The mean over the first axis, and its standard error."""
    return estimates.mean(axis=0), estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))


def upper_bound(estimates: Floats, attempt: int) -> Floats:
    """Student's one-sided bound on the mean over the first axis."""
    mean, error = mean_and_error(estimates)
    return mean * (1 + _BIAS) - stdtrit(len(estimates) - 1, RISKS[attempt]) * error


def margin(errors: Floats, alpha: float) -> Floats:
    """How far below α to aim, for bounds with these standard errors to come in under it."""
    return np.minimum(MARGIN * errors + 10 * _BIAS * alpha, alpha / 2)
