"""Settlements, curtailments and amendments at a date, on a plan whose figures have a closed form.

Each active member has a lump sum at 65, with no decrements, and the pensioner has ten yearly payments certain.
"""

from datetime import date
from math import exp, log

import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from pensionval.annual import value_year
from pensionval.cli import app
from pensionval.faults import InputError
from tests import plans
from tests.accounting.books import ALL, assert_all_foot, day, near
from tests.analyses import without

PAY, PENSION, JUNE = 100_000, 10_000, date(2026, 6, 30)
AGES = {"a": 55, "b": 50}


@pytest.fixture(autouse=True)
def _only_the_year():
    with without("lifetime_risk", "replacement_ratios", "accounts_sensitivities"):
        yield


def file(year, *, ids="abp", accrual=0.1, rate=0.05, assets=0, past=None, standards=("ias19", "asc715"), **accounts):
    members = [plans.active(age + year, 10 + year, PAY * 1.03**year, id=name) for name, age in AGES.items()]
    members.append(
        plans.inactive(id="p", age=70 + year, pension=PENSION, guarantee_left=10 - year, term_left=10 - year)
    )
    lump_sum = {"name": "Lump sum", "on": ["retirement"], "form": "lump_sum"}
    return plans.inputs(
        [member for member in members if member["id"] in ids],
        valuation_date=day(year),
        assets=assets,
        assumptions={"discount_rate": rate, "salary_increase": 0.03},
        plan={
            "forms": {"life": {"per_year": 1, "guarantee_years": 10, "term_years": 10}},
            "benefits": [lump_sum | {"amount": f"{accrual} * final_average(1) * service"}],
        },
        past_year={"benefits_paid": PENSION, "member_contributions": 0, "expenses_paid": 0} | past if past else {},
        report={"sample_lives": 0},
        accounts={"standards": list(standards), "benefit_timing": "start", "brought_forward": {"as_of": day(0)}}
        | accounts,
    )


def unit(name, time, rate=0.05):
    """The value, at some time, of what a year's service earns at an accrual of 10%."""
    years = 65 - AGES[name]
    return 0.1 * PAY * 1.03 ** (years - 1) / (1 + rate) ** (years - time)


def held(name, time, rate=0.05):
    if name == "p":
        return PENSION * sum((1 + rate) ** (time - year) for year in range(10) if year >= time)
    return unit(name, time, rate) * (10 + time)


def year_of(*events, last=None, cash=None, **settings):
    result = value_year(file(1, past={"events": list(events)} | (cash or {}), **settings), last or file(0))
    assert_all_foot(result.accounts)
    assert result.gain_loss.lines["unexplained"] == near(0)
    return result


@without("experience", "reconciliation", "contributions", "settings_questions")
def test_a_mid_year_amendment_is_measured_at_its_date_and_raises_the_rest_of_the_service_cost():
    event = {"kind": "amendment", "date": JUNE, "assumptions": {"discount_rate": 0.04}}
    result = year_of(event, accrual=0.12, rate=0.04)
    ias19, asc715 = (result.accounts[name].statements for name in ("ias19", "asc715"))
    added = 0.2 * sum(held(name, 0.5, 0.04) for name in AGES)
    after = added + sum(held(name, 0.5, 0.04) for name in "abp")
    service = sum(0.5 * unit(name, 0.5) + 0.5 * 1.2 * unit(name, 1, 0.04) for name in AGES)
    interest = (sum(held(name, 0) for name in "abp") - PENSION) * (1.05**0.5 - 1) + after * (1.04**0.5 - 1)
    cost = ias19["cost"]
    assert [cost["past_service_cost"], cost["service_cost"], cost["interest_cost"]] == near([added, service, interest])
    remeasured = sum(held(name, 0.5, 0.04) - held(name, 0.5) for name in "abp")
    assert [ias19["remeasurements"][line] for line in ("financial_assumptions", "experience")] == near([remeasured, 0])
    years = result.accounts["asc715"].figures["amortisation_years"]
    assert asc715["cost"]["prior_service_amortisation"] == near(added * 0.5 / years)


@without("experience", "reconciliation", "contributions", "settings_questions")
def test_an_amendment_at_the_years_end_costs_what_an_undeclared_one_does():
    declared = year_of({"kind": "amendment", "date": day(1)}, accrual=0.12, rate=0.04).accounts
    plain = year_of(accrual=0.12, rate=0.04).accounts
    for standard in ("ias19", "asc715"):
        for name, lines in plain[standard].statements.items():
            assert {line: declared[standard].statements[name][line] for line in lines} == near(lines)


@without("experience", "reconciliation", "contributions", "settings_questions")
def test_two_amendments_are_told_apart_by_their_members():
    events = [
        {"kind": "amendment", "date": JUNE, "members": "a"},
        {"kind": "amendment", "date": day(1), "members": "b"},
    ]
    changes = year_of(*events, accrual=0.12).accounts["ias19"].tables["events"]["change"]
    assert list(changes) == near([0.2 * held("a", 0.5), 0.2 * held("b", 1)])


@without("experience", "reconciliation", "contributions", "settings_questions")
def test_a_mid_year_settlement_under_every_standard():
    price, fund, earning = 90_000, 300_000, {"asc715": {"expected_return": 0.05}, "standards": ALL}
    event = {"kind": "settlement", "date": JUNE, "members": ["p"], "paid": price, "assets": 280_000}
    balances = {"as_of": day(0), "asc715_net_loss": 20_000, "nif_d3_remeasurements": 20_000}
    result = year_of(
        event,
        ids="ab",
        assets=(280_000 - price) * 1.05**0.5,
        last=file(0, assets=fund, nif_d3={"working_life": 10}, **earning),
        cash={"employer_contributions": 0},
        brought_forward=balances,
        **earning,
    )
    books = {name: result.accounts[name].statements for name in ALL}
    settled, whole = held("p", 0.5), sum(held(name, 0.5) for name in "abp")
    asset_loss, loss = (fund - PENSION) * 1.05**0.5 - 280_000, price - settled
    assert books["ias19"]["cost"]["settlements"] == near(loss)
    assert books["ias19"]["remeasurements"]["total"] == near(asset_loss)
    assert books["asc715"]["cost"]["settlements"] == near((20_000 + asset_loss + loss) * price / (whole + loss))
    in_equity = 20_000 - 1_000 + asset_loss
    kept = in_equity * (1 - settled / whole)
    assert books["nif_d3"]["cost"]["recycling"] == near(1_000 + in_equity - kept + kept / 20)
    assert books["gasb"]["obligation"]["experience"] == near(loss * 1.05**0.5)
    assert {each["assets"]["settlements_paid"] for each in books.values()} == {-price}
    assert (result.gain_loss.settlements_paid, result.gain_loss.lines["exits"]) == (price, near(loss * 1.05**0.5))
    movement = result.asset_account.movement
    assert movement.investment_return == near(result.assets - fund + PENSION + price)
    assert movement.expected_return == near((fund - PENSION) * 0.05 - price * (1.05**0.5 - 1))


@without("experience", "reconciliation", "contributions", "settings_questions")
def test_a_small_settlement_may_stay_in_the_net_loss():
    event = {"kind": "settlement", "date": day(1), "members": ["p"], "paid": 5_000}
    books = year_of(event, ids="ab", asc715={"small_settlements": "deferred"}).accounts["asc715"].statements
    assert (books["cost"]["settlements"], books["net_loss"]["closing"]) == (0, near(5_000 - held("p", 1)))


def test_a_curtailment_by_cause_ends_its_members_service_cost_and_their_prior_service_cost():
    layer = {"year": 2020, "balance": 40_000, "years_left": 4}
    result = year_of(
        {"kind": "curtailment", "date": JUNE, "cause": "Closure"},
        ids="ap",
        cash={"exit_causes": {"b": "closure"}},
        brought_forward={"as_of": day(0), "asc715_prior_service": [layer]},
    )
    ias19, asc715 = (result.accounts[name].statements for name in ("ias19", "asc715"))
    assert ias19["cost"]["past_service_cost"] == near(-held("b", 0.5))
    assert ias19["cost"]["service_cost"] == near(0.5 * (unit("a", 0.5) + unit("b", 0.5) + unit("a", 1)))
    assert ias19["remeasurements"]["total"] == near(0)
    lost = 14.5 / (14.5 + 9.5)
    assert asc715["cost"]["curtailments"] == near(35_000 * lost - held("b", 0.5))
    assert asc715["prior_service_cost"]["closing"] == near(30_000 * (1 - lost))
    assert not [warning for warning in result.warnings if warning.key.startswith("past_year")]


SETTLED = {"kind": "settlement", "date": JUNE, "members": ["p"], "paid": 1}
CURTAILED, AMENDED = {"kind": "curtailment", "date": JUNE}, {"kind": "amendment", "date": JUNE}


@pytest.mark.parametrize(
    ("events", "key", "words"),
    [
        ([SETTLED | {"date": day(0)}], "[1].date", "after the last valuation date"),
        ([SETTLED | {"date": day(2)}], "[1].date", "no later than this one"),
        ([SETTLED | {"members": ["p", "zz"]}], "[1].members", "no member with these ids: zz"),
        ([SETTLED | {"members": ["a"]}], "[1].members", "still in this year's file: a"),
        ([CURTAILED | {"members": ["a"]}], "[1].members", "these did not: a"),
        ([SETTLED, SETTLED], "[2].members", "one event only"),
        ([SETTLED | {"paid": None}], "[1]", "needs its price"),
        ([SETTLED | {"members": []}], "[1]", "whose benefits"),
        ([SETTLED | {"cause": "buyout"}], "[1]", "not both"),
        ([CURTAILED | {"cause": "closure"}], "[1].cause", "Nobody left"),
        ([CURTAILED | {"paid": 1}], "[1]", "Only a settlement"),
        ([CURTAILED, AMENDED], "[2]", "cannot tell them apart"),
        ([AMENDED | {"date": day(1), "assets": 1}], "[1]", "own assumptions and assets"),
        ([SETTLED | {"assets": 1}], "[1].assets", "no assets"),
        ([SETTLED | {"assumptions": {"discount_rate": 4}}], "[1].assumptions.discount_rate", "4"),
    ],
)
def test_an_unsound_event_is_refused(events, key, words):
    with pytest.raises(InputError) as refusal:
        year_of(*events, ids="ab")
    assert [(fault.key, words in fault.message) for fault in refusal.value.faults] == [(f"past_year.events{key}", True)]


def codes(result):
    return [warning.code for warning in result.warnings if warning.code.startswith("undeclared")]


def test_a_buy_out_that_is_not_declared_is_asked_about_and_one_leaver_is_not():
    assert codes(year_of(ids="ap")) == []
    paid = file(1, ids="ab", past={"benefits_paid": PENSION + 90_000})
    assert codes(value_year(paid, file(0))) == ["undeclared_settlement"]


def test_a_freeze_that_is_not_declared_is_asked_about():
    assert codes(year_of(accrual=0)) == ["undeclared_freeze"]


@pytest.mark.parametrize(("when", "time"), [(JUNE, 0.5), (day(1), 1)])
@without("experience", "reconciliation", "contributions", "settings_questions")
def test_the_lump_sum_of_a_member_who_is_laid_off_is_part_of_the_curtailment_and_is_paid_at_its_date(when, time):
    cash = {"benefits_paid": PENSION + 120_000, "paid": {"b": 120_000}, "employer_contributions": 0}
    settings = {"asc715": {"expected_return": 0.05}}
    fund = ((500_000 - PENSION) * 1.05**time - 120_000) * 1.05 ** (1 - time)
    event = {"kind": "curtailment", "date": when, "members": ["b"]}
    accounts = year_of(event, ids="ap", cash=cash, assets=fund, last=file(0, assets=500_000, **settings), **settings)
    ias19 = accounts.accounts["ias19"]
    assert ias19.statements["cost"]["past_service_cost"] == near(120_000 - held("b", time))
    assert ias19.tables["events"]["obligation_before"][0] == near(sum(held(name, time) for name in "abp"))
    assert list(ias19.statements["remeasurements"].values()) == near([0] * 6)


@without("experience", "reconciliation", "contributions", "settings_questions")
def test_a_pensioner_who_may_die_is_settled_at_the_value_of_the_instalments_still_to_come():
    def valuation(year, members, **past):
        accounts = {"standards": ["ias19"], "brought_forward": {"as_of": day(0)}}
        plan = {"forms": {"life": {"per_year": 1, "paid": "arrears"}}}
        return plans.inputs(members, valuation_date=day(year), plan=plan, accounts=accounts, past_year=past)

    def living(years):
        law = plans.MAKEHAM
        return exp(-law["A"] * years - law["B"] * law["c"] ** 70 * (law["c"] ** years - 1) / log(law["c"]))

    event = {"kind": "settlement", "date": date(2026, 9, 30), "members": ["m2"], "paid": 12}
    last = valuation(0, [plans.active(), plans.inactive()])
    result = value_year(valuation(1, [plans.active(46, 11)], benefits_paid=0, events=[event]), last)
    annuity = sum(living(year) * 1.05 ** (0.75 - year) for year in range(1, 60)) / (1 - 0.75 * (1 - living(1)))
    assert result.accounts["ias19"].statements["cost"]["settlements"] == near(12 - annuity)
    assert result.gain_loss.lines["unexplained"] == near(0)


def test_events_pass_through_the_template_and_reach_the_report(tmp_path):
    case, template, report = (
        plans.CASES.parent / "years" / "settlement",
        tmp_path / "plan.xlsx",
        tmp_path / "report.xlsx",
    )
    assert CliRunner().invoke(app, ["template", str(template), "--from", str(case / "valuation.toml")]).exit_code == 0
    words = ["value", str(template), "--prior", str(case / "last.toml"), "--out", str(report)]
    assert CliRunner().invoke(app, words).exit_code == 0
    book = CalamineWorkbook.from_path(report)
    for sheet in ("IAS 19", "ASC 715", "Gain and loss", "Assets"):
        assert ["Paid in settlements", -500_000] in [row[:2] for row in book.get_sheet_by_name(sheet).to_python()]
