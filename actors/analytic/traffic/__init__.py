"""How bursty traffic is: peakedness, indices of dispersion, and the envelopes of a trace."""

from actors.analytic.traffic.dispersion import count_dispersion, interval_dispersion, limit_dispersion
from actors.analytic.traffic.envelopes import empirical_arrival_curve, peak_windows, smallest_burst
from actors.analytic.traffic.infinite_servers import peakedness_over_time, simulated_peakedness
from actors.analytic.traffic.peaks import (
    fit_peakedness,
    limit_peakedness,
    markov_peakedness,
    peakedness,
    renewal_peakedness,
)

__all__ = [
    "count_dispersion",
    "empirical_arrival_curve",
    "fit_peakedness",
    "interval_dispersion",
    "limit_dispersion",
    "limit_peakedness",
    "markov_peakedness",
    "peak_windows",
    "peakedness",
    "peakedness_over_time",
    "renewal_peakedness",
    "simulated_peakedness",
    "smallest_burst",
]
