"""What must hold in every log of reports, whether our actors wrote it or a real campaign did."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from heapq import heapreplace
from typing import Literal

from actors.kernel.finding import Finding
from actors.models.testing.teams.spec import Campaign
from actors.models.testing.teams.staff import Record, Report

Place = Callable[[int], str]


def law(name: str, kind: Literal["exact", "invariant"], breaches: Iterator[str], kept: str) -> Finding:
    breach = next(breaches, None)
    return Finding(name, kind, breach is None, breach or kept)


def report_laws(
    campaign: Campaign, reports: Sequence[Report], components: Sequence[str | None], place: Place
) -> Iterator[Finding]:
    """`reports` are in order of time. `components` holds each one's component, where it is known."""
    yield law(
        "teams find faults where and when they test",
        "invariant",
        _off_duty(campaign, reports, components, place),
        "every report lies in its team's time and components",
    )
    yield law(
        "only hidden faults are found",
        "invariant",
        _found_twice(campaign, reports, place),
        "no fault is found again, except after a bad fix",
    )


def fix_law(campaign: Campaign, reports: Sequence[Report], place: Place) -> Finding:
    """Each fix starts when its fault is found or the first fixer is free: the recursion of Kiefer and Wolfowitz."""

    def breaches() -> Iterator[str]:
        free, rounding = [0.0] * (campaign.fixers.count if campaign.fixers else 1), 1e-9 * campaign.until
        for index, report in enumerate(reports):
            due = max(report.time, free[0])
            started = math.inf if report.fix_started is None else report.fix_started
            if abs(min(started, campaign.until) - min(due, campaign.until)) > rounding:
                began = "never starts" if report.fix_started is None else f"starts at {started:.10g}"
                wanted = f"it is due at {due:.10g}" if due < math.inf else "every fixer is busy"
                yield f"{place(index)}: the fix {began}, but {wanted}"
            if report.fix_ended is not None and report.fix_ended < started:
                yield f"{place(index)}: the fix ends at {report.fix_ended:.10g}, before it starts"
            heapreplace(free, math.inf if report.fix_ended is None else report.fix_ended)

    return law("fixes start in turn", "exact", breaches(), "each starts as soon as it is found and a fixer is free")


def conservation(campaign: Campaign, record: Record, stated: dict[str, float]) -> Finding:
    """The program's own counts against those that follow from the reports."""
    fixed = sorted(each.fix_ended for each in record.reports if each.fix_ended is not None and not each.bad_fix)
    counted: dict[str, float] = {"fixed": len(fixed), "open": sum(each.fix_ended is None for each in record.reports)}
    counted["remaining"] = len(record.categories) - counted["fixed"] - counted["open"]
    if campaign.release:
        needed = len(record.categories) - campaign.release.unfixed
        counted["release_time"] = 0 if needed <= 0 else fixed[needed - 1] if needed <= len(fixed) else math.nan
    breaches = (
        f"{name} is {stated[name]:.10g}, but the reports give {value:.10g}"
        for name, value in counted.items()
        if stated[name] != value and not (math.isnan(value) and math.isnan(stated[name]))
    )
    return law("no fault is lost", "invariant", breaches, "faults = remaining + open + fixed")


def rig_law(campaign: Campaign, record: Record) -> Finding:
    def breaches() -> Iterator[str]:
        for name, rig in campaign.rigs.items():
            spells = [
                spell for team, each in campaign.teams.items() if each.rig == name for spell in record.spells[team]
            ]
            testing = 0
            for time, step in sorted([(start, 1) for start, _ in spells] + [(stop, -1) for _, stop in spells]):
                if (testing := testing + step) > rig.capacity:
                    yield f"at {time:.10g}, {testing} teams test on {name!r}, whose capacity is {rig.capacity}"

    return law("teams test only on a rig of their own", "invariant", breaches(), "no rig holds more teams than it can")


def _off_duty(
    campaign: Campaign, reports: Sequence[Report], components: Sequence[str | None], place: Place
) -> Iterator[str]:
    for index, (report, component) in enumerate(zip(reports, components, strict=True)):
        periods = campaign.periods[report.team]
        latest = bisect_right(periods, (report.time, math.inf)) - 1
        if latest < 0 or report.time > periods[latest].stop:
            yield f"{place(index)}: {report.team!r} finds a fault at {report.time:.10g}, when it is not testing"
        if component is not None and not campaign.teams[report.team].covers(component):
            yield f"{place(index)}: {report.team!r} finds a fault in {component!r}, which it doesn't test"


def _found_twice(campaign: Campaign, reports: Sequence[Report], place: Place) -> Iterator[str]:
    last: dict[int, Report] = {}
    most = campaign.fault_count.support[1] + 0.5
    for index, report in enumerate(reports):
        before = last.get(report.fault)
        if before and not (before.bad_fix and before.fix_ended is not None and before.fix_ended <= report.time):
            yield f"{place(index)}: this fault was found at {before.time:.10g}, and no bad fix has hidden it since"
        if report.bad_fix and not (campaign.fixers and campaign.fixers.bad_fix):
            yield f"{place(index)}: the fix is bad, but the scenario has no bad fixes"
        last[report.fault] = report
        if len(last) > most:
            yield f"{place(index)}: this makes {len(last)} faults, but the program has at most {math.floor(most)}"
