"""Fitting and checking by randomised quasi-Monte Carlo, for any size, objective and error rate.

The optimiser only ever sees a small smoothed pilot sample. Larger and larger samples are streamed
past the unsmoothed rule, and each one's rates correct the pilot for the next fit.
"""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from mhtopt import notices
from mhtopt.arrays import Floats, Ints
from mhtopt.errors import SolveError
from mhtopt.procedures.optimal import OptimalRule, Problem
from mhtopt.solver.confidence import MARGIN, SCRAMBLES, margin, mean_and_error, upper_bound
from mhtopt.solver.dual import Estimate, Optimiser, Rates, corrected, residual
from mhtopt.solver.mixture import Mixture
from mhtopt.solver.parallel import each_scramble
from mhtopt.solver.pilot import Pilot, thinned
from mhtopt.solver.sobol import power_of_two

_PILOT_SIZE = 2**13
_MOST_THINNING = 64
_FIRST_SIZE = 2**16
_EARLY_SCRAMBLES = 16
_MOST_ADMISSIONS = 12
_MOST_CORRECTIONS = 6
_NEW_CONSTRAINTS = 6
_KNIFE_EDGE = 30  # a steepness at which the first fine pilot is too coarse


class TieError(SolveError):
    """The best multipliers sit on a tie that covers much of the sample; see `Problem`."""


class QuasiMonteCarlo:
    """An integrator. Sizes count families over all scrambles."""

    name = "qmc"

    def __init__(self, problem: Problem, alpha: float, seed: int) -> None:
        self._problem = problem
        self._k = k = problem.k
        self._alpha = alpha
        self._decay = 0.5 + 0.5 / k  # standard errors fall as the sample size to this power
        self._seeds = zip(itertools.repeat(seed), itertools.count())
        self._size = _FIRST_SIZE
        self._step = 1  # the pilot is thinned from a sample this many times its size,
        self._band = 0.5  # keeping the families that are this near the boundary
        # With all nulls false, mostly the constraints with the fewest true nulls bind.
        first = max(0, k - 4) if problem.all_false else 0
        self._pilot = self._new_pilot(np.arange(first, k), np.zeros(k))

    def fit(self, optimiser: Optimiser) -> Floats:
        mu, rates, errors = self._rough_fit(optimiser)
        size = _FIRST_SIZE
        self._size = self._final_size(mu, errors, size)
        self._sharpen(mu)
        if self._pilot.steepness(mu[self._pilot.constraints]) > _KNIFE_EDGE:
            self._sharpen(mu)
        for _ in range(_MOST_CORRECTIONS):
            last = size == self._size
            target = self._alpha - margin(errors * (size / self._size) ** self._decay, self._alpha)
            # The pilot's slopes are only roughly right, so a long last step must be measured again.
            short = np.all(residual(mu, rates, target) <= 10 * errors + 1e-4 * self._alpha)
            if last and not short:
                self._sharpen(mu)
            aim = self.refit(optimiser, mu, rates, target)
            if last and short:
                return aim
            size = self._size if size > _FIRST_SIZE or self._size == 4 * size else self._size // 4
            mu, rates, errors = self._advance(mu, aim, residual(mu, rates, target).max(), size)
            if size < self._size:
                self._size = max(2 * size, self._final_size(mu, errors, size))
        return mu

    def _advance(
        self, mu: Floats, aim: Floats, before: float, size: int
    ) -> tuple[Floats, Floats, Floats]:
        """Measure at `aim`, or nearer to `mu` if the pilot has led somewhere far worse."""
        for share in (1, 0.3, 0.1):
            trial = (1 - share) * mu + share * aim
            rates, errors = self._measure(trial, size, size == self._size)
            if np.all(residual(trial, rates, np.array(self._alpha)) <= 2 * before + 20 * errors):
                break
        return trial, rates, errors

    def check(self, mu: Floats, attempt: int) -> Estimate:
        estimates = self._sample(mu, self._size * (2 if attempt else 1), SCRAMBLES, (0.55, 0.9))
        rates, errors = mean_and_error(estimates[:, :-2])
        objective, tie_break = estimates[:, -2:].mean(axis=0).tolist()
        bounds = upper_bound(estimates[:, :-2], attempt)
        return Estimate(
            rates, bounds, margin(errors, self._alpha), objective - tie_break, objective
        )

    def refit(self, optimiser: Optimiser, mu: Floats, rates: Floats, target: Floats) -> Floats:
        held = self._widened(rates - target)
        if len(held) > len(self._pilot.constraints):
            self._pilot = self._new_pilot(held, mu)
        return self._settle(
            lambda _: corrected(self._pilot, optimiser, mu[held], rates[held], target[held]), mu
        )

    def exact(self) -> Rates:
        seed = next(self._seeds)
        return lambda mu: self._sample(mu, self._size // 8, 4, (0.9, 0.9), seed)[:, :-2].mean(
            axis=0
        )

    def _rough_fit(self, optimiser: Optimiser) -> tuple[Floats, Floats, Floats]:
        """Multipliers that break no constraint by much, with their rates and standard errors."""
        mu = np.zeros(self._k)
        for _ in range(_MOST_ADMISSIONS):
            level = np.full(len(self._pilot.constraints), self._alpha)
            mu = self._settle(partial(optimiser, self._pilot, level), mu)
            rates, errors = self._measure(mu, _FIRST_SIZE, final=False)
            held = self._widened(rates - self._alpha - 2 * errors)
            if len(held) == len(self._pilot.constraints):
                break
            self._pilot = self._new_pilot(held, mu)
        return mu, rates, errors

    def _settle(self, optimise: Callable[[Floats], Floats], start: Floats) -> Floats:
        """Optimise on the pilot, and again for as long as the result lets its band narrow."""
        pilot, mu = self._pilot, start.copy()
        while True:
            mu[pilot.constraints] = optimise(mu[pilot.constraints])
            if not pilot.narrow(mu[pilot.constraints]):
                return mu
            blurred = pilot.steepness(mu[pilot.constraints]) * pilot.width > 1
            stuck = pilot.width < (1e-5 if blurred else 1e-8)
            if stuck and not (self._problem.all_false or self._problem.tie_break):
                raise TieError("the effect is too faint to rank families by; expect a larger one")

    def _sharpen(self, mu: Floats) -> None:
        """Move to a pilot with more families near the boundary, so a narrower and truer band."""
        if self._step < _MOST_THINNING:
            self._step *= 8
            self._band = self._pilot.width
            self._pilot = self._new_pilot(self._pilot.constraints, mu)

    def _new_pilot(self, constraints: Ints, mu: Floats) -> Pilot:
        mixture = Mixture(self._problem, self._alpha, constraints, _PILOT_SIZE * self._step)
        rng = np.random.default_rng(next(self._seeds))
        rule = OptimalRule(self._problem, mu)
        batches = thinned(mixture.families(rng), rule, self._band, self._step, rng)
        pilot = Pilot(self._problem, mixture, batches, constraints, self._band, fine=self._step > 1)
        while self._step > 1 and pilot.narrow(mu[constraints]):
            pass
        return pilot

    def _widened(self, excess: Floats) -> Ints:
        """The pilot's constraints, and a spread of the violated ones that it leaves out."""
        held = self._pilot.constraints
        violated = np.setdiff1d(np.flatnonzero(excess > 0), held)
        if not violated.size:
            return held
        spread = np.linspace(0, len(violated) - 1, _NEW_CONSTRAINTS).round().astype(np.intp)
        return np.union1d(held, [*violated[spread], violated[excess[violated].argmax()]])

    def _final_size(self, mu: Floats, errors: Floats, size: int) -> int:
        """Enough families that the margins cost next to no power, if time allows."""
        k = self._k
        allowed_loss = 2e-4 if k <= 3 else 6e-4 if k <= 21 else 1e-3
        relative = np.max(errors / self._alpha * (mu > 0))
        excess = MARGIN * max(float(mu @ errors) / allowed_loss, float(relative) / 0.02, 1e-9)
        most = 2**22 if k <= 6 else 2**20 if k <= 64 else 2**19
        return min(max(power_of_two(size * excess ** (1 / self._decay)), 2**18), most)

    def _measure(self, mu: Floats, size: int, final: bool) -> tuple[Floats, Floats]:
        """Fresh estimates of the rates, and their standard errors."""
        scrambles, span = (SCRAMBLES, (0.2, 0.55)) if final else (_EARLY_SCRAMBLES, (0.1, 0.1))
        return mean_and_error(self._sample(mu, size, scrambles, span)[:, :-2])

    def _sample(
        self,
        mu: Floats,
        size: int,
        scrambles: int,
        span: tuple[float, float],
        seed: tuple[int, int] | None = None,
    ) -> Floats:
        """A row of `Mixture.integrate` for each fresh scramble; `span` is for the progress bar."""
        mixture = Mixture(self._problem, self._alpha, np.flatnonzero(mu), size // scrambles)
        work = partial(mixture.integrate, OptimalRule(self._problem, mu))
        estimates = []
        for done, row in enumerate(each_scramble(work, scrambles, seed or next(self._seeds)), 1):
            estimates.append(row)
            notices.progress(f"solving for K = {self._k}", np.interp(done, (0, scrambles), span))
        return np.array(estimates)
