"""Published figures, held to their printed digits. docs/validation.md names the sources."""

import csv
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from pensionval.census.ages import exact_age, whole_age
from pensionval.life import (
    CONTINUOUS,
    Interest,
    Life,
    Table,
    alpha_beta,
    annuity,
    approximate_annuity,
    arithmetic,
    endowment,
    geometric,
    insurance,
    joint_life,
    last_survivor,
    law,
    long_term_care,
    pure_endowment,
    value,
)

with (Path(__file__).parents[1] / "data" / "law_values.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))

STANDARD = law("makeham", A=0.00022, B=2.7e-6, c=1.124)
TEN_YEARS = Table.from_survivors(range(100, 0, -10))


def printed(text):
    return pytest.approx(float(text), abs=0.5 * 10.0 ** -len(text.partition(".")[2]), rel=0)


def test_the_whole_table_of_law_values_is_here():
    assert len(ROWS) == 249


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['table']}-{row['quantity']}-{row['law']}")
def test_law_values(row):
    names = {"de_moivre": "", "gompertz": "Bc", "makeham": "ABc"}[row["law"]]
    model = law(row["law"], **({name: float(row[name]) for name in names} or {"omega": 110}))
    life, term = Life(model, float(row["age"])), float(row["term"] or "inf")
    if row["quantity"].endswith("woolhouse"):
        per_year = int(row["per_year"])
        found = per_year * approximate_annuity("woolhouse_2", life, 0.05, per_year=per_year, term=term)
    else:
        contract = {
            "term_insurance": lambda: insurance(term=term, per_year=CONTINUOUS),
            "whole_life_insurance": lambda: insurance(per_year=CONTINUOUS),
            "pure_endowment": lambda: pure_endowment(term),
            "endowment_insurance": lambda: endowment(term, per_year=CONTINUOUS),
            "temporary_annuity_due": lambda: annuity(term=term),
            "life_annuity_due": annuity,
        }[row["quantity"]]()
        found = value(contract, life, 0.05).mean
    assert found == pytest.approx(float(row["recomputed"]), rel=6e-10, abs=0)


@pytest.mark.parametrize(
    ("theta", "term", "expected"), [(1, np.inf, "163.7472"), (1.7, np.inf, "146.5465"), (1, 20, "140.0905")]
)
def test_makeham_beard(theta, term, expected):
    model = law("makeham_beard", a=0.000010936, b=0.105864876, C=0.000227759, k=0.327569880, omega=110, theta=theta)
    assert value(12 * annuity(term=term, per_year=CONTINUOUS), Life(model, 58), 0.05).mean == printed(expected)


@pytest.mark.parametrize(
    ("A", "B", "c", "expected"), [(0.004444, 5.017e-7, 1.143, "211.5778"), (0.007121, 2.504e-6, 1.126, "192.851")]
)
def test_a_continuous_annuity_that_rises_each_year(A, B, c, expected):
    life = Life(law("makeham", A=A, B=B, c=c, omega=110), 58)
    assert value(12 * annuity(per_year=CONTINUOUS, pattern=geometric(0.025)), life, 0.06).mean == printed(expected)


def test_monthly_and_yearly_annuities():
    model = law("makeham", A=0.0014440776, B=0.0001815122, c=1.0940478946, omega=110)
    assert value(annuity(term=20, per_year=12), Life(model, 40), 0.07).mean == printed("9.932878")
    assert value(annuity(), Life(model, 57), 0.07).mean == printed("8.208458")


@pytest.mark.parametrize(("pattern", "expected"), [(arithmetic(steps=2), "33.54736"), (geometric(0.03), "8.101910")])
def test_rising_monthly_annuities(pattern, expected):
    life = Life(law("makeham", s=0.9975497, g=0.9999949, c=1.1412894), 48)
    assert value(annuity(term=10, per_year=12, pattern=pattern), life, 0.07).mean == printed(expected)


def test_de_moivre():
    assert value(annuity(per_year=12), Life(law("de_moivre", omega=110), 57), 0.09).mean == printed("9.131452")
    cover = insurance(term=25, per_year=CONTINUOUS)
    assert value(cover, Life(law("de_moivre", omega=100), 40), Interest.from_force(0.05)).mean == printed("0.237832")


def test_alpha_and_beta():
    assert alpha_beta(0.10, 12) == (printed("1.000752"), printed("0.474491"))


def test_the_standard_ultimate_model():
    life = Life(STANDARD, 65)
    assert value(annuity(), life, 0.05).mean == printed("13.54979")
    assert value(annuity(), joint_life(life, life), 0.05).mean == printed("11.68309")


def test_long_term_care():
    def mortality(age):
        return 0.00005822631 * np.exp(0.08840912138 * age) + 0.00005720806

    care = long_term_care(
        incidence=lambda age: 0.0098498490 - 0.0008284281 * age + 0.0000186779 * age**2,
        mortality=mortality,
        disabled_mortality=lambda age: 1.7 * mortality(age),
    )
    life = care.aged(50, "active")
    assert value(annuity(term=30, per_year=CONTINUOUS).when("disabled"), life, 0.06).mean == printed("2.233253")
    assert value(annuity(term=30, paid="arrears").when("disabled"), life, 0.06).mean == printed("2.251576")


def test_a_tables_last_year_is_kept():
    assert value(insurance(per_year=2), Life(TEN_YEARS, 7), 0).mean == pytest.approx(1, abs=1e-15)


def test_a_last_survivor_outlasts_the_older_life():
    assert value(annuity(), last_survivor(Life(TEN_YEARS, 7), Life(TEN_YEARS, 8)), 0).mean == printed("2.166667")


def test_the_monthly_adjustment_is_deferred_with_the_annuity():
    life = Life(TEN_YEARS, 0)
    assert value(annuity(defer=8, per_year=12), life, 0).mean == printed("0.208333")
    for method in ("woolhouse_2", "uniform_deaths"):
        assert approximate_annuity(method, life, 0, per_year=12, defer=8) == printed("0.208333")


def test_a_fractional_starting_age_counts():
    assert Table([0.2], first_age=60).survival(60.25, 0.5) == printed("0.894737")


def test_improvement_starts_the_year_after_the_base_year():
    table = Table.generational([0.01], [[0.01, 0.02, 0.03]], base_year=2020, year=2022, first_year=2020, first_age=70)
    assert table.q(70) == pytest.approx(0.009506, rel=1e-13)


def test_age_is_not_days_over_365_and_a_quarter():
    age = exact_age(np.array(["1961-01-01"], dtype="datetime64[D]"), date(2026, 1, 1))
    assert whole_age(age, "last").tolist() == [65]
