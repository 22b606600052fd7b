"""What a script's replications add up to: its expectations as checks, and its figures as steady-state ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from actors.errors import InputError, suggest
from actors.sampling.philox import Floats
from actors.study import gaps, settling, steady
from actors.study.block import Block
from actors.study.checks import Check
from actors.study.digest import cell
from actors.study.estimates import Estimate
from actors.study.result import Conclusions

_SOURCE = "sim.expect"
_LEAD = 10


def expectations(block: Block) -> dict[str, Floats]:
    """For each metric given to `sim.expect`, the expected value in each replication."""
    expected = {name[10:]: values for name, values in block.samples.items() if name.startswith("_expected:")}
    for name in sorted(expected.keys() - block.samples.keys()):
        known = [each for each in block.samples if not each.startswith("_")]
        raise InputError(f"sim.expect names {name!r}, which no replication recorded{suggest(name, known)}")
    return expected


def conclude_script(block: Block, *, steady_state: bool, own_draws: bool) -> Conclusions:
    names = [name for name in block.samples if not name.startswith("_")]
    expected = expectations(block)
    notes = [
        *gaps.notes(block, names, "If those should count as 0, record the 0."),
        *_notes_on_randomness(block, names, own_draws),
    ]
    found = settling.Settling()
    if steady_state:
        found = settling.of(block, unbounded=[name for name, values in expected.items() if np.isinf(values).all()])
    elif queues := [name for name in settling.growing(block) if name.endswith(".queue")]:
        notes.append(f"{settling.listed(queues)} never settles: the figures hold for this run length only.")
    metrics, batches = found.metrics, found.batches
    ranked = sorted(names, key=lambda name: (name not in expected, _dull(name, block.samples[name])))
    summary = [_answer(block, name, expected) for name in ranked[:1] if name not in metrics or name in batches]
    return Conclusions(
        checks=[_claim(block, name, values, batches.get(name)) for name, values in expected.items()],
        metrics=metrics,
        summary=[*summary, *found.summary],
        lead=ranked[:_LEAD],
        notes=[*notes, *found.notes],
    )


def _dull(name: str, values: Floats) -> int:
    """How far down the screen a metric belongs: constants and resources' counts go last, above all empty ones."""
    built_in = name.rpartition(".")[2] in ("wait", "queue", "served", "abandoned", "unfinished", "preempted")
    if built_in:
        return 2 if not np.nan_to_num(values).any() else int(not name.endswith(("wait", "queue")))
    return int(len(values) > 1 and (values == values[0]).all())


def _answer(block: Block, name: str, expected: dict[str, Floats]) -> str:
    theory = f"; the closed form gives {cell(np.nanmean(expected[name]))}" if name in expected else ""
    return f"The mean of {name} is {cell(block.estimator.mean(block.samples[name]).estimate)}{theory}."


def _claim(block: Block, name: str, expected: Floats, batches: Floats | None) -> Estimate | Check:
    tolerance, values = float(np.nanmax(block.samples[f"_tolerance:{name}"])), block.samples[name]
    claim = Estimate(name, name, float(np.nanmax(expected)), _SOURCE, tolerance=tolerance)
    if not (expected == expected[0]).all():
        # Each replication has its own expectation, given what it drew: the gaps must average to nothing.
        centre = float(np.nanmean(expected))
        return replace(claim, expected=centre, transform=lambda values: values - expected + centre)
    if batches is not None:
        if steady.correlated(batches):
            detail = f"{_SOURCE}; the batches of this one run are too alike to tell; run longer"
            return Check(name, "estimate", "inconclusive", claim.expected, float(values[0]), detail)
        return replace(claim, values=batches)
    certain = not block.samples["_random"].any() and len(block) > 1 and (values == values[0]).all()
    return replace(claim, variance=0.0) if certain else replace(claim, stretches=block.moments.get(f"mean:{name}"))


def _notes_on_randomness(block: Block, names: list[str], own_draws: bool) -> list[str]:
    if not names:
        return [
            "The model has no metrics; use sim.record, sim.tally, sim.level or a resource. What it returns is not "
            "read, and only the simulation that it is given is run, not a simpy.Environment of its own."
        ]
    if block.samples["_random"].any() or len(block) == 1:
        return []
    if all(len(np.unique(block.samples[name])) == 1 for name in names):
        seeding = " If it sets a seed of its own, take that out: the intervals mean nothing." * own_draws
        return [f"The model draws nothing from sim.sampler, and all its replications are the same.{seeding}"]
    if own_draws:
        return ["The model draws from generators of its own. Sampling designs and paired studies need sim.sampler."]
    return ["The replications differ, but not through sim.sampler, so the seed won't repeat this run."]
