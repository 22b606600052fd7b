"""The keys of a `kind: study` file."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from actors.analytic.decisions import Criterion
from actors.errors import InputError, KeyPath, Problem, suggest
from actors.limits import REPLICATIONS
from actors.sampling.design import Sampling
from actors.sampling.distribution import Distribution
from actors.study.model import Model
from actors.study.spec import Number, Probability, Reference, Spec, Whole

MOST_CELLS = 10_000
SOLE_CONDITION = "default"
_CHANCE = "probability"


def _model(value: Any) -> Model:
    if isinstance(value, Model):
        return value
    if isinstance(value, Study):
        raise ValueError("a study can't be the scenario of another study; name a model")
    if isinstance(value, str):
        raise ValueError(f"expected a model, not a file name; pass actors.load({value!r})")
    raise ValueError(f"expected a file name, a scenario written in place, or a model; not {value!r:.60}")


def _takes(model: object, path: str) -> bool:
    try:
        return isinstance(model, Model) and model.with_changes({path: 0.5}) is not None
    except InputError:
        return False


def _listed(values: Any) -> Any:
    return list(values) if isinstance(values, range) else values.tolist() if hasattr(values, "tolist") else values


_Changes = Annotated[dict[str, Any], BeforeValidator(lambda changes: {} if changes is None else changes)]
_Values = Annotated[list[Any], Field(min_length=1), BeforeValidator(_listed)]
_Scenario = Annotated[Model, PlainValidator(_model), WithJsonSchema({"type": ["string", "object"]})]


class Objective(Spec):
    """Which way a metric should go, and how much it counts in the weighted score."""

    shorthand = "goal"
    goal: Literal["min", "max"]
    weight: Annotated[Number, Field(ge=0)] = 1.0

    @property
    def sign(self) -> int:
        """The factor that makes more better."""
        return 1 if self.goal == "max" else -1


class Limit(Spec):
    """Bounds that a metric's mean must keep under every condition."""

    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _has_side(cls, raw: Any) -> Any:
        if isinstance(raw, int | float):
            raise ValueError(f"say which side this bounds: {{max: {raw}}} or {{min: {raw}}}")
        return raw

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give max, min or both, as in {max: 0.01}")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}; swap them")
        return self


@dataclass(frozen=True)
class Cell:
    """One variant under one condition."""

    variant: str
    condition: str

    def __str__(self) -> str:
        return self.variant if self.condition == SOLE_CONDITION else f"{self.variant} under {self.condition}"


class Study(Spec):
    """Variants of a scenario (what we can choose), under conditions (what we can't), judged by objectives.

    A variant or a condition is a mapping from dotted paths, or a script's parameters, to values. `grid` adds a variant
    for every combination of its values. The first variant is the baseline of the differences.
    """

    kind: Literal["study"] = "study"
    name: str = ""
    description: str = ""
    scenario: _Scenario
    replications: Annotated[Whole, Field(ge=1, le=REPLICATIONS)] | None = None
    seed: Annotated[Whole, Field(ge=0)] | None = None
    sampling: Sampling | None = None
    variants: dict[str, _Changes] = Field(default_factory=dict)
    grid: dict[str, _Values] = Field(default_factory=dict)
    conditions: dict[str, _Changes] = Field(default_factory=dict)
    probabilities: dict[str, Probability] = Field(default_factory=dict)
    objectives: dict[str, Objective] = Field(default_factory=dict)
    limits: dict[str, Limit] = Field(default_factory=dict)
    score: Literal["weighted", "principal-component"] = "weighted"
    criterion: Criterion = "bayes"
    optimism: Probability = 0.5

    @model_validator(mode="before")
    @classmethod
    def _lift_grid(cls, raw: Any) -> Any:
        """`grid` may also stand among the variants."""
        variants = raw.get("variants") if isinstance(raw, Mapping) and not raw.get("grid") else None
        grid = variants.get("grid") if isinstance(variants, Mapping) else None
        if variants and isinstance(grid, Mapping) and grid and all(isinstance(each, list) for each in grid.values()):
            return {**raw, "grid": grid, "variants": {name: each for name, each in variants.items() if name != "grid"}}
        return raw

    @model_validator(mode="before")
    @classmethod
    def _lift_probabilities(cls, raw: Any) -> Any:
        """They may also be a list, or stand each in its condition, unless that is a parameter of the script."""
        conditions = raw.get("conditions") if isinstance(raw, Mapping) else None
        if not isinstance(conditions, Mapping):
            return raw
        if isinstance(listed := _listed(raw.get("probabilities")), list | tuple):
            if len(listed) != len(conditions):
                raise ValueError(
                    f"there are {len(listed)} probabilities for {len(conditions)} conditions; give one each"
                )
            return {**raw, "probabilities": dict(zip(conditions, listed, strict=True))}
        own = {name: dict(each) for name, each in conditions.items() if isinstance(each, Mapping) and _CHANCE in each}
        if not own or listed or _takes(raw.get("scenario"), _CHANCE):
            return raw
        probabilities = {name: changes.pop(_CHANCE) for name, changes in own.items()}
        for name, chance in probabilities.items():
            if isinstance(chance, bool) or not isinstance(chance, int | float) or not 0 <= chance <= 1:
                raise ValueError(f"the probability of the condition {name!r} must be from 0 to 1, not {chance!r}")
        return {**raw, "conditions": {**conditions, **own}, "probabilities": probabilities}

    @classmethod
    def references(cls, raw: Any) -> Iterable[Reference]:
        if isinstance(raw, Mapping) and isinstance(raw.get("scenario"), str | Mapping):
            yield ("scenario",), "scenario"

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values. A path that doesn't begin with a key of the study leads into the scenario."""
        keys = type(self).model_fields
        own = {path: value for path, value in changes.items() if path.partition(".")[0] in keys}
        own = {path: value for path, value in own.items() if not path.startswith("scenario.")}
        if inner := {path.removeprefix("scenario."): value for path, value in changes.items() if path not in own}:
            own["scenario"] = _model(own.get("scenario", self.scenario)).with_changes(inner)
        return super().with_changes(own)

    def cell(self, variant: str, condition: str | None = None) -> Model:
        """The model of one variant under one condition, by default the first. `run` it to look closer."""
        if variant not in self.all_variants:
            raise InputError(f"there is no variant {variant!r}{suggest(variant, self.all_variants)}")
        return self.under(self.all_variants[variant], condition)

    def under(self, changes: Mapping[str, Any], condition: str | None = None) -> Model:
        """The scenario with any changes, under one condition, by default the first."""
        condition = next(iter(self.all_conditions)) if condition is None else condition
        if condition not in self.all_conditions:
            raise InputError(f"there is no condition {condition!r}{suggest(condition, self.all_conditions)}")
        given = self.all_conditions[condition]
        if clashes := [path for path in changes if path in given]:
            raise InputError(
                *(f"the condition {condition!r} sets {path!r} too; set it in one only" for path in clashes)
            )
        # A whole part goes in before a change within it, whichever of the two names it.
        both = {**changes, **given}
        depths = {path: _parts_above(path, list(both)) for path in both}
        model = self.scenario
        for depth in sorted(set(depths.values())):
            model = model.with_changes({path: value for path, value in both.items() if depths[path] == depth})
        return model

    @property
    def models(self) -> dict[Cell, Model]:
        """The model of every cell: condition by condition, the baseline first."""
        cells = (Cell(variant, condition) for condition in self.all_conditions for variant in self.all_variants)
        return {cell: self.cell(cell.variant, cell.condition) for cell in cells}

    @cached_property
    def all_variants(self) -> dict[str, dict[str, Any]]:
        """The named variants, then those of the grid."""
        return self.variants | {_grid_name(changes): changes for changes in self._grid_points()}

    @property
    def all_conditions(self) -> dict[str, dict[str, Any]]:
        return self.conditions or {SOLE_CONDITION: {}}

    @property
    def chances(self) -> list[float]:
        """Each condition's probability; equal ones if none were given."""
        given = [self.probabilities.get(name, 1.0) for name in self.all_conditions]
        return [each / sum(given) for each in given]

    def problems(self) -> Iterator[Problem]:
        yield from self._probability_problems()
        if self.objectives and not any(objective.weight for objective in self.objectives.values()):
            yield Problem("every weight is 0; give at least one objective a weight", ("objectives",))
        points = math.prod(map(len, self.grid.values())) if self.grid else 0
        if (cells := (len(self.variants) + points) * len(self.all_conditions)) > MOST_CELLS:
            yield Problem(
                f"{cells:,} pairs of a variant and a condition are more than the limit of {MOST_CELLS:,}; "
                "use fewer values, or search with open_study",
                ("grid",) if self.grid else ("variants",),
            )
        elif not cells:
            yield Problem("there is nothing to compare; give variants or a grid", ("variants",))
        else:
            names = Counter([*self.variants, *map(_grid_name, self._grid_points())])
            for name in [name for name, count in names.items() if count > 1][:3]:
                yield Problem(f"the variant {name!r} comes twice; list each value once", ("grid",))
            yield from self._change_problems()

    def _grid_points(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self.grid.values()) if self.grid else ():
            yield dict(zip(self.grid, values, strict=True))

    def _probability_problems(self) -> Iterator[Problem]:
        if not self.probabilities:
            return
        unknown = [name for name in self.probabilities if name not in self.conditions]
        for name in unknown:
            yield Problem(f"there is no such condition{suggest(name, self.conditions)}", ("probabilities", name))
        missing = [name for name in self.conditions if name not in self.probabilities]
        if missing and not unknown:
            yield Problem(f"give a probability for {', '.join(map(repr, missing))} too", ("probabilities",))
        elif abs((total := sum(self.probabilities.values())) - 1) > 1e-6 and not unknown:
            yield Problem(f"these add up to {total:.7g}; make them add up to 1", ("probabilities",))

    def _change_problems(self) -> Iterator[Problem]:
        """Build every cell, and lay each mistake at the one entry that causes it where there is such an entry."""
        found: dict[tuple[KeyPath, str], Problem] = {}
        for (variant, changes), (condition, given) in itertools.product(
            self.all_variants.items(), self.all_conditions.items()
        ):
            home: KeyPath = ("variants", variant) if variant in self.variants else ("grid",)
            entries = [((*home, path), path, value) for path, value in changes.items()]
            entries += [(("conditions", condition, path), path, value) for path, value in given.items()]
            for place, path, _ in entries:
                if path in ("seed", "replications", "sampling") and isinstance(self.scenario, Spec):
                    found[place, ""] = Problem(f"all cells share their {path}; set it for the study", place)
            for problem in self._mistakes(changes, condition):
                alone = [place for place, path, value in entries if problem in self._mistakes({path: value})]
                place = alone[0] if alone else home
                whose = "" if alone else f"{Cell(variant, condition)}: "
                message = problem.message if ".".join(map(str, problem.path)) == place[-1] else str(problem)
                found.setdefault((place, message), Problem(whose + message, place))
            if len(found) >= 50:
                break
        yield from found.values()

    def _mistakes(self, changes: Mapping[str, Any], condition: str | None = None) -> tuple[Problem, ...]:
        try:
            self.scenario.with_changes(changes) if condition is None else self.under(changes, condition)
        except InputError as error:
            return error.problems
        return ()


def _parts_above(path: str, paths: list[str]) -> int:
    return sum(path.replace("+", "").startswith(f"{other.replace('+', '')}.") for other in paths)


def _grid_name(changes: Mapping[str, Any]) -> str:
    """One path stands whole. Of several, the last two keys of each, or as many as tell it from the others."""

    def end(path: str, keys: int) -> str:
        return ".".join(path.split(".")[-keys:])

    def short(path: str) -> str:
        others = [other for other in changes if other != path]
        lengths = range(2, path.count(".") + 1) if others else ()
        return next((end(path, n) for n in lengths if all(end(other, n) != end(path, n) for other in others)), path)

    return ", ".join(f"{short(path)}={_written(value)}" for path, value in changes.items())


def _written(value: Any) -> str:
    """A value as a file would spell it."""
    if isinstance(value, Distribution):
        value = value.notation()
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key}: {_written(each)}' for key, each in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return getattr(value, "__name__", None) or str(value)
