"""A campaign's trace: a row for each report. It is also a failure log that `actors forecast` reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import bdtr

from actors.errors import InputError, Problem, suggest
from actors.kernel.finding import Finding
from actors.models.testing.teams.evidence import first_reports, rescaled
from actors.models.testing.teams.laws import fix_law, report_laws
from actors.models.testing.teams.spec import Campaign
from actors.models.testing.teams.staff import Record, Report
from actors.models.testing.teams.theory import Theory
from actors.study.estimates import FALSE_ALARMS
from actors.study.model import Column

COLUMNS = (
    Column("time"),
    Column("team", str),
    Column("fault", str, required=False),
    Column("component", str, required=False),
    Column("fix_started", required=False),
    Column("fix_ended", required=False),
    Column("bad_fix", int, required=False),
)


def trace_rows(campaign: Campaign, record: Record) -> list[dict[str, Any]]:
    return [
        {
            "time": report.time,
            "team": report.team,
            "fault": report.fault + 1,
            "class": (category := campaign.categories[record.categories[report.fault]]).fault_class,
            "component": category.component,
            "fix_started": report.fix_started,
            "fix_ended": report.fix_ended,
            "bad_fix": int(report.bad_fix),
            "observed_until": campaign.until,
        }
        for report in record.reports
    ]


def trace_findings(theory: Theory, rows: Sequence[Mapping[str, Any]]) -> Iterator[Finding]:
    campaign = theory.campaign
    rows = sorted(rows, key=lambda row: row["time"])
    unknown = [
        Problem(f"the scenario has no {what} {row[what]!r}{suggest(row[what], known)}", place=f"row {row['row']}")
        for what, known in (("team", campaign.teams), ("component", campaign.components))
        for row in {row.get(what): row for row in reversed(rows)}.values()
        if row.get(what) and known and row[what] not in known
    ]
    if unknown:
        raise InputError(*unknown)
    numbers: dict[object, int] = {}
    reports = [
        Report(
            row["time"],
            row["team"],
            numbers.setdefault(row.get("fault") or ("row", row["row"]), len(numbers)),
            row.get("fix_started"),
            row.get("fix_ended"),
            bool(row.get("bad_fix")),
        )
        for row in rows
    ]

    def place(index: int) -> str:
        return f"row {rows[index]['row']}"

    yield from report_laws(campaign, reports, [row.get("component") or None for row in rows], place)
    if any(report.fix_started is not None for report in reports):
        yield fix_law(campaign, reports, place)
    else:
        yield Finding("fixes start in turn", "exact", None, "the trace has no fix_started")
    if theory.delay:
        yield Finding(
            "faults show at the scenario's rate", "bound", None, f"{theory.delay}, and the trace doesn't say when"
        )
    elif campaign.fixers and campaign.fixers.bad_fix and not all(row.get("fault") for row in rows):
        yield Finding("faults show at the scenario's rate", "bound", None, "without `fault`, repeats can't be told")
    else:
        yield from _plausibility(theory, [report.time for report in first_reports(reports)])


def _plausibility(theory: Theory, times: list[float]) -> Iterator[Finding]:
    """One log can't pin a mean down, but it can lie outside what the scenario would all but ever give."""
    chance, count = float(theory.planned.found([theory.campaign.until])[0]), len(times)
    totals = np.arange(len(theory.faults))
    at_most, fewer = (theory.faults @ bdtr(np.clip(k, 0, totals), totals, chance) for k in (count, count - 1))
    p = min(1.0, 2 * min(at_most, 1 - fewer if count else 1.0))
    yield Finding(
        "the number found is plausible",
        "bound",
        bool(p >= FALSE_ALARMS / 2),
        f"{theory.process}; p = {max(p, 0):.2g}, fails below {FALSE_ALARMS / 2:g}",
        theory.count_moments(chance)[0],
        count,
    )
    if times:
        from scipy.stats import kstest

        p = float(kstest(rescaled(times, theory.planned), "uniform").pvalue)
        detail = f"Kolmogorov–Smirnov on {count:,} first findings; p = {p:.2g}, fails below {FALSE_ALARMS / 2:g}"
        yield Finding("rescaled times are uniform", "bound", p >= FALSE_ALARMS / 2, detail)
