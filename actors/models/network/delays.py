"""The delays of a flow, summed up in bounded memory."""

import math

import numpy as np

from actors.models.network.logbook import Floats

_EXACT = 20_000
# Keeping 9 bits of a float's mantissa puts the middle of its bin within 0.1% of it.
_DROPPED_BITS = 43
_PERCENTILES = (50, 95, 99)


class Delays:
    """Percentiles are exact for up to 20,000 packets, and within 0.1% beyond. All else is exact."""

    def __init__(self) -> None:
        self.count = 0
        self.total = self._steps = 0.0
        self._last = self._least = self._most = math.nan
        self._recent: list[Floats] = []
        self._bins = np.empty(0, np.int64)
        self._counts: np.ndarray = np.empty(0)

    def add(self, delays: Floats) -> None:
        if not len(delays):
            return
        self._steps += float(np.abs(np.diff(delays, prepend=self._last if self.count else delays[0])).sum())
        self.total += float(delays.sum())
        self._least, self._most = np.fmin(self._least, delays.min()), np.fmax(self._most, delays.max())
        self._last = delays[-1]
        self.count += len(delays)
        self._recent.append(delays)
        if sum(map(len, self._recent)) > _EXACT:
            self._bin()

    def _bin(self) -> None:
        bins, counts = np.unique(np.concatenate(self._recent).view(np.int64) >> _DROPPED_BITS, return_counts=True)
        self._bins, places = np.unique(np.concatenate([self._bins, bins]), return_inverse=True)
        self._counts = np.bincount(places, np.concatenate([self._counts, counts]))
        self._recent = [np.empty(0)]

    def _percentiles(self) -> Floats:
        ranks = np.ceil(np.array(_PERCENTILES) * self.count / 100)
        if self.count <= _EXACT:
            return np.sort(np.concatenate(self._recent))[ranks.astype(int) - 1]
        self._bin()
        bins = self._bins[np.searchsorted(np.cumsum(self._counts), ranks)]
        return np.clip((bins << _DROPPED_BITS | 1 << _DROPPED_BITS - 1).view(float), self._least, self._most)

    def metrics(self) -> dict[str, float]:
        """Jitter is the mean absolute difference between the delays of successive packets."""
        percentiles = self._percentiles().tolist() if self.count else [math.nan] * len(_PERCENTILES)
        return {
            "delay_mean": self.total / self.count if self.count else math.nan,
            "delay_min": float(self._least),
            **{f"delay_p{share}": value for share, value in zip(_PERCENTILES, percentiles, strict=True)},
            "delay_max": float(self._most),
            "jitter": self._steps / (self.count - 1) if self.count > 1 else math.nan,
        }
