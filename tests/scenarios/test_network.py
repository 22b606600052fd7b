import pytest

from actors.files.load import load
from actors.study.runner import run


@pytest.fixture
def flows(scenarios):
    def flows(name):
        result = run(load(scenarios / f"{name}.yaml"), replications=2, seed=1, workers=1)
        result.assert_valid()
        return {row["name"]: row for row in result.tables.rows["flows"]}

    return flows


def test_voice_keeps_its_guarantee_against_unlimited_cross_traffic(flows):
    voice = flows("voice_over_three_hops")["voice"]
    # RFC 2212, for 50 kB/s reserved: the burst above the peak rate, four packets of 200 B, and the hops' fixed delays.
    promised = (800 * (125 - 50) / (125 - 10) + 4 * 200) / 50_000 + 0.021
    assert voice["delay_max"] <= voice["delay_bound"] <= promised


def test_diffserv_spares_the_flow_that_keeps_its_contract(flows):
    rows = flows("diffserv_overload")
    assert rows["within_contract"]["loss"] < 0.01 < 0.1 < rows["over_contract"]["loss"]
    assert rows["calls"]["dropped"] == rows["calls"]["policed"]


def test_outage_delays_packets_by_its_length_and_overflows_the_buffer(flows):
    video = flows("router_outage")["video"]
    assert 0.5 < video["delay_max"] <= video["delay_bound"]
    assert video["dropped"] > 0


def test_bursts_multiply_the_delay_at_equal_load(flows, scenarios):
    rows = flows("bursty_or_poisson")
    assert 3 * rows["poisson"]["delay_mean"] < min(rows[name]["delay_mean"] for name in ("modulated", "heavy_tailed"))
    assert load(scenarios / "bursty_or_poisson.yaml").analyze().tables["routers"]["load"].tolist() == pytest.approx(
        [0.6] * 3
    )
