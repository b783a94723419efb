"""Several plans or entities in a year with events, and at a rolled date."""

from dataclasses import replace

import pytest

from pensionval.accounting.group_inputs import money_faults, with_groups_cash
from pensionval.annual import value_year
from pensionval.plan.schema.roll_to import RollTo
from pensionval.valuation import value
from tests.accounting.books import day, near
from tests.accounting.test_groups import ENTITY, file, members
from tests.analyses import OF_MEMBERS, without

BUYOUT = {"kind": "settlement", "date": day(1), "members": ["m4"], "paid": 150_000}
LAYOFF = {"kind": "curtailment", "date": day(1), "members": ["m0"]}


def firms(year, north=None, south=None, rows=None, **more):
    groups = [
        {"name": "N", "entities": ["N"], "past_year": {"benefits_paid": 10_000} | (north or {})},
        {"name": "S", "entities": ["S"], "past_year": {"benefits_paid": 0}} | (south or {}),
    ]
    return file(year, rows, groups=groups, **ENTITY, **{"standards": ["ias19"]} | more)


def faulty(inputs):
    return [fault.key for fault in money_faults(value(inputs, screening=False))]


@without(*OF_MEMBERS, "accounts_sensitivities")
def test_a_settlement_in_one_group_reaches_funding_and_the_employer_pays_its_price():
    result = value_year(firms(1, {"events": [BUYOUT]}, rows=members(1)[:4]), firms(0))
    pensioner = value(file(1, members(1)[4:]), screening=False).liability
    assert result.accounts["ias19"].statements["cost"]["settlements"] == near(150_000 - pensioner)
    assert result.gain_loss.settlements_paid == 150_000
    assert result.inputs.settings.past_year.employer_contributions == 160_000


def test_a_member_who_is_settled_in_two_groups_is_settled_once_for_funding():
    both = firms(1, {"events": [BUYOUT]}, {"past_year": {"events": [BUYOUT | {"paid": 5}]}})
    (event,) = with_groups_cash(both).settings.past_year.events
    assert (event.members, event.paid) == (("m4",), 150_005)


@pytest.mark.parametrize(
    ("own", "whole", "keys"),
    [
        ({"events": [BUYOUT]}, {}, []),
        ({"events": [BUYOUT]}, {"events": [BUYOUT]}, []),
        ({"events": [BUYOUT]}, {"events": [BUYOUT | {"paid": 1}]}, ["past_year.events"]),
        ({"events": [BUYOUT]}, {"events": [BUYOUT, LAYOFF]}, ["past_year.events[2]"]),
        ({"events": [LAYOFF]}, {"paid": {"m0": 900}}, ["past_year.paid"]),
        ({"events": [LAYOFF], "paid": {"m0": 900}}, {"paid": {"m0": 900}}, []),
        ({"paid": "paid.csv"}, {}, ["accounts.groups[1].past_year.paid_file"]),
    ],
)
def test_no_event_or_payment_is_lost_between_the_file_and_its_groups(own, whole, keys):
    assert faulty(firms(1, own, cash=whole)) == keys


@without(*OF_MEMBERS, "accounts_sensitivities")
def test_a_standard_is_not_rolled_on_the_files_rate_where_a_group_has_its_own():
    inputs = firms(0, south={"ias19": {"discount_rate": 0.02}}, standards=["ias19", "asc715"])
    result = value_year(replace(inputs, settings=inputs.settings.model_copy(update={"roll_to": RollTo(date=day(1))})))
    assert list(result.rolled.accounts) == ["asc715"]
    assert [warning.key for warning in result.rolled.warnings if warning.kind == "roll_to"] == ["accounts.groups"]
