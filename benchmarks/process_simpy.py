"""A project with resources in plain SimPy, written for speed: the peer of the compiled engine.

It follows the same first-come, first-served rule, and finds the same duration and criticality.
"""

import random

import simpy


class Project:
    """One replication. A job is (duration, predecessors, needs), and comes after its predecessors in the list."""

    def __init__(self, jobs: list, capacities: dict, spread: tuple[float, float], rng: random.Random) -> None:
        self.env = simpy.Environment()
        self.jobs, self.spread, self.rng = jobs, spread, rng
        self.free = dict(capacities)
        self.queue: list = []
        self.arrived: list = []
        self.dispatching = False
        self.elapsed = [0.0] * len(jobs)
        self.ready = [0.0] * len(jobs)
        self.processes: list = []
        for index in range(len(jobs)):
            self.processes.append(self.env.process(self.job(index)))

    def job(self, index: int):  # noqa: ANN201
        env, (duration, predecessors, needs) = self.env, self.jobs[index]
        if predecessors:
            yield env.all_of([self.processes[each] for each in predecessors])
        self.ready[index] = env.now
        if needs:
            granted = env.event()
            self.arrived.append((index, needs, granted))
            self.call_dispatcher()
            yield granted
        if duration:
            low, high = self.spread
            yield env.timeout(self.rng.triangular(low * duration, high * duration, duration))
        for name, amount in needs.items():
            self.free[name] += amount
        self.call_dispatcher()
        self.elapsed[index] = env.now - self.ready[index]

    def call_dispatcher(self) -> None:
        # SimPy has no all-or-none request, so one queue is scanned when everything else at the instant has settled.
        if not self.dispatching:
            self.dispatching = True
            self.env.timeout(0).callbacks.append(self.dispatch)

    def dispatch(self, _: simpy.Event) -> None:
        if self.env.peek() == self.env.now:
            self.env.timeout(0).callbacks.append(self.dispatch)
            return
        free, blocked, waiting = self.free, set(), []
        for request in self.queue + sorted(self.arrived):
            _, needs, granted = request
            if blocked.isdisjoint(needs) and all(free[name] >= amount for name, amount in needs.items()):
                for name, amount in needs.items():
                    free[name] -= amount
                granted.succeed()
            else:
                blocked.update(needs)
                waiting.append(request)
        self.queue, self.arrived, self.dispatching = waiting, [], False

    def run(self) -> tuple[float, list[bool]]:
        """The duration, and whether each job was critical."""
        self.env.run()
        late = [self.env.now] * len(self.jobs)
        for index in reversed(range(len(self.jobs))):
            late[index] -= self.elapsed[index]
            for each in self.jobs[index][1]:
                late[each] = min(late[each], late[index])
        return self.env.now, [start - ready < 1e-9 for start, ready in zip(late, self.ready, strict=True)]


def replicate(jobs: list, capacities: dict, spread: tuple[float, float], count: int) -> tuple[list[float], list[float]]:
    """The durations, and each job's criticality."""
    rng, durations, critical = random.Random(1), [], [0] * len(jobs)
    for _ in range(count):
        duration, flags = Project(jobs, capacities, spread, rng).run()
        durations.append(duration)
        critical = [total + flag for total, flag in zip(critical, flags, strict=True)]
    return durations, [total / count for total in critical]
