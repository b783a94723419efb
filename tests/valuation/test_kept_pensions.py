"""Pensions that are kept from one valuation to the next are those that would be started afresh."""

import weakref
from dataclasses import replace

import pandas as pd
import pytest

from pensionval.analysis.sensitivities.variations import varied
from pensionval.plan.schema.valuation import Method
from pensionval.valuation.payments import kept, starting
from pensionval.valuation.run import value
from tests.plans import MAKEHAM, PENSION, active, inactive, inputs, table

FORM = {
    "increase": 'IF(tier = "b", inflation, 0.5 * inflation) + rate("extra")',
    "start_age": "retirement_age + IF(entry_age > 40, 2, 0)",
    "revaluation": "inflation",
    "spouse_fraction": 0.5,
    "on_death_in_deferment": 2,
}
DATA = {"prices": {"year": [2026, 2027], "value": [0.02, 0.03]}, "curve": {"term": [1, 20], "value": [0.02, 0.05]}}
ASSUMED = {"inflation": table("prices"), "married": 0.8}


def plan(member=None, form=None, assumed=None, retirement_age=65, extra=0.001, **settings):
    members = [active(55, 10) | {"tier": "b"} | (member or {}), inactive("deferred", 50, 900, tier="c", service=5)]
    return inputs(
        members,
        plan={"forms": {"life": FORM | (form or {})}, "benefits": [PENSION], "retirement_age": retirement_age},
        assumptions=ASSUMED | (assumed or {}),
        tables={"extra": extra},
        **{"data": DATA} | settings,
    )


def figures(given):
    return value(given, [Method.UNIT_CREDIT], screening=False).cash_flows


@pytest.fixture(autouse=True)
def latest(monkeypatch):
    monkeypatch.setattr(starting, "LATEST", own := kept.Latest())
    return own


@pytest.mark.parametrize(
    "change",
    [
        {"member": {"age": 56}},
        {"member": {"service": 20}},
        {"member": {"tier": "a"}},
        {"member": {"spouse_age": 40}},
        {"form": {"spouse_fraction": 0.6}},
        {"form": {"per_year": 4}},
        {"retirement_age": 63},
        {"extra": 0.002},
        {"valuation_date": "2026-12-31"},
        {"data": DATA | {"prices": {"year": [2026, 2027], "value": [0.02, 0.04]}}},
        {"assumed": {"discount_rate": table("curve")}},
        {"assumed": {"discount_rate_in_payment": 0.02}},
        {"assumed": {"instalments": "woolhouse"}},
        {"assumed": {"married": 0.5}},
        {"assumed": {"spouse_known_at": "valuation_date"}},
        *(
            {"assumed": {"mortality": {"pensioner": MAKEHAM, name: MAKEHAM | {"age_shift": 3}}}}
            for name in ("pensioner", "deferred", "spouse", "spouse_before")
        ),
    ],
    ids=str,
)
def test_a_change_reaches_pensions_that_were_started_before_it(change, monkeypatch):
    before, after = figures(plan()), figures(plan(**change))
    monkeypatch.setattr(starting, "_MOST_CELLS_KEPT", 0)
    pd.testing.assert_frame_equal(after, figures(plan(**change)), rtol=1e-13)
    assert not after.equals(before)


def test_a_rerun_at_another_discount_rate_starts_no_pension(monkeypatch):
    first = figures(given := plan())
    monkeypatch.setattr(starting, "_Exits", None)
    assert figures(varied(given, discount=0.01))["present_value"].sum() < first["present_value"].sum()


def test_what_is_kept_is_bounded_and_holds_no_census(latest, monkeypatch):
    monkeypatch.setattr(kept, "_MOST_BYTES", 3 * kept._LEAST_OF_ONE)
    for age in (50, 51, 52):
        given = plan({"age": age})
        figures(given := replace(given, census=replace(given.census)))  # The tests' own `inputs` keeps the first.
    census = weakref.ref(given.census)
    del given
    assert len(latest._known) == 3 and census() is None
