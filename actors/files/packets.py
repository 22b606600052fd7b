"""Captures and tables of packets, as a `PacketTrace`."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from actors import limits
from actors.errors import FilePath, InputError, InputWarning, Problem, refusal
from actors.files.captures import is_capture, parse_capture, unpacked
from actors.files.table import Table, read_table
from actors.files.text import read_bytes
from actors.models.network.packet_trace import PacketTrace
from actors.models.network.traffic import Holding, Quantities, describe_traffic
from actors.models.network.units import Dimension, unit_scale
from actors.study.result import Result

_TIMES = (
    *("time", "timestamp", "arrival", "arrival time", "seconds", "t", "ts", "date", "datetime"),
    *("frame.time_relative", "frame.time_epoch", "время"),
)
_SIZES = ("size", "length", "len", "bytes", "packet size", "packet length", "frame.len", "ip.len", "размер", "длина")
# A table whose first time is later than this, about three years, holds clock readings such as Unix time.
_CLOCK_READING = 1e8
# Unix times from 1973 to 5138 show their unit by their size.
_CLOCK_UNITS = ((1e17, "ns", 1e9), (1e14, "µs", 1e6), (1e11, "ms", 1e3))
_TIME_OF_DAY = re.compile(r"(\d{1,2}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_HOUR, _DAY = 3600, 86_400


def read_packets(
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> PacketTrace:
    """Read a pcap or pcapng capture, plain or gzipped, or a table of times and sizes.

    Columns are found by their headings, or else `columns` maps `time` and `size` to a heading or a number. A heading
    such as `time (ms)` gives the unit. Captures and clock readings are counted from the earliest packet.
    """
    roles = dict(columns or {})
    if unknown := [role for role in roles if role not in ("time", "size")]:
        raise InputError(f"--column {unknown[0]}: the columns of a trace are time and size")
    time_column, size_column = roles.get("time"), roles.get("size")
    data = unpacked(read_bytes(path), str(path))
    if is_capture(data):
        if time_column or size_column or sheet:
            raise refusal(path, "a capture has no columns or sheets to choose from; leave out that option")
        return PacketTrace(*parse_capture(data, str(path)), name=str(path))
    if Path(path).suffix.lower() in (".pcap", ".pcapng", ".cap"):
        cause = "is cut off before its header ends" if len(data) < 4 else "doesn't start as pcap or pcapng does"
        raise refusal(path, f"the capture {cause}; if it is in another format, save it again as pcap")
    del data
    known = (*_TIMES, *_SIZES, *filter(None, (time_column, size_column)))
    table = read_table(path, known=known, sheet=sheet, encoding=encoding, decimal=decimal).without_totals()
    time, size = _columns(table, time_column, size_column)
    problems: list[Problem] = []
    times = _times(table, time, problems)
    sizes = None if size is None else _measured(table, size, "size", problems)
    if sizes is not None:
        for index in np.flatnonzero(sizes <= 0)[: limits.PROBLEMS_SHOWN].tolist():
            problems.append(table.problem(index, f"a packet's size must be above 0, not {sizes[index]:g}", size))
        if not (table.has_headings or roles) and _swapped(times, sizes):
            message = (
                "the sizes seem to come before the times; head the columns, or give --column time=2 --column size=1"
            )
            problems.append(table.problem(None, message))
    if problems:
        raise InputError(*problems)
    if sizes is None:
        warnings.warn(f"{table.source}: there are no sizes, so each arrival counts as 1", InputWarning, stacklevel=2)
    if (counts := table.find("packets", "frames", "packet count")) not in (None, time, size):
        message = f"each row is read as one packet, whatever the column {table.headings[counts or 0]!r} says"
        warnings.warn(f"{table.source}: {message}", InputWarning, stacklevel=2)
    first = times.min()
    return PacketTrace(times if 0 <= first < _CLOCK_READING else times - first, sizes, name=table.source)


def traffic(
    packets: PacketTrace | FilePath,
    *,
    rates: Quantities = (),
    holding: Holding = (),
    window: float | str | None = None,
    seed: int = 1,
) -> Result:
    """How bursty a trace is, and which token buckets it fits. `packets` is a trace, or a file for `read_packets`.

    The table `buckets` has the smallest burst for each of `rates`, and `peakedness` a row for each mean `holding`
    time; both have defaults that suit the trace. A distribution among `holding` gets a row of `simulated_peakedness`.
    `window` is the length of the busiest windows. `seed` is for the simulated servers.
    """
    trace = packets if isinstance(packets, PacketTrace) else read_packets(packets)
    return describe_traffic(trace, rates, holding, window, seed)


def _swapped(times: NDArray[np.float64], sizes: NDArray[np.float64]) -> bool:
    """Whether the times are whole numbers out of order, and the sizes are fractions in order."""
    return bool((np.diff(times) < 0).any() and (np.diff(sizes) >= 0).all() and (sizes % 1).any() > (times % 1).any())


def _find(table: Table, names: tuple[str, ...], dimension: Dimension) -> int | None:
    """The column with one of these headings, alone or followed by a unit as in `time_ms`."""
    if (found := table.find(*names)) is not None:
        return found
    units = ("s", "sec", "ms", "us", "ns") if dimension == "time" else ("b", "bytes", "bits", "kb")
    return table.find(*(f"{name}_{unit}" for name in names for unit in units))


def _columns(table: Table, time_column: str | None, size_column: str | None) -> tuple[int, int | None]:
    time = table.column(time_column) if time_column else _find(table, _TIMES, "time")
    size = table.column(size_column) if size_column else _find(table, _SIZES, "size")
    rest = [column for column in range(len(table.headings)) if column not in (time, size)]
    if not table.has_headings:
        if len(rest) == 3 and table.holds_numbers(0) and np.all(np.diff(table.numbers(0)) == 1):
            rest = rest[1:]  # The first column only numbers the rows.
        if len(rest) == (time is None) + (size is None) or (len(rest) == 1 and time is None):
            time = rest.pop(0) if time is None else time
            size = rest.pop(0) if size is None and rest else size
    if time is None or time == size or (size is None and not time_column and any(map(table.holds_numbers, rest))):
        wanted = "size" if time is not None and size is None else "time"
        raise InputError(
            table.problem(
                None,
                f"it isn't clear which column holds the {wanted}s; head the columns 'time' and 'size',"
                " or give `actors traffic` --column time=... and --column size=...",
            )
        )
    return time, size


def _times(table: Table, column: int, problems: list[Problem]) -> NDArray[np.float64]:
    if not table.holds_numbers(column):
        clocks = [match for cell in table.texts(column) if (match := _TIME_OF_DAY.fullmatch(cell))]
        if len(clocks) == len(table):
            parts = np.array([[float(part.replace(",", ".")) for part in each.groups()] for each in clocks])
            return _with_days(table, (parts - parts[0]) @ [3600, 60, 1], problems)
        if table.holds_dates(column):
            moments = table.dates(column, problems=problems)
            return (moments - moments.min()) / np.timedelta64(1, "s")
    times = _measured(table, column, "time", problems)
    for least, unit, ticks in _CLOCK_UNITS:
        if times.min() >= least:
            message = f"the times are read as Unix times in {unit}; to choose, head the column as in 'time (ms)'"
            warnings.warn(f"{table.source}: {message}", InputWarning, stacklevel=3)
            return (times - times.min()) / ticks
    return times


def _with_days(table: Table, seconds: NDArray[np.float64], problems: list[Problem]) -> NDArray[np.float64]:
    """Times of day go with a column of dates. Without one, a step back of over an hour passes midnight."""
    if dated := [at for at in range(len(table.headings)) if table.holds_dates(at)]:
        days = table.dates(dated[0], problems=problems).astype("datetime64[D]")
        return seconds + (days - days[0]) / np.timedelta64(1, "s")
    midnights = -((np.diff(seconds, prepend=0) + _HOUR) // _DAY)
    if midnights.any():
        message = "the time of day is taken to have passed midnight; if it has not, sort the rows or add dates"
        warnings.warn(f"{table.place(int(np.flatnonzero(midnights)[0]))}: {message}", InputWarning, stacklevel=3)
    return seconds + _DAY * np.cumsum(midnights)


def _measured(table: Table, column: int, dimension: Dimension, problems: list[Problem]) -> NDArray[np.float64]:
    numbers = table.numbers(column, problems=problems)
    *name, last = table.headings[column].replace("_", " ").split() or [""]
    unit = table.unit(column) or (last if name and last.lower() in ("ms", "us", "ns", "bits", "kb") else "")
    if not unit:
        return numbers
    if dimension == "size" and unit in ("b", "kb", "Kb", "Mb"):
        message = f"{unit!r} may mean bits or bytes; write {unit[:-1]}bit or {unit[:-1]}B in the heading"
        problems.append(table.problem(None, message, column))
        return numbers
    # Case tells bits from bytes only in the one-letter forms.
    unit = unit.lower() if dimension == "time" or len(unit) > 3 or unit.lower() == "bit" else unit
    try:
        scale = unit_scale(unit, dimension)
    except InputError as error:
        problems.append(table.problem(None, str(error), column))
        return numbers
    return numbers * scale.numerator / scale.denominator
