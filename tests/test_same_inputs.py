"""Other tests value only one of two inputs that say the same, so no difference may escape the comparison."""

import pytest

from tests.plans import PENSION, active, inputs, table
from tests.same_inputs import same_inputs

RATES = {"age": [60, 61, 62], "value": [0.1, 0.2, 1]}


def plan(members=None, rates=RATES, file="tables.csv", assumptions=None, **settings):
    assumptions = {"mortality": {"pensioner": table("q") | {"file": file}}} | (assumptions or {})
    return inputs(members or [active()], assumptions=assumptions, data={"q": rates}, **settings)


def test_a_tables_place_and_the_order_of_its_rows_do_not_count():
    assert same_inputs(plan(), plan(file="other.csv", rates={name: each[::-1] for name, each in RATES.items()}))


@pytest.mark.parametrize(
    "change",
    [
        {"assets": 1},
        {"assumptions": {"discount_rate": 0.05 + 1e-15}},
        {"plan": {"benefits": [PENSION | {"amount": "1"}]}},
        {"method": "projected_unit_credit"},
        {"rates": RATES | {"value": [0.2, 0.1, 1]}},
        {"members": [active(salary=50_000.01)]},
        {"members": [active(tier="a")]},
    ],
)
def test_any_other_difference_does(change):
    assert not same_inputs(plan(), plan(**change))
