"""The parts of a process network, with the keys of a scenario file."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, field_validator

from actors.sampling.distributions import Constant
from actors.study.spec import Amount, Number, Probability, Spec

Dispatch = Literal["fcfs", "first-fit", "priority"]
AccidentFlag = Literal["local", "carried"]
LinkType = Literal["FS", "SS", "FF", "SF"]

ZERO = Constant(0)
_LARGEST = 1e100
_NOTATION = re.compile(
    r"(?P<name>.{1,200}?)(?:(?: |(?<=\d)|(?=.. ?[+-]))(?P<type>FS|SS|FF|SF))?"
    r"(?: ?(?P<sign>[+-]) ?(?P<lag>\d{1,20}(?:\.\d+)?))?",
    re.IGNORECASE,
)
_LINK_NAMES = {"finishtostart": "FS", "starttostart": "SS", "finishtofinish": "FF", "starttofinish": "SF"}


def _link_type(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    letters = "".join(filter(str.isalpha, value)).lower()
    return _LINK_NAMES.get(letters, letters.upper())


def _links(value: Any) -> Any:
    """One predecessor needs no brackets, and an empty `after:` names none."""
    if value is None:
        return ()
    return (value,) if isinstance(value, str | int | float | Mapping | Link) else value


def _subprocess(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError(f"only a scenario file can name another; in Python pass actors.load({value!r})")
    if isinstance(value, BaseModel) and not isinstance(value, Subprocess):
        if getattr(value, "kind", None) != "process":
            raise ValueError("only a process can be nested in an operation")
        return {key: getattr(value, key) for key in Subprocess.model_fields if key in value.model_fields_set}
    return value


class Accident(Spec):
    """What a failure or a breakdown turns into with `probability`: more `time` and more `cost`."""

    probability: Probability
    time: Amount = ZERO
    cost: Amount = ZERO


class Failure(Spec):
    """With `probability` the operation takes `repair` longer and costs `cost` more."""

    probability: Probability
    repair: Amount = ZERO
    cost: Amount = ZERO
    accident: Accident | None = None


class Breakdown(Spec):
    """A resource breaks down `after` so much time on its clock, and is as good as new after `repair`.

    The `busy` clock runs while any unit is held, the `calendar` clock always. Both stand still during a repair.
    """

    after: Amount
    repair: Amount
    cost: Amount = ZERO
    clock: Literal["busy", "calendar"] = "busy"
    accident: Accident | None = None


class Equipment(Spec):
    """A crew, a machine or anything else that operations hold while they work. A bare number is its capacity.

    `cost_rate` is paid for each unit of capacity and each unit of time, in use or not.
    """

    shorthand = "capacity"

    capacity: Number = Field(1, ge=0, le=_LARGEST)
    cost_rate: Number = Field(0, ge=0, le=_LARGEST)
    breakdown: Breakdown | None = None


class Link(Spec):
    """A predecessor. In `type`, the first letter is its start or finish, and the second is ours.

    A bare name is FS without a lag, and `B SS+1` is short for all three keys.
    """

    shorthand = "operation"

    operation: str
    type: Annotated[LinkType, BeforeValidator(_link_type, json_schema_input_type=str)] = "FS"
    lag: Number = Field(0, ge=-_LARGEST, le=_LARGEST)


class Branch(Spec):
    """Either `choose` one operation by chance, or take `on_accident` for `normal` when a flagged signal came in."""

    choose: dict[str, Probability] | None = None
    normal: str | None = None
    on_accident: str | None = None

    @property
    def targets(self) -> tuple[str, ...]:
        return (*(self.choose or ()), *(name for name in (self.normal, self.on_accident) if name is not None))


class Event(Spec):
    """An event needs an entry only if it branches."""

    branches: tuple[Branch, ...] = ()
    description: str = ""


class Operation(Spec):
    """One piece of work. It gives `start` and `end` events, or comes `after` others, or is simply a first operation.

    It has a `duration`, or else holds a nested `process`. A lower `priority` goes first.
    """

    start: str | None = None
    end: str | None = None
    after: Annotated[tuple[Link, ...], BeforeValidator(_links, json_schema_input_type=list[Link] | Link)] = ()
    duration: Amount | None = None
    cost: Amount = ZERO
    needs: dict[str, Amount] = Field(default_factory=dict)
    consumes: dict[str, Amount] = Field(default_factory=dict)
    failure: Failure | None = None
    priority: Number = 0
    process: Subprocess | None = None
    description: str = ""

    _nested = field_validator("process", mode="before")(_subprocess)


def _written_link(link: Link, known: Container[str]) -> Link:
    """`B SS+1`, `3FS-1` or `B+2`, as task tables write links. `B-1` could be a mistyped name, and stays as it is."""
    found = None if link.operation in known or link.lag or link.type != "FS" else _NOTATION.fullmatch(link.operation)
    if not found or found["name"] not in known or not (found["type"] or found["sign"] == "+"):
        return link
    lag = float(found["sign"] + found["lag"]) if found["lag"] else 0.0
    return Link(operation=found["name"], type=_link_type(found["type"] or "FS"), lag=lag)


def _with_written_links(operations: dict[str, Operation]) -> dict[str, Operation]:
    links = {name: tuple(_written_link(link, operations) for link in each.after) for name, each in operations.items()}
    return {
        name: each if links[name] == each.after else each.model_copy(update={"after": links[name]})
        for name, each in operations.items()
    }


Operations = Annotated[dict[str, Operation], AfterValidator(_with_written_links)]


class Subprocess(Spec):
    """A process inside an operation. It may need resources that only the process around it declares."""

    kind: Literal["process"] = "process"
    name: str = ""
    description: str = ""
    time_unit: str = ""
    resources: dict[str, Equipment] = Field(default_factory=dict)
    operations: Operations
    events: dict[str, Event] = Field(default_factory=dict)
    accident_flag: AccidentFlag | None = None
