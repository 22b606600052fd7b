"""The M/M/1 queue in cimba, as its documentation writes it: one process for the arrivals and one for the server."""

import cimba
from cimba import inputs

from benchmarks.kernel_models import ARRIVAL_RATE


class Bank(cimba.Model):
    gap: cimba.Input[float] = inputs.dist.exponential(mean=1 / ARRIVAL_RATE)
    service: cimba.Input[float] = inputs.dist.exponential(mean=1)
    line: cimba.Container
    mean_line: cimba.Output[float]

    @cimba.process
    def door(self) -> None:
        while True:
            cimba.hold(self.gap.next())
            self.line.put(1)

    @cimba.process
    def teller(self) -> None:
        while True:
            self.line.get(1)
            cimba.hold(self.service.next())

    @cimba.on_end
    def measure(self) -> None:
        self.mean_line = self.line.mean_level()


def with_cimba(customers: int) -> float:
    bank = Bank()
    window = cimba.Window(duration=customers / ARRIVAL_RATE)
    results = cimba.Experiment(bank, window=window, seed=1).run(workers=1)
    return float(results[bank].mean_line.values.mean()) / ARRIVAL_RATE
