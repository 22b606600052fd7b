"""A study's answer in plain sentences: what to choose, by which criteria, and how sure that is."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from actors.study.changes import dropped
from actors.study.digest import cell as number
from actors.study.digest import span
from actors.study.whatif.choice import Choice, Decision
from actors.study.whatif.spec import Cell, Study
from actors.study.whatif.standing import Kept, Standing

_MOST_NAMED = 5
_MEANING = {
    "wald": "the best worst case",
    "maximax": "the highest hopes",
    "laplace": "the best plain mean over the conditions",
    "bayes": "the best mean by the conditions' probabilities",
    "hurwicz": "the best mix of best and worst case",
    "savage": "the least regret at worst",
}


def summary(standing: Standing) -> Iterator[str]:
    study, choice = standing.study, standing.choice
    if choice:
        decision = choice.decisions[study.criterion]
        yield _pick(standing, choice, decision)
        if decision.next is not None:
            yield _sureness(standing, decision)
        if len(study.objectives) > 1 and len(choice.variants) > 1:
            yield f"The Pareto set, which nothing beats in every objective, is {_listed(standing.pareto)}."
    elif "admitted" not in standing.status.values():
        why = "keeps the limits" if "breaks a limit" in standing.status.values() else "can be judged"
        yield f"No variant {why}, so there is none to choose."
    else:
        yield "The study has no objectives, so it picks no variant; add some, as in objectives: {cost: min}."
    broken: dict[str, Kept] = {}
    for kept in standing.limits:
        if not kept.met:
            broken.setdefault(kept.cell.variant, kept)
    if broken:
        yield f"The limits rule out {_listed([f'{kept.cell} ({_against(kept)})' for kept in broken.values()], 3)}."


def notes(standing: Standing, seed: int) -> Iterator[str]:
    study, choice = standing.study, standing.choice
    for cell, failure in list(standing.failures.items())[:_MOST_NAMED]:
        place = where(seed, failure.replication)
        yield f"The variant {cell} failed ({place}), and is left out of the choice: {failure.message}"
    if len(standing.failures) > _MOST_NAMED:
        yield f"{len(standing.failures) - _MOST_NAMED} more cells failed; the table `failures` lists them."
    if (baseline := next(iter(study.all_variants))) in {cell.variant for cell in standing.failures}:
        yield f"Where the baseline, {baseline}, failed, there are no differences."
    if lacking := [variant for variant, status in standing.status.items() if status == "no value"]:
        yield f"Left out of the choice, for an objective that is infinite or undefined: {_listed(lacking)}."
    yield from _slips(study)
    yield from _close_limits(standing)
    if choice and (against := [name for name, loading in choice.loadings.items() if loading < -0.05]):
        yield (
            f"The objectives conflict, so the principal component rewards a worse {_listed(against)}. "
            "Prefer score: weighted, which lets you say what counts."
        )
    if choice and choice.loadings and len({objective.weight for objective in study.objectives.values()}) > 1:
        yield "The principal-component score takes no account of the objectives' weights."
    raised: dict[str, list[str]] = {}
    for cell, reading in standing.readings.items():
        for note in reading.notes:
            raised.setdefault(note, []).append(str(cell))
    for note, cells in raised.items():
        yield note if len(cells) == len(standing.readings) else f"{_listed(cells, 3)}: {note}"


def where(seed: int, replication: int | None) -> str:
    return f"seed {seed}" if replication is None else f"seed {seed}, replication {replication}"


def _pick(standing: Standing, choice: Choice, decision: Decision) -> str:
    study, pick = standing.study, decision.variant
    if decision.next is None:
        return f"Choose {pick}: it is the only variant {'left' if len(standing.status) > 1 else 'there is'}."
    if len(study.all_conditions) == 1:
        (name, objective), *others = study.objectives.items()
        if others:
            return f"Choose {pick}: it has the best {study.score} score of {_listed(list(study.objectives))}."
        among = " of those that keep the limits" * bool(study.limits)
        extreme = "lowest" if objective.goal == "min" else "highest"
        return f"Choose {pick}: it has the {extreme} {name}{among}, {number(standing.means[pick][name])}."
    backers: dict[str, list[str]] = {pick: []}
    for each in choice.decisions.values():
        backers.setdefault(each.variant, []).append(each.criterion)
    if len(backers) == 1:
        return f"Choose {pick}: all six criteria pick it."
    equal = study.criterion == "bayes" and not study.probabilities
    meaning = "the best mean over the conditions, taken as equally likely" if equal else _MEANING[study.criterion]
    agreeing = [criterion for criterion in backers.pop(pick) if criterion != study.criterion]
    agree = f"; {_listed(agreeing)} agree{'s' * (len(agreeing) == 1)}" if agreeing else ""
    dissent = "; ".join(f"{_listed(names)} pick{'s' * (len(names) == 1)} {each}" for each, names in backers.items())
    return f"Choose {pick}: it has {meaning} ({study.criterion}){agree}. But {dissent}."


def _sureness(standing: Standing, decision: Decision) -> str:
    objectives = list(standing.study.objectives)
    lead = f"{number(decision.margin, 3)} in {objectives[0] if len(objectives) == 1 else 'score'}"
    if math.isnan(decision.support):
        return f"It leads {decision.next} by {lead}, but there are too few replications to say how sure that is."
    if number(decision.ci[0]) != number(decision.ci[1]):
        # The limits come from random draws, so only their first digits mean anything.
        places = 1 - math.floor(math.log10((decision.ci[1] - decision.ci[0]) / 2))
        lead += f" (95% interval {span(*(round(limit, places) for limit in decision.ci))})"
    elif not decision.margin:
        why = "the replications show no difference between them" if len(objectives) == 1 else "their scores are equal"
        return f"It ties with {_listed(decision.rivals)}: {why}."
    if not decision.rivals:
        return f"It is clearly ahead of the next, {decision.next}, by {lead}."
    over = "" if decision.rivals == (decision.next,) else f" over {decision.next}"
    return (
        f"It can't be told from {_listed(decision.rivals)}: its lead{over} is {lead}. More replications may settle it."
    )


def _slips(study: Study) -> Iterator[str]:
    """What the study's file allows, but seldom means."""
    losses = [
        (name, lost)
        for name, changes in [*study.all_variants.items(), *study.conditions.items()]
        if (lost := [gone for path, value in changes.items() for gone in dropped(study.scenario, path, value)])
    ]
    for name, lost in losses[:_MOST_NAMED]:
        yield (
            f"{name} has no {_listed(lost, 3)}, because a mapping replaces the whole part. "
            "To change one key and keep the rest, write its dotted path."
        )
    bare = [name for name, objective in study.objectives.items() if "weight" not in objective.model_fields_set]
    if bare and study.score == "weighted" and any(objective.weight < 1 for objective in study.objectives.values()):
        yield f"No weight is given for {_listed(bare)}, so it is 1, and not what the other weights leave."


def _close_limits(standing: Standing) -> Iterator[str]:
    """Limits that are too close to call, where the call matters."""
    choice = standing.choice
    pick = choice.decisions[standing.study.criterion].variant if choice else None
    surely_out = {kept.cell.variant for kept in standing.limits if kept.clear and not kept.met}
    doubts: dict[Cell, Kept] = {}
    for kept in standing.limits:
        variant = kept.cell.variant
        if not kept.clear and variant not in surely_out and (variant == pick or not kept.met or not choice):
            doubts.setdefault(kept.cell, kept)
    for kept in sorted(doubts.values(), key=lambda kept: kept.cell.variant != pick)[:_MOST_NAMED]:
        interval = "no interval" if math.isnan(kept.metric.ci[0]) else f"95% interval {span(*kept.metric.ci)}"
        yield (
            f"It is too close to tell whether {kept.cell} keeps its limit ({_against(kept)}; {interval}). "
            "More replications may settle it."
        )


def _against(kept: Kept) -> str:
    bounds = {"at least": kept.limit.min, "at most": kept.limit.max}
    wanted = " and ".join(f"{side} {number(bound)}" for side, bound in bounds.items() if bound is not None)
    mean = "undefined" if math.isnan(kept.metric.mean) else number(kept.metric.mean)
    return f"{kept.name} is {mean}, and must be {wanted}"


def _listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    if len(shown) > 1 and any("," in name for name in shown):
        return f"{'; '.join(shown[:-1])}; and {shown[-1]}"
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
