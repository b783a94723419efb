"""Cost-sharing employers, contributions after the measurement date, and the ten-year schedules."""

import json

from pensionval.annual import value_year
from tests.accounting.books import books, carried, day, entry_age, file, near, refused
from tests.analyses import without

LAYER = {"year": 2025, "balance": 9_000, "years_left": 3, "source": "experience"}


def employer(before, after, paid, **more):
    opening = {"as_of": day(0), "gasb_deferred": [LAYER]}
    first = file(0, ["gasb"], assets=100_000, gasb={"proportion": before}, brought_forward=opening)
    gasb = {"proportion": after, "own_contributions": paid} | more
    second = file(1, ["gasb"], assets=120_000, gasb=gasb, brought_forward=carried(books(first)))
    return books(second, first), second


@without("gain_loss")
def test_a_change_of_proportion_and_extra_contributions_are_spread_over_the_service_life():
    results, second = employer(0.2, 0.25, 8_000, contributions_after=1_500, own_payroll=40_000, own_required=8_200)
    accounts, life = results["gasb"], 14 / 3
    moved, extra = 0.05 * (entry_age(0)[0] - 100_000 - 9_000), 8_000 - 0.25 * 30_000
    share = 0.25 * accounts.statements["cost"]["total"]
    assert list(accounts.statements["employer_cost"].values())[:3] == near([share, moved / life, extra / life])
    outflows = accounts.tables["employer_deferred"].set_index("source")["outflows"]
    assert list(outflows[["contributions", "contributions_after"]]) == near([extra * (1 - 1 / life), 1_500])
    assert "contributions_after" not in set(accounts.tables["deferred"]["source"])
    latest = accounts.tables["employer_liability_schedule"].iloc[0]
    assert latest["share_of_covered_payroll"] == near(0.25 * (entry_age(1)[0] - 120_000) / 40_000)
    assert accounts.tables["employer_contribution_schedule"]["deficiency"][0] == near(200)

    gasb = {"proportion": 0.25, "own_contributions": 7_500}
    third = books(file(2, ["gasb"], assets=150_000, gasb=gasb, brought_forward=carried(results)), second)["gasb"]
    assert third.statements["employer_cost"]["proportion_recognised"] == near(moved / life)


@without("gain_loss")
def test_the_employers_add_up_to_the_plan():
    one, other = (employer(*each)[0]["gasb"].statements for each in ((0, 0.3, 11_000), (1, 0.7, 19_000)))
    assert one["employer_cost"]["total"] + other["employer_cost"]["total"] == near(one["cost"]["total"])
    both = {
        line: amount + other["employer_net_liability"][line] for line, amount in one["employer_net_liability"].items()
    }
    assert both == near(one["net_liability"])


def test_an_employer_needs_a_proportion_at_both_dates():
    faults = refused(file(1, ["gasb"], assets=9, gasb={"proportion": 0.2}), file(0, ["gasb"], assets=9))
    assert [fault.key for fault in faults] == ["accounts.gasb.proportion"]
    assert refused(file(0, ["gasb"], gasb={"own_payroll": 9}))[0].key == "accounts.gasb.own_payroll"


def test_later_contributions_are_an_outflow_that_is_never_expensed():
    plain, paid = (books(file(0, ["gasb"], gasb=gasb))["gasb"] for gasb in ({}, {"contributions_after": 700}))
    assert paid.tables["deferred"]["outflows"].sum() == 700
    assert paid.statements == plain.statements and not paid.tables["recognition"]["amount"].any()


@without("gain_loss")
def test_the_schedules_grow_by_a_year_and_keep_ten():
    earlier = [{"date": day(-back), "obligation": 1_000 * back, "assets": 0} for back in range(1, 10)]
    timing = {"contribution_timing": "start"}
    last = file(0, ["gasb"], assets=90_000, brought_forward={"as_of": day(0), "gasb_history": earlier}, **timing)
    results, recommended, statements = books(last), [], []
    for year in (1, 2):
        recommended.insert(0, value_year(last).contributions.recommended)
        balances, gasb = json.loads(json.dumps(carried(results))), {"covered_payroll": 150_000}
        now = file(year, ["gasb"], assets=90_000 + 25_000 * year, gasb=gasb, brought_forward=balances, **timing)
        results, last = books(now, last), now
        statements.insert(0, results["gasb"].statements)
    changes, paid = (results["gasb"].tables[f"{name}_schedule"] for name in ("liability", "contribution"))
    assert list(changes["date"]) == [day(year).isoformat() for year in range(2, -8, -1)]
    assert list(changes["opening_obligation"][:2]) == near([entry_age(1)[0], entry_age(0)[0]])
    assert list(changes["opening_assets"][:2]) == near([115_000, 90_000])
    assert list(changes["interest_cost"][:2]) == [each["cost"]["interest_cost"] for each in statements]
    assert list(paid["deficiency"]) == near([amount - 30_000 for amount in recommended])
    assert list(paid["share_of_covered_payroll"]) == near([0.2, 0.2])
    json.dumps(results.to_dict(), allow_nan=False)
