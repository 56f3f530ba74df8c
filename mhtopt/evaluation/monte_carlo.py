"""Draw statistics, decide their p-values, and count: the same draws for every method."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from mhtopt.arrays import Bools, Floats, Ints
from mhtopt.evaluation.scenario import Scenario
from mhtopt.spec.fields import Field

#: From ascending families (n, K) to their rejections.
Rule = Callable[[Floats], Bools]

RATES = ("fwer", "fdr", "power", "power_any")

_CHUNK_CELLS = 2**16
_USUAL_N, _LEAST_USUAL_N, _USUAL_UP_TO = 120_000, 5_000, 12


class Effort(NamedTuple):
    """How many families to draw, and from which seed. An `n` of None follows the family size."""

    n: int | None
    seed: int

    def families(self, k: int) -> int:
        """The work of a family grows as K², since each number of false nulls is simulated."""
        scaled = int(round(_USUAL_N * min(1, _USUAL_UP_TO / k) ** 2, -3))
        return self.n or max(scaled, _LEAST_USUAL_N)


def read_effort(n: Any, seed: Any) -> Effort:
    if isinstance(n, str) and re.fullmatch(r"\d{1,3}([,_]\d{3})+", n):
        n = re.sub("[,_]", "", n)
    count = None if n is None else Field(n, ("n",)).whole(2, 10**12)
    return Effort(count, 0 if seed is None else Field(seed, ("seed",)).whole(0))


class Chunk(NamedTuple):
    """Each hypothesis's p-value (n, K) if its null is true, and if it is false."""

    null_p: Floats
    false_p: Floats


def chunks(scenario: Scenario, effort: Effort) -> Iterator[Chunk]:
    """The families of one run, a bounded number at a time."""
    k, truth = scenario.spec.k, scenario.truth
    n, step = effort.families(k), _CHUNK_CELLS // k
    # With a stream of its own, the noise is the same whatever else an alternative draws.
    for_noise, for_truth = np.random.default_rng(effort.seed).spawn(2)
    for start in range(0, n, step):
        noise = _correlated(for_noise.standard_normal((min(step, n - start), k)), scenario.rho)
        yield Chunk(truth.null_p(noise), truth.false_p(noise, for_truth))


def _correlated(z: Floats, rho: float) -> Floats:
    """Scale the mean and the deviations from it apart, which serves a negative ρ too."""
    if not rho:
        return z
    mean = z.mean(axis=1, keepdims=True)
    return math.sqrt(1 - rho) * (z - mean) + math.sqrt(max(1 + (z.shape[1] - 1) * rho, 0)) * mean


class Tally:
    """Running sums of each rule's `RATES`, and of their squares."""

    def __init__(self, rules: Mapping[str, Rule]) -> None:
        self._rules = rules
        self._sums = {name: np.zeros((2, len(RATES))) for name in rules}
        self._n = 0

    def add(self, chunk: Chunk, n_false: int | Ints) -> None:
        """Decide families whose first `n_false` nulls are false: one count, or one a family."""
        counts = np.reshape(n_false, (-1, 1))
        p = np.where(np.arange(chunk.null_p.shape[1]) < counts, chunk.false_p, chunk.null_p)
        order = np.argsort(p, axis=1)
        # Column-major, so that work across a short family runs along long columns.
        u = np.asfortranarray(np.take_along_axis(p, order, axis=1))
        is_false = np.asfortranarray(order < counts)
        self._n += len(u)
        for name, rule in self._rules.items():
            values = _outcomes(np.asfortranarray(rule(u)), is_false, n_false)
            self._sums[name] += values.sum(axis=1), np.square(values).sum(axis=1)

    def estimate(self, name: str, rate: str) -> tuple[float, float]:
        """A rule's mean rate, and its standard error."""
        mean, square = (self._sums[name][:, RATES.index(rate)] / self._n).tolist()
        return mean, math.sqrt(max(square - mean**2, 0) / (self._n - 1))


def _outcomes(reject: Bools, is_false: Bools, n_false: int | Ints) -> Floats:
    """What each family adds to each of `RATES`: shaped (4, n)."""
    rejected, right = reject.sum(axis=1), (reject & is_false).sum(axis=1)
    wrong = rejected - right
    return np.array(
        [wrong > 0, wrong / np.maximum(rejected, 1), right / np.maximum(n_false, 1), right > 0]
    )
