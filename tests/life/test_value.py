"""`value` against closed forms, plain sums and adaptive quadrature."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pensionval.faults import InputError
from pensionval.life import (
    CONTINUOUS,
    Interest,
    Life,
    Pattern,
    annuity,
    arithmetic,
    endowment,
    geometric,
    insurance,
    law,
    pure_endowment,
    value,
)
from tests.life.models import MODELS, STANDARD, ages, models, rates
from tests.life.quadrature import piecewise_integral

CURVE = Interest.curve([0.5, 7.25, 30], [-0.005, 0.03, 0.045])


@given(models, ages, st.sampled_from([1, 4]), st.floats(0, 12), st.integers(0, 160), st.booleans())
def test_an_annuity_is_the_sum_of_its_instalments(model, age, per_year, defer, eighths, arrears):
    term, worth, alive = eighths / 8, [], []
    for k in itertools.takewhile(lambda k: (k + 1) / per_year <= term if arrears else k / per_year < term, range(999)):
        time = defer + (k + arrears) / per_year
        worth.append(1.02 ** (k // per_year) / per_year * CURVE.discount(time))
        alive.append(model.survival(age, time))
    paid = "arrears" if arrears else "advance"
    contract = annuity(term=term, defer=defer, per_year=per_year, paid=paid, pattern=geometric(0.02))
    found = value(contract, Life(model, age), CURVE)
    assert found.mean == pytest.approx(np.dot(worth, alive), abs=1e-12)
    assert found.moment(2) == pytest.approx(np.dot(worth, np.minimum.outer(alive, alive) @ worth), abs=1e-10)


@pytest.mark.parametrize("name", sorted(set(MODELS) - {"cut at 100", "de moivre, lighter"}))
def test_continuous_values_against_quadrature(name):
    model, age = MODELS[name], 71.3
    cuts = np.unique(np.minimum([*np.arange(61), *np.arange(0.7, 60), 0.5, 7.25], min(60, model.limit - age)))

    def integral(function):
        return piecewise_integral(function, cuts)

    def benefit(time):
        return 2 + np.sin(time)

    income = integral(lambda t: (1 + t // 1) * CURVE.discount(t) * model.survival(age, t))
    cover = integral(lambda t: benefit(t) * CURVE.discount(t) * model.survival(age, t) * model.force(age, t))
    form, life = {"term": 60, "per_year": CONTINUOUS}, Life(model, age)
    assert value(annuity(pattern=arithmetic(), **form), life, CURVE).mean == pytest.approx(income, rel=1e-11)
    assert value(insurance(pattern=benefit, **form), life, CURVE).mean == pytest.approx(cover, rel=1e-10)


@pytest.mark.parametrize(("mu", "delta"), [(0.02, 0.05), (0.01, 0.0), (0.05, -0.02), (40.0, 0.05), (0.0, 0.04)])
def test_a_constant_force_has_closed_forms(mu, delta):
    life, interest = Life(law("constant_force", mu=mu), 30), Interest.from_force(delta)
    income = value(annuity(per_year=CONTINUOUS), life, interest)
    assert income.mean == pytest.approx(1 / (mu + delta), rel=1e-11)
    assert income.variance == pytest.approx(mu / (mu + 2 * delta) / (mu + delta) ** 2, rel=1e-8, abs=1e-20)
    assert value(annuity(), life, interest).mean == pytest.approx(-1 / math.expm1(-mu - delta), rel=1e-12)


@pytest.mark.parametrize(("mu", "rate"), [(0.0, 0.0), (0.01, -0.02), (0.1, -0.1), (0.5, -0.5), (5.0, -0.999)])
def test_an_endless_value_is_refused(mu, rate):
    with pytest.raises(InputError, match="no finite limit"):
        value(annuity(), Life(law("constant_force", mu=mu), 30), rate).mean  # noqa: B018


def test_an_endless_variance_is_refused_though_the_mean_is_finite():
    found = value(annuity(per_year=CONTINUOUS), Life(law("constant_force", mu=0.05), 30), Interest.from_force(-0.03))
    assert found.mean == pytest.approx(50)
    with pytest.raises(InputError, match="no finite limit"):
        found.variance  # noqa: B018


def test_all_who_near_the_limiting_age_die_at_it():
    life = Life(law("constant_force", mu=0, omega=100), 90)
    assert value(annuity(), life, 0).mean == 10
    assert value(annuity(paid="arrears"), life, 0).mean == 9
    assert value(pure_endowment(10), life, 0).mean == 0
    for per_year in (1, CONTINUOUS):
        cover = value(insurance(term=10, per_year=per_year, pattern=arithmetic()), life, 0.05)
        assert (cover.mean, cover.moment(1)) == pytest.approx((10 / 1.05**10,) * 2, rel=1e-11)


@pytest.mark.parametrize("per_year", [1, 12, CONTINUOUS])
@pytest.mark.parametrize("name", ["makeham", "generational"])
def test_every_input_broadcasts(name, per_year):
    def found(age, term, rate, amount, at):
        income = annuity(term=term, defer=term / 4, guarantee=term / 2, per_year=per_year)
        return value(amount * income + endowment(term, per_year=per_year), Life(MODELS[name], age), rate, at=at)

    inputs = np.ix_([30.2, 88], [3, 20.5], [-0.01, 0.05], [1, 7], [0, 1.5])
    together = found(*inputs)
    for index in np.ndindex(together.shape):
        alone = found(*(column.ravel()[i] for column, i in zip(inputs, index, strict=True)))
        assert (together.mean[index], together.variance[index]) == pytest.approx((alone.mean, alone.variance), rel=1e-9)


def test_many_lives_span_several_blocks():
    age = np.random.default_rng(1).uniform(20, 100, 4000)
    years = np.arange(140)
    expected = STANDARD.survival(age[:, np.newaxis], years) @ 1.05**-years
    assert value(annuity(), Life(STANDARD, age), 0.05).mean == pytest.approx(expected, rel=1e-13)
    assert value(annuity(), Life(STANDARD, []), 0.05).variance.shape == (0,)


@given(st.floats(20, 80), st.integers(0, 20), rates, st.sampled_from(["advance", "arrears"]))
def test_a_later_value_is_that_of_an_older_life(age, at, rate, paid):
    contract = annuity(per_year=12, paid=paid) + insurance(per_year=CONTINUOUS)
    later, older = value(contract, Life(STANDARD, age), rate, at=at), value(contract, Life(STANDARD, age + at), rate)
    assert (later.mean, later.variance) == pytest.approx((older.mean, older.variance), rel=1e-9)


def test_a_pattern_of_ones_own_with_steps():
    bridge = Pattern(lambda years: np.where(years < 2.5, 3.0, 1.0), steps=2)
    life, form = Life(STANDARD, 62.5), {"per_year": CONTINUOUS}
    expected = value(annuity(**form) + 2 * annuity(term=2.5, **form), life, 0.04).mean
    assert value(annuity(pattern=bridge, **form), life, 0.04).mean == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: annuity(term=-1), "term must be 0 or more"),
        (lambda: annuity(term=np.nan), "term must be 0 or more"),
        (lambda: annuity(defer=-1, per_year=2.5), "(?s)defer.*per_year"),
        (lambda: annuity(term=5, guarantee=10), "longer than the term"),
        (lambda: annuity(paid="due"), "advance, arrears"),
        (lambda: annuity(pattern=0.02), "geometric"),
        (lambda: annuity() * np.nan, "amount"),
        (lambda: pure_endowment(np.inf), "term"),
        (lambda: Life(STANDARD, [40, np.nan]), "An age must be a number"),
        (lambda: Life(MODELS["cut at 100"], 100), "below the limiting age, 100"),
        (lambda: value(annuity(), Life(STANDARD, 40), -1), "above −100%"),
        (lambda: value(annuity(term=[1, 2]), Life(STANDARD, [1, 2, 3]), 0), "do not fit"),
        (lambda: value(annuity(), Life(MODELS["cut at 100"], 90), 0, at=10), "Nobody is alive"),
        (lambda: value(annuity().when("first"), Life(STANDARD, 40), 0), "names a state"),
        (lambda: value(annuity(pattern=lambda t: np.sqrt(3 - t)), Life(STANDARD, 40), 0).mean, "not a number"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
