"""The labels under which people add up the rows of a table."""

from __future__ import annotations

import re

_TOTALS = re.compile(r"(?:sub)?totals?|sum|overall|average|avg|mean|итого?|всего|сумма|среднее|gesamt|summe")
_BESIDE = re.compile(
    r"grand|sub|all|for|the|of|per|to|date|project|phase|stage|section|duration|time|length|costs?|budget|estimated?"
    r"|expected|hours|days|weeks?|months?|years?|quarter|sprint|q|failures|faults|defects|bugs|errors|found"
    r"|по|за|общий|общая|проекту|этапу|разделу|длительность|стоимость|дней|часов|неделю|месяц|год|отказов|ошибок"
)


def is_total(label: str) -> bool:
    """`Total`, `Phase 2 subtotal` and `Итого по проекту` can be nothing else, unlike `Total station survey`."""
    return mentions_total(label) and all(_TOTALS.fullmatch(word) or _BESIDE.fullmatch(word) for word in _words(label))


def mentions_total(label: str) -> bool:
    return any(map(_TOTALS.fullmatch, _words(label)))


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", label[:200].casefold())
