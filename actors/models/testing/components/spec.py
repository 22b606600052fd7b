"""The keys of `kind: components`, and the mistakes that span them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar

from pydantic import Field, model_validator

from actors.analytic.reliability.components import UNCLASSED
from actors.errors import KeyPath, Problem, suggest
from actors.study.scenario import Scenario
from actors.study.spec import Probability, Spec, Whole

CORRECT = "correct"
MOST_CALLS = 10_000_000
_MOST_CLASSES = 100
_FORMS = ("block", "sequence", "parallel", "branch", "loop")


class Outcomes(Spec):
    """The chances of a block's outcomes for one input."""

    correct: Probability = 0
    masked: Probability = 0
    propagating: Probability | dict[str, Probability] = 0
    critical: Probability | dict[str, Probability] = 0

    def errors(self, given: str) -> Iterator[tuple[str, str, float]]:
        """The outcome, class and chance of each error. A bare number keeps the class of the input `given`."""
        for outcome, chances in (("propagating", self.propagating), ("critical", self.critical)):
            if isinstance(chances, Mapping):
                yield from ((outcome, name, chance) for name, chance in chances.items())
            elif chances:
                yield outcome, UNCLASSED if given == CORRECT else given, chances


class Part(Spec):
    """A block's name, or exactly one of the other keys."""

    shorthand: ClassVar[str] = "block"

    block: str | None = None
    sequence: Annotated[tuple[Part, ...], Field(min_length=1)] | None = None
    parallel: Annotated[tuple[Part, ...], Field(min_length=1)] | None = None
    branch: Annotated[tuple[Choice, ...], Field(min_length=1)] | None = None
    loop: Loop | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _not_a_list(cls, raw: Any, validate: Callable[[Any], Part]) -> Part:
        if isinstance(raw, list | tuple):
            raise ValueError("say how these are joined: {sequence: [...]} or {parallel: [...]}")
        return validate(raw)

    def parts(self) -> Iterator[tuple[KeyPath, Part]]:
        """The parts directly inside this one, each with the keys that lead to it."""
        for key in ("sequence", "parallel"):
            yield from (((key, index), part) for index, part in enumerate(getattr(self, key) or ()))
        for index, choice in enumerate(self.branch or ()):
            if part := choice.then or choice.otherwise:
                yield ("branch", index, "then" if choice.then else "else"), part
        if self.loop:
            yield ("loop", "body"), self.loop.body

    @cached_property
    def chances(self) -> tuple[float, ...]:
        """The probability of each choice of a branch."""
        rest = max(0.0, 1 - sum(choice.probability or 0 for choice in self.branch or ()))
        return tuple(rest if choice.probability is None else choice.probability for choice in self.branch or ())

    @cached_property
    def calls(self) -> int:
        """The most calls to blocks that one request makes in this part. An idle turn of a loop counts as one."""
        inner = [part.calls for _, part in self.parts()] or [1]
        return self.loop.times * max(inner[0], 1) if self.loop else max(inner) if self.branch else sum(inner)


class Choice(Spec):
    probability: Probability | None = None
    then: Part | None = None
    otherwise: Part | None = Field(default=None, alias="else")


class Loop(Spec):
    times: Annotated[Whole, Field(ge=0)]
    body: Part


class System(Scenario):
    """Blocks, and how a request passes through them."""

    blocks: Annotated[dict[str, dict[str, Outcomes]], Field(min_length=1)]
    system: Part
    classes: tuple[str, ...] = ()
    requests: Annotated[Whole, Field(ge=1)] = 200

    @cached_property
    def severity(self) -> tuple[str, ...]:
        """The classes of error, worst first: as `classes` lists them, or else in the order of their first mention."""
        named = [name for _, name in self._mentions()]
        return tuple(dict.fromkeys([*self.classes, *named])) or (UNCLASSED,)

    def row(self, block: str, given: str) -> Outcomes | None:
        """What a block does with an input: `correct`, or a class of error."""
        rows = self.blocks[block]
        return rows.get(given) or (None if given == CORRECT else rows.get("propagating"))

    def _mentions(self) -> Iterator[tuple[KeyPath, str]]:
        for block, rows in self.blocks.items():
            for given, row in rows.items():
                for outcome, name, _ in row.errors(given):
                    if isinstance(getattr(row, outcome), Mapping) or given == CORRECT:
                        yield ("blocks", block, given, outcome), name

    def problems(self) -> Iterable[Problem]:
        found = [*self._block_problems(), *self._part_problems(self.system, ("system",))]
        if len(self.severity) > _MOST_CLASSES:
            found.append(Problem(f"there may be at most {_MOST_CLASSES} classes of error", ("classes",)))
        if found:
            return found
        missing: dict[tuple[str, str], None] = {}
        self._outputs(self.system, frozenset([CORRECT]), missing, {})
        return [
            Problem(
                f"an error of class {name!r} can reach this block; add a row `propagating` for it", ("blocks", block)
            )
            for block, name in missing
        ]

    def _block_problems(self) -> Iterator[Problem]:
        for path, name in [*self._mentions(), *((("classes",), name) for name in self.classes)]:
            if name in (CORRECT, "masked", "propagating", "critical", ""):
                yield Problem(f"{name!r} can't name a class of error; choose another name", path)
            elif self.classes and name not in self.classes:
                bare = "; give the chance by class" if name == UNCLASSED else suggest(name, self.classes)
                yield Problem(f"`classes` doesn't list {name!r}{bare}", path)
        inputs = (CORRECT, "propagating", *self.severity)
        for block, rows in self.blocks.items():
            if CORRECT not in rows:
                yield Problem("needs a row for `correct` input", ("blocks", block))
            for given, row in rows.items():
                if given not in inputs:
                    yield Problem(f"no block gives this input{suggest(given, inputs)}", ("blocks", block, given))
                total = row.correct + row.masked + sum(chance for *_, chance in row.errors(given))
                if abs(total - 1) > 1e-6:
                    yield Problem(f"the chances sum to {total:.10g}; make them sum to 1", ("blocks", block, given))

    def _part_problems(self, part: Part, path: KeyPath) -> Iterator[Problem]:
        if sum(getattr(part, form) is not None for form in _FORMS) != 1:
            yield Problem(f"give a block's name, or exactly one of {', '.join(_FORMS[1:])}", path)
        if part.block is not None and part.block not in self.blocks:
            yield Problem(f"there is no block {part.block!r}{suggest(part.block, self.blocks)}", path)
        for index, choice in enumerate(part.branch or ()):
            given = (choice.probability is not None, choice.then is not None, choice.otherwise is not None)
            if given != (True, True, False) and (given != (False, False, True) or index < len(part.chances) - 1):
                yield Problem(
                    "give `probability` and `then`; only the last choice may be `else` alone", (*path, "branch", index)
                )
        if part.branch and abs(sum(part.chances) - 1) > 1e-6:
            mend = "add a last choice `else`" if sum(part.chances) < 1 else "lower them"
            yield Problem(f"the probabilities sum to {sum(part.chances):.10g}, not 1; {mend}", (*path, "branch"))
        for keys, inner in part.parts():
            yield from self._part_problems(inner, (*path, *keys))

    def _outputs(
        self, part: Part, inputs: frozenset[str], missing: dict[tuple[str, str], None], known: dict[Any, frozenset[str]]
    ) -> frozenset[str]:
        """The values that can leave a part, noting in `missing` each block that can get an input it has no row for."""
        if (key := (id(part), inputs)) in known:
            return known[key]
        outputs: set[str] = set()
        if part.block is not None:
            for given in sorted(inputs):
                if (row := self.row(part.block, given)) is None:
                    missing[part.block, given] = None
                    continue
                outputs |= {name for outcome, name, chance in row.errors(given) if chance and outcome == "propagating"}
                outputs |= {CORRECT} if row.correct or row.masked else set()
        elif part.parallel or part.branch:
            outputs = outputs.union(*(self._outputs(inner, inputs, missing, known) for _, inner in part.parts()))
        elif part.loop:
            turns = [inputs]
            while len(turns) <= part.loop.times and turns[-1] not in turns[:-1]:
                turns.append(self._outputs(part.loop.body, turns[-1], missing, known))
            outputs = outputs.union(*turns[turns.index(turns[-1]) :])
        else:
            for inner in part.sequence or ():
                inputs = self._outputs(inner, inputs, missing, known)
            outputs = set(inputs)
        known[key] = frozenset(outputs)
        return known[key]
