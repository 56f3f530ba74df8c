"""Specs: from YAML or a mapping to a frozen, canonical description of what to solve."""

from mhtopt.spec.schema import MAX_K, Each, Spec, alternative_of, at_size, prior_of
from mhtopt.spec.sources import DEFAULT, SpecLike, is_default, load_spec

__all__ = [
    "DEFAULT",
    "MAX_K",
    "Each",
    "Spec",
    "SpecLike",
    "alternative_of",
    "at_size",
    "is_default",
    "load_spec",
    "prior_of",
]
