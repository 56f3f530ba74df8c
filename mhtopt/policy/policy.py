"""The policy that users hold."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mhtopt.arrays import Bools, as_p_values
from mhtopt.errors import InputError
from mhtopt.files import StrPath, atomic_write, read_small_text
from mhtopt.policy import storage
from mhtopt.policy.certificate import Certificate
from mhtopt.policy.solution import Multipliers, Thresholds, rule_of
from mhtopt.procedures.ranking import reject_smallest
from mhtopt.spec import Spec


@dataclass(frozen=True)
class Policy:
    """A certified rule from a family's p-values to its rejections.

    Get one from `mhtopt.solve` or `Policy.load`. It is immutable and can be pickled.
    """

    spec: Spec
    certificate: Certificate
    _solution: Multipliers | Thresholds = field(repr=False)

    @property
    def mu(self) -> tuple[float, ...] | None:
        """The multipliers, for 0..K−1 false nulls; None under `guarantee: robust`."""
        return self._solution.mu if isinstance(self._solution, Multipliers) else None

    @property
    def thresholds(self) -> tuple[float, ...] | None:
        """The local tests' thresholds, for sizes 1..K; None under `guarantee: model`."""
        if isinstance(self._solution, Multipliers):
            return None
        return tuple(math.exp(min(log, 709)) for log in self._solution.logs)

    def decide(self, p: ArrayLike) -> Bools:
        """Which hypotheses to reject: a bool array shaped like `p`, whose last axis is the family.

        The tests must be independent, or within the spec's `correlation`. A model policy takes
        families of exactly `spec.k`; a robust one takes any size up to that.
        """
        values = as_p_values(p)
        size = values.shape[-1]
        if limit := size_limit_broken(self.spec, size):
            raise InputError(
                f"the family has {size} p-values, but this policy is for "
                f"{limit}; solve its spec with k = {size}"
            )
        if not values.size:
            return np.zeros(values.shape, dtype=bool)
        count = rule_of(self.spec, self._solution).count
        return reject_smallest(values.reshape(-1, size), count).reshape(values.shape)

    def save(self, path: StrPath) -> None:
        """Write a self-contained JSON file, whole or not at all."""
        with atomic_write(path) as file:
            file.write(storage.dumps(self.spec, self.certificate, self._solution).encode())

    @classmethod
    def load(cls, path: StrPath) -> "Policy":
        """Read a file that `save`, `solve -o` or the cache wrote. A damaged one is refused."""
        return cls(*storage.loads(read_small_text(path, "policy", storage.MAX_BYTES), str(path)))


def size_limit_broken(spec: Spec, size: int) -> str | None:
    """The sizes that the spec's policy is for, in words, unless `size` is one of them."""
    if spec.guarantee == "robust":
        return f"at most {spec.k}" if size > spec.k else None
    return str(spec.k) if size != spec.k else None


def spec_of(subject: Spec | Policy) -> Spec:
    return subject.spec if isinstance(subject, Policy) else subject


def solution_of(policy: Policy) -> Multipliers | Thresholds:
    """The solver's numbers, which are not part of the public interface."""
    return policy._solution
