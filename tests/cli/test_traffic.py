import json

import numpy as np
import pytest

from actors.cli import main
from actors.files.packets import traffic
from actors.models.network import PacketTrace


def test_bellcore_has_the_published_bursts(reference_data, capsys):
    rates = [word for rate in (1, 2, 5, 10) for word in ("--rate", f"{rate}Mbps")]
    assert main(["traffic", str(reference_data / "network" / "bellcore.txt"), *rates, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    buckets = [(row["rate"], round(row["burst"])) for row in printed["tables"]["buckets"]]
    assert buckets == [(125_000, 1_344_355), (250_000, 106_685), (625_000, 22_700), (1_250_000, 1518)]
    assert {check["verdict"] for check in printed["checks"]} == {"pass"}


def test_even_gaps_have_the_worked_peakedness(tmp_path, capsys):
    (tmp_path / "even.csv").write_text("time,size\n" + "".join(f"{time},100\n" for time in range(2000)))
    assert (
        main(
            [
                "traffic",
                str(tmp_path / "even.csv"),
                "--holding",
                "2s",
                "--holding",
                "{uniform: [2500ms, 2.5]}",
                "--json",
            ]
        )
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["tables"]["peakedness"][0]["peakedness"] == pytest.approx(0.541494, abs=1e-6)
    # A fixed hold of 2.5 keeps two or three servers busy, each for half the time.
    assert printed["tables"]["simulated_peakedness"][0]["peakedness"] == pytest.approx(0.25 / 2.5)
    assert printed["metrics"]["peakedness_limit"]["mean"] == 0.5


def test_bad_options_are_listed_together(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("time,size\n0,1\n")
    assert main(["traffic", str(tmp_path / "a.csv"), "--rate", "5 knots", "--window", "0"]) == 2
    printed = capsys.readouterr().err
    assert "unknown unit 'knots'" in printed
    assert "window 0: must be above 0" in printed


@pytest.mark.parametrize("times", [[3], [3, 3, 3], [0, 1], [0, 0, 1], [0, 1e-9, 1e9], [0] * 6000 + [1]])
def test_degenerate_trace_still_gets_its_buckets(times):
    result = traffic(PacketTrace(times), rates=["1e20"])
    assert result.valid
    assert result.tables.rows["buckets"][0]["burst"] == max(times.count(time) for time in set(times))


def test_wrong_formula_fails_against_the_simulated_servers(monkeypatch):
    trace = PacketTrace(np.cumsum(np.random.default_rng(1).exponential(1, 5000)))
    assert traffic(trace).valid
    monkeypatch.setattr("actors.models.network.traffic.peakedness", lambda *_: 1.15)
    monkeypatch.setattr("actors.models.network.traffic.smallest_burst", lambda *_: 1.0)
    assert {check.kind for check in traffic(trace).checks if check.verdict == "fail"} == {"estimate", "exact"}
