"""The closed form of a system, and the conclusions that it and a run give."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from actors.analytic.reliability.components import UNCLASSED, Component
from actors.analytic.reliability.log import Array
from actors.models.testing.components.spec import CORRECT, Outcomes, Part, System
from actors.study.result import Conclusions, Excerpt

OUTCOMES = (CORRECT, "masked", "propagating", "critical")
_MOST_BLOCKS_RANKED = 200


def metric_names(system: System) -> list[str]:
    """The outcomes, then each kind of error by class, then their sum `reliability`."""
    classes = () if system.severity == (UNCLASSED,) else system.severity
    return ["reliability", *OUTCOMES, *(f"{outcome}.{name}" for outcome in OUTCOMES[2:] for name in classes)]


def formula_calls(system: System) -> dict[str, float]:
    """Each block's expected calls per request. A request calls a block only if no critical error has ended it."""
    build, calls = _builder(system), dict.fromkeys(system.blocks, 0.0)
    alive = 1 + len(system.severity)

    def moves(part: Part) -> Array:
        return (build(part).clean + build(part).masked)[:alive, :alive]

    def visit(part: Part, arrivals: Array) -> None:
        if part.block is not None:
            calls[part.block] += float(arrivals.sum())
        elif part.loop:
            # The corner of this matrix's power is I + P + … + Pⁿ⁻¹.
            same = np.eye(alive)
            summing = np.block([[moves(part.loop.body), same], [0 * same, same]])
            visit(part.loop.body, arrivals @ np.linalg.matrix_power(summing, part.loop.times)[:alive, alive:])
        else:
            for at, (_, inner) in enumerate(part.parts()):
                visit(inner, arrivals * part.chances[at] if part.branch else arrivals)
                arrivals = arrivals @ moves(inner) if part.sequence else arrivals

    visit(system.system, np.eye(alive)[0])
    return calls


def _builder(system: System, flawless: str | None = None) -> Callable[[Part], Component]:
    blocks = {
        name: Component.block(
            {given: dict(row) for given, row in _rows(system, name, flawless).items()}, system.severity
        )
        for name in system.blocks
    }
    built: dict[int, Component] = {}

    def build(part: Part) -> Component:
        if id(part) not in built:
            built[id(part)] = blocks[part.block] if part.block is not None else joined(part)
        return built[id(part)]

    def joined(part: Part) -> Component:
        inner = [build(each) for _, each in part.parts()]
        if part.loop:
            return Component.loop(inner[0], part.loop.times)
        if part.branch:
            return Component.branch(*zip(part.chances, inner, strict=True))
        return Component.parallel(*inner) if part.parallel else Component.sequence(*inner)

    return build


def formula_shares(system: System, flawless: str | None = None) -> dict[str, float]:
    """Each metric's exact value. The block `flawless` is taken to make no error of its own."""
    shares = _builder(system, flawless)(system.system).shares()
    values = {"reliability": shares.correct + shares.masked, **dict(zip(OUTCOMES, shares.totals, strict=True))}
    values |= {f"{outcome}.{name}": p for outcome in OUTCOMES[2:] for name, p in getattr(shares, outcome).items()}
    return {name: min(values[name], 1.0) for name in metric_names(system)}


def _rows(system: System, name: str, flawless: str | None) -> Mapping[str, Outcomes]:
    return system.blocks[name] | {CORRECT: Outcomes(correct=1)} if name == flawless else system.blocks[name]


def conclusions(system: System, means: Mapping[str, float] | None) -> Conclusions:
    """From a run's means, or with None from the formula alone."""
    exact = formula_shares(system)
    shown = exact if means is None else means
    outcomes = [
        {"outcome": name, "formula": exact[name]} | ({} if means is None else {"simulated": means[name]})
        for name in list(exact)[1:]
    ]
    blocks = sorted(_block_rows(system, exact, means), key=lambda row: -(row["gain"] or 0))
    summary = [
        f"{_percent(shown['reliability'])} of requests give a correct output, counting {_percent(shown['masked'])} in "
        f"which an error is masked; {_percent(shown['propagating'])} give a wrong one, and "
        f"{_percent(shown['critical'])} end in a critical error."
    ]
    if len(blocks) > 1 and (blocks[0]["gain"] or 0) > 1e-12:
        best = _percent(exact["reliability"] + blocks[0]["gain"])
        summary.append(
            f"The block to mend first is {blocks[0]['name']}: without its own errors, {best} would be correct."
        )
    used = _used(system.system)
    idle = [name for name in system.blocks if name not in used]
    notes = [f"The system doesn't use these blocks: {', '.join(idle)}."] if idle else []
    if len(blocks) > _MOST_BLOCKS_RANKED:
        notes.append(f"`gain` is worked out only for systems of up to {_MOST_BLOCKS_RANKED} blocks.")
    result = Conclusions(
        {"outcomes": outcomes, "blocks": blocks},
        summary=summary,
        lead=list(exact)[:5],
        excerpts=[Excerpt("blocks", "Blocks, by the reliability gained if each made no error of its own")],
        notes=notes,
    )
    return replace(result, metrics=exact) if means is None else result


def _block_rows(
    system: System, exact: Mapping[str, float], means: Mapping[str, float] | None
) -> Iterator[dict[str, Any]]:
    ranked = len(system.blocks) <= _MOST_BLOCKS_RANKED
    calls = formula_calls(system) if means is None else {name: means[f"_calls.{name}"] for name in system.blocks}
    for name in system.blocks:
        gain = round(formula_shares(system, name)["reliability"] - exact["reliability"], 15) if ranked else None
        yield {"name": name, "gain": gain, "calls": calls[name]}


def _used(part: Part) -> set[str | None]:
    return {part.block}.union(*(_used(inner) for _, inner in part.parts()))


def _percent(share: float) -> str:
    """Near 100%, enough digits to show how many nines there are."""
    digits = next((digits for digits in range(4, 12) if 1 - share > 10.0 ** (2 - digits)), 4)
    return f"{100 * share:.{digits}g}%"
