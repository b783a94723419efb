"""A product that is kept as its factors, against the same array multiplied out."""

import numpy as np
import pytest

from pensionval.faults import InputError
from pensionval.valuation.lives import Groups, distinct
from pensionval.valuation.product import Product, Service
from tests.plans import active, table, valued
from tests.valuation.large_blocks import as_in_a_large_block

YEARS, MEMBERS = 6, 9


def factors(draw):
    """Each kind of factor, with its array. Some exits come before hire, and some weights there are 0."""
    service = Service(draw.uniform(0.1, 4, (1, MEMBERS)), np.arange(YEARS)[:, np.newaxis] - draw.choice([0.0, 1, 3]))
    found = [(service.as_product(), np.maximum(service.today + service.time, 0))]
    for shape in ((1, 1), (YEARS, 1), (1, MEMBERS), (YEARS, MEMBERS)):
        array = draw.uniform(0.5, 2, shape)
        found.append((Product.of(array), array))
    for kinds in (draw.integers(0, 3, MEMBERS), np.sort(draw.integers(0, 3, MEMBERS))):
        groups = Groups(*distinct([kinds], MEMBERS))
        array = draw.uniform(0.5, 2, (YEARS, len(groups.firsts))) * (service.time >= draw.choice([-9, -1, 0]))
        found.append((Product.of(array, groups), array[:, groups.group]))
    return found


def test_any_product_has_the_sums_of_its_array():
    for seed in range(300):
        draw = np.random.default_rng(seed)
        kinds = factors(draw)
        product, expected = kinds[draw.choice([2, 5, 6])]
        for at in draw.integers(0, len(kinds), draw.integers(0, 4)):
            factor, array = kinds[at]
            divides = array.all() and draw.random() < 0.4
            product, expected = (
                (product / factor, expected / array) if divides else (product * factor, expected * array)
            )
        assert product.whole() == pytest.approx(expected, rel=1e-13, abs=0)
        for years in (slice(None), slice(1), slice(1, None)):
            assert product.over_years(years) == pytest.approx(expected[years].sum(axis=0), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("amount", "assumed"),
    [
        ("salary * service / (age - 60)", {}),
        ("salary * (10 - service)", {}),
        ("(salary * 10 ^ 200) * (time * 10 ^ 200)", {}),
        ("final_average(200) * service", {}),
        ("salary * service", {"salary_scale": table("scale")}),
        ("salary * service", {"decrements": [{"cause": "withdrawal", "rates": table("scale")}]}),
    ],
)
def test_a_large_block_has_the_same_faults_and_warnings(monkeypatch, amount, assumed):
    members = [active(age=age, service=age / 10, salary=1000 * age) for age in (58, 50, 50, 41, 58)]
    plan = {"benefits": [{"name": "Sum", "on": ["retirement", "in_service"], "amount": amount, "form": "lump_sum"}]}
    data = {"scale": {"age": [*range(30, 47), *range(49, 70)], "value": [0.1] * 38}}

    def said():
        try:
            return valued(members, assumptions=assumed, plan=plan, data=data).warnings
        except InputError as refusal:
            return refusal.faults

    expected = [(str(fault), fault.member) for fault in said()]
    as_in_a_large_block(monkeypatch)
    assert expected and [(str(fault), fault.member) for fault in said()] == expected
