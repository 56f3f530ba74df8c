"""A solved policy: its certificate, its rule, its file and its explanations."""

from mhtopt.policy.certificate import Certificate
from mhtopt.policy.policy import Policy, size_limit_broken, solution_of, spec_of
from mhtopt.policy.solution import Multipliers, Thresholds, local_tests_of, problem_of, rule_of

__all__ = [
    "Certificate",
    "Multipliers",
    "Policy",
    "Thresholds",
    "local_tests_of",
    "problem_of",
    "rule_of",
    "size_limit_broken",
    "solution_of",
    "spec_of",
]
