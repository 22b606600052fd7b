import json

import pytest

from actors.analytic.netcalc import Curve, horizontal_deviation
from actors.errors import InputError, InputWarning
from actors.files.load import load
from actors.files.saihu import saihu_scenario
from actors.models.network import RouterNetwork

UNITS = {"time_unit": "ms", "data_unit": "kB", "rate_unit": "Mbps"}


def document(network=UNITS, **flow):
    curve = {"bursts": [1, "3kB"], "rates": [4, "800kbps"]}
    return {
        "network": network,
        "servers": [{"name": "s", "service_curve": {"latencies": [2, "1s"], "rates": [8, 80]}}],
        "flows": [{"name": "f", "path": ["s"], "arrival_curve": curve} | flow],
    }


def delay(raw):
    return RouterNetwork.parse(saihu_scenario(raw)).analyze().metrics["f.fluid_delay_bound"].mean


def test_units_come_from_the_value_then_its_owner_then_the_network():
    assert delay(document()) == 0.002 + 1000 / 1e6
    assert delay(document(data_unit="B")) == 0.002 + 1 / 1e6


def test_missing_units_are_assumed_with_a_warning():
    with pytest.warns(InputWarning, match="s for time_unit"):
        assert delay(document({"data_unit": "kB", "rate_unit": "Mbps"})) == pytest.approx(1 + 1000 / 1e7)


def test_arbitrary_multiplexing_gives_up_the_fifo_bounds():
    def two_flows(order):
        raw = document(UNITS | {"multiplexing": order}, arrival_curve={"bursts": [1], "rates": [2]})
        return raw | {"flows": [raw["flows"][0], raw["flows"][0] | {"name": "g"}]}

    assert delay(two_flows("FIFO")) == 0.002 + 2000 / 1e6
    assert delay(two_flows("ARBITRARY")) == pytest.approx((0.002 * 1e6 + 2000) / 0.75e6)


def test_mistakes_are_listed_with_their_keys():
    with pytest.raises(InputError) as error:
        saihu_scenario(document(path=["z"], arrival_curve={"bursts": ["1 cubit"], "rates": [1]}))
    assert {problem.path for problem in error.value.problems} == {
        ("flows", 0, "path", 0),
        ("flows", 0, "arrival_curve", "bursts", 0),
    }


def test_demo_network_has_the_published_sfa_and_pmoo_bounds(reference_data):
    folder = reference_data / "network"
    rows = load(folder / "saihu_demo_2023.json").analyze().tables.rows["bounds"]
    ours = {(row["flow"], row["method"], row["multiplexing"]): row["delay"] * 1e6 for row in rows}
    for flow, published in json.loads((folder / "saihu_demo_2023_bounds.json").read_text())["flow_e2e_delay"].items():
        assert ours[flow, "sfa", "fifo"] == pytest.approx(published["DNC_SFA"], rel=1e-9)
        assert ours[flow, "pmoo", "arbitrary"] == pytest.approx(published["DNC_PMOO"], rel=1e-9)
        assert 0 < ours[flow, "tfa", "fifo"] - published["xTFA_TFA"] < 1


def test_link_shaping_explains_the_lower_figures_of_xtfa(reference_data):
    published = json.loads((reference_data / "network" / "saihu_demo_2023_bounds.json").read_text())["server_delay"]
    # In bytes and microseconds: each flow waits for 50 at the first hop, and then crosses a link of 100 Mb/s.
    flow, service = Curve.token_bucket(0.00125, 10), Curve.rate_latency(0.5, 10)
    shaped = flow.advanced(50).minimum(Curve.rate_latency(12.5))
    assert horizontal_deviation(shaped, service) == pytest.approx(published["s1-o1"]["xTFA_TFA"], rel=1e-12)
    assert horizontal_deviation(shaped + flow, service) == pytest.approx(published["s1-o0"]["xTFA_TFA"], rel=1e-12)
