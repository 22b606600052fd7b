"""Carrying out a plan's replications, block by block, on workers and through a store."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from actors.sampling.streams import Draws
from actors.study import generators
from actors.study.block import Block
from actors.study.plan import Plan
from actors.study.slips import awaits_watched

if TYPE_CHECKING:
    from actors.study.execution import Workers
    from actors.study.store import Store


def simulate(
    plan: Plan,
    workers: Workers,
    *,
    store: Store | None = None,
    stop: threading.Event | None = None,
    advance: Callable[[int], object] | None = None,
    start: int = 0,
) -> Block:
    """The plan's replications from `start` on. `advance` hears the size of each block that is done."""
    spans = list(plan.blocks(start))

    def key(span: range) -> str:
        return f"{plan.key}:{span.start}:{span.stop}"

    def blocks() -> Iterator[Block]:
        missing = [span for span in spans if store is None or store.get(key(span)) is None]
        seconds = plan.seconds(start) * len(missing) / len(spans)
        fresh = set(missing)
        computed = workers.map(
            simulate_block, plan, missing, seconds=seconds, compiles=plan.engine == "compiled", stop=stop
        )
        with closing(computed):
            for span in spans:
                if store is not None and span not in fresh and (stored := store.get(key(span))) is not None:
                    block = Block.from_bytes(stored)
                else:
                    block = next(computed) if span in fresh else simulate_block(plan, span)
                    if store is not None:
                        store.put(key(span), block.to_bytes())
                if advance:
                    advance(len(span))
                yield block

    return Block.join(range(start, plan.replications), blocks())


def simulate_block(plan: Plan, span: range) -> Block:
    draws = Draws(plan.seed, span, plan.design)
    weights = draws.weights if plan.design.weighted else None
    if plan.engine == "compiled":
        block = plan.model.simulate_compiled(draws)
    else:
        with awaits_watched() if plan.model.holds_python() else nullcontext():
            block = Block.of(span, (generators.replicate(plan.model, draws.streams(each)) for each in span), weights)
    return block if weights is None else replace(block, samples={**block.samples, "_weight": weights})
