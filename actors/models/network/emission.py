"""The times and sizes of the packets that each kind of source offers."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import accumulate, count, islice, repeat, takewhile

import numpy as np

from actors.models.network.packet_trace import PacketTrace
from actors.models.network.source_spec import Markov, OnOff, Paced, Renewal, Source
from actors.sampling.distributions import Exponential
from actors.sampling.streams import Streams

Offers = Iterator[tuple[float, float]]


def offers(source: Source, name: str, streams: Streams, end: float) -> Offers:
    """(time, size) of each packet before `end`. A greedy source has all its packets ready at its start."""
    pattern, start = source.pattern, source.starts
    end = min(end, source.stops or end)
    packets: Offers
    if isinstance(pattern, PacketTrace):
        packets = ((start + time, size) for time, size in pattern)
    else:
        sizes = iter(streams.sampler(f"{name}.size", pattern.size), None)
        if isinstance(pattern, OnOff):
            packets = _on_off(pattern, start, end, sizes, name, streams)
        elif isinstance(pattern, Markov):
            packets = zip(_modulated(pattern, start, end, name, streams), sizes, strict=False)
        elif isinstance(pattern, Renewal) or (isinstance(pattern, Paced) and source.poisson):
            law = pattern.gap if isinstance(pattern, Renewal) else Exponential(mean=pattern.mean_gap)
            times = accumulate(iter(streams.sampler(f"{name}.gap", law), None), initial=start)
            packets = zip(islice(times, 1, None), sizes, strict=False)
        elif isinstance(pattern, Paced):
            gap = pattern.mean_gap
            packets = zip((start + index * gap for index in count()), sizes, strict=False)
        else:
            packets = zip(repeat(start), sizes)
    return islice(takewhile((end,).__gt__, packets), source.count)


def _on_off(pattern: OnOff, start: float, end: float, sizes: Iterator[float], name: str, streams: Streams) -> Offers:
    """Each packet uses up on-time for its size, and what it owes carries over, so the mean rate is exact."""
    on, off = streams.sampler(f"{name}.on", pattern.on), streams.sampler(f"{name}.off", pattern.off)
    on_until, paused, sent = on(), 0.0, 0.0
    for size in sizes:
        while sent / pattern.rate >= on_until:
            paused += off()
            if start + paused + on_until >= end:
                return
            on_until += on()
        yield start + paused + sent / pattern.rate, size
        sent += size


def _modulated(pattern: Markov, time: float, end: float, name: str, streams: Streams) -> Iterator[float]:
    unit = Exponential(mean=1)
    gap, stay = streams.sampler(f"{name}.gap", unit), streams.sampler(f"{name}.stay", unit)
    pick: Callable[[], float] = streams.uniform(f"{name}.state")
    choices = np.cumsum(pattern.switching, axis=1).tolist()
    shares = np.cumsum(pattern.shares).tolist()
    state = bisect_left(shares, pick() * shares[-1])
    while time < end:
        leaving, intensity = choices[state][-1], pattern.rates[state] / pattern.size.mean
        switch = time + stay() / leaving if leaving else np.inf
        while intensity and (time := time + gap() / intensity) < switch:
            yield time
        time, state = switch, bisect_left(choices[state], pick() * leaving)
