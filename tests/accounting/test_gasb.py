from tests.accounting.books import PENSION, books, carried, day, entry_age, file, near
from tests.analyses import without

TIMING = {"benefit_timing": "start", "contribution_timing": "end"}


def test_the_total_liability_is_by_entry_age_with_a_point_either_way():
    accounts = books(file(0, ["gasb"], assets=100_000, gasb={"discount_rate": 0.07, "covered_payroll": 150_000}))[
        "gasb"
    ]
    totals = [entry_age(0, rate)[0] for rate in (0.06, 0.07, 0.08)]
    assert list(accounts.tables["sensitivities"]["net_liability"]) == near([total - 100_000 for total in totals])
    assert accounts.figures["funded_ratio"] == near(100_000 / totals[1])
    assert accounts.figures["share_of_covered_payroll"] == near((totals[1] - 100_000) / 150_000)
    assert accounts.figures["service_life"] == near((10 + 4 + 0) / 3)


@without("gain_loss")
def test_three_worked_years():
    first = file(0, ["gasb"], assets=200_000, gasb={"expected_return": 0.06}, **TIMING)
    second = file(1, ["gasb"], rate=0.04, accrual=0.12, assets=211_400, brought_forward=carried(books(first)), **TIMING)
    results = books(second, first)
    (opening, cost), amended = entry_age(0), entry_age(1, accrual=0.12)[0]
    loss, life = entry_age(1, 0.04, 0.12)[0] - amended, 14 / 3
    assert results["gasb"].statements["cost"] | {"total": 0} == near(
        {
            "service_cost": cost,
            "interest_cost": 0.05 * (opening + cost - PENSION),
            "past_service_cost": amended - entry_age(1)[0],
            "member_contributions": 0,
            "expected_return": -11_400,
            "expenses": 0,
            "experience_recognised": 0,
            "assumptions_recognised": loss / life,
            "investment_recognised": 20_000 / 5,
            "total": 0,
        }
    )
    assert results["gasb"].opening_figures["service_life"] == near(life)
    parts = [loss / life + 4_000] * 3 + [loss / life * 2 / 3 + 4_000, 0, 0]
    assert list(results["gasb"].tables["recognition"]["amount"]) == near(parts)

    assets = 201_400 * 1.04 + 30_000 + 30_000
    last = books(file(2, ["gasb"], accrual=0.12, assets=assets, brought_forward=carried(results), **TIMING), second)
    gain = entry_age(2, 0.04, 0.12)[0] - entry_age(2, 0.05, 0.12)[0]
    deferred = last["gasb"].tables["deferred"].set_index("source")
    assert list(deferred.loc["assumptions"]) == near([loss * (1 - 2 / life), gain * 3 / 4])
    assert list(deferred.loc["investment"]) == near([0, 24_000 - 12_000])
    assert last["gasb"].statements["cost"]["assumptions_recognised"] == near(loss / life - gain / 4)


def test_a_long_deferral_is_shown_beyond_five_years():
    layer = {"year": 2025, "balance": -750, "years_left": 7.5, "source": "experience"}
    accounts = books(file(0, ["gasb"], brought_forward={"as_of": day(0), "gasb_deferred": [layer]}))["gasb"]
    assert list(accounts.tables["recognition"]["amount"]) == near([-100] * 5 + [-250])
    assert accounts.statements["next_year_cost"]["experience_recognised"] == near(-100)
