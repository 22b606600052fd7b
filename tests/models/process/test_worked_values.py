"""Values that are known from formulas or publications, on both engines."""

import csv
import math

import pytest
from pytest import approx

import actors
from tests.models.process.builders import (
    checked,
    column,
    five_operations,
    heating,
    link,
    on_both_engines,
    op,
    process,
    rows,
)

COUNT = {"actors": 600, "compiled": 100_000}


def near(value, sd, count):
    return approx(value, abs=4 * sd / math.sqrt(count))


def near_share(share, count):
    return near(share, math.sqrt(share * (1 - share)), count)


@on_both_engines
def test_heating_has_its_exact_means(engine):
    n = COUNT[engine]
    result = checked(heating(), engine, n)
    # The outcomes (duration, cost): (7, 120) with 0.8, (10, 170) with 0.15, (24, 1450) with 0.05.
    assert set(zip(result.samples["duration"], result.samples["cost"], strict=True)) == {
        (7, 120),
        (10, 170),
        (24, 1450),
    }
    assert result.metrics["duration"].mean == near(8.3, 3.76, n)
    assert result.metrics["cost"].mean == near(194, 289, n)
    assert result.metrics["accident"].mean == near_share(0.05, n) == rows(result)["quench"]["executed"]
    assert result.metrics["time_lost"].mean == approx(result.metrics["duration"].mean - 7)
    assert result.metrics["cost_added"].mean == approx(result.metrics["cost"].mean - 120)
    assert result.metrics["throughput_per_day"].mean == approx(24 / result.metrics["duration"].mean)
    assert result.metrics["throughput_lost"].mean == approx(1 / 7 - 1 / result.metrics["duration"].mean)
    path = {"accidents": "heat", "branches": "quench", "path": "heat → quench → pack"}
    assert result.tables.rows["accident_paths"] == [path | {"probability": approx(result.metrics["accident"].mean)}]


@on_both_engines
def test_five_operations_follow_their_markov_chain(engine):
    n = COUNT[engine]
    result = checked(five_operations(), engine, n)
    assert result.metrics["duration"].mean == near(83 / 24, math.sqrt(2.8871528), n)
    assert result.probability("duration", above=5).estimate == near_share(0.1653297, n)
    assert result.probability("duration", above=4.714520).estimate == near_share(0.2, n)
    exact = {"A": 19 / 24, "B": 5 / 24, "C": 7 / 12, "D": 5 / 24, "E": 19 / 24}
    assert column(result, "criticality") == {name: near_share(share, n) for name, share in exact.items()}
    paths = {row["path"]: row["probability"] for row in result.tables.rows["critical_paths"]}
    assert paths == {"A → C → E": near_share(7 / 12, n), "B → E": near_share(5 / 24, n), "A → D": near_share(5 / 24, n)}
    assert result.check("mean duration").expected == approx(83 / 24)
    assert result.check("variance of duration").expected == approx(2.8871528)


@on_both_engines
def test_two_parallel_uniforms_share_the_criticality(engine):
    n = COUNT[engine]
    result = checked(process({"A": op({"uniform": [0, 1]}), "B": op({"uniform": [0, 1]})}), engine, n)
    assert result.metrics["duration"].mean == near(2 / 3, math.sqrt(1 / 18), n)
    assert column(result, "criticality") == {"A": near_share(0.5, n), "B": near_share(0.5, n)}
    # Cov(A, max) = 3/8 − 1/3, and the variances are 1/12 and 1/18.
    assert rows(result)["A"]["cruciality"] == near(math.sqrt(216) / 24, 1, n)
    assert rows(result)["A"]["early_finish_variance"] == near(1 / 12, 0.075, n)


@on_both_engines
def test_shorter_of_two_last_operations_has_float(engine):
    result = checked(process({"A": op(5), "B": op(1, "A"), "C": op(3, "A")}), engine)
    keys = ("early_start", "early_finish", "late_start", "late_finish", "float", "criticality")
    assert [rows(result)["B"][key] for key in keys] == [5, 6, 7, 8, 2, 0]


@on_both_engines
@pytest.mark.parametrize(("lag", "duration"), [(2, 9), (-1, 6)])
def test_lag_moves_the_successor_and_keeps_both_critical(engine, lag, duration):
    result = checked(process({"A": op(3), "B": op(4, link("A", lag=lag))}), engine)
    assert result.metrics["duration"].mean == duration
    assert column(result, "criticality") == {"A": 1, "B": 1}


@on_both_engines
def test_one_operation_of_no_length_gives_zeros_and_no_nan(engine):
    result = checked(process({"A": op(0)}, time_unit="hour"), engine, 10)
    duration = result.metrics["duration"]
    assert (duration.p50, duration.p80, duration.p95, duration.ci) == (0, 0, 0, (0, 0))
    assert not any(math.isnan(getattr(m, key)) for m in result.metrics.values() for key in ("mean", "sd", "p95"))
    assert None not in rows(result)["A"].values()


@on_both_engines
def test_narrow_pert_keeps_its_mean(engine):
    result = checked(process({"A": op({"pert": [7.8, 7.9, 8.0]})}), engine, 200)
    assert result.metrics["duration"].mean == near(7.9, 0.1 / math.sqrt(7), 200)
    assert result.check("mean duration").expected == approx(7.9)


@on_both_engines
def test_public_instances_have_their_known_durations(engine, reference_data):
    with (reference_data / "projects" / "expected.csv").open() as file:
        expected = list(csv.DictReader(file))
    assert expected
    for row in expected:
        model = actors.load(reference_data / "projects" / row["file"])
        variants = {
            "critical_path": model.without_resources(),
            "fcfs": model,
            "first_fit": model.with_changes({"dispatch": "first-fit"}),
        }
        found = {key: checked(variant, engine).metrics["duration"].mean for key, variant in variants.items()}
        assert found == {key: float(row[key]) for key in variants}, row["file"]
        assert min(found["fcfs"], found["first_fit"]) >= float(row["lower_bound_with_resources"])
        assert actors.analyze(model).metrics["critical_path"].mean == found["critical_path"]


def test_large_instance_with_spread_durations_passes_its_checks(reference_data):
    model = actors.load(reference_data / "projects" / "j1201_1.sm").with_spread(0.8, 1.5)
    result = checked(model, "compiled", 20_000)
    result.assert_valid(conclusive=True)
    assert result.check("engines agree").verdict == "pass"
