"""The families of alternatives: what a false null's p-value looks like."""

from mhtopt.alternatives.base import Alternative, SmoothAlternative

__all__ = ["Alternative", "SmoothAlternative"]
