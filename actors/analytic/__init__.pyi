from . import epidemics, netcalc, reliability, traffic, trajectories
from .circuits import cycle_times
from .decisions import decide, pareto_set
from .queueing import availability, erlang_b, erlang_c, lindley, littles_law, machine_repair, mg1, mmc, mmck
from .queueing_networks import jackson
from .semirings import Matrix, Semiring, boolean, max_min, max_plus, min_plus, smoothed
from .state_space import StateSpace

__all__ = [
    "Matrix",
    "Semiring",
    "StateSpace",
    "availability",
    "boolean",
    "cycle_times",
    "decide",
    "epidemics",
    "erlang_b",
    "erlang_c",
    "jackson",
    "lindley",
    "littles_law",
    "machine_repair",
    "max_min",
    "max_plus",
    "mg1",
    "min_plus",
    "mmc",
    "mmck",
    "netcalc",
    "pareto_set",
    "reliability",
    "smoothed",
    "traffic",
    "trajectories",
]
