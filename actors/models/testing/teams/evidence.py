"""The figures of one replication: its metrics, and what the statistical checks pool over replications."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from actors.analytic.reliability.detection import Detection
from actors.analytic.reliability.log import Array
from actors.models.testing.teams.spec import Campaign
from actors.models.testing.teams.staff import Record, Report

BINS = 20
CURVE_POINTS = 61


def first_reports(reports: list[Report]) -> list[Report]:
    """The report by which each fault first became known, in order of time."""
    first: dict[int, Report] = {}
    for report in reports:
        first.setdefault(report.fault, report)
    return list(first.values())


def breakdown(campaign: Campaign, record: Record) -> dict[str, float]:
    """The faults found by team, class and component, and those that remain hidden by class and component."""
    first = first_reports(record.reports)
    by_team = Counter(each.team for each in first)
    metrics: dict[str, float] = {"found": len(first)}
    for name, spells in record.spells.items():
        metrics[f"teams.{name}.found"] = by_team[name]
        metrics[f"teams.{name}.testing_time"] = sum(stop - start for start, stop in spells)
    found, hidden = Counter(record.categories[each.fault] for each in first), Counter(record.categories)
    hidden.subtract(record.categories[each.fault] for each in record.reports if not each.bad_fix)
    for index, category in enumerate(campaign.categories):
        for group, name in (("classes", category.fault_class), ("components", category.component)):
            if getattr(campaign, group):
                for metric, count in ((f"{group}.{name}.found", found), (f"{group}.{name}.remaining", hidden)):
                    metrics[metric] = metrics.get(metric, 0) + count[index]
    for name in campaign.rigs:
        users = [team for team, spec in campaign.teams.items() if spec.rig == name]
        metrics[f"_rig.{name}"] = sum(metrics[f"teams.{team}.testing_time"] for team in users)
    return metrics


def team_surprises(campaign: Campaign, record: Record, detection: Detection) -> dict[str, float]:
    """For each team, the reports due at its stated rate from the faults that were hidden, and its excess over them.

    The excess has mean 0 and the variance of the number due, whatever rigs and fixers did.
    """
    categories, reports = np.array(record.categories, dtype=int), record.reports
    # Every fault is exposed to the end, less the time from each report to the end, plus that from each bad fix.
    changes = [(each.time, each.fault, -1.0) for each in reports]
    changes += [(each.fix_ended or 0.0, each.fault, 1.0) for each in reports if each.bad_fix]
    times, faults, signs = np.array(changes).reshape(-1, 3).T
    changed = categories[faults.astype(int)]
    hidden = np.bincount(
        np.append(categories, changed), np.append(np.ones(len(categories)), signs), len(detection.shares)
    )
    due = (
        detection.exposures[:, -1] * (detection.ease @ hidden)
        - (detection.by_team(times) * detection.ease[:, changed]) @ signs
    )
    made = Counter(each.team for each in reports)
    return {
        f"_{what}.{name}": value
        for name, expected in zip(campaign.teams, due.tolist(), strict=True)
        for what, value in (("due", expected), ("excess", made[name] - expected))
    }


def fixer_figures(campaign: Campaign, reports: list[Report]) -> dict[str, float]:
    """The fixers' metrics, and their excess of bad and of quick fixes over the numbers due."""
    if (fixers := campaign.fixers) is None:
        return {}
    spans = [(each.fix_started, each.fix_ended) for each in reports if each.fix_started is not None]
    ended, bad = sum(end is not None for _, end in spans), sum(each.bad_fix for each in reports)
    busy = sum((campaign.until if end is None else end) - start for start, end in spans)
    waited = sum((campaign.until if each.fix_ended is None else each.fix_ended) - each.time for each in reports)
    # Only fixes that had the time to show whether they are quick count, so the end of the run biases nothing.
    median, rounding = fixers.fix_time.quantile(0.5), 1e-12 * campaign.until
    timed = [
        math.inf if end is None else end - start for start, end in spans if start + median + rounding < campaign.until
    ]
    due = len(timed) * fixers.fix_time.cdf(median + rounding)
    return {
        "bad_fixes": bad,
        "average_open": waited / campaign.until,
        "fixers.utilization": busy / (fixers.count * campaign.until),
        "_bad_due": ended * fixers.bad_fix,
        "_bad_excess": bad - ended * fixers.bad_fix,
        "_quick_due": due,
        "_quick_excess": sum(length <= median + rounding for length in timed) - due,
    }


def rescaled(times: list[float], detection: Detection) -> Array:
    """First findings on the scale on which they are uniform from 0 to 1."""
    shares = detection.found([*times, detection.times[-1]])
    return np.minimum(shares[:-1] / (shares[-1] or 1), 1)


def curves(campaign: Campaign, record: Record) -> dict[str, Array]:
    """Faults found, fixed and open at evenly spread times."""
    grid = np.linspace(0, campaign.until, CURVE_POINTS)

    def by_then(times: list[float]) -> Array:
        return np.searchsorted(np.sort(times), grid, side="right").astype(float)

    ended = [(each.fix_ended, each.bad_fix) for each in record.reports if each.fix_ended is not None]
    return {
        "found": by_then([each.time for each in first_reports(record.reports)]),
        "fixed": by_then([time for time, bad in ended if not bad]),
        "open": by_then([each.time for each in record.reports]) - by_then([time for time, _ in ended]),
    }
