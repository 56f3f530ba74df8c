"""Array types, and what counts as a p-value."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mhtopt.errors import InputError, shown

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]

SMALLEST_P = 2.3e-308
LARGEST_P = 1 - 2.0**-53


def interior(p: Floats) -> Floats:
    """`p` with 0 and 1 moved to the nearest ordinary floats, where every density is finite."""
    return np.clip(p, SMALLEST_P, LARGEST_P)


def as_p_values(p: ArrayLike) -> Floats:
    """`p` as a float array whose last axis is the family; anything outside [0, 1] is refused."""
    if isinstance(p, np.ndarray) and np.any(getattr(p, "mask", False)):
        raise InputError("p has masked values; drop them, or set them to 1 to keep them counted")
    try:
        given = np.asarray(p)
        if given.dtype.kind in "bcmM":
            raise TypeError
        values = given.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise InputError(
            f"p is {shown(p)}; give numbers from 0 to 1, in families of equal size"
        ) from None
    if values.ndim == 0:
        raise InputError(f"p is the single value {shown(p)}; give a family, such as [0.01, 0.2]")
    if values.size and not (values.min() >= 0 and values.max() <= 1):
        place = tuple(np.argwhere(~((values >= 0) & (values <= 1)))[0].tolist())
        remedy = (
            "drop missing values, or set them to 1 to keep them counted"
            if np.isnan(values[place])
            else "p-values lie between 0 and 1"
        )
        raise InputError(f"p{list(place)} is {values[place]}; {remedy}")
    return values
