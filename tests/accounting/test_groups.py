"""Each plan's and entity's column is what it would be if it were valued alone, and nothing is lost between them."""

from dataclasses import replace
from functools import cache

import pytest

from pensionval.accounting.columns import accounts as prepared
from pensionval.accounting.group_inputs import with_groups_cash
from pensionval.faults import InputError
from pensionval.plan.schema.funding import Funding
from pensionval.valuation import value
from tests import plans
from tests.accounting.books import assert_all_foot, carried, day, near
from tests.analyses import without

GIFT = {"name": "Gift", "on": ["retirement"], "amount": "1000 * service", "form": "lump_sum"}
BONUS = {"name": "Bonus", "amount": "90", "form": "life"}
RATES = {"asc715": {"expected_return": 0.06}}
STANDARDS = ["ias19", "asc715", "gasb"]
ENTITY = {"entity_column": "firm"}


def members(year, firms="NNSSN"):
    ages = ((55, 10, 100_000), (61, 20, 60_000), (40, 5, 45_000), (50, 22, 70_000))
    rows = [plans.active(age + year, served + year, pay * 1.04**year) for age, served, pay in ages]
    rows.append(plans.inactive(age=70 + year, pension=10_000))
    return [row | {"id": f"m{at}", "firm": firm} for at, (row, firm) in enumerate(zip(rows, firms, strict=True))]


def file(
    year, rows=None, benefits=(plans.PENSION, GIFT), assets=0, cash=None, plan=None, standards=STANDARDS, **accounts
):
    return plans.inputs(
        members(year) if rows is None else rows,
        valuation_date=day(year),
        assets=assets,
        assumptions={"discount_rate": 0.05 - 0.005 * year, "salary_increase": 0.03},
        plan={"benefits": list(benefits)} | (plan or {}),
        past_year=cash or {},
        report={"sample_lives": 0},
        accounts={"standards": standards} | RATES | accounts,
    )


def fund(year):
    return 2_000_000 + 50_000 * year


FUND_CASH, GIFT_CASH = {"employer_contributions": 30_000, "benefits_paid": 10_000}, {"benefits_paid": 0}
CEILING = {"ias19": {"asset_ceiling": 400_000}}


def two_plans(year, gifts=None, pensions=None, **more):
    groups = [
        {"name": "Pensions", "benefits": ["pension"], "assets": fund(year), "past_year": FUND_CASH, **CEILING},
        {"name": "Gifts", "benefits": ["Gift"], "past_year": GIFT_CASH},
    ]
    return file(year, groups=[groups[0] | (pensions or {}), groups[1] | (gifts or {})], **{"assets": fund(year)} | more)


def two_firms(year, firms="NNSSN", names="NS", **more):
    groups = [
        {"name": name, "entities": [name], "past_year": {"benefits_paid": 10_000 * (name == "N")}} for name in names
    ]
    return file(year, members(year, firms), groups=groups, **ENTITY, **{"standards": ["ias19", "gasb"]} | more)


def numbers(figures):
    return {name: figure for name, figure in figures.items() if isinstance(figure, float)}


def books(current, prior=None):
    """The accounts alone, without the rest of the annual valuation."""
    found = prepared(prior and value(prior, screening=False), value(current, screening=False))
    assert_all_foot(found)
    return found


@cache
def firms_books(year):
    """The two firms' accounts where nobody moves."""
    return books(two_firms(year), two_firms(0) if year else None)


def assert_same(one, other):
    for standard, accounts in other.standards.items():
        assert numbers(one[standard].figures) == near(numbers(accounts.figures))
        for part in ("statements", "comparatives"):
            assert getattr(one[standard], part).keys() == getattr(accounts, part).keys()
            for name, lines in getattr(accounts, part).items():
                assert getattr(one[standard], part)[name] == near(lines), (standard, name)


def test_each_plan_is_as_if_valued_alone_over_two_years_with_its_own_balances():
    alone = {
        "Pensions": lambda year, **more: file(year, None, [plans.PENSION], fund(year), FUND_CASH, **CEILING, **more),
        "Gifts": lambda year, **more: file(year, members(year)[:4], [GIFT], 0, GIFT_CASH, **more),
    }
    first = books(two_plans(1), two_plans(0))
    second = books(two_plans(2, brought_forward=carried(first)), two_plans(1))
    for name, own in alone.items():
        earlier = books(own(1), own(0))
        assert_same(first.groups[name], earlier)
        assert_same(second.groups[name], books(own(2, brought_forward=carried(earlier)), own(1)))
    assert second["asc715"].statements["net_loss"]["opening"] == near(first["asc715"].statements["net_loss"]["closing"])


@without("accounts_sensitivities")
def test_a_surplus_is_not_set_against_a_deficit():
    found = books(two_plans(0))
    gifts = sum(1000 * served / 1.05 ** (65 - age) for age, served in ((55, 10), (61, 20), (40, 5), (50, 22)))
    assert found["ias19"].statements["balance_sheet"] == near(
        {"in_deficit": gifts, "in_surplus": -400_000, "total": gifts - 400_000}
    )
    assert set(found.to_dict()["groups"]) == {"Pensions", "Gifts"}


def test_the_total_of_entities_is_the_whole_valuation():
    paid = {"cash": {"benefits_paid": 10_000}, "standards": ["ias19", "gasb"]}
    split, whole = firms_books(1), books(file(1, **paid), file(0, **paid))
    assert "groups" not in whole.to_dict()
    for standard, accounts in whole.standards.items():
        for name in ("position", "obligation", "obligation_by_status"):
            assert split[standard].statements[name] == near(accounts.statements[name])
        added, rerun = (each.tables["sensitivities"].to_dict("records") for each in (split[standard], accounts))
        assert list(map(numbers, added)) == [near(numbers(row)) for row in rerun]
    assert split["ias19"].figures["duration"] == near(whole["ias19"].figures["duration"])
    assert split["ias19"].tables["maturity"]["payments"].tolist() == near(
        whole["ias19"].tables["maturity"]["payments"].tolist()
    )


@pytest.mark.parametrize(("firms", "names", "moved", "to"), [("NSSSN", "NS", [1], "S"), ("NNEEN", "NSE", [2, 3], "E")])
def test_a_member_who_moves_is_transferred_at_last_years_obligation(firms, names, moved, to):
    last, still = firms_books(0), firms_books(1)
    with without("accounts_sensitivities"):
        found = books(two_firms(1, firms, names), two_firms(0))
    worth = value(file(0)).members["projected_unit_credit_liability"].iloc[moved].sum()
    assert found.groups[to]["ias19"].statements["obligation"]["transfers"] == near(worth)
    assert found["ias19"].statements["obligation"] == near(still["ias19"].statements["obligation"] | {"transfers": 0})
    for name, column in found.groups.items():
        assert_all_foot(column)
        closed = last.groups[name]["gasb"].statements["position"]["total"] if name in last.groups else 0
        assert column["gasb"].statements["net_liability"]["opening"] == near(closed)


@without("accounts_sensitivities")
def test_an_entity_whose_members_have_all_gone_closes_on_nil():
    lines = books(two_firms(1, "NNNNN"), two_firms(0)).groups["S"]["ias19"].statements["obligation"]
    assert lines["opening"] > 0
    assert (lines["transfers"], lines["closing"]) == near((-lines["opening"], 0))


@without("accounts_sensitivities")
def test_assets_move_between_plans_without_a_gain():
    moved = {"assets": 7_000, "assets_transferred": 7_000, "past_year": GIFT_CASH | {"employer_contributions": 0}}
    found = books(two_plans(1, moved, {"assets": fund(1) - 7_000, "assets_transferred": -7_000}), two_plans(0))
    assert found.groups["Gifts"]["gasb"].statements["assets"] == near(
        dict.fromkeys(found["gasb"].statements["assets"], 0) | {"transfers": 7_000, "closing": 7_000}
    )
    assert any("not to nil" in warning.message for warning in found.warnings)


def test_the_groups_cash_is_added_up_for_the_whole():
    paid = with_groups_cash(two_plans(1, {"past_year": {"benefits_paid": 700}})).settings.past_year
    assert (paid.employer_contributions, paid.benefits_paid, paid.expenses_paid) == (30_700, 10_700, None)


def test_the_whole_files_funding_balances_reach_no_group():
    plain = two_firms(0, standards=["gasb"])
    funding = Funding(period="closed", brought_forward={"as_of": day(0), "years_left": 3})
    found = books(replace(plain, settings=plain.settings.model_copy(update={"funding": funding})))
    assert "funding.brought_forward" in [warning.key for warning in found.warnings]
    assert_same(found.groups["N"], books(plain).groups["N"])


@without("accounts_sensitivities")
def test_a_new_plan_is_past_service_cost():
    last = file(0, None, [plans.PENSION], fund(0), groups=[{"name": "Pensions", "assets": fund(0), **CEILING}])
    gifts = books(two_plans(1), last).groups["Gifts"]["ias19"].statements
    assert gifts["cost"]["past_service_cost"] == near(gifts["position"]["obligation"])


def test_groups_may_start_on_an_unfunded_file_that_had_none():
    found = books(two_firms(1), file(0, standards=["ias19", "gasb"]))
    assert_same(found, firms_books(1))


@without("accounts_sensitivities")
def test_a_tranche_goes_to_its_own_plan():
    found = books(two_plans(0, {"tranches": ["Bonus"]}, plan={"tranches": [BONUS]})).groups
    retired = [found[name]["ias19"].statements["obligation_by_status"]["retired"] for name in ("Gifts", "Pensions")]
    assert retired[0] / retired[1] == near(90 / 10_000)


@without("accounts_sensitivities")
def test_a_pension_that_would_change_plans_is_questioned():
    found = books(two_plans(0, {"forms": ["life"]}))
    assert "pension_changes_plan" in [warning.code for warning in found.warnings]


READS_PENSION = {"tranches": [BONUS | {"amount": "10% * pension"}]}
OLD = {"as_of": day(0), "ias19_remeasurements": 5}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: [two_plans(0, benefits=[plans.PENSION, GIFT, GIFT | {"name": "Watch"}])], "“Watch” is in no group"),
        (lambda: [two_plans(0, {"benefits": ["Gift", "Pension"]})], "counted in each of: Pensions, Gifts"),
        (lambda: [two_plans(0, {"benefits": ["Gifd"]})], "Did you mean “Gift”"),
        (lambda: [two_plans(0, {"name": "pensions"})], "given twice"),
        (lambda: [two_plans(0, plan={"tranches": [BONUS]})], "“Bonus” is in no group"),
        (lambda: [two_plans(0, {"tranches": ["Bonus"]}, plan=READS_PENSION)], "cannot read a pension"),
        (lambda: [two_plans(0, plan={"member_contributions": "1% * salary"})], "contribution is in no group"),
        (lambda: [two_plans(0, {"assets": 5})], "add up to 2,000,005.00"),
        (lambda: [two_plans(0, cash={"benefits_paid": 9_000})], "add up to 10,000.00"),
        (lambda: [two_plans(0, ias19={"asset_ceiling": 0})], "Give each its own part"),
        (lambda: [two_plans(0, brought_forward=OLD)], "Share this one out"),
        (lambda: [two_plans(0, {"vested": "servise > 1"})], "groups[2].vested"),
        (lambda: [two_plans(1, {"past_year": {}}), two_plans(0)], "groups[2].past_year.benefits_paid"),
        (lambda: [two_plans(1, {"name": "Presents"}), two_plans(0)], "had “Gifts”"),
        (lambda: [two_plans(1), file(0, assets=fund(0))], "has assets and no groups"),
        (lambda: [two_firms(0, "NNSWN")], "left out: m3"),
        (lambda: [file(0, entity_column="firm")], "Entities need both"),
        (lambda: [file(0, brought_forward={"as_of": day(0), "groups": [{"name": "N"}]})], "Name one of the plans"),
    ],
)
@without("accounts_sensitivities")
def test_what_would_be_lost_or_counted_twice_is_refused(make, words):
    with pytest.raises(InputError) as refusal:
        books(*make())
    assert words in "\n".join(map(str, refusal.value.faults))
