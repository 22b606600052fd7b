"""The JSON form of a result. Infinity is the text "inf", and an undefined value is null."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from actors.errors import InputError
from actors.study.checks import Check
from actors.study.metric import Metric

if TYPE_CHECKING:
    from actors.study.result import Result

FORMAT = 1
_CHECK_KEYS = ("name", "kind", "expected", "observed", "verdict", "detail")


def dumps(result: Result) -> str:
    content = {
        "format": FORMAT,
        **{key: getattr(result, key) for key in ("kind", "seed", "replications", "engine", "sampling", "name")},
        "metrics": result.metrics,
        "checks": [{key: getattr(check, key) for key in _CHECK_KEYS} for check in result.checks],
        "tables": result.tables.rows,
        "summary": result.summary,
        "notes": result.notes,
    }
    return json.dumps(_plain(content), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float | Fraction):
        return None if math.isnan(value) else str(value) if math.isinf(value) else float(value) + 0.0
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else str(value)


def loads(text: str) -> dict[str, Any]:
    """The fields of the result that the text holds."""
    try:
        content = json.loads(text)
        if content["format"] != FORMAT:
            raise InputError(f"the result has format {content['format']}, and this version reads {FORMAT}; upgrade")
        return {
            **{key: content[key] for key in ("kind", "seed", "replications", "engine")},
            **{key: content[key] for key in ("sampling", "name") if key in content},
            "metrics": {name: _metric(figures) for name, figures in content["metrics"].items()},
            "checks": tuple(_check(check) for check in content["checks"]),
            "tables": {name: _table(rows) for name, rows in content["tables"].items()},
            "summary": tuple(content.get("summary", ())),
            "notes": tuple(content.get("notes", ())),
        }
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"this is not a result: it has no key {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"this is not a result: {error}") from None


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def _metric(figures: dict[str, Any]) -> Metric:
    low, high = map(_number, figures.pop("ci", None) or (None, None))
    return Metric(ci=(low, high), **{key: _number(value) for key, value in figures.items()})


def _check(check: dict[str, Any]) -> Check:
    check |= {key: float(check[key]) for key in ("expected", "observed") if isinstance(check[key], str)}
    return Check(**check)


def _table(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    # In a column that holds other text, "inf" is somebody's name.
    texts = {key for row in rows for key, cell in row.items() if isinstance(cell, str) and cell not in ("inf", "-inf")}

    def cell(value: Any) -> Any:
        if isinstance(value, list):
            return [cell(each) for each in value]
        return float(value) if value in ("inf", "-inf") else value

    return [{key: value if key in texts | {"name"} else cell(value) for key, value in row.items()} for row in rows]
