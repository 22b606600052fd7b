"""A campaign's tables and its answer in words, from replications or from closed forms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from actors.analytic.reliability.bootstrap import bootstrap_fit
from actors.models.testing.teams.estimates import count_chances, pooled
from actors.models.testing.teams.evidence import CURVE_POINTS
from actors.models.testing.teams.spec import Campaign
from actors.models.testing.teams.theory import Theory
from actors.study.block import Block
from actors.study.checks import Check
from actors.study.digest import cell
from actors.study.metric import Metric
from actors.study.result import Conclusions, Excerpt

_GROUPS = ("teams", "classes", "components")
_EXCERPTS = tuple(Excerpt(group, group.capitalize()) for group in _GROUPS)


def simulated(theory: Theory, block: Block) -> Conclusions:
    campaign = theory.campaign
    means = {name: block.mean(name) for name in block.samples}
    tables = _group_tables(campaign, means)
    curves = {name: block.moments[name] for name in ("found", "fixed", "open")}
    tables["progress"] = [
        {"time": time, **{name: float(each.mean[at]) for name, each in curves.items()}}
        | {"found_sd": math.sqrt(curves["found"].variance[at])}
        for at, time in enumerate(np.linspace(0, campaign.until, CURVE_POINTS).tolist())
    ]
    summary, notes = [_state(campaign, means)], list(_history_notes(campaign))
    if campaign.release:
        times = np.nan_to_num(block.samples["release_time"], nan=math.inf)
        median, late = np.quantile(times, [0.5, 0.95], weights=block.weights, method="inverted_cdf")
        least = block.estimator.proportion(block.samples["released"])[1]
        certain = f"at least {math.floor(1000 * least) / 1000:.1%}" if least > 0 else "100% in this run"
        summary.append(_release(campaign, means["released"], median, late, certain))
        if missed := int(np.isinf(times).sum()):
            notes.append(
                f"release_time leaves out the {missed:,} replications that miss the target, so it is too low; "
                "raise `until` before you compare them."
            )
    lead = ["found", "remaining", *["fixed", "open"] * bool(campaign.fixers)]
    lead += ["release_time", "released"] * bool(campaign.release)
    return Conclusions(
        tables, list(pooled(theory, block)), {}, summary, lead, _EXCERPTS, notes, ["released"] * bool(campaign.release)
    )


def analysed(theory: Theory) -> Conclusions:
    campaign, notes, checks = theory.campaign, list(_history_notes(theory.campaign)), []
    metrics: dict[str, Metric] = {}
    for name, chance in ({"faults": 1.0} | count_chances(theory)).items():
        mean, variance = theory.count_moments(chance)
        metrics[name] = Metric(mean, math.sqrt(variance))
    median = late = math.nan
    if campaign.fixers is None:
        metrics |= {"fixed": metrics["found"], "open": Metric(0.0)}
        if campaign.release:
            metrics["released"] = Metric(chance := float(theory.released([campaign.until])[0]))
            median, likely, late = (theory.release_quantile(share) for share in (0.5, 0.8, 0.95))
            if chance > 1e-3:
                # As in a run, the metric describes the campaigns that reach the target.
                mean = (theory.testing_until_release - (1 - chance) * campaign.until) / chance
                median_if, likely, late_if = (theory.release_quantile(share * chance) for share in (0.5, 0.8, 0.95))
                metrics["release_time"] = Metric(mean, p50=median_if, p80=likely, p95=late_if)
    elif isinstance(state := theory.chain, str):
        checks.append(Check.skipped("mean fixed and open", "estimate", state))
    else:
        metrics |= {"fixed": Metric(state.fixed), "open": Metric(state.open)}
        metrics["average_open"] = Metric(state.open_area / campaign.until)
        metrics.setdefault("remaining", Metric(state.hidden))
        if campaign.release:
            metrics["released"] = Metric(state.at_most(campaign.release.unfixed))
    means = {name: metric.mean for name, metric in metrics.items()}
    summary = [f"These figures are a best case: {theory.delay}, which only `run` allows for."] if theory.delay else []
    summary.append(_state(campaign, means))
    if "released" in means:
        summary.append(_release(campaign, means["released"], median, late))
    times = np.linspace(0, campaign.until, CURVE_POINTS)
    moments = map(theory.count_moments, theory.planned.found(times).tolist())
    progress = [
        {"time": time, "found": mean, "found_sd": math.sqrt(variance)}
        for time, (mean, variance) in zip(times.tolist(), moments, strict=True)
    ]
    lead = ["found", "remaining", "fixed", "open", "release_time", "released"]
    return Conclusions(
        _group_tables(campaign, means) | {"progress": progress}, checks, metrics, summary, lead, _EXCERPTS, notes
    )


def _group_tables(campaign: Campaign, means: Mapping[str, float]) -> dict[str, list[dict[str, Any]]]:
    def row(group: str, name: str) -> dict[str, Any]:
        keys = {column: f"{group}.{name}.{column}" for column in ("found", "remaining", "testing_time")}
        return {"name": name} | {column: means[key] for column, key in keys.items() if key in means}

    return {group: [row(group, name) for name in names] for group in _GROUPS if (names := getattr(campaign, group))}


def _time(campaign: Campaign, time: float) -> str:
    return f"{cell(float(time))} {campaign.time_unit}" if campaign.time_unit else f"time {cell(float(time))}"


def _state(campaign: Campaign, means: Mapping[str, float]) -> str:
    parts = [f"the teams find {cell(means['found'])} of {cell(means['faults'])} faults on average"]
    if "remaining" in means:
        parts.append(f"{cell(means['remaining'])} remain hidden")
    if campaign.fixers and "open" in means:
        parts.append(f"{cell(means['open'])} are open and {cell(means['fixed'])} fixed")
    return f"By {_time(campaign, campaign.until)} {'; '.join(parts)}."


def _release(campaign: Campaign, chance: float, median: float, late: float, certain: str = "all but certain") -> str:
    assert campaign.release is not None
    odds = [
        f"{share} by {_time(campaign, time)}" for share, time in (("50%", median), ("95%", late)) if time < math.inf
    ]
    odds.append(f"{certain} by the end" if chance > 0.9995 else f"{chance:.1%} by the end")
    return f"The chance of being down to {campaign.release.unfixed:,} unfixed is {', '.join(odds)}."


def _history_notes(campaign: Campaign) -> Iterator[str]:
    if (fit := campaign.fit) is not None:
        yield from (f"history: {note}" for note in fit.log.notes)
        if fit.log.ends_on_failure:
            yield "history: Observation is taken to end at the last failure; give `history.end` if it went on."
        bootstrap = bootstrap_fit(fit)
        low, high = bootstrap.remaining().mean_interval(0.95)
        yield (
            f"Time 0 is the end of the log. Its Goel–Okumoto fit leaves {cell(fit.remaining, 3)} faults, each found at "
            f"the rate {fit.parameters['b']:.3g}. These figures take the fit as exact; for that mean, the "
            f"log allows {cell(low, 3)} to {cell(high, 3)} (95%)."
        )
        if bootstrap.p_value < 0.05:
            yield f"The log departs from that fit by more than chance explains (p = {bootstrap.p_value:.2g})."
