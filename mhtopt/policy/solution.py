"""The numbers that a solver finds, and the rule that they make with a spec."""

from typing import NamedTuple

import numpy as np

from mhtopt.procedures.optimal import OptimalRule, Problem
from mhtopt.procedures.robust import LocalTests, RobustRule
from mhtopt.spec import Each, Spec, alternative_of, prior_of


class Multipliers(NamedTuple):
    mu: tuple[float, ...]
    tie_break: float


class Thresholds(NamedTuple):
    logs: tuple[float, ...]
    gammas: tuple[float, ...]


def problem_of(spec: Spec, tie_break: float = 0.0) -> Problem:
    return Problem(alternative_of(spec), prior_of(spec), spec.objective, spec.error, tie_break)


def local_tests_of(spec: Spec, gammas: tuple[float, ...]) -> LocalTests:
    pi = spec.false_nulls.each if isinstance(spec.false_nulls, Each) else 1.0
    return LocalTests(alternative_of(spec), spec.alpha, pi, np.array(gammas))


def rule_of(spec: Spec, solution: Multipliers | Thresholds) -> OptimalRule | RobustRule:
    if isinstance(solution, Thresholds):
        return RobustRule(local_tests_of(spec, solution.gammas), np.array(solution.logs))
    if spec.k == 1:  # p ≤ α, exactly and whatever g is: the closed test of one hypothesis
        return RobustRule(local_tests_of(spec, (1.0,)), np.zeros(1))
    return OptimalRule(problem_of(spec, solution.tie_break), np.array(solution.mu))
