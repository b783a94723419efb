"""All the examples are sound, and four of them agree with the law's arithmetic and the life library."""

import math
import tomllib
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pensionval import life
from pensionval.accounting.columns import accounts
from pensionval.analysis.gain_loss import gain_loss
from pensionval.analysis.member.replacement import replacement_ratios
from pensionval.faults import InputError
from pensionval.language import Language
from pensionval.plan.schema.validate import validate
from pensionval.readers.members.read import read_members
from pensionval.readers.valuation_file import load
from pensionval.valuation.run import value
from tests import examples
from tests.analysis.two_years import assert_lines
from tests.examples import path
from tests.workbook.template.template_help import assert_same_figures
from tools import invent_examples
from tools.templates import EXAMPLES

SHIPPED = [(name, language) for language in Language for name in EXAMPLES]


@pytest.fixture(scope="module")
def loaded():
    return {name: load(path(name)) for name in ("us", "mexico", "colombia", "mixed")}


@pytest.fixture
def run(loaded):
    def run(name, members=None, **changes):
        """The shipped valuation of other members. A change names its setting with `__` for each dot."""
        raw = tomllib.loads(path(name).read_text(encoding="utf-8"))
        for key, new in changes.items():
            *sections, last = key.split("__")
            part = raw
            for section in sections:
                part = part[section]
            part[last] = new
        settings, faults = validate(raw)
        assert not faults
        inputs = replace(loaded[name], settings=settings)
        if members:
            frame = pd.DataFrame(
                [{"id": f"m{row}", "status": "active", "sex": "M"} | one for row, one in enumerate(members)]
            )
            census = read_members(
                frame, valuation_date=settings.valuation_date, age_basis="nearest", reading=settings.reading
            )
            inputs = replace(inputs, census=census, families=None)
        return value(inputs, screening=False)

    return run


def rows(inputs, number):
    return next(table.rows for source, table in inputs.tables.items() if source.soa == number)


def aged(inputs, number, age):
    table = rows(inputs, number)
    return life.Life(life.Table(table["value"], table["age"].min()), age)


def improved(inputs, numbers, base_year, age, years_ahead=0):
    """A man's chances of death from `age`, which he reaches `years_ahead` of 2026, with Scale MP-2020."""
    q = pd.concat([rows(inputs, number) for number in numbers]).drop_duplicates("age").set_index("age")["value"]
    scale = rows(inputs, 3610).set_index(["age", "year"])["value"].to_dict()
    return [
        q[x] * math.prod(1 - scale[x, min(year, 2036)] for year in range(base_year + 1, 2027 + years_ahead + x - age))
        for x in range(age, 120)
    ] + [1.0]


def annuity(q, rate, **terms):
    return float(life.value(life.annuity(per_year=12, **terms), life.Life(life.Table(q, 0), 0), rate).mean)


@pytest.mark.parametrize(("name", "language"), SHIPPED)
def test_each_has_nothing_to_warn_of(name, language):
    result = examples.valued(name, language)
    assert (list(result.warnings), bool(result.checks["passed"].all())) == ([], True)
    assert len(result.members) >= 150


def test_only_four_need_the_soa_extra():
    parts = {name: examples.valued(name).inputs.settings.rate_parts() for name in EXAMPLES}
    assert {name for name, rates in parts.items() if any(rate.soa for _, rate in rates)} == {
        "us",
        "mexico",
        "colombia",
        "mixed",
    }


@pytest.mark.parametrize("name", ["mexico", "colombia"])
def test_the_spanish_twin_gives_the_same_figures(name):
    assert path(name, Language.ES) != path(name)
    assert_same_figures(examples.valued(name, Language.ES), examples.valued(name))


def test_the_files_are_what_the_generator_makes(tmp_path):
    invent_examples.write_files(tmp_path)
    made = {file.relative_to(tmp_path): file.read_text(encoding="utf-8") for file in tmp_path.rglob("*.csv")}
    assert len(made) == 14
    assert made == {name: (path("us").parents[1] / name).read_text(encoding="utf-8") for name in made}


@pytest.mark.parametrize(
    ("wage", "years", "minimum", "premium"),
    [
        (1000, 15, 315.04, 113_414.40),
        (500, 15, 315.04, 90_000),
        (200, 20.5, 315.04, 12 * 20.5 * 315.04),
        (1000, 15, 440.87, 158_713.20),
        (1000, 14.9, 315.04, 0),
    ],
)
def test_mexico_seniority_premium_on_retiring_today(run, wage, years, minimum, premium):
    result = run("mexico", [{"age": 65, "service": years, "salary": wage, "zone": "general", "legal_minimum": minimum}])
    by_law = result.by_benefit.drop("Company pension").sum()
    assert by_law[["pvfb", "projected_unit_credit_liability"]].tolist() == pytest.approx([premium] * 2, rel=1e-13)


def test_mexico_shows_three_plans_with_what_is_vested(run):
    worker = {"age": 40, "salary": 900, "zone": "general", "legal_minimum": 315.04}
    senior, both = (run("mexico", [worker | {"service": years} for years in served]) for served in ([16], [16, 4]))
    columns = [column["nif_d3"] for column in accounts(None, both).groups.values()]
    premium, severance, pension = np.split(both.by_benefit["projected_unit_credit_liability"].to_numpy(), [4, 7])
    obligations = [column.statements["position"]["obligation"] for column in columns]
    assert obligations == pytest.approx([premium.sum(), severance.sum(), pension.sum()], rel=1e-12)
    vested = senior.by_benefit["projected_unit_credit_liability"].iloc[:4].sum()
    assert [column.figures["vested_obligation"] for column in columns] == pytest.approx([vested, 0, 0], rel=1e-12)


def test_mexico_refuses_a_worker_with_no_minimum_wage(run):
    worker = {"age": 40, "service": 5, "salary": 500, "zone": "general"}
    with pytest.raises(InputError, match="legal_minimum"):
        run("mexico", [worker | {"legal_minimum": 315.04}, worker])


def test_mexico_a_new_minimum_wage_is_no_past_service_cost(run):
    def year(number, minimum, **changes):
        worker = {"age": 40 + number, "service": 16 + number, "salary": 2000 * 1.055**number, "zone": "general"}
        return run(
            "mexico", [worker | {"legal_minimum": minimum}], valuation_date=date(2025 + number, 12, 31), **changes
        )

    as_assumed, higher = year(1, 315.04 * 1.05), year(1, 350)
    rising = year(1, 350, assumptions__inflation=0.06)
    assert_lines(
        gain_loss(year(0, 315.04), rising),
        exits=...,
        data=higher.liability - as_assumed.liability,
        financial_assumptions=rising.liability - higher.liability,
    )


@pytest.mark.parametrize(("years", "holidays"), [(0, 12), (4, 20), (5, 22), (14, 24), (20, 28)])
def test_mexico_last_year_of_service_by_hand(run, loaded, years, holidays):
    """A woman of 64 leaves at mid-year by one of four causes, or else retires at its end."""
    member = {"sex": "F", "age": 64, "service": years, "salary": 1000, "zone": "general", "legal_minimum": 315.04}
    folder = path("mexico").parent
    rates = pd.read_csv(folder / "by_service.csv", index_col=0).loc[years].to_dict()
    rates["disability"] = pd.read_csv(folder / "by_age.csv", index_col=0)["disability"][64]
    rates["death"] = rows(loaded["mexico"], 2697).set_index("age")["value"][64]
    staying = math.prod(1 - q for q in rates.values())
    worth = {cause: (1 - staying) * math.log(1 - q) / math.log(staying) / 1.0925**0.5 for cause, q in rates.items()}
    premium, integrated = 12 * (years + 0.5) * 630.08, 1000 * (380 + holidays / 4) / 365
    assert run("mexico", [member]).by_benefit["pvfb"].drop("Company pension").tolist() == pytest.approx(
        [
            (years >= 14) * staying * 12 * (years + 1) * 630.08 * 1.05 / 1.0925,
            (years >= 15) * worth["resignation"] * premium,
            worth["dismissal"] * premium,
            (worth["death"] + worth["disability"]) * premium,
            worth["disability"] * 30 * integrated,
            worth["dismissal"] * 0.8 * 90 * integrated,
            worth["dismissal"] * 0.4 * 20 * (years + 0.5) * integrated,
        ],
        rel=1e-12,
    )


def test_colombia_a_man_of_62_yearly_in_arrears_in_real_terms(run):
    man = {"status": "retired", "age": 62, "pension": 5e6, "married": 0, "payments": 13, "portion": 1}
    yearly = {"pension": {"paid": "arrears", "per_year": 1}}
    result = run("colombia", [man], plan__forms=yearly, plan__tranches=[], assumptions__discount_rate=0.048)
    assert result.pvfb / 60e6 == pytest.approx(12.134232, abs=5e-7)


@pytest.mark.parametrize(("payments", "extra"), [(13, [12]), (14, [6, 12])])
@pytest.mark.parametrize("mesada", [1_750_905, 1.9e6, 1e7])
def test_colombia_each_payment_to_a_couple_and_to_a_widow_and_child(run, loaded, payments, extra, mesada):
    month, prices = np.arange(1, 12 * 70 + 1), 1 + (3 * 0.051 + 2 * 0.052 + 0.0928) / 6
    whole = np.maximum(mesada, 1_750_905 * 1.01 ** ((month - 1) // 12)) * prices ** ((month + 5) // 12)
    paid = whole * (1 + np.isin((month - 1) % 12 + 1, extra)) * (1.048 * prices) ** (-month / 12)
    man, wife, son = (
        aged(loaded["colombia"], number, age).model.survival(age, month / 12)
        for number, age in ((2956, 70), (2957, 63), (2956, 20))
    )
    dying = -np.diff([1, *man[11::12]])
    grant = max(mesada, 5 * 1_750_905) * dying @ (1.01 / 1.048) ** np.arange(70) / (1.048 * prices) ** 0.5
    half = {"status": "beneficiary", "pension": mesada / 2, "family": "A", "portion": 0.5}
    members = [
        {"status": "retired", "age": 70, "spouse_age": 63, "pension": mesada},
        half | {"sex": "F", "age": 63},
        half | {"age": 20, "term_left": 5},
    ]
    couple, *survivors = run("colombia", [member | {"payments": payments} for member in members]).members["pvfb"]
    child = son * (month <= 60)
    expected = [paid @ (man + wife - man * wife) + grant, paid @ (wife + child - wife * child)]
    assert [couple, sum(survivors)] == pytest.approx(expected, rel=1e-11)


def test_us_a_pensioner_is_on_pub_2010_with_mp_2020(run, loaded):
    expected = annuity(improved(loaded["us"], [3400], 2010, 65), 0.0675, pattern=life.geometric(0.02))
    retired = {"status": "retired", "age": 65, "pension": 1, "contribution_balance": 0}
    assert run("us", [retired]).pvfb == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("years", "balance", "pension_is_better"), [(10, 20e3, True), (10, 90e3, False), (3, 1, False)]
)
def test_us_a_leaver_takes_the_better_of_refund_and_pension(run, loaded, years, balance, pension_is_better):
    surviving = math.prod(1 - q for q in improved(loaded["us"], [3398, 3400], 2010, 45)[:17])
    later = annuity(improved(loaded["us"], [3400], 2010, 62, 17), 0.0675, pattern=life.geometric(0.02))
    pension = 0.02 * 60_000 * years * surviving * 1.0675**-17 * later
    result = run(
        "us",
        [{"age": 45, "service": years, "salary": 60_000, "contribution_balance": balance}],
        assumptions__decrements=[{"cause": "withdrawal", "rates": 1, "timing": "start"}],
        assumptions__salary_increase=0,
        assumptions__salary_scale=1,
    )
    found = result.by_benefit["pvfb"][["Deferred pension", "Refund on leaving"]].tolist()
    assert found == pytest.approx([pension, 0] if pension_is_better else [0, balance], rel=1e-10)
    assert years < 5 or (pension > balance) == pension_is_better


def test_us_a_fifth_of_a_high_earners_pension_is_taken_in_cash_on_each_years_limited_pay(run, loaded):
    average = sum(360_000 / 1.025**back for back in range(1, 6)) / 5
    whole = (
        0.02 * average * 30 * annuity(improved(loaded["us"], [3400], 2010, 70), 0.0675, pattern=life.geometric(0.02))
    )
    result = run("us", [{"age": 70, "service": 30, "salary": 900_000, "contribution_balance": 0}])
    found = result.by_benefit["pvfb"][["Retirement pension", "Retirement lump sum"]].tolist()
    assert found == pytest.approx([0.8 * whole, 0.2 * whole], rel=1e-10)
    assert result.cash_flows["total"][0] > 0.2 * whole > result.cash_flows["total"][1]


@pytest.mark.parametrize(("balance", "tops_up"), [(50_000, True), (400_000, False)])
def test_mixed_pays_the_greater_of_the_accounts_pension_and_the_minimum(run, loaded, balance, tops_up):
    member = {"age": 55, "service": 20, "salary": 80_000, "balance": balance}
    result = run("mixed", [member], assumptions__decrements=[], assumptions__salary_scale=1)
    pay = 80_000 * 1.035 ** np.arange(10)
    account = balance * 1.045**10 + 0.1 * pay @ 1.045 ** np.arange(9, -1, -1) * 0.045 / math.log(1.045)
    price = annuity(improved(loaded["mixed"], [3534], 2012, 65, 10), 0.055, guarantee=5)
    pension = max(account / price, 0.01 * 30 * pay[-3:].mean())
    assert (pension > account / price) == tops_up
    assert result.pvfb == pytest.approx(pension * price / 1.055**10, rel=1e-10)
    assert replacement_ratios(result).benefit_means.tolist() == pytest.approx(
        [account / price / pay[-1], (pension - account / price) / pay[-1]], rel=1e-10
    )


def test_mixed_accounts_that_earn_the_discount_rate_are_worth_their_balances(run, loaded):
    owed = run("mixed", plan__definitions__interest_credit=0.055).by_benefit["projected_unit_credit_liability"]
    assert owed.drop("Top-up to the minimum").sum() == pytest.approx(loaded["mixed"].census.members["balance"].sum())
