"""The burstiness and the envelopes of recorded traffic."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import numpy as np

from actors.analytic.netcalc.ports import fifo_departures
from actors.analytic.traffic.dispersion import count_dispersion, interval_dispersion
from actors.analytic.traffic.envelopes import empirical_arrival_curve, peak_windows, smallest_burst
from actors.analytic.traffic.infinite_servers import simulated_peakedness
from actors.analytic.traffic.peaks import fit_peakedness, limit_peakedness, peakedness
from actors.errors import InputError, Problem
from actors.models.network.fields import law_of
from actors.models.network.packet_trace import PacketTrace
from actors.models.network.units import Dimension, quantity, show_rate, show_size, show_time
from actors.sampling.distributions import Distribution, Exponential
from actors.sampling.streams import checked_seed
from actors.study.checks import Check
from actors.study.estimates import Estimate
from actors.study.result import Conclusions, Excerpt, Result

Rows = list[dict[str, Any]]
Quantities = Iterable[float | str] | float | str
Holding = Iterable[Any] | Distribution | float | str

# A scale is measured only where the trace holds this many stretches of it.
_STRETCHES = 20
_SIMULATED_PACKETS = 5000
_TITLES = {
    "buckets": "Smallest burst at each rate (B/s, B)",
    "peakedness": "Peakedness (s, 1/s)",
    "simulated_peakedness": "Peakedness for other holding times, by simulation",
    "peaks": "Busiest windows (s, B, B/s)",
}


def describe_traffic(
    trace: PacketTrace,
    rates: Quantities = (),
    holding: Holding = (),
    window: float | str | None = None,
    seed: int = 1,
) -> Result:
    problems: list[Problem] = []
    bucket_rates = _quantities(rates, "rate", "rate", problems)
    holds, laws = _holding(holding, problems)
    windows = _quantities(() if window is None else window, "time", "window", problems)
    if problems:
        raise InputError(*problems)
    total, duration = float(trace.sizes.sum()), trace.duration
    mean_rate = total / duration if duration else math.nan
    bucket_rates = bucket_rates or [
        float(f"{8 * mean_rate * factor:.2g}") / 8 for factor in (1.5, 2, 5, 10) if duration
    ]
    metrics = {"packets": len(trace), "bytes": total, "duration": duration, "mean_rate": mean_rate}
    metrics |= {"mean_size": total / len(trace), "max_size": float(trace.sizes.max())}
    tables: dict[str, Rows] = {
        "buckets": [{"rate": rate, "burst": smallest_burst(trace.times, trace.sizes, rate)} for rate in bucket_rates]
    }
    summary = [f"{len(trace):,} packets, {show_size(total)} in {show_time(duration)}"]
    summary[0] += f": {show_rate(mean_rate)} on average." if duration else "."
    checks: list[Check | Estimate] = list(_bucket_checks(trace, tables["buckets"]))
    notes: list[str] = []
    if len(trace) > 2 and duration:
        tables |= _envelopes(trace, windows[0] if windows else _round(duration / 100)) | _dispersions(trace)
        burstiness, tables["peakedness"] = _peakedness(trace, tables["interval_dispersion"], holds)
        metrics |= burstiness | {"peak_rate": tables["peaks"][0]["rate"]}
        tables["timeline"] = list(_timeline(trace))
        if laws:
            tables["simulated_peakedness"] = [_any_holding(trace, law, checked_seed(seed)) for law in laws]
        checks += _simulated(trace, checked_seed(seed))
        summary += _sentences(tables)
        notes += _notes(trace, tables, holds)
    else:
        notes.append("Burstiness needs at least three packets, not all at one instant.")
    conclusions = Conclusions(
        tables=tables,
        checks=checks,
        metrics=metrics,
        summary=summary,
        lead=[name for name in ("mean_rate", "peak_rate", "gap_scv", "peakedness_limit") if name in metrics],
        excerpts=[Excerpt(name, title, limit=20) for name, title in _TITLES.items() if tables.get(name)],
        notes=notes,
    )
    return Result.of("traffic", conclusions, subject=trace, seed=seed, name=PurePath(trace.name).name)


def _quantities(given: Quantities, dimension: Dimension, option: str, problems: list[Problem]) -> list[float]:
    values = []
    for value in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        try:
            values.append(quantity(value, dimension))
        except InputError as error:
            problems.append(Problem(str(error), place=f"{option} {value}"))
    return values


def _holding(given: Holding, problems: list[Problem]) -> tuple[list[float], list[Distribution]]:
    """The means of exponential holding times, and the other distributions."""
    means, laws = [], []
    for value in given if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]:
        try:
            if isinstance(value, Mapping | Distribution) or hasattr(value, "ppf"):
                laws.append(law_of(value, "time"))
                quantity(laws[-1].mean, "time")
            else:
                means.append(quantity(value, "time"))
        except InputError as error:
            problems.append(Problem(str(error), place=f"holding {value}"))
    return means, laws


def _scales(low: float, high: float, most: int = 16) -> list[float]:
    """Round numbers from `low` to `high`: 1, 2, 5, 10 and so on, or whole decades if those are too many."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        scales = [scale for decade in decades for step in steps if low <= (scale := float(f"{step}e{decade}")) <= high]
        if len(scales) <= most:
            break
    return scales


def _round(number: float) -> float:
    return _scales(number / 10, number)[-1]


def _envelopes(trace: PacketTrace, window: float) -> dict[str, Rows]:
    lengths = [*_scales(trace.duration / len(trace) / 10, trace.duration, most=24), trace.duration]
    most = [*empirical_arrival_curve(trace.times, trace.sizes, lengths[:-1]).tolist(), float(trace.sizes.sum())]
    return {
        "arrival_curve": [{"window": length, "bytes": size} for length, size in zip(lengths, most, strict=True)],
        "peaks": [
            {
                "start": peak.start,
                "end": peak.end,
                "packets": peak.packets,
                "bytes": peak.size,
                "rate": peak.size / window,
            }
            for peak in peak_windows(trace.times, trace.sizes, window)
        ],
    }


def _dispersions(trace: PacketTrace) -> dict[str, Rows]:
    gaps = len(trace) - 1
    runs = [int(scale) for scale in _scales(1, max(1, gaps // _STRETCHES))]
    windows = _scales(trace.duration / gaps / 10, trace.duration / _STRETCHES)
    return {
        "interval_dispersion": [{"gaps": run, "index": interval_dispersion(trace.times, run)} for run in runs],
        "count_dispersion": [{"window": each, "index": count_dispersion(trace.times, each)} for each in windows],
    }


def _peakedness(trace: PacketTrace, dispersion: Rows, holds: list[float]) -> tuple[dict[str, float], Rows]:
    gaps = len(trace) - 1
    # Longer runs of gaps come closer to the limit, but a trace holds fewer of them. Past √n, a run counts only if
    # its index is higher by more than three standard errors.
    limit = dispersion[0]["index"]
    for row in dispersion:
        if row["gaps"] ** 2 <= len(trace) or row["index"] > limit * (1 + 3 * math.sqrt(4 * row["gaps"] / 3 / gaps)):
            limit = row["index"]
    grid = _scales(trace.duration / gaps / 10, trace.duration / max(_STRETCHES, math.sqrt(gaps)))
    values = {hold: peakedness(trace.times, 1 / hold) for hold in {*grid, *holds}}
    metrics = {"gap_scv": dispersion[0]["index"], "dispersion": limit, "peakedness_limit": limit_peakedness(limit)}
    fit = None
    with suppress(ValueError):  # Traffic that is close to Poisson may have no such curve.
        fit = fit_peakedness(limit_peakedness(limit), [1 / hold for hold in grid], [values[hold] for hold in grid])
    metrics |= {"fit_alpha": fit.alpha if fit else math.nan, "fit_beta": fit.beta if fit else math.nan}
    return metrics, [
        {"holding_time": hold, "service_rate": 1 / hold, "peakedness": values[hold]}
        | {"fit": fit(1 / hold) if fit else math.nan}
        for hold in holds or grid
    ]


def _any_holding(trace: PacketTrace, law: Distribution, seed: int) -> dict[str, Any]:
    runs = min(max(60 * _SIMULATED_PACKETS // len(trace), 5), 300)
    values = [simulated_peakedness(trace.times, law, seed=seed, replication=run) for run in range(runs)]
    error = float(np.std(values, ddof=1)) / math.sqrt(runs)
    return {
        "holding": repr(law),
        "holding_time": law.mean,
        "peakedness": float(np.mean(values)),
        "standard_error": error,
    }


def _timeline(trace: PacketTrace) -> Iterator[dict[str, Any]]:
    """The rate in each of 50 equal stretches, and its peakedness for holding times of a twentieth of one."""
    edges = np.linspace(trace.times[0], trace.times[-1], 51)
    cuts = [*np.searchsorted(trace.times, edges[:-1]).tolist(), len(trace)]
    length = trace.duration / 50
    for start, first, end in zip(edges.tolist(), cuts, cuts[1:], strict=False):
        # Wrapping to the first arrival of the next lap keeps the stretch's idle ends in the figure.
        times = np.append(trace.times[first:end], trace.times[min(first, len(trace) - 1)] + length)
        enough = end - first >= _STRETCHES and times[-1] >= times[-2]
        yield {
            "start": start,
            "packets": end - first,
            "rate": float(trace.sizes[first:end].sum()) / length,
            "peakedness": peakedness(times, _STRETCHES / length) if enough else math.nan,
        }


def _bucket_checks(trace: PacketTrace, buckets: Rows) -> Iterator[Check]:
    times = trace.times - trace.times[0]
    for row in {row["rate"]: row for row in buckets}.values():
        rate, burst = row["rate"], row["burst"]
        backlog = float(np.max(fifo_departures(times, trace.sizes, rate) - times)) * rate
        equal = abs(backlog - burst) <= 1e-9 * burst + 1e-11 * trace.sizes.sum() + 1e-14 * rate * trace.duration
        detail = "Lindley's recursion: the largest backlog of a link of that rate"
        yield Check(f"burst at {rate:,.10g} B/s", "exact", "pass" if equal else "fail", backlog, burst, detail)


def _simulated(trace: PacketTrace, seed: int) -> Iterator[Estimate]:
    times = trace.times[:_SIMULATED_PACKETS]
    span, runs = times[-1] - times[0], min(300, 30 * _SIMULATED_PACKETS // len(times))
    holds = {_round(span / len(times) * gaps) for gaps in (1, 10) if span and gaps * 5 <= len(times)}
    for hold in sorted(holds):
        values = [
            simulated_peakedness(times, Exponential(mean=hold), seed=seed, replication=run) for run in range(runs)
        ]
        source = f"the formula, against unlimited servers simulated on the first {len(times):,} packets"
        # A hold that outlasts the trace meets itself in the simulation, and an independent one in the formula.
        lapping = 2 * math.exp(-span / hold)
        name, formula = f"peakedness at {show_time(hold)}", peakedness(times, 1 / hold)
        yield Estimate(name, "", formula, source, tolerance=lapping, values=np.array(values))


def _sentences(tables: dict[str, Rows]) -> list[str]:
    peak = tables["peaks"][0]
    sentences = [
        f"The busiest {show_time(peak['end'] - peak['start'])} starts at {show_time(peak['start'])},"
        f" and carries {show_rate(peak['rate'])}."
    ]
    if rows := tables["peakedness"]:
        sentences.append(
            f"Peakedness is {rows[-1]['peakedness']:.3g} for holding times of {show_time(rows[-1]['holding_time'])};"
            " Poisson traffic has 1."
        )
    needs = (f"{show_size(row['burst'])} at {show_rate(row['rate'])}" for row in tables["buckets"][:4])
    return [*sentences, f"A token bucket that passes it all needs {', or '.join(needs)}."]


def _notes(trace: PacketTrace, tables: dict[str, Rows], holds: list[float]) -> Iterator[str]:
    if len(trace) < 1000:
        yield f"With {len(trace)} packets, the figures describe this trace, and say little of the traffic behind it."
    indices = [row["index"] for row in tables["interval_dispersion"] if row["gaps"] <= len(trace) / 100]
    if len(indices) > 3 and indices[-1] > 1.5 * indices[-3]:
        yield (
            "The index of dispersion is still growing at the longest scales, so the true limit of the peakedness lies"
            " above the one given, and the fit understates long bursts."
        )
    if any(hold * _STRETCHES > trace.duration for hold in holds):
        yield f"The trace is too short to measure holding times above {show_time(trace.duration / _STRETCHES)} well."
