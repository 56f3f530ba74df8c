"""Weighted sums of elementary symmetric polynomials e_d, for every member of a family at once.

`v` has shape (K, n), one family a column; `weights[d]` multiplies e_d; the result has v's shape.
Each sum works on plain numbers or, several times slower and without overflow, on their logarithms.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mhtopt.arrays import Floats


class Arithmetic(NamedTuple):
    zero: float
    one: float
    add: np.ufunc
    times: np.ufunc
    dot: Callable[[Floats, Floats], Floats]  # over the first axis of two (d, n) arrays


def _plain_dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("dn,dn->n", a, b)


def _log_dot(a: Floats, b: Floats) -> Floats:
    return np.logaddexp.reduce(a + b, axis=0)


PLAIN = Arithmetic(0.0, 1.0, np.add, np.multiply, _plain_dot)
LOGS = Arithmetic(-np.inf, 0.0, np.logaddexp, np.add, _log_dot)


def of_later(v: Floats, weights: Floats, use: Arithmetic) -> Floats:
    """Σ_d weights[d]·e_d(v[i+1:]), for each i."""
    result = np.empty_like(v)
    for i, later in _suffixes(v, len(weights), use):
        result[i] = use.dot(weights[: len(later), None], later)
    return result


def of_others(v: Floats, weights: Floats, use: Arithmetic) -> Floats:
    """Σ_d weights[d]·e_d(v without i), for each i, with no subtraction to lose digits in."""
    suffixes = {i: later.copy() for i, later in _suffixes(v, len(weights), use)}
    # folded[d] = Σ_c weights[d + c]·e_c(v[:i]) is what e_d(v[i+1:]) must be multiplied by.
    folded = np.repeat(weights[:, None], v.shape[1], axis=1)
    result = np.empty_like(v)
    for i, row in enumerate(v):
        folded = folded[: len(suffixes[i])]
        result[i] = use.dot(folded, suffixes[i])
        use.add(folded[:-1], use.times(row, folded[1:]), out=folded[:-1])
    return result


def _suffixes(v: Floats, count: int, use: Arithmetic) -> Iterator[tuple[int, Floats]]:
    """For i from last to first, the first `count` polynomials of v[i+1:] that are not zero."""
    e = np.full((count, v.shape[1]), use.zero)
    e[0] = use.one
    for seen, i in enumerate(range(len(v) - 1, -1, -1), 1):
        yield i, e[:seen]
        if i:
            top = min(seen, count - 1)
            use.add(e[1 : top + 1], use.times(v[i], e[:top]), out=e[1 : top + 1])
