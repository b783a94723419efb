"""Invented plans for the forecast's tests."""

import numpy as np

from pensionval.forecasting import forecast
from tests.plans import MAKEHAM, active, inactive, inputs, table

IMPROVING = MAKEHAM | {"improvement": 0.01, "base_year": 2020}
ENTRANT = {"age": 30, "sex": "F", "salary": 40_000}
CURVE = {"term": [1, 10, 30], "value": [0.02, 0.04, 0.055]}
PAY = {"service": range(9), "value": np.linspace(0.07, 0.03, 9)}

MEMBERS = [
    active(28, 0.25, 45_000, balance=100),
    active(45, 10.75, 95_000, balance=9_000, past_pay=700_000, last_year=80_000),
    active(58, 30.5, 60_000, balance=30_000, sex="F", count=3),
    active(66, 20, 70_000, balance=0),
    inactive("deferred", 50, 5_000, form="deferred"),
    inactive("retired", 70, 20_000, guarantee_left=3.5, spouse_age=61),
    inactive("disabled", 55, 9_000),
    inactive("beneficiary", 80, 4_000, sex="F"),
]


def benefit(name, on, amount, form, **more):
    return {"name": name, "on": on, "amount": amount, "form": form, **more}


def rich(assumptions=None, members=MEMBERS, **settings):
    """Everything that depends on the date or on a member's past: caps, histories, accounts, curves, improvement."""
    forms = {
        "life": {"increase": 0.02, "guarantee_years": 5, "spouse_fraction": 0.5, "extra_months": [6]},
        "deferred": {"start_age": 62.25, "revaluation": 0.03, "deferment_spouse_fraction": 0.4, "paid": "arrears"},
        "bridge": {"end_age": 67},
        "spouse": {"payee": "spouse"},
        "care": {"payee": "member_in_care"},
    }
    benefits = [
        benefit("Bridge", "retirement", "100 * service", "bridge"),
        benefit("Pension", "retirement", "1.5% * MIN(final_average(5), 90000 * 1.02^time) * service", "life"),
        benefit("Care", "retirement", "50 * service", "care"),
        benefit("Cash", "retirement", 'account(2%, 3%, balance) + 10 * annuity("life")', "lump_sum"),
        benefit("Vested", "withdrawal", "1% * career_pay", "deferred", when="service >= 3", attribution="formula"),
        benefit("Ill health", "disability", "30% * salary", "life"),
        benefit("Widow", "death", "1% * salary * service", "spouse", attribution_to="MIN(10, exit_service)"),
    ]
    decrements = [
        {"cause": "death", "rates": IMPROVING},
        {"cause": "disability", "rates": 0.003},
        {"cause": "withdrawal", "rates": "0.1 / (1 + service / 5)", "timing": "start", "when": "age < 55"},
        {"cause": "retirement", "rates": 0.15, "timing": "end", "when": "age >= 60"},
    ]
    return inputs(
        members,
        plan={"forms": forms, "benefits": benefits, "member_contributions": "4% * MIN(salary, 80000 * 1.02^time)"},
        assumptions={
            "discount_rate": table("curve"),
            "salary_increase": table("pay"),
            "pay_history": ["last_year"],
            "mortality": {"pensioner": IMPROVING, "disabled": IMPROVING | {"age_shift": 8}},
            "care": {"incidence": 0.02},
            "married": 0.7,
            "husband_older_by": 3,
            "decrements": decrements,
        }
        | (assumptions or {}),
        data={"curve": CURVE, "pay": PAY},
        **{"assets": 900_000} | settings,
    )


def run(members, years, methods=(), **settings):
    """A forecast under the leading method, and any others."""
    return forecast(inputs(members, **settings), years, methods)


def makeham_q(age):
    a, b, c = MAKEHAM["A"], MAKEHAM["B"], MAKEHAM["c"]
    return np.where(np.asarray(age) >= 130, 1, -np.expm1(-a - b * c ** np.asarray(age, float) * (c - 1) / np.log(c)))


def alive(age, years, multiplier=1.0):
    """The chance of living each whole number of years, from 0 to `years`."""
    q = makeham_q(age + np.arange(years))
    return np.append(1, np.cumprod(1 - np.where(q == 1, 1, np.minimum(multiplier * q, 1))))
