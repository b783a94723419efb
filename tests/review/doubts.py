"""A small plan, and questions to put to it."""

from dataclasses import replace

import numpy as np
import pandas as pd

import pensionval as pv
from pensionval.faults import OtherReading, question
from tests.plans import MAKEHAM, PENSION

SETTINGS = {
    "valuation_date": "2025-12-31",
    "assumptions": {"discount_rate": 0.05, "salary_increase": 0.03, "mortality": {"pensioner": MAKEHAM}},
    "plan": {"retirement_age": 65, "default_form": "life", "forms": {"life": {}}, "benefits": [PENSION]},
}
MONTHLY = {"reading.pension_period": "monthly"}
LOWER = {"assumptions.discount_rate": 0.04}

PLAN = """
valuation_date = 2025-12-31
members = "members.csv"
report.sample_lives = 0
[assumptions]
discount_rate = 0.05
mortality.pensioner = { law = "makeham", A = 0.00022, B = 2.7e-6, c = 1.124 }
[plan]
retirement_age = 65
default_form = "life"
forms.life = {}
"""
YOUNG = "id,status,sex,age,pension\nA,retired,M,70,20000\nB,retired,F,30,24000\nC,retired,F,31,22000\n"
"""Two of these pensioners are too young."""


def members(size=40):
    """Invented members, half of them retired."""
    random, active = np.random.default_rng(1), np.arange(size) % 2 == 0
    return pd.DataFrame(
        {
            "id": [f"m{number}" for number in range(size)],
            "status": np.where(active, "active", "retired"),
            "sex": random.choice(["M", "F"], size),
            "age": np.where(active, random.integers(40, 60, size), random.integers(65, 90, size)),
            "service": np.where(active, random.integers(1, 20, size), np.nan),
            "salary": np.where(active, random.uniform(40_000, 60_000, size).round(), np.nan),
            "pension": np.where(active, np.nan, random.uniform(15_000, 25_000, size).round()),
        }
    )


def doubt(code, changes=None, without=(), message="Is this right?", **where):
    other = OtherReading(f"If {code}", changes or {}, without) if changes or without else None
    return question(code, f"{message} ({code})", other, **where)


def asked(plan, *questions):
    return replace(plan, inputs=replace(plan.inputs, warnings=questions))


def small_plan(changes=None):
    return pv.load(SETTINGS, members()).with_changes(changes)
