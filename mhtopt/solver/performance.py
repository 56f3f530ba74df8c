"""Figures that describe a policy but guarantee nothing, by quasi-Monte Carlo through its rule."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mhtopt.alternatives import Alternative
from mhtopt.arrays import Floats, Ints
from mhtopt.procedures.ranking import leading, ranked, reject_smallest
from mhtopt.solver.sampling import nulls, quantiles
from mhtopt.solver.sobol import Scramble, power_of_two

Count = Callable[[Floats], Ints]

_CHUNK_CELLS = 2**16


class Performance:
    """Estimates for families of one size. They are good to about 0.002."""

    def __init__(self, alternative: Alternative, k: int, alpha: float, seed: int) -> None:
        self._k = k
        self._alpha = alpha
        self._quantiles = quantiles(alternative)
        self._scramble = Scramble(k, np.random.default_rng(seed))

    def _points(self, size: int) -> Iterator[Floats]:
        return self._scramble.blocks(size, power_of_two(max(1024, _CHUNK_CELLS / self._k)))

    def power(self, count: Count, prior: Sequence[float]) -> tuple[float, float]:
        """Average and any-discovery power, under a prior on the number of false nulls."""
        total = np.zeros(2)
        for n_false in np.flatnonzero(np.array(prior) > 1e-6).tolist():
            size = power_of_two(max(64, 2**15 * prior[n_false]))
            for p in self._points(size):
                p[:n_false] = self._quantiles(p[:n_false])
                found = reject_smallest(p.T, count)[:, :n_false].sum(axis=1)
                total += (
                    prior[n_false] / size * np.array([found.sum() / n_false, np.sum(found > 0)])
                )
        return min(float(total[0]), 1.0), min(float(total[1]), 1.0)

    def one_false(self, count: Count) -> tuple[float, float]:
        """The power with one false null: the rule's, and Holm's."""
        levels = self._alpha / np.arange(self._k, 0, -1)[:, None]
        prior = [0.0, 1.0]
        return self.power(count, prior)[0], self.power(lambda u: leading(u <= levels), prior)[0]

    def worst_case(self, count: Count) -> tuple[float, float]:
        """The largest FWER and FDR over 1..K true nulls, when every other p-value is 0."""
        rough = np.array([self._beside_zeros(count, m, 2**11) for m in range(1, self._k + 1)])
        leaders = np.unique(np.argsort(rough, axis=0)[-2:]) + 1
        fine = np.max([self._beside_zeros(count, m, 2**15) for m in leaders], axis=0)
        return min(float(fine[0]), 1.0), min(float(fine[1]), 1.0)

    def _beside_zeros(self, count: Count, m: int, size: int) -> Floats:
        sampler = nulls(self._k, self._alpha)
        total = np.zeros(2)
        for x in self._points(size):
            true = ranked(sampler.draw(x[:m]))
            j = count(np.concatenate([np.zeros_like(x[m:]), true]))
            errors = np.maximum(j - (self._k - m), 0)
            weight = 1 / (size * sampler.scale[m] * sampler.tilt(true[0]))
            total += np.sum(weight * (errors > 0)), np.sum(weight * errors / np.maximum(j, 1))
        return total
