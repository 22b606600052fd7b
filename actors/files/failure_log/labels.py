"""Intervals that are named by text: `W12`, `Sprint 3`, `2024-03`, `Mar 2024`."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from actors.analytic.reliability.log import Array
from actors.files.failure_log.reading import Reading

_MONTHS = (
    *("jan|янв", "feb|фев", "mar|мар", "apr|апр", "may|ма[йя]", "jun|июн"),
    *("jul|июл", "aug|авг", "sep|сен", "oct|окт", "nov|ноя", "dec|дек"),
)
_MONTH_AND_YEAR = re.compile(rf"(?:{'|'.join(f'({each})' for each in _MONTHS)})[^\W\d]*[-/., ']*(\d{{4}}|\d\d)?")
_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/](0[1-9]|1[0-2])")


def labelled_ends(reading: Reading, column: int) -> Array | None:
    """When each interval ends, if the labels count them. Labels that repeat or only fall are mistakes."""
    labels, problems = reading.table.texts(column), len(reading.problems)
    reading.refuse(np.array([not each for each in labels]), column, lambda _: "the cell is empty; name the interval")
    repeats = np.array([False, *(bool(later) and later == earlier for earlier, later in pairwise(labels))])
    reading.refuse(repeats, column, lambda at: f"{labels[at]} comes twice; add up the two rows")
    numbers = _months(labels, column == reading.table.find("month", "месяц")) or [
        [int(digits) for digits in re.findall(r"\d{1,9}", label)] for label in labels
    ]
    if len(labels) > 1 and all(later < earlier for earlier, later in pairwise(numbers)):
        message = f"time runs backwards, from {labels[0]} to {labels[1]}; put the oldest row first"
        reading.problems.append(reading.table.problem(1, message, column))
    if len(reading.problems) > problems or any(len(each) != 1 for each in numbers):
        return None
    ends = np.array(numbers, dtype=float)[:, 0]
    steps = np.diff(ends)
    # Labels such as 2024W52 or build numbers jump, and count nothing.
    if not len(steps) or steps.min() < 1 or steps.max() == 1 or 2 * (steps == 1).sum() < len(steps) or ends[0] > 99_999:
        return None
    reading.notes.append(f"Column {reading.heading(column)} skips some intervals; each goes with the row after it.")
    return ends - ends[0] + 1


def _months(labels: list[str], headed_month: bool) -> list[list[int]] | None:
    """Each label's month, counted on through the years, if all of them are months."""
    months: list[int] = []
    for label in labels:
        if headed_month and (match := _YEAR_AND_MONTH.fullmatch(label)):
            months.append(12 * int(match[1]) + int(match[2]))
        elif headed_month and (match := _MONTH_AND_YEAR.fullmatch(label.casefold())):
            month = next(at for at, group in enumerate(match.groups(), 1) if group)
            if match[13]:
                months.append(12 * int(match[13]) + month)
            else:  # With no year, it is the nearest month of that name.
                months.append(months[-1] + (month - months[-1] + 5) % 12 - 5 if months else month)
        else:
            return None
    return [[month] for month in months]
