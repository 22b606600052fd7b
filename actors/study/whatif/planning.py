"""A plan for each cell of a study, on one seed. What can be refused before the real work is refused here."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from dataclasses import replace

from actors.errors import InputError, ModelError
from actors.sampling.design import PLAIN, Design
from actors.sampling.rare import Tilted
from actors.sampling.streams import checked_seed, draw_seed
from actors.study.conclusion import conclude
from actors.study.designs import choose_design
from actors.study.model import Model
from actors.study.plan import Plan
from actors.study.replications import simulate_block
from actors.study.store import Store
from actors.study.whatif.reading import Failure, require_metrics
from actors.study.whatif.spec import Cell, Study

# These are fitted to a model's probabilities. Under another model's, its rare failures would stay rare, and go unseen.
_WEIGHTED = ("strata", "rare")


def shared_seed(given: int | None, study: Study, store: Store | None) -> int:
    """The seed given, or the study's, or its scenario's, or the one that the store remembers, or a fresh one."""
    for seed in (given, study.seed, study.scenario.seed):
        if seed is not None:
            return checked_seed(seed)
    return draw_seed() if store is None else store.seed(study.scenario.fingerprint(), draw_seed())


def shared_sampling(given: str | None, study: Study) -> str:
    return next(name for name in (given, study.sampling, study.scenario.sampling) if name is not None)


def own_design(sampling: str, model: Model, seed: int, count: int, shared: Design | None) -> Design:
    """A model's design within a study. Its groups, and the numbers that it bends, are those of all the others."""
    if shared and sampling not in _WEIGHTED:
        return shared
    try:
        return choose_design(sampling, [model], seed, count)
    except InputError:
        if sampling != "rare":
            raise
        return Tilted()  # A model without failures has none to draw more often.


def with_pilots(
    study: Study, drafts: Mapping[Cell, Plan], sampling: str, stop: threading.Event
) -> dict[Cell, Plan | Failure]:
    """Each cell's plan with what pilot runs decide, its warm-up and its design; or else the failure of such a run."""
    seed, count = next((plan.seed, plan.replications) for plan in drafts.values())
    plans: dict[Cell, Plan | Failure] = dict(drafts)

    def sound() -> list[Model]:
        return [plan.model for plan in plans.values() if isinstance(plan, Plan)]

    def try_each(step: Callable[[Plan], Plan]) -> None:
        for cell, plan in plans.items():
            if stop.is_set():
                raise CancelledError
            try:
                plans[cell] = step(plan) if isinstance(plan, Plan) else plan
            except (ModelError, InputError) as error:
                plans[cell] = Failure.of(error)

    try_each(lambda plan: replace(plan, model=plan.model.prepared(seed)))
    shared = PLAIN
    if sampling not in _WEIGHTED:
        try:
            shared = choose_design(sampling, sound(), seed, count)
        except (ModelError, InputError):
            choose_design(sampling, [], seed, count)
            try_each(lambda plan: replace(plan, design=choose_design(sampling, [plan.model], seed, count)))
            shared = choose_design(sampling, sound(), seed, count)
    try_each(lambda plan: replace(plan, design=own_design(sampling, plan.model, seed, count, shared)))
    if first := next(iter(sound()), None):
        if all(plan.design == Tilted() for plan in plans.values() if isinstance(plan, Plan)):
            choose_design(sampling, [first], seed, count)  # refuses `rare` where no cell has a failure
        _try_metrics(study, first, seed, count)
    return plans


def _try_metrics(study: Study, model: Model, seed: int, count: int) -> None:
    """Find a misspelt objective by a trial. A script may record a metric only now and then, so it gets none."""
    if model.holds_python() or count * model.actor_seconds() < 2 or count < 20:
        return
    trial = Plan(model, seed, 2)
    try:
        result = conclude(trial, simulate_block(trial, range(2)))
    except Exception:  # The cell's own run reports it.
        return
    require_metrics(study, result)
