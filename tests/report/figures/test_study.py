import pytest
from matplotlib.figure import Figure

import actors
from actors.report.figures import study as figures
from tests.study.whatif.builders import NOISY, compared, study_of


@pytest.fixture(scope="module")
def result():
    variants = {"today": {}, "$fast$ <b>": {"base": 5, "price": 3}, "poor": {"base": 11, "price": 4}}
    conditions = {"calm": {"spread": 0}, "worn": {"spread": 0, "own": 0}}
    return compared(study_of(variants, {"time": "min", "cost": "min"}, conditions=conditions), replications=2)


def drawn(figure, result, **options):
    return figure(result, Figure().subplots(), **options)


def test_each_difference_is_drawn_at_its_value(result):
    axes = drawn(figures.differences, result, metric="cost")
    assert sorted(line.get_xdata()[0] for line in axes.lines if len(line.get_xdata()) == 1) == [2, 2, 3, 3]


def test_the_pareto_plot_parts_the_set_from_the_beaten(result):
    lines = {line.get_label(): line.get_xydata().tolist() for line in drawn(figures.pareto, result).lines}
    assert (lines["Pareto set"], lines["beaten"]) == ([[5, 3], [10, 1]], [[11, 4]])


def test_the_regret_table_names_each_rows_largest(result):
    # The scores are (1 + 1/3) / 2, (1/6 + 1) / 2 and 0.
    sides = [text.get_text() for text in drawn(figures.regrets, result).texts if "largest" in text.get_text()]
    assert sides == ["largest 0: savage", "largest 0.08333", "largest 0.6667"]


def test_the_page_has_the_answer_and_every_figure_with_names_as_text(result, tmp_path):
    actors.write_report(result, tmp_path / "study.html")
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("Choose $fast$ &lt;b&gt;", "Differences in time", "Pareto set", "Regrets"))
    assert "$fast$ <b>" not in page


def test_a_pareto_plot_of_one_objective_is_refused():
    with pytest.raises(actors.InputError, match="two objectives"):
        drawn(figures.pareto, compared(study_of(NOISY), replications=2))
