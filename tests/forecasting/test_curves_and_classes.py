"""Forward and segment curves, rates by class and blended rates, in a forecast, in gain and loss and in parts."""

import pandas as pd
import pytest

import pensionval
from pensionval.analysis.gain_loss import gain_loss
from pensionval.forecasting import forecast
from pensionval.plan.schema.valuation import Method
from pensionval.valuation.run import value
from tests.analyses import without
from tests.analysis.two_years import INDIVIDUAL, assert_lines, older, years
from tests.forecasting.forecasts import CURVE, ENTRANT, IMPROVING, MEMBERS, rich
from tests.plans import MAKEHAM, PENSION, active, inactive, table
from tests.scale.large import assert_same_figures

CURVES = pytest.mark.parametrize("curve", ["forward", "segments"])


def by_class(first, second):
    blend = [{"weight": 0.75, "rate": first}, {"weight": 0.25, "rate": second}]
    return {"pensioner": {"by": "tier", "cases": {"a": first, "b": {"blend": blend}}}}


def in_tiers(members):
    return [member | {"tier": "ab"[row % 2]} for row, member in enumerate(members)]


def between_ages(curve, instalments="exact", **settings):
    members = in_tiers([member | {"age": member["age"] + 0.4} for member in MEMBERS[1:]])
    mortality = by_class(IMPROVING, MAKEHAM | {"age_shift": 5})
    assumptions = {"curve": curve, "mortality": mortality, "age_basis": "exact", "instalments": instalments}
    return rich(assumptions, members, **settings)


@CURVES
@pytest.mark.parametrize("instalments", ["exact", "woolhouse"])
@without("level_premium")
def test_a_forecast_as_assumed_has_no_gain(curve, instalments):
    entrants = {"rule": "replace", "pay_growth": 0.02, "profile": [ENTRANT | {"age": 55, "columns": {"tier": "b"}}]}
    result = forecast(between_ages(curve, instalments, forecast={"entrants": entrants}), 4)
    assert result.checks["passed"].tolist() == [True, True]
    for path in result.methods.values():
        assert path[["asset_gain", "liability_gain"]].abs().max().max() < 1e-11 * result.years["pvfb"].max()


@CURVES
def test_the_level_premium_at_exact_ages_is_the_aggregate_rate(curve):
    plan = between_ages(curve)
    today = value(plan, [Method.AGGREGATE], cash_flows=False)
    rate = today.methods["normal_cost"]["aggregate"] / today.payroll
    assert forecast(plan, 1, []).level_premium == pytest.approx(rate, rel=1e-11)


@CURVES
@pytest.mark.parametrize("instalments", ["exact", "woolhouse"])
def test_a_year_as_assumed_has_no_gain_where_the_curve_runs_down_by_a_year(curve, instalments):
    rates = {name: {"age": range(121), "value": [q] * 120 + [1]} for name, q in (("low", 0.04), ("high", 0.08))}
    assumptions = {"discount_rate": table("curve"), "curve": curve, "instalments": instalments}
    assumptions["mortality"] = by_class(table("low"), table("high"))
    before = in_tiers([inactive(pension=1000, count=50), inactive(pension=700, count=50), active(55, 10.5)])
    after = [older(before[0], count=48), older(before[1], count=47.5), older(before[2])]
    given = {"term": [1, 3, 10], "value": [0.02, 0.04, 0.055]}
    # A year on, each forward rate is a year nearer. Segments do not run down to segments, so they stay as they are.
    moved = {"curve": {"term": [1, 2, 9], "value": [0.03, 0.04, 0.055]}} if curve == "forward" else {}
    prior, current = years(before, after, {"assumptions": assumptions, "data": rates | {"curve": given}}, data=moved)
    for method in INDIVIDUAL[1:5]:
        assert_lines(gain_loss(prior, current, method), **({} if moved else {"financial_assumptions": ...}))


@CURVES
def test_parts_agree_with_the_whole_though_each_has_one_class(curve, tmp_path):
    members = [active(50, 5.5), inactive(pension=900), active(60, 20), inactive("deferred", 55, 400)]
    frame = pd.DataFrame(members).assign(id=list("wxyz"), tier=list("aabb"))
    frame.to_parquet(tmp_path / "members.parquet", row_group_size=2)
    settings = {
        "valuation_date": "2025-12-31",
        "members": str(tmp_path / "members.parquet"),
        "assumptions": {"discount_rate": table("value"), "curve": curve, "married": 0.8}
        | {"mortality": by_class(MAKEHAM, IMPROVING)},
        "plan": {"retirement_age": 65, "default_form": "life", "benefits": [PENSION]}
        | {"forms": {"life": {"spouse_fraction": 0.5}}},
    }
    tables = {"tables.csv": pd.DataFrame(CURVE)}
    whole, parts = (pensionval.value(settings, tables=tables, part_size=size) for size in (None, 2))
    assert parts.in_parts and not whole.in_parts
    assert_same_figures(
        *({key: each.to_dict()[key] for key in ("pvfb", "methods", "cash_flows")} for each in (parts, whole))
    )
