"""The kernel: an M/M/1 queue against SimPy, Ciw and cimba, and memory over ten million customers."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from actors.analytic.queueing import mmc
from actors.kernel import Simulation
from benchmarks.kernel_models import ARRIVAL_RATE, with_actors, with_ciw, with_simpy
from benchmarks.timing import Row, cpu_seconds, peak_megabytes

_CUSTOMERS = 40_000


def speed() -> Iterator[Row]:
    from benchmarks.kernel_cimba import with_cimba

    def simulate(model: Callable[[int], float], customers: int) -> None:
        # A fast model that is wrong proves nothing. The standard error of this wait is about 44 / √customers.
        error = model(customers) - mmc(ARRIVAL_RATE, 1).mean_wait
        assert abs(error) < 5 * 44 / customers**0.5, f"{model} is off by {error}"

    def against_simpy(model: Callable[[int], float], customers: int, rounds: int) -> tuple[float, str]:
        """The median ratio of runs made back to back, which a machine of changing speed can't tilt."""
        jobs = partial(simulate, model, customers), partial(simulate, with_simpy, _CUSTOMERS)
        model(1000)  # imports and compiles
        seconds = [cpu_seconds(*jobs, repeat=1) for _ in range(rounds)]
        ratio = median(customers / own / (_CUSTOMERS / simpy) for own, simpy in seconds)
        return ratio, f"{ratio:.2f}× SimPy ({customers / median(own for own, _ in seconds):,.0f} customers/s)"

    ratio, measured = against_simpy(with_actors, _CUSTOMERS, 15)
    yield Row("M/M/1, an actor a customer, monitors and laws on", measured, "2×, aim 3×", ratio >= 2)
    for subject, model, customers in (
        ("The SimPy model, unchanged, on `Simulation`", partial(with_simpy, environment=Simulation), _CUSTOMERS),
        ("M/M/1 in Ciw", with_ciw, _CUSTOMERS),
        ("M/M/1 in cimba: compiled, two processes in all, compile time left out", with_cimba, 10**6),
    ):
        yield Row(subject, against_simpy(model, customers, 3)[1])


def memory() -> Iterator[Row]:
    code = "from benchmarks.kernel_models import with_actors; with_actors({})"
    few, many = (peak_megabytes(code.format(customers)) for customers in (10**5, 10**7))
    measured = f"{many:.0f} MB at peak, against {few:.0f} MB for 100,000"
    yield Row("Ten million customers through the queue", measured, "constant memory", many < few + 5)


def measure() -> Iterator[Row]:
    yield from speed()
    yield from memory()
