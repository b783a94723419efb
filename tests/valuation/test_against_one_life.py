"""Random plans: the engine against plain loops that follow the method."""

import random
from functools import cache, partial

import numpy as np
import pytest

from tests.plans import active, table, valued
from tests.valuation.large_blocks import as_in_a_large_block
from tests.valuation.one_life import Life

AGES = range(10, 111)
AMOUNTS = {
    "1.5% * final_average(3) * service": lambda m: 0.015 * m.final_average(3) * m.service,
    "2% * career_pay": lambda m: 0.02 * m.career_pay,
    "MIN(salary, 60000 * 1.02^time) * MIN(service, 12) / 80": lambda m: (
        min(m.salary, 60000 * 1.02**m.time) * min(m.service, 12) / 80
    ),
    "IF(exit_service >= 8, 300, 100) * service * (age / 60)": lambda m: (
        (300 if m.exit_service >= 8 else 100) * m.service * m.age / 60
    ),
    "MAX(30% * salary, final_average(2.5) * service / 40)": lambda m: max(
        0.3 * m.salary, m.final_average(2.5) * m.service / 40
    ),
}
CONDITIONS = {
    "TRUE": lambda m: True,
    "service >= 5": lambda m: m.service >= 5,
    "OR(age < 58, service < 3)": lambda m: m.age < 58 or m.service < 3,
}
PERIODS = {
    (None, None): (lambda m: 0, lambda m: m.service),
    ("MAX(0, service - 6)", None): (lambda m: max(0, m.service - 6), lambda m: m.service),
    ("2", "MIN(service, 10)"): (lambda m: 2, lambda m: min(m.service, 10)),
}


def base_rate(sex, age):
    return min(0.9, (4e-5 if sex == "M" else 2e-5) * 1.1**age)


def mortality(shift, multiplier):
    @cache
    def q(sex, age, year):
        if age + shift > AGES[-1]:
            return 1
        return min(1, base_rate(sex, age + shift) * 0.99 ** (2026 + year - 2020) * multiplier)

    rate = table("q") | {"age_shift": shift, "multiplier": multiplier, "improvement": 0.01, "base_year": 2020}
    return rate, q


def random_form(draw):
    payee = draw.choice(["member", "member", "spouse"])
    return {
        "per_year": draw.choice([1, 2, 4]),
        "paid": draw.choice(["advance", "arrears"]),
        "increase": draw.choice([0, 0.03]),
        "guarantee_years": draw.choice([0, 2.5, 5]) * (payee == "member"),
        "spouse_fraction": draw.choice([0, 0.6]) * (payee == "member"),
        "term_years": draw.choice([3, 12]),
        "start_age": draw.choice([0, 61.25, 105]),
        "revaluation": draw.choice([0, 0.02]),
        "payee": payee,
    }


@pytest.mark.parametrize("seed", range(24))
def test_random_plan(seed, monkeypatch):
    draw = random.Random(seed)
    tables = {name: mortality(draw.choice([-2, 0, 3]), draw.choice([0.8, 1, 2])) for name in ("pensioner", "disabled")}
    tables |= {"spouse": mortality(draw.choice([-1, 0]), 1), "deferred": mortality(0, 0.5)}
    decrements = [
        (cause, draw.choice(list(CONDITIONS)), draw.uniform(0, 0.15), draw.choice(["start", "middle", "end"]))
        for cause in ("death", "disability", "withdrawal", "retirement")
    ]
    forms = {name: random_form(draw) for name in "ab"}
    benefits = [
        {
            "name": f"Benefit {number}",
            "on": draw.sample(["death", "disability", "withdrawal", "retirement", "in_service"], 2),
            "when": draw.choice(list(CONDITIONS)),
            "amount": draw.choice(list(AMOUNTS)),
            "form": draw.choice(["a", "b", "lump_sum"]),
            "attribution": draw.choice(["service", "formula"]),
        }
        | dict(zip(("attribution_from", "attribution_to"), draw.choice(list(PERIODS)), strict=True))
        for number in range(3)
    ]
    members = [
        active(
            age=draw.randint(54, 66) + draw.choice([0, 0.3, 0.75]) * (seed % 2),
            service=draw.choice([0, 0.25, 4.5, draw.randint(1, 140) / 12]),
            salary=draw.uniform(3e4, 9e4),
            sex=draw.choice("MF"),
            count=draw.choice([1, 2.5]),
            spouse_age=draw.choice([50, 70, 108]),
            spouse_sex=draw.choice(["M", "F", None]),
            married=draw.choice([0, 0.7, 1]),
        )
        for _ in range(4)
    ]
    members.append(members[0] | {"salary": 123_456})
    if seed % 3 == 0:
        members[1] |= {"service": 6.25, "past_pay": 250_000}
    dependent, woolhouse = draw.random() < 0.5, draw.random() < 0.5

    value = partial(
        valued,
        members,
        assumptions={
            "discount_rate": table("spot"),
            "salary_increase": table("increase"),
            "decrement_rates": "dependent" if dependent else "independent",
            "age_basis": "exact" if seed % 2 else "nearest",
            "instalments": "woolhouse" if woolhouse else "exact",
            "mortality": {name: rate for name, (rate, _) in tables.items()},
            "decrements": [
                {"cause": cause, "when": when, "rates": table("wear") | {"multiplier": size}, "timing": timing}
                for cause, when, size, timing in decrements
            ],
        },
        plan={"retirement_age": 'IF(sex = "F", 62.5, 64)', "default_form": "a", "forms": forms, "benefits": benefits},
        data={
            "q": [{"sex": sex, "age": age, "value": base_rate(sex, age)} for sex in "MF" for age in AGES],
            "spot": {"term": [1.0, 10.0], "value": [0.02, 0.05]},
            "increase": {"service": range(6), "value": [0.08 - 0.01 * n for n in range(6)]},
            "wear": [{"age": a, "service": n, "value": a / 100 / (1 + n)} for a in range(30, 70) for n in range(4)],
        },
    )

    results = [value()]
    as_in_a_large_block(monkeypatch)
    results.append(value())

    flows = np.zeros(len(results[0].cash_flows) + 200)
    for row, member in enumerate(members):
        life = Life(
            **{
                name: member.get(name)
                for name in ("sex", "age", "service", "salary", "spouse_age", "married", "past_pay", "spouse_sex")
            },
            retirement_age=62.5 if member["sex"] == "F" else 64,
            discount=lambda t: (1.02 + 0.03 * min(max(t - 1, 0), 9) / 9) ** -t,
            growth=lambda age, service: 0.08 - 0.01 * min(service, 5),
            mortality={name: q for name, (_, q) in tables.items()},
            decrements=[
                (cause, CONDITIONS[when], lambda age, n, size=size: size * age / 100 / (1 + min(n, 3)), timing)
                for cause, when, size, timing in decrements
            ],
            benefits=[
                benefit
                | {"when": CONDITIONS[benefit["when"]], "amount": AMOUNTS[benefit["amount"]]}
                | {"form": forms.get(benefit["form"])}
                | dict(
                    zip(("from", "to"), PERIODS[benefit["attribution_from"], benefit["attribution_to"]], strict=True)
                )
                for benefit in benefits
            ],
            dependent=dependent,
            woolhouse=woolhouse,
        )
        for name, expected in life.figures().items():
            found = [result.members[name][row] for result in results]
            assert found == pytest.approx([expected * member["count"]] * 2, rel=1e-10, abs=1e-7), name
        for year, paid in life.flows.items():
            flows[year] += paid * member["count"]
    for result in results:
        assert np.pad(result.cash_flows["total"], (0, 200)) == pytest.approx(flows, rel=1e-10, abs=1e-7)
        assert result.checks["passed"].all()
