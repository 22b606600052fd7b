import numpy as np
import pytest

from actors.analytic.traffic import markov_peakedness, peakedness
from actors.models.network.delays import Delays
from actors.models.network.emission import offers
from actors.models.network.source_spec import Source
from actors.sampling.streams import Streams
from tests.models.network.builders import greedy, listed, port, simulate, trace

FAST = {"rate": 1000}


def entries(flow, until=None):
    return [(round(row["arrival"], 9), row["outcome"], row["marked"]) for row in trace(port(FAST, until, a=flow))]


def offered(end, replication=0, **source):
    return np.array(list(offers(Source(**source), "a", Streams(1, replication), end)))


def test_greedy_source_sends_its_burst_and_then_keeps_to_the_rate():
    assert [time for time, *_ in entries(greedy(0.1, 0.3, 0.1), 3.5)] == [0, 0, 0, 1, 2, 3]


def test_peak_rate_spaces_out_the_burst():
    flow = greedy(1, 4) | {"bucket": {"rate": 1, "burst": 3, "peak": 2}}
    assert [time for time, *_ in entries(flow, 4.5)] == [0, 0.5, 1, 1.5, 2, 3, 4]


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        ("shape", [(0, "forwarded", 0), (2, "forwarded", 0), (3, "forwarded", 0)]),
        ("drop", [(0, "forwarded", 0), (1, "policed", None), (1.5, "forwarded", 0)]),
        ("mark", [(0, "forwarded", 0), (1, "forwarded", 1), (1.5, "forwarded", 0)]),
    ],
)
def test_bucket_delays_drops_or_marks_a_packet_without_tokens(action, expected):
    assert entries(listed([0, 2], [1, 2], [1.5, 1], bucket={"rate": 1, "burst": 2, "action": action})) == expected


def test_policer_passes_a_source_at_exactly_its_rate():
    flow = {"source": {"constant": {"rate": 0.3, "size": 0.1}}, "bucket": {"rate": 0.3, "burst": 0.1, "action": "drop"}}
    assert simulate(port(FAST, 2000, a=flow)).metrics["a.dropped"].mean == 0


def test_start_stop_and_count_cut_a_source():
    steady = {"constant": {"interval": "500ms", "size": 1}, "starts": 1}
    assert offered(9, **steady, stops=2.5)[:, 0].tolist() == [1, 1.5, 2]
    assert offered(9, **steady, count=2)[:, 0].tolist() == [1, 1.5]
    assert len(entries(greedy(1, 2) | {"source": {"greedy": 1, "stops": 3}})) == 4


def test_on_off_source_carries_its_debt_over_a_pause():
    assert offered(12, on_off={"rate": 1, "size": 2, "on": 3, "off": 4})[:, 0].tolist() == [0, 2, 8]


def test_markov_modulated_source_has_the_peakedness_of_its_chain():
    # On half the time at rate 4: z(μ) = 1 + Var(λ)/(λ̄(μ + 2)), and the gaps are a renewal of two exponentials.
    source = {"markov": {"rates": [4, 0], "transitions": [[0, 1], [1, 0]], "size": 1}}
    values = [peakedness(offered(1000, run, **source)[:, 0], 0.5) for run in range(12)]
    assert np.mean(values) == pytest.approx(1 + 4 / (2 * 2.5), abs=4 * np.std(values) / 12**0.5)
    assert markov_peakedness([[1]], [0.5], 0.5, [lambda s: 4 * (s + 1) / (s * s + 6 * s + 4)]) == pytest.approx(1.8)


def test_adding_a_flow_leaves_the_others_packets_alone():
    flow = {"source": {"renewal": {"gap": {"uniform": ["1s", "2s"]}, "size": {"exponential": {"mean": "8bit"}}}}}
    alone, both = trace(port(FAST, 20, a=flow)), trace(port(FAST, 20, b=flow, a=flow))
    assert [(row["arrival"], row["size"]) for row in alone] == [
        (r["arrival"], r["size"]) for r in both if r["flow"] == "a"
    ]


@pytest.mark.parametrize(("count", "error"), [(999, 0), (60_000, 1e-3)])
def test_delay_figures_equal_those_of_the_whole_sample(count, error):
    sample, delays = np.random.default_rng(1).lognormal(-6, 2, count), Delays()
    for batch in np.array_split(sample, 17):
        delays.add(batch)
    figures = delays.metrics()
    for share in (50, 95, 99):
        assert figures[f"delay_p{share}"] == pytest.approx(np.percentile(sample, share, method="inverted_cdf"), error)
    exact = [sample.mean(), sample.max(), np.abs(np.diff(sample)).mean()]
    assert [figures[key] for key in ("delay_mean", "delay_max", "jitter")] == pytest.approx(exact)
