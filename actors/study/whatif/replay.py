"""The check `cells replay`: what came from a worker or a store is what the cell gives here, on the study's seed."""

from __future__ import annotations

import math
from collections.abc import Sequence

from actors.sampling.streams import Streams
from actors.study.checks import Check
from actors.study.result import Result
from actors.study.whatif.spec import Cell, Study

_NAME = "cells replay"
_MOST_CELLS = 4
_REPLICATIONS_PER_REPLAY = 20


def cells_to_replay(study: Study, cells: Sequence[Cell], count: int) -> dict[Cell, int]:
    """A few cells, each with a replication, spread evenly. Users' Python may ask the outside world, so gets none."""
    if study.scenario.holds_python():
        return {}
    wanted = min(max(len(cells) * count // _REPLICATIONS_PER_REPLAY, 1), _MOST_CELLS)
    chosen = cells[:: -math.ceil(len(cells) / wanted)]
    return {cell: (count - 1) * (len(chosen) - place) // len(chosen) for place, cell in enumerate(chosen)}


def replay(study: Study, cell: Cell, seed: int, number: int, result: Result) -> Check:
    """Build the cell anew from the study, run one replication on actors, and hold the result's values to that."""
    model = study.cell(cell.variant, cell.condition).prepared(seed)
    for name, value in model.replicate(Streams(seed, number, result._design)).metrics.items():
        kept = float(result._values[name][number]) if name in result._values else math.nan
        if not (math.isclose(value, kept, rel_tol=1e-9, abs_tol=1e-9) or math.isnan(value) & math.isnan(kept)):
            detail = f"replication {number}: {name.lstrip('_')} is {value!r} when run here, and {kept!r} in the study"
            return Check(_NAME, "exact", "fail", float(value), kept, detail)
    return Check(
        _NAME, "exact", "pass", detail=f"replication {number}, run again from the spec, gives the same to 1e-9"
    )
