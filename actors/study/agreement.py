"""Holding the compiled engine to the actor engine, which defines the semantics."""

from __future__ import annotations

import math
from itertools import chain, islice

import numpy as np

from actors.kernel.finding import Finding
from actors.sampling.streams import Streams
from actors.study.block import Block, worse
from actors.study.plan import Plan

_NAME = "engines agree"


def replay_on_actors(plan: Plan, block: Block, share: float = 1.0) -> list[Finding]:
    """The block's findings, with those of some replications replayed on actors, and whether the two engines agree.

    The first replications are replayed, and those with each metric's extremes, where the rare paths through an engine
    are taken. `share` scales how many.
    """
    known = [values for name, values in block.samples.items() if name[:1] != "_" and not np.isnan(values).all()]
    extremes = (int(pick(values)) for pick in (np.nanargmax, np.nanargmin) for values in known)
    most = min(max(int(0.05 * share / max(plan.model.actor_seconds(), 1e-6)), 3), 20)
    rows = sorted(islice(dict.fromkeys(chain([0], extremes, range(min(most, len(block))))), most))
    findings = {finding.name: finding for finding in block.findings}
    agreement = Finding(_NAME, "exact", True, f"{len(rows)} replications replayed on actors give the same to 1e-9")
    for row in rows:
        number = block.replications[row]
        outcome = plan.model.replicate(Streams(plan.seed, number, plan.design))
        for finding in Block.of(range(number, number + 1), [outcome]).findings:
            findings[finding.name] = worse(findings.get(finding.name), finding)
        for name, value in outcome.metrics.items():
            compiled = float(block.samples[name][row]) if name in block.samples else math.nan
            same = math.isclose(value, compiled, rel_tol=1e-9, abs_tol=1e-9) or math.isnan(value) & math.isnan(compiled)
            if not same:
                detail = f"replication {number}: {name.lstrip('_')} is {value!r} on actors and {compiled!r} compiled"
                agreement = worse(agreement, Finding(_NAME, "exact", False, detail, value, compiled))
    return [*findings.values(), agreement]
