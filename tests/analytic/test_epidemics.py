import numpy as np
import pytest
from scipy.integrate import solve_ivp

from actors import InputError
from actors.analytic.epidemics import epidemic_peak, final_size, final_size_distribution, susceptible_left


@pytest.mark.parametrize(("r0", "start"), [(2, (990, 10, 0)), (3, (600, 1, 399)), (0.5, (90, 10, 0))])
def test_the_forms_agree_with_the_integrated_equations(r0, start):
    def rates(t, x):
        infection = r0 * x[0] * x[1] / sum(start)
        return [-infection, infection - x[1], x[1]]

    s, i, r = solve_ivp(rates, (0, 80), start, t_eval=np.linspace(0, 80, 20_001), rtol=1e-10, atol=1e-10).y
    assert final_size(r0, *start) == pytest.approx(s[0] - s[-1], rel=1e-7)
    assert epidemic_peak(r0, *start) == pytest.approx(i.max(), rel=1e-5)
    assert susceptible_left(r - r[0], r0, s[0], sum(start)) == pytest.approx(s, rel=1e-7)


def test_three_people_give_the_law_worked_by_hand():
    # With 2 susceptible the next change is an infection with chance 2/3, and with 1 susceptible 1/2.
    assert final_size_distribution(2, 2, 1) == pytest.approx([1 / 3, 2 / 3 / 4, 2 / 3 * 3 / 4])


def test_a_large_town_has_the_relations_size_unless_the_first_case_dies_out():
    law = final_size_distribution(2, 2999, 1)
    assert law[:500].sum() == pytest.approx(1 / 2, abs=0.002)
    assert np.average(np.arange(500, 3000), weights=law[500:]) == pytest.approx(final_size(2, 2999, 1), rel=0.002)


def test_negative_counts_are_refused():
    with pytest.raises(InputError, match="at least 0"):
        final_size(2, -1, 1)
