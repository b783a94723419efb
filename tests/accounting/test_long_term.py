"""Other long-term benefits: an award of 5,000 at 25 years' service, for a member who has 10."""

import pytest

from tests.accounting.books import books, carried, day, near, refused
from tests.accounting.test_attribution import benefit, codes, file
from tests.analyses import without

THREE = ["ias19", "nif_d3", "asc715"]
PENSION = benefit("1000 * service")
GROUPS = [
    {"name": "Pensions", "benefits": ["retirement"], "past_year": {"benefits_paid": 0}},
    {"name": "Awards", "benefits": ["in_service"], "kind": "other_long_term", "past_year": {"benefits_paid": 0}},
]


def award(amount=5000):
    return benefit(str(amount), "in_service", when="service = 25")


def at(year, rate, benefits, standards=THREE, **accounts):
    return file(benefits, [(40, 10)], year=year, assumptions={"discount_rate": rate}, standards=standards, **accounts)


def worth(amount, year, rate):
    return amount * (10 + year) / 25 / (1 + rate) ** (15 - year)


def test_remeasurements_and_amendments_go_to_profit():
    kind = {"kind": "other_long_term"}
    results = books(
        at(1, 0.03, [award(6000)], brought_forward={"as_of": day(0)}, **kind), at(0, 0.05, [award()], **kind)
    )
    for name in THREE:
        statements = results[name].statements
        assert statements["cost"]["total"] == near(worth(6000, 1, 0.03) - worth(5000, 0, 0.05))
        assert statements["cost"]["past_service_cost"] == near(worth(1000, 1, 0.03))
        assert statements["cost"]["remeasurements"] == near(worth(5000, 1, 0.03) - worth(5000, 1, 0.05))
        assert statements["next_year_cost"]["total"] == near(worth(6000, 2, 0.03) - worth(6000, 1, 0.03))
        assert not {"oci", "remeasurements", "accumulated_oci"} & {*statements, *statements["net_liability"]}
    assert not any(value for name, value in carried(results).items() if name.startswith(tuple(THREE)))
    assert not results.warnings


@without("accounts_sensitivities")
def test_only_the_pensions_remeasurements_reach_equity_in_the_total():
    both = [PENSION, award()]
    results = books(at(1, 0.03, both, ["ias19"], groups=GROUPS), at(0, 0.05, both, ["ias19"], groups=GROUPS))
    total = results["ias19"].statements
    assert total["remeasurements"]["total"] == total["net_liability"]["oci"] == near(11_000 * (1.03**-24 - 1.05**-24))
    assert total["cost"]["remeasurements"] == near(worth(5000, 1, 0.03) - worth(5000, 1, 0.05))
    assert list(results["ias19"].tables["attribution"]["rule"]) == ["formula", "to_payment"]
    assert carried(results)["attribution"] == "standard" and not codes(results)


@pytest.mark.parametrize(("kind", "asked"), [(None, ["long_term_benefit"]), ("post_employment", [])])
@without("accounts_sensitivities")
def test_an_award_in_service_is_asked_about_until_the_kind_is_given(kind, asked):
    assert codes(books(at(0, 0.05, [PENSION, award()], ["ias19"], kind=kind))) == asked


def test_a_balance_to_recognise_and_gasb_are_refused():
    balances = {"as_of": day(0), "asc715_net_loss": 9}
    faults = refused(at(0, 0.05, [award()], ["asc715", "gasb"], kind="other_long_term", brought_forward=balances))
    assert [fault.key for fault in faults] == ["accounts.kind", "accounts.brought_forward.asc715_net_loss"]
