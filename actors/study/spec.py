"""The base of every part of a scenario, and the field types that they share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from actors.errors import KeyPath, Problem
from actors.sampling.distribution import Distribution
from actors.sampling.notation import as_distribution, json_schema
from actors.study.changes import changed
from actors.study.validation import validate

if TYPE_CHECKING:
    from collections.abc import Mapping

Reference = tuple[KeyPath, Literal["scenario", "packets", "failures"]]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


_WRITTEN = PlainSerializer(lambda law: law.notation())
_SCHEMA = WithJsonSchema(json_schema())

Quantity = Annotated[Distribution, PlainValidator(as_distribution), _WRITTEN, _SCHEMA]
Amount = Annotated[Distribution, PlainValidator(lambda value: as_distribution(value).nonnegative()), _WRITTEN, _SCHEMA]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_boolean)]


class Spec(BaseModel):
    """A frozen, typed part of a scenario. Its arguments are the keys of the file; wrong ones raise `InputError`.

    Validators must take their own output back unchanged, because `with_changes` validates it again.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_default=True,
        populate_by_name=True,
        arbitrary_types_allowed=True,
        defer_build=True,
    )

    shorthand: ClassVar[str | None] = None
    """The field for which a bare value stands, as `crew: 2` does for `crew: {capacity: 2}`."""

    def __init__(self, /, **keys: Any) -> None:
        validate(type(self), keys, into=self)

    # Without this mark, pydantic would call __init__ for nested parts too, and their errors would lose their place.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        if cls.shorthand and value is not None and not isinstance(value, dict | Spec):
            return {cls.shorthand: value}
        return value

    @classmethod
    def parse(cls, raw: Any) -> Self:
        """Build from a file's mappings and lists. The `InputError` lists every mistake, each with its key path."""
        return validate(cls, raw)

    @classmethod
    def references(cls, raw: Any) -> Iterable[Reference]:
        """Where the unvalidated `raw` names other files, and what each holds. The loader puts the contents there."""
        return ()

    def problems(self) -> Iterable[Problem]:
        """Mistakes that span fields. Only the outermost spec is asked, so it answers for its parts."""
        return ()

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with the value at each dotted path replaced. A last key written `+name` adds an entry."""
        return self.parse(changed(self, changes)) if changes else self
