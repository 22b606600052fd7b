"""The delay bound of the guaranteed service of RFC 2212, and the rate to reserve for a given delay."""

import math


def _check(rate: float, burst: float, peak: float, max_packet: float, c: float, d: float) -> None:
    for name, number in {"rate": rate, "burst": burst, "max_packet": max_packet, "c": c, "d": d}.items():
        if not 0 <= number < math.inf:
            raise ValueError(f"{name} must be finite and 0 or more, not {number}")
    if not peak >= rate:
        raise ValueError(f"the peak rate {peak} is below the rate {rate}")
    if max_packet > burst:
        raise ValueError(f"a packet of {max_packet} doesn't fit in a burst of {burst}")


def guaranteed_delay(
    *, rate: float, burst: float, reserved: float, peak: float = math.inf, max_packet: float = 0, c: float = 0,
    d: float = 0,
) -> float:  # fmt: skip
    """(b − M)/R · (p − R)/(p − r) + (M + C)/R + D for p > R ≥ r, and (M + C)/R + D for p ≤ R.

    The flow has `rate` r, `burst` b, `peak` p and `max_packet` M. The path reserves R for it, and `c` and `d` are
    the path's total error terms. With R < r there is no bound, and the result is infinite.
    """
    _check(rate, burst, peak, max_packet, c, d)
    if not 0 < reserved < math.inf:
        raise ValueError(f"the reserved rate must be finite and above 0, not {reserved}")
    if reserved < rate:
        return math.inf
    queued = 0.0 if peak <= reserved else 1.0 if peak == math.inf else (peak - reserved) / (peak - rate)
    return ((burst - max_packet) * queued + max_packet + c) / reserved + d


def guaranteed_rate(
    *, rate: float, burst: float, delay: float, peak: float = math.inf, max_packet: float = 0, c: float = 0,
    d: float = 0,
) -> float:  # fmt: skip
    """The least R ≥ r for which `guaranteed_delay` is at most `delay`. No rate meets a delay of D or less."""
    _check(rate, burst, peak, max_packet, c, d)
    if not delay > d:
        raise ValueError(f"no rate meets a delay of {delay}: the path's fixed delay is {d}")
    slack = delay - d
    if peak == rate or (max_packet + c) / slack >= peak:
        return max(rate, (max_packet + c) / slack)
    if peak == math.inf:
        return max(rate, (burst + c) / slack)
    at_peak = (burst - max_packet) / (peak - rate)
    return max(rate, (peak * at_peak + max_packet + c) / (slack + at_peak))
