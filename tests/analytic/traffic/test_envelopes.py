import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors.analytic.traffic import empirical_arrival_curve, peak_windows, smallest_burst

traces = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 9)), min_size=1, max_size=15).map(sorted)


@given(traces, st.integers(0, 6))
def test_envelopes_equal_brute_force(trace, number):
    times, sizes = np.array(trace).T
    spans = [(times[j] - times[i], sizes[i : j + 1].sum()) for j in range(len(times)) for i in range(j + 1)]
    assert smallest_burst(times, sizes, number) == max(size - number * span for span, size in spans)
    assert empirical_arrival_curve(times, sizes, [number]) == [max(size for span, size in spans if span <= number)]


def test_peak_windows_do_not_overlap():
    peaks = peak_windows([10, 10.5, 11, 11.5, 20, 30, 30.2], [1, 5, 5, 1, 4, 3, 3], window=1, count=9)
    assert [(peak.start, peak.packets, peak.size) for peak in peaks[:3]] == [(10, 3, 11), (30, 2, 6), (20, 1, 4)]
    assert np.diff(sorted(peak.start for peak in peaks)).min() > 1


def test_sizes_must_match_the_times():
    with pytest.raises(ValueError, match="one for each arrival"):
        smallest_burst([0, 1], [1], 1)
