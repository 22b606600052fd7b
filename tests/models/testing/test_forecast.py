import json
import math
from datetime import datetime

import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from scipy import stats

from actors.analytic.reliability import GROWTH_MODELS, FailureLog, fit_growth
from actors.cli import main
from actors.errors import InputError
from actors.files.failure_log import read_failure_log
from actors.models.testing import forecast
from actors.report.page import write_report

HALVING = FailureLog.from_counts([80, 40, 20])
WEEKS = FailureLog.from_counts([31, 24, 27, 19, 14, 17, 12, 8, 11, 6, 7, 4])


def quick(log, **options):
    return forecast(log, **{"bootstrap": 100, "seed": 1} | options)


def test_the_first_sentence_gives_the_count_and_its_range():
    result = quick(HALVING, horizon=1, model="goel-okumoto", mission=0.1, target_remaining=5, at_most=12)
    low, high = result.tables.rows["forecast"][0]["count_interval"]
    assert result.summary[0] == f"Expect 10 failures in the next 1 time unit; the 95% range is {low} to {high}."
    figures = [result.metrics[name].mean for name in ("expected", "remaining", "time_to_target", "reliability")]
    assert figures == pytest.approx([10, 20, 2, math.exp(-20 * (1 - 2**-0.1))])
    assert 0.5 < result.metrics["at_most"].mean < stats.poisson.cdf(12, 10)


def test_the_headline_weighs_the_poisson_models_by_aic():
    result = quick(WEEKS, horizon=4)
    fits = [fit_growth(WEEKS, name) for name in GROWTH_MODELS[:5]]
    weights = np.exp([-fit.aic / 2 for fit in fits])
    assert result.metrics["expected"].mean == pytest.approx(
        np.average([fit.expected(4) for fit in fits], weights=weights)
    )
    assert [row["model"] for row in result.tables.rows["fits"]] == list(GROWTH_MODELS)


def test_no_growth_is_said_and_forecast_at_a_constant_rate():
    result = quick(FailureLog.from_counts([10, 20, 30]), horizon=1, target_mtbf=5)
    assert result.summary[0].startswith("The data shows no growth")
    interval = result.metrics["count_low"].mean, result.metrics["count_high"].mean
    assert (result.metrics["expected"].mean, interval) == (pytest.approx(20), stats.nbinom.interval(0.95, 60.5, 0.75))
    assert "time_to_target" not in result.metrics
    assert result.tables.rows["fits"][0]["parameters"] is None
    assert "goel-okumoto" not in [row["model"] for row in result.tables.rows["forecast"]]


def test_failures_that_all_came_at_first_give_no_forecast():
    result = quick(FailureLog.from_counts([5, 0, 0]))
    assert result.summary[0].startswith("There is no forecast") and "expected" not in result.metrics


def test_clumps_widen_the_headline_but_not_the_models_own_range():
    result = quick(FailureLog.from_counts([60, 5, 50, 2, 35, 0, 20, 1, 9]), model="goel-okumoto", horizon=4)
    low, high = result.tables.rows["forecast"][0]["count_interval"]
    assert result.metrics["count_low"].mean < low < high < result.metrics["count_high"].mean
    assert "allows for clumps" in result.summary[1]


def test_the_range_of_faults_left_is_for_their_number_and_not_only_its_mean():
    result = quick(FailureLog.from_counts([4000, 400, 40]), model="goel-okumoto")
    low, high = result.tables.rows["release"][0]["remaining_interval"]
    least, most = stats.poisson.interval(0.95, 40 / 9)
    assert low <= least and most <= high <= most + 1


def test_a_log_that_stops_at_a_failure_asks_for_its_end():
    notes = [quick(FailureLog.from_times([1, 2, 2, 5, 12], end), model="goel-okumoto").notes for end in (None, 13)]
    assert ["--end" in each[0] for each in notes] == [True, False]


def test_times_that_look_like_clock_readings_draw_a_warning():
    notes = quick(FailureLog.from_times(1.7e9 + np.arange(10.0) ** 2), model="goel-okumoto").notes
    assert any("subtract the start" in note for note in notes)


def test_a_dated_log_gives_a_release_date():
    log = FailureLog(HALVING.times, HALVING.counts, 3, origin=datetime(2024, 3, 1))
    assert "until 2024-03-06" in quick(log, model="goel-okumoto", target_remaining=4).summary[-1]


def test_the_same_seed_gives_the_same_bytes():
    assert quick(HALVING).to_json() == quick(HALVING).to_json() != quick(HALVING, seed=2).to_json()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon"),
        ({"horizon": math.nan}, "horizon"),
        ({"level": 95}, "such as 0.95"),
        ({"bootstrap": 10**9}, "100,000"),
        ({"model": "weibul"}, "did you mean 'weibull'"),
        ({"target_reliability": 0.9}, "mission"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        quick(HALVING, **options)


@pytest.mark.parametrize("counts", [[31, 24, 27, 19, 14, 17], [10, 20, 30], [5, 0, 0]])
def test_the_report_draws_what_there_is(tmp_path, counts):
    write_report(result := quick(FailureLog.from_counts(counts)), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 2 + ("expected" in result.metrics) + bool(result.tables.rows["forecast"])


def test_every_sheet_of_the_workbook_gives_a_result_or_a_cause(reference_data):
    path, refused = reference_data / "failures" / "sfrat_workbook.xlsx", {}
    for sheet in CalamineWorkbook.from_path(str(path)).sheet_names:
        try:
            assert quick(read_failure_log(path, sheet=sheet), model="goel-okumoto", bootstrap=50).summary
        except InputError as error:
            refused[sheet] = str(error)
    assert list(refused) == ["DATA13"]
    assert "row 59, column T: time runs backwards" in refused["DATA13"]


def test_the_command_reads_the_trace_of_a_run(tmp_path, capsys):
    scenario, trace = tmp_path / "s.yaml", tmp_path / "log.csv"
    scenario.write_text("kind: testing\nuntil: 60\nfaults: 2000\nteams: {a: 0.03}\n")
    assert main(["run", str(scenario), "-n", "1", "--seed", "1", "--workers", "1", "--trace", str(trace)]) == 0
    capsys.readouterr()
    assert main(["forecast", str(trace), "--model", "goel-okumoto", "--bootstrap", "50", "--seed", "1", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["metrics"]["end"]["mean"] == 60
    # Four standard errors: the information on b is that of 1,670 exponential times cut off at 60.
    error = 1 / math.sqrt(1670 * stats.truncexpon(1.8, scale=1 / 0.03).var())
    assert printed["tables"]["fits"][0]["parameters"]["b"] == pytest.approx(0.03, abs=4 * error)


def test_the_command_names_the_row_of_a_mistake(tmp_path, capsys):
    (tmp_path / "log.csv").write_text("FT\n5\n9\n")
    assert main(["forecast", str(tmp_path / "log.csv"), "--end", "8"]) == 2
    assert "row 3: the end, 8, is before the last failure" in capsys.readouterr().err
