"""What every figure of a trace asks of its times and sizes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def as_times(times: ArrayLike, least: int = 1) -> Floats:
    """The arrival times counted from the first, or a `ValueError` that says what is wrong with them."""
    array = np.asarray(times, dtype=float)
    if array.ndim != 1 or len(array) < least:
        raise ValueError(f"a sequence of at least {least} arrival times is needed")
    if not np.isfinite(array).all() or (array[1:] < array[:-1]).any():
        raise ValueError("arrival times must be finite and in order")
    if least > 1 and array[-1] == array[0]:
        raise ValueError("the arrivals must not all come at one instant")
    return array - array[0]


def as_sizes(sizes: ArrayLike, count: int) -> Floats:
    array = np.asarray(sizes, dtype=float)
    if array.shape != (count,) or not (np.isfinite(array).all() and (array >= 0).all()):
        raise ValueError(f"{count} sizes are needed, one for each arrival, all finite and 0 or more")
    return array


def positive(name: str, number: float) -> float:
    if not 0 < number < np.inf:
        raise ValueError(f"{name} must be finite and above 0, not {number}")
    return number
