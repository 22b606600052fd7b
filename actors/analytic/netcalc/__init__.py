"""Network calculus: exact (min,+) curves, and the delay and backlog bounds that follow from them."""

from actors.analytic.netcalc import sequences
from actors.analytic.netcalc.algebra import (
    closure,
    convolve,
    deconvolve,
    fifo_leftover,
    horizontal_deviation,
    leftover,
    vertical_deviation,
)
from actors.analytic.netcalc.bounds import network_bounds
from actors.analytic.netcalc.curve import Curve
from actors.analytic.netcalc.guaranteed_service import guaranteed_delay, guaranteed_rate
from actors.analytic.netcalc.ports import fluid_departures, red_probability
from actors.analytic.netcalc.stochastic import ExponentialTail, StochasticBound, poisson_tail
from actors.analytic.netcalc.topology import Server, Stream, drr_service, wfq_service

__all__ = [
    "Curve",
    "ExponentialTail",
    "Server",
    "StochasticBound",
    "Stream",
    "closure",
    "convolve",
    "deconvolve",
    "drr_service",
    "fifo_leftover",
    "fluid_departures",
    "guaranteed_delay",
    "guaranteed_rate",
    "horizontal_deviation",
    "leftover",
    "network_bounds",
    "poisson_tail",
    "red_probability",
    "sequences",
    "vertical_deviation",
    "wfq_service",
]
