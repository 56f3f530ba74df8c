"""Independent scrambles on several cores. NumPy releases the interpreter lock, so threads do."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

T = TypeVar("T")
Seed = tuple[int, ...]

_MOST_THREADS = 4  # beyond this they mostly wait for the lock


def each_scramble(work: Callable[[np.random.Generator], T], count: int, seed: Seed) -> Iterator[T]:
    """`work` on `count` generators, in order. The results do not depend on the number of cores."""
    # Freeing one large block tells glibc to keep freed memory, instead of returning each chunk's
    # temporaries to the system and faulting them in again, which takes a sixth of a solve.
    np.empty(30_000_000, np.uint8)
    generators = np.random.default_rng([len(seed), *seed]).spawn(count)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        yield from pool.map(work, generators)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
