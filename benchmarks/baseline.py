"""The published method, written plainly: coordinate bisection on plain Monte Carlo draws.

It solves the all-false problem for a one-sided normal shift, with 100,000 draws for each number of
false nulls and the general-K rule.
"""

import math

import numpy as np

DRAWS = 100_000
BISECTION_TOLERANCE = 1e-4
SWEEP_TOLERANCE = 1e-3
MAX_SWEEPS = 50


def draw(
    k: int, n_false: int, theta: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """v = 1/g in order of p-value (draw, rank), and the rank of the first true null."""
    z = rng.standard_normal((DRAWS, k))
    z[:, :n_false] += theta
    order = np.argsort(-z, axis=1)
    v = np.exp(theta**2 / 2 - theta * np.take_along_axis(z, order, axis=1))
    return v, np.argmax(order >= n_false, axis=1)


def fwer(mu: np.ndarray, v: np.ndarray, first_null: np.ndarray) -> float:
    k = len(mu)
    weights = np.array([mu[k - m] / math.comb(k, m) for m in range(1, k + 1)])
    polynomials = np.zeros((DRAWS, k))
    polynomials[:, 0] = 1
    gains = np.zeros((DRAWS, k + 1))
    for i in range(k - 1, -1, -1):
        gains[:, i + 1] = 1 / k - v[:, i] * (polynomials @ weights)
        polynomials[:, 1:] += v[:, i, None] * polynomials[:, :-1]
    return float(np.mean(np.cumsum(gains, axis=1).argmax(axis=1) > first_null))


def update(
    mu: np.ndarray, index: int, sample: tuple[np.ndarray, np.ndarray], alpha: float
) -> float:
    def too_high(value: float) -> bool:
        return fwer(np.where(np.arange(len(mu)) == index, value, mu), *sample) > alpha

    if not too_high(0):
        return 0.0
    low, high = 0.0, 1.0
    while too_high(high):
        high *= 2
    while high - low > 2 * BISECTION_TOLERANCE:
        middle = (low + high) / 2
        low, high = (middle, high) if too_high(middle) else (low, middle)
    return (low + high) / 2


def solve(k: int, theta: float, alpha: float, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    samples = [draw(k, n_false, theta, rng) for n_false in range(k)]
    mu = np.zeros(k)
    for _ in range(MAX_SWEEPS):
        before = mu.copy()
        for index, sample in enumerate(samples):
            mu[index] = update(mu, index, sample, alpha)
        if np.linalg.norm(mu - before) <= SWEEP_TOLERANCE:
            break
    return mu
