"""How often a signal must be sampled, by the sampling theorem."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actors.errors import InputError, InputWarning
from actors.models.dynamics.segment import Floats

_MOST_POINTS = 1 << 20


@dataclass(frozen=True)
class StepAdvice:
    """`share` of the signal's energy lies below `frequency`, in cycles a unit of time, and `step` is 1/(2·frequency).

    That step records the signal. An integrator may need a shorter one: check by halving it. A constant signal has an
    infinite step. `resolved` is false if the record was itself too coarse to show the frequency.
    """

    step: float
    frequency: float
    share: float
    resolved: bool


def advise_step(times: ArrayLike, values: ArrayLike, share: float = 0.99) -> StepAdvice:
    """The step that keeps `share` of the energy of a signal, or of a pilot run, about its mean.

    The times need not be evenly spaced; where one is repeated, the last value counts. Warns if the record is too
    coarse to tell.
    """
    advice = spectrum_advice(*read_signal(times, values, least=8), share)
    if not advice.resolved:
        message = "the signal has energy near the highest frequency that its record can show; record it more finely"
        warnings.warn(InputWarning(message), stacklevel=2)
    return advice


def spectrum_advice(times: Floats, values: Floats, share: float) -> StepAdvice:
    """`advise_step` for a signal that has been read already, without the warning."""
    from scipy.fft import dct
    from scipy.interpolate import PchipInterpolator

    if not 0 < share < 1:
        raise InputError(f"the share of energy must lie between 0 and 1, as in 0.99, but is {share}")
    if np.ptp(values) <= 1e-13 * np.abs(values).max():
        return StepAdvice(math.inf, 0.0, share, True)
    distinct = np.append(np.diff(times) > 0, True)
    times, values = times[distinct], values[distinct]
    gaps, span = np.diff(times), float(times[-1] - times[0])
    if np.ptp(gaps) > 1e-6 * gaps.max():
        count = int(min(_MOST_POINTS, max(4 * len(times), span / np.quantile(gaps, 0.1))))
        values = PchipInterpolator(times, values)(np.linspace(times[0], times[-1], count))
    # The cosine transform mirrors the record. A Fourier transform would join its two ends by a jump, and a window
    # would hide a fast start.
    energy = np.cumsum(dct((values - values.mean()) / np.ptp(values), type=1)[1:] ** 2)
    last = int(np.searchsorted(energy, share * energy[-1])) + 1
    # One line further, because a tone at exactly 1/(2Δt) is lost by sampling.
    frequency = (last + 1) / (2 * span)
    return StepAdvice(1 / (2 * frequency), frequency, share, resolved=bool(4 * frequency * np.median(gaps) < 1))


def read_signal(times: ArrayLike, values: ArrayLike, least: int) -> tuple[Floats, Floats]:
    """The two as arrays, if they are a signal with at least `least` distinct times."""
    try:
        at, signal = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"a signal's times and values must be numbers: {error}") from None
    if at.ndim != 1 or at.shape != signal.shape:
        raise InputError(f"a signal needs one value for each time, but the shapes are {at.shape} and {signal.shape}")
    if len(bad := np.flatnonzero(~(np.isfinite(at) & np.isfinite(signal)))):
        raise InputError(f"point {bad[0]} of the signal is ({at[bad[0]]}, {signal[bad[0]]}); both must be finite")
    if len(bad := np.flatnonzero(np.diff(at) < 0)):
        raise InputError(f"time goes back from {at[bad[0]]:g} to {at[bad[0] + 1]:g} at point {bad[0] + 1}; sort it")
    if (distinct := len(np.unique(at))) < least:
        raise InputError(f"the signal has {distinct} distinct times, and at least {least} are needed")
    return at, signal
