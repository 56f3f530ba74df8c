"""What a policy gains and risks, by plain simulation that shares nothing with the solvers."""

from mhtopt.evaluation.api import compare, design, plot, simulate

__all__ = ["compare", "design", "plot", "simulate"]
