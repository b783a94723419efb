import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import ndtr

from pensionval.faults import InputError
from pensionval.life import (
    CONTINUOUS,
    Interest,
    Life,
    Policy,
    Table,
    annuity,
    arithmetic,
    endowment,
    insurance,
    law,
    solvency,
    value,
)
from tests.life.models import STANDARD, frequencies, models, rates

DELTA = 0.05
INTEREST = Interest.from_force(DELTA)


def test_a_term_insurance_has_an_atom_at_zero_and_a_density():
    cover = value(insurance(term=25, per_year=CONTINUOUS), Life(law("de_moivre", omega=100), 40), INTEREST)
    amounts = np.array([0.3, np.exp(-DELTA * 10), 0.99])
    assert cover.atom([0, 0.5]) == pytest.approx([35 / 60, 0])
    assert cover.cdf([-0.1, 0, 0.2, 1, np.inf]) == pytest.approx([0, 35 / 60, 35 / 60, 1, 1])
    assert cover.cdf(amounts) == pytest.approx(1 + np.log(amounts) / DELTA / 60, abs=1e-12)
    assert cover.density(amounts) == pytest.approx(1 / (60 * DELTA * amounts), rel=1e-9)
    assert cover.density([0.2, 1.1]).tolist() == [0, 0]
    assert cover.quantile([0.1, 35 / 60, 0.9]) == pytest.approx([0, 0, np.exp(-DELTA * 6)], abs=1e-12)


def test_a_continuous_annuity_for_several_ages():
    age = np.array([50, 65.5])
    income = value(annuity(per_year=CONTINUOUS), Life(STANDARD, age), INTEREST)
    amounts = np.array([[2.0], [13.0], [17.0]])
    time = -np.log1p(-DELTA * amounts) / DELTA
    assert income.cdf(amounts) == pytest.approx(STANDARD.q(age, time), abs=1e-12)
    deaths = STANDARD.survival(age, time) * STANDARD.force(age + time)
    assert income.density(amounts) == pytest.approx(deaths * np.exp(DELTA * time), rel=1e-8)


def test_the_chance_of_outliving_the_premium():
    income = value(annuity(per_year=CONTINUOUS), Life(law("constant_force", mu=0.04), 60), INTEREST)
    assert income.chance_above_mean == pytest.approx((0.04 / 0.09) ** (0.04 / DELTA), rel=1e-11)


def test_a_present_value_that_rises_and_then_falls():
    interest = Interest.from_force(0.048)
    cover = value(insurance(per_year=CONTINUOUS, pattern=arithmetic(CONTINUOUS)), Life(STANDARD, 60), interest)
    for amount in (5.0, 7.664):
        early, late = (brentq(lambda t, z=amount: t * np.exp(-0.048 * t) - z, 1 / 0.048, end) for end in (0, 200))
        assert cover.cdf(amount) == pytest.approx(STANDARD.q(60, early) + STANDARD.survival(60, late), abs=1e-9)


def test_periodic_payments_have_atoms_alone():
    income = value(annuity(), Life(Table.from_survivors([10, 8, 3]), 0), 0)
    assert income.atom([1, 2, 2.5, 3]) == pytest.approx([0.2, 0.5, 0, 0.3])
    assert income.quantile([0.1, 0.2, 0.21, 0.7, 0.71]).tolist() == [1, 1, 2, 2, 3]
    assert (income.density(2), income.chance_above_mean) == (0, pytest.approx(0.3))
    assert income.moment(3, central=True) == pytest.approx(0.2 * -(1.1**3) + 0.5 * -(0.1**3) + 0.3 * 0.9**3)


def test_the_chance_of_a_loss():
    policy = Policy(insurance(per_year=CONTINUOUS), annuity(per_year=CONTINUOUS), Life(STANDARD, 45), INTEREST)
    break_even = np.log1p(DELTA / policy.premium) / DELTA
    assert 1 - policy.loss().cdf(0) == pytest.approx(STANDARD.q(45, break_even), abs=1e-11)


@settings(max_examples=25)
@given(models, st.floats(30, 90), rates, frequencies, st.floats(0.01, 0.99))
def test_quantiles_and_simulation_agree_with_the_distribution(model, age, rate, per_year, chance):
    contract = 5 * endowment(20, per_year=per_year) - annuity(defer=2, guarantee=3, per_year=per_year)
    found, count = value(contract, Life(model, age), rate), 10_000
    amount = found.quantile(chance)
    below, reached = found.cdf([amount - 1e-7, amount + 1e-10])
    assert below - 1e-9 <= chance <= reached + 1e-9
    draws = found.simulate(count, seed=1)
    assert abs(draws.mean() - found.mean) <= 4.5 * found.standard_deviation / count**0.5
    assert abs((draws <= amount + 1e-10).mean() - reached) <= 4.5 * 0.5 / count**0.5


def test_a_portfolio_against_the_normal_law_and_simulation():
    count = 400
    pensions = value(np.array([1000, 3000]) * annuity(per_year=12), Life(STANDARD, [65, 80]), 0.05)
    total = pensions.portfolio(count)
    assert total.chance(total.mean * 1.01) == pytest.approx(ndtr(0.01 * total.mean / total.standard_deviation))
    assert total.loading(0.995) == pytest.approx(2.5758293035 * total.standard_deviation / total.mean)
    totals = pensions.simulate(2000 * count, seed=2).reshape(2000, -1).sum(axis=1)
    assert totals.std() == pytest.approx(total.standard_deviation, rel=0.06)
    assert (totals <= total.fund(0.95)).mean() == pytest.approx(0.95, abs=0.018)


def test_solvency_with_nothing_at_risk():
    assert (solvency(10, 0).chance(10), solvency(10, 0).chance(9), solvency(0, 0).loading(0.95)) == (1, 0, 0)
    for call in (lambda: solvency(1, -1), lambda: solvency(1, 1).loading(95), lambda: solvency(0, 1).loading(0.9)):
        with pytest.raises(InputError):
            call()
