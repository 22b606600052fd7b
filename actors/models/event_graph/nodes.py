"""The actors of an event graph, and the stage on which they take turns."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from math import inf
from typing import Any, NoReturn

from actors.errors import ModelError
from actors.kernel.actor import Actor
from actors.kernel.simulation import Simulation
from actors.models.event_graph.agenda import Agenda, Arguments
from actors.models.event_graph.program import Routine, State, Values, call, evaluate, routines, samplers
from actors.models.event_graph.structure import START, Structure
from actors.study.expressions.closures import EvaluationError

MAX_AT_ONCE = 500_000
MAX_PENDING = 2_000_000


class EventNode(Actor):
    """When its turn comes, it makes its changes, then schedules and cancels along its relations, in their order."""

    def __init__(self, routine: Routine, stage: Stage) -> None:
        super().__init__(routine.node.name)
        self.routine, self.stage = routine, stage

    async def run(self) -> None:
        while True:
            arguments = await self.receive()
            try:
                self.change(arguments)
                self.relate()
            except EvaluationError as error:
                self.stage.fail(f"event {self.name}: {error}", error.__cause__)
            self.stage.done(self.routine, arguments)

    def change(self, arguments: Arguments) -> None:
        routine, values = self.routine, self.stage.values
        values.enter(routine.node, self.sim.now, arguments)
        if routine.assign:
            routine.assign(values)
        elif callable(routine.node.do):
            self.stage.perform(routine)

    def relate(self) -> None:
        stage, values = self.stage, self.stage.values
        for rule in self.routine.rules:
            if rule.condition and not rule.condition(values):
                continue
            delay, action = rule.delay(values) if rule.delay else 0.0, rule.relation.action
            if not delay >= 0:
                raise EvaluationError(f"the delay of `{rule.relation}` is {delay:g}; it must be 0 or more")
            for event, priority, formulas in rule.targets:
                arguments = tuple([formula(values) for formula in formulas]) if formulas else ()
                if arguments and not all(-inf < each < inf for each in arguments):
                    raise EvaluationError(f"`{rule.relation}` passes a value that is not a finite number")
                if action == "schedule":
                    stage.schedule(stage.sim.now + delay, priority, event, arguments)
                elif rule.delay:
                    stage.agenda.schedule(stage.sim.now + delay, priority, event, arguments, action)
                else:
                    stage.cancel(event, arguments, action)


class Stage:
    """Holds the state and the agenda, and gives one event its turn at a time.

    `watch` hears of each occurrence once it is complete, and `settle` of the end of each instant. If the graph holds
    Python functions, `tape` gets all that they and the random delays gave, so that a check need not call them again.
    """

    def __init__(
        self,
        sim: Simulation,
        structure: Structure,
        watch: Callable[[Routine, Arguments], object],
        settle: Callable[[], object],
    ) -> None:
        self.sim, self.structure, self.watch, self.settle = sim, structure, watch, settle
        self.failure: ModelError | None = None
        self.values, self.agenda = Values(structure), Agenda(structure.cancellable)
        self.actors = {name: EventNode(routine, self) for name, routine in routines(structure).items()}
        self.scheduled = dict.fromkeys(structure.nodes, 0)
        self.tape: deque[Any] | None = deque() if structure.holds_python else None
        self._at_once = 0
        self._recent: deque[str] = deque(maxlen=200)
        self._in_python = False
        self.values.sources = samplers(structure, sim.streams)
        if self.tape is not None:
            state = State(self.values, structure.variables, {})
            functions: Any = {name: structure.sources[name] for name in structure.functions}
            sources = self.values.sources | {name: partial(evaluate, name, f, state) for name, f in functions.items()}
            self.values.sources = {name: partial(self._taped, source) for name, source in sources.items()}

    def open(self) -> None:
        for name, actor in self.actors.items():
            if name != START:
                self.sim.spawn(actor)
        try:
            self.actors[START].relate()
        except EvaluationError as error:
            self.fail(f"start: {error}", error.__cause__)
        self.sim.call_at(0, self._next)

    def schedule(self, time: float, priority: float, event: str, arguments: Arguments) -> None:
        self.scheduled[event] += 1
        self.agenda.schedule(time, priority, event, arguments)

    def cancel(self, event: str, arguments: Arguments, action: str) -> None:
        while self.agenda.cancel(event, arguments) and action == "cancel all":
            pass

    def perform(self, routine: Routine) -> None:
        """Run an event's Python function. It may assign to the state, or return the new values by name."""
        do: Any = routine.node.do
        writable = dict.fromkeys((*routine.writes, *routine.node.locals))
        state = State(self.values, self.structure.variables, writable)

        def changes() -> dict[str, float]:
            if isinstance(returned := call(do, state), Mapping):
                for name in list(returned):
                    state[name] = returned[name]
            return {name: self.values[name] for name in writable}

        self._taped(changes)

    def done(self, routine: Routine, arguments: Arguments) -> None:
        self.watch(routine, arguments)
        self._at_once += 1
        if self._at_once > MAX_AT_ONCE - 200:
            self._recent.append(routine.node.name)
        if loop := self.structure.endless.get(routine.node.name):
            self.fail(f"the zero-delay loop {' → '.join(loop)} never ends; give it a delay or a condition")
        if self._at_once > MAX_AT_ONCE:
            names = ", ".join(list(dict.fromkeys(self._recent))[:12])
            cause = f"time stands still after {MAX_AT_ONCE:,} events: the zero-delay loop through {names} never ends"
            self.fail(f"{cause}; give it a delay, or a condition that turns false")
        if len(self.agenda) > MAX_PENDING:
            self.fail(f"over {MAX_PENDING:,} events are pending; look for a loop that schedules more than it uses")
        self._next()

    def fail(self, message: str, cause: BaseException | None = None) -> NoReturn:
        """End the run. The kernel will report the crash of an actor, and `failure` keeps the plain error."""
        where = f"time {self.sim.now:g}, seed {self.sim.seed}, replication {self.sim.replication}"
        self.failure = ModelError(f"{message} ({where})")
        self.failure.__cause__ = cause
        raise self.failure

    def _next(self) -> None:
        while (entry := self.agenda.peek()) and entry[0] <= self.sim.now:
            event, arguments, action = self.agenda.pop()
            if action == "occur":
                self.actors[event].send(arguments)
                return
            self.cancel(event, arguments, action)
        self._at_once = 0
        self.settle()
        if entry and entry[0] < inf:
            self.sim.call_at(entry[0], self._next)

    def _taped(self, source: Callable[[], Any]) -> Any:
        # What a function reads for itself is no part of the tape: only its result is.
        outer, self._in_python = self._in_python, True
        try:
            value = source()
        finally:
            self._in_python = outer
        if not outer and self.tape is not None:
            self.tape.append(value)
        return value
