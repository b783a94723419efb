from dataclasses import replace
from math import exp, inf, log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from scipy.special import exp1, gamma, gammaincc, hyp1f1

from pensionval.faults import InputError
from pensionval.life.laws import law
from pensionval.life.tables import Table
from pensionval.retirement import Retiree
from tests.life.quadrature import piecewise_integral
from tests.retirement.optimiser import grid, maximise, u

GOMPERTZ = law("gompertz", modal_age=89.335, b=1 / 9.5)
MODELS = {
    "gompertz": GOMPERTZ,
    "makeham": law("makeham", A=0.004, B=2.7e-6, c=1.124),
    "de_moivre": law("de_moivre", omega=104.5),
    "weibull": law("weibull", modal_age=86, b=7.5),
    "cut_short": law("gompertz", modal_age=95, b=0.1, omega=93),
    "table": Table(GOMPERTZ.q(np.arange(50, 110)), 50),
}
BASE = Retiree(
    survival=GOMPERTZ, age=65, wealth=100, pension=5, force=0.025, impatience=0.025, risk_aversion=4, horizon_age=122
)
CORNERS = {
    "plain": {},
    "no pension": {"pension": 0},
    "no wealth, patient": {"wealth": 0, "force": 0.07, "impatience": 0.0},
    "little wealth": {"wealth": 1e-4},
    "log": {"risk_aversion": 1, "force": 0.04},
    "bold": {"risk_aversion": 0.5},
    "zero interest": {"force": 0, "impatience": 0},
    "negative interest": {"force": -0.01, "impatience": 0.02},
    "patient": {"force": 0.06, "impatience": 0.01, "risk_aversion": 2},
    "short horizon": {"horizon_age": 80.25, "age": 62.4},
    "no horizon": {"horizon_age": None},
}


def integral(function, person, years):
    points = [t for t in np.arange(1, 140) - person.age % 1 if t < years - 1e-7]
    return piecewise_integral(function, [0, *points, years])


def term(person):
    return min(person.horizon_age or 150, person.survival.limit) - person.age


def alive(person, t):
    return person.survival.survival(person.age, t)


def shape(person, t):
    return np.exp(
        ((person.force - person.impatience) * t - person.survival.hazard(person.age, t)) / person.risk_aversion
    )


def by_quadrature(person):
    """c₀ and the age of depletion without annuities, where spending rises at most once and then falls."""

    def first(t):
        income = person.pension * integral(lambda s: np.exp(-person.force * s), person, t)
        return (person.wealth + income) / integral(lambda s: np.exp(-person.force * s) * shape(person, s), person, t)

    def excess(t):
        return first(t) * shape(person, t) - person.pension

    years = term(person)
    if person.pension == 0 or excess(years - 1e-8) > 0:
        return first(years), min(person.horizon_age or inf, person.survival.limit)
    time = brentq(excess, 1e-3, years - 1e-8, xtol=1e-11)
    return first(time), person.age + time


@pytest.mark.parametrize(
    ("pension", "without", "depletion", "annuitised"),
    [(0, 4.604807, 122, 6.330266), (5, 10.548809, 99.9707, 11.330266)],
)
def test_check_values(pension, without, depletion, annuitised):
    person = replace(BASE, pension=pension)
    assert person.without_annuities.first_spending == approx(without, abs=5e-7)
    assert person.without_annuities.depletion_age == approx(depletion, abs=5e-5)
    assert person.with_annuities.first_spending == approx(annuitised, abs=5e-7)


@pytest.mark.parametrize(
    ("model", "corner"),
    [(model, corner) for place, model in enumerate(MODELS) for corner in list(CORNERS)[place % 2 :: 2]],
)
def test_agrees_with_quadrature(model, corner):
    person = replace(BASE, survival=MODELS[model], **CORNERS[corner])
    first, depletion = by_quadrature(person)
    assert person.without_annuities.first_spending == approx(first, rel=1e-9)
    assert person.without_annuities.depletion_age == approx(depletion, abs=1e-7)

    def annuity(force):
        return integral(lambda t: np.exp(-force * t) * alive(person, t), person, term(person))

    spending_force = person.force - (person.force - person.impatience) / person.risk_aversion
    fair = (person.wealth + person.pension * annuity(person.force)) / annuity(spending_force)
    assert person.with_annuities_and_loans.first_spending == approx(fair, rel=1e-9)
    assert person.annuity_price == approx(annuity(person.force), rel=1e-9)


def upper_gamma(a, x):
    """Γ(a, x) for any a, by its recurrence."""
    if a > 0:
        return gamma(a) * gammaincc(a, x)
    return exp1(x) if a == 0 else (upper_gamma(a + 1, x) - x**a * exp(-x)) / a


@pytest.mark.parametrize("constant", [0, 0.003])
@pytest.mark.parametrize(("force", "impatience", "aversion"), [(0.025, 0.025, 4), (0.05, 0.01, 1), (0, 0, 2.5)])
def test_gompertz_and_makeham_closed_forms(constant, force, impatience, aversion):
    def annuity(force, power):
        """∫ e^(−force t) p(t)^power to the horizon."""
        b = log(1.1)
        z, a = power * 3e-5 * 1.1**65 / b, -(force + power * constant) / b
        return exp(z) * z**-a * (upper_gamma(a, z) - upper_gamma(a, z * 1.1**57)) / b

    model = law("makeham", A=constant, B=3e-5, c=1.1)
    person = replace(BASE, survival=model, pension=0, force=force, impatience=impatience, risk_aversion=aversion)
    spending_force = force - (force - impatience) / aversion
    assert person.without_annuities.first_spending == approx(100 / annuity(spending_force, 1 / aversion), rel=1e-11)
    assert person.with_annuities.first_spending == approx(100 / annuity(spending_force, 1), rel=1e-11)


@pytest.mark.parametrize("aversion", [0.5, 1, 4, 30])
def test_de_moivre_closed_form(aversion):
    person = replace(BASE, survival=law("de_moivre", omega=100), pension=0, risk_aversion=aversion)
    power = 1 / aversion
    assert person.without_annuities.first_spending == approx(
        100 * (1 + power) / 35 / hyp1f1(1, 2 + power, -0.025 * 35), rel=1e-9
    )
    assert person.without_annuities.depletion_age == 100


def test_weibull_closed_form_at_zero_interest():
    person = replace(BASE, survival=law("weibull", a=1e-15, b=7.2), pension=0, force=0, impatience=0, horizon_age=None)
    scale = 1e-15 / 8.2 / 4
    z = scale * 65**8.2
    years = exp(z) * upper_gamma(1 / 8.2, z) / 8.2 / scale ** (1 / 8.2)
    assert person.without_annuities.first_spending == approx(100 / years, rel=1e-11)


def test_constant_force_for_ever():
    person = replace(BASE, survival=law("constant_force", mu=0.04), pension=0, horizon_age=None)
    assert person.without_annuities.first_spending == approx(100 * (0.025 + 0.04 / 4), rel=1e-11)
    assert person.with_annuities.first_spending == approx(100 * (0.025 + 0.04), rel=1e-11)
    assert person.without_annuities.depletion_age == inf
    assert person.equivalent_wealth == approx(100 * (0.065 / 0.035) ** (4 / 3), rel=1e-10)
    assert person.paths().index[-1] == 129


def test_a_future_that_never_fades_needs_a_horizon():
    person = replace(BASE, survival=law("constant_force", mu=0.01), force=-0.02, horizon_age=None)
    with pytest.raises(InputError, match="horizon"):
        _ = person.without_annuities


@pytest.mark.parametrize("annuities", [False, True])
@pytest.mark.parametrize("changes", [{"wealth": 20, "impatience": 0.08}, {"wealth": 0, "force": 0.07}])
def test_matches_a_general_optimiser(annuities, changes):
    person = replace(BASE, risk_aversion=2, horizon_age=95, **changes)
    plan = person.with_annuities if annuities else person.without_annuities
    t, step = grid(30)
    prices = step * np.exp(-person.force * t) * (alive(person, t) if annuities else 1)
    weights = step * np.exp(-person.impatience * t) * alive(person, t)
    best, worth = maximise(weights, prices, [2], 5 * prices, person.wealth)
    assert plan.spending(65 + t) == approx(best[0], rel=1e-3)
    assert plan.expected_utility == approx(worth, rel=3e-5)


def test_an_impatient_annuitant_never_goes_into_debt():
    person = replace(BASE, wealth=10, impatience=0.1)
    ages = np.linspace(65, 122, 200)
    assert person.would_borrow and not BASE.would_borrow
    assert person.with_annuities_and_loans.wealth(ages).min() < -1
    assert person.with_annuities.spending(ages).min() == approx(5)
    assert 65 < person.with_annuities.depletion_age < 122


def test_with_no_wealth_the_pension_is_spent_as_it_comes():
    person = replace(BASE, wealth=0)
    assert person.without_annuities.spending([65, 90, 122]) == approx(5, rel=1e-13)
    assert person.without_annuities.depletion_age == 65
    assert person.equivalent_wealth == 0
    assert person.best_purchase(0.1).share == 0


def test_with_nothing_at_all():
    person = replace(BASE, wealth=0, pension=0)
    assert person.without_annuities.first_spending == person.with_annuities.first_spending == 0
    assert person.without_annuities.expected_utility == -inf
    assert person.equivalent_wealth == 0


def test_savings_that_run_out_and_start_again():
    """Death is likely for two years and then rare, so it pays to spend down, and later to save afresh."""
    model = Table([0.3, 0.3, *[0.001] * 10, *[0.25] * 20], 65, "constant_force")
    person = replace(BASE, survival=model, wealth=0.1, force=0.05, impatience=0.01, horizon_age=95, risk_aversion=2)
    plan = person.without_annuities
    assert plan.wealth(65.1) > plan.wealth(65.8) == 0 < plan.wealth(72)
    assert 77 < plan.depletion_age < 95 and plan.wealth(plan.depletion_age + 1e-6) == 0


@pytest.mark.parametrize("aversion", [0.5, 1, 1 + 1e-9, 4])
def test_utility_and_equivalent_wealth(aversion):
    person = replace(BASE, risk_aversion=aversion, force=0.04)
    plan = person.with_annuities
    worth = integral(lambda t: np.exp(-0.025 * t) * alive(person, t) * u(plan.spending(65 + t), aversion), person, 57)
    assert plan.expected_utility == approx(worth, rel=1e-10)
    richer = replace(person, wealth=person.equivalent_wealth).without_annuities
    assert richer.expected_utility == approx(worth, rel=1e-10)
    assert person.equivalent_wealth > 100


def test_equivalent_wealth_is_continuous_at_log_utility():
    near = replace(BASE, risk_aversion=1 + 1e-10).equivalent_wealth
    assert near == approx(replace(BASE, risk_aversion=1).equivalent_wealth, rel=1e-9)


@pytest.mark.parametrize(("pension", "loading"), [(5, 0.3), (0, 0.2)])
def test_best_share_matches_a_direct_search(pension, loading):
    person = replace(BASE, pension=pension)
    price = (1 + loading) * integral(lambda t: np.exp(-0.025 * t) * alive(person, t), person, 57)

    def loss(share):
        after = replace(person, wealth=100 * (1 - share), pension=pension + 100 * share / price)
        return -after.without_annuities.expected_utility

    found = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-7})
    purchase = person.best_purchase(loading)
    assert 0 < purchase.share < 1 and purchase.share == approx(found.x, abs=2e-6)
    assert purchase.annuity == approx(100 * purchase.share / price)


def test_best_share_at_its_bounds():
    assert BASE.best_purchase(0).share == 1
    assert replace(BASE, wealth=5).best_purchase(0.9).share == 0


@settings(max_examples=30)
@given(
    model=st.sampled_from(list(MODELS)),
    age=st.floats(50, 92),
    wealth=st.just(0) | st.floats(0.01, 1e3),
    pension=st.floats(0.5, 50),
    force=st.floats(-0.03, 0.1),
    impatience=st.floats(-0.02, 0.1),
    risk_aversion=st.just(1) | st.floats(0.5, 12),
)
def test_each_plan_meets_its_budget_and_owes_nothing(model, **given):
    person = replace(BASE, survival=MODELS[model], **given)
    t = np.linspace(0, min(term(person) - 0.01, 115 - person.age), 40_001)
    middles = (t[1:] + t[:-1]) / 2
    for plan, insured in ((person.without_annuities, 0), (person.with_annuities, 1)):
        saved = np.exp(-person.force * middles) * alive(person, middles) ** insured
        saved *= (person.pension - plan.spending(person.age + middles)) * t[1]
        held = person.wealth + np.append(0, saved.cumsum())
        slack = 1e-6 * (person.wealth + 20 * person.pension)
        some = t[::400]
        reported = plan.wealth(person.age + some) * np.exp(-person.force * some) * alive(person, some) ** insured
        assert reported == approx(held[::400], abs=slack)
        assert held.min() > -slack
    assert person.with_annuities.steady_equivalent >= person.without_annuities.steady_equivalent * (1 - 1e-12)


def test_every_fault_is_reported_at_once():
    with pytest.raises(InputError) as refusal:
        replace(BASE, wealth=-1, pension=np.nan, force=2.5, impatience=inf, risk_aversion=0, horizon_age=60)
    assert len(refusal.value.faults) == 6
    with pytest.raises(InputError, match=r"below 104\.5"):
        replace(BASE, survival=MODELS["de_moivre"], age=105)
    with pytest.raises(InputError, match="from 65 to 122"):
        BASE.without_annuities.spending(64)
