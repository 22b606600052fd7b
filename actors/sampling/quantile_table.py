"""Fast beta and gamma quantiles, by cubic interpolation in tables of SciPy's exact ones.

Against z = logit(u) the logarithm of a gamma quantile, and a beta quantile itself, are smooth right into the tails,
so one even grid serves every draw that the generator can make.
"""

from functools import lru_cache

import numpy as np

from actors.sampling.philox import Floats

_REACH = 37.0  # past logit(2**-53), the generator's smallest number
_STEP = 1 / 16
_SHAPES = (0.5, 1e4)  # outside these shapes the tables lose digits, and SciPy is called directly


def beta_quantile(a: float, b: float, u: Floats) -> Floats:
    if not _SHAPES[0] <= min(a, b) <= max(a, b) <= _SHAPES[1]:
        from scipy.special import betaincinv

        return betaincinv(a, b, u)
    return _interpolate(_beta_table(a, b), u)


def gamma_quantile(shape: float, u: Floats) -> Floats:
    if not _SHAPES[0] <= shape <= _SHAPES[1]:
        from scipy.special import gammaincinv

        return gammaincinv(shape, u)
    return np.exp(_interpolate(_gamma_table(shape), u))


def _grid() -> tuple[Floats, Floats]:
    """u and 1 − u at the nodes, each to full precision."""
    z = np.arange(-_REACH, _REACH + 1.5 * _STEP, _STEP)
    return 1 / (1 + np.exp(-z)), 1 / (1 + np.exp(z))


@lru_cache(maxsize=1024)
def _cached_beta_table(a: float, b: float) -> Floats:
    from scipy.special import betaincinv, betaln

    u, v = _grid()
    lower = u <= 0.5
    x, y = np.empty_like(u), np.empty_like(u)
    x[lower], y[~lower] = betaincinv(a, b, u[lower]), betaincinv(b, a, v[~lower])
    y[lower], x[~lower] = 1 - x[lower], 1 - y[~lower]
    log_density = (a - 1) * np.log(x) + (b - 1) * np.log(y) - betaln(a, b)
    return _hermite(x, u * v * np.exp(-log_density))


def _beta_table(a: float, b: float) -> Floats:
    # Three-point estimates in the same proportions differ in the last bits of their shapes; they share one table.
    return _cached_beta_table(round(a, 12), round(b, 12))


@lru_cache(maxsize=1024)
def _gamma_table(shape: float) -> Floats:
    from scipy.special import gammainccinv, gammaincinv, gammaln

    u, v = _grid()
    lower = u <= 0.5
    x = np.concatenate([gammaincinv(shape, u[lower]), gammainccinv(shape, v[~lower])])
    return _hermite(np.log(x), u * v * np.exp(x + gammaln(shape) - shape * np.log(x)))


def _hermite(values: Floats, slopes: Floats) -> Floats:
    """The four coefficients of each interval's cubic, a row an interval."""
    rise, left, right = np.diff(values), slopes[:-1] * _STEP, slopes[1:] * _STEP
    return np.column_stack([left + right - 2 * rise, 3 * rise - 2 * left - right, left, values[:-1]])


def _interpolate(table: Floats, u: Floats) -> Floats:
    place = np.log(u / (1 - u))
    place += _REACH
    place *= 1 / _STEP
    np.maximum(place, 0, out=place)
    node = place.astype(np.intp)
    place -= node
    cubic = table.take(node, axis=0)
    result = cubic[..., 0] * place
    for power in (1, 2):
        result += cubic[..., power]
        result *= place
    result += cubic[..., 3]
    return result
