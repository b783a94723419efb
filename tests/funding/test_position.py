"""A plan has one funding position, wherever it is shown."""

import pytest
from pytest import approx

from pensionval.annual import value_year
from pensionval.cli.terminal import show_summary
from pensionval.forecasting import forecast
from tests.analyses import without
from tests.funding.funding_years import annuity
from tests.plans import active, inactive, inputs
from tests.workbook.report.test_funding_sheets import line, sheets_of

GROUP_METHODS = ["aggregate", "attained_age", "frozen_initial_liability"]
TEN_YEARS_CERTAIN = {"forms": {"life": {"per_year": 1, "term_years": 10}}}
PENSIONERS = [inactive(pension=1000, guarantee_left=10)]
MIXED = [active(), inactive(pension=12_000)]
FLAT = {"benefits": [{"name": "pension", "on": ["retirement"], "amount": "100 * service", "form": "life"}]}


def smoothing(gain):
    carried = {"as_of": "2025-12-31", "asset_gains": [{"date": "2025-12-31", "amount": gain}]}
    return {"smoothing_years": 4, "brought_forward": carried}


def frozen(method, balance):
    return {} if method == "aggregate" else {"frozen_unfunded": {method: balance}}


@pytest.mark.parametrize("method", GROUP_METHODS)
@pytest.mark.parametrize("assets", [0, 4000, 20_000])
def test_with_pensioners_only_the_liability_is_the_value_of_their_pensions(method, assets):
    asked = {"sensitivities": {"scenarios": [{"name": "lower", "discount": -0.01}]}} | frozen(method, 500)
    result = value_year(inputs(PENSIONERS, plan=TEN_YEARS_CERTAIN, method=method, assets=assets, **asked))
    owed = 1000 * annuity(10)
    assert (result.liability, result.funded_ratio) == approx((owed, assets / owed), rel=1e-12)
    assert result.contributions.funded_ratio == approx(assets / owed, rel=1e-12)
    assert result.members[f"{method}_liability"].sum() == approx(owed, rel=1e-12)
    assert result.sensitivities.scenarios["liability"]["lower"] == approx(1000 * annuity(10, 0.04), rel=1e-12)
    allocated = min(assets + (0 if method == "aggregate" else 500), owed)
    in_json = result.to_dict()["methods"][method]
    assert (in_json["liability"], in_json["future_normal_costs"]) == approx((allocated, owed - allocated))
    (life,) = result.to_dict()["sample_lives"].values()
    assert life["methods"][method]["liability"] == approx(allocated)


@pytest.mark.parametrize(
    ("members", "settings"),
    [
        (PENSIONERS, {"method": "aggregate", "assets": 4000}),
        ([active(salary=0)], {"method": "aggregate", "assets": 4000, "plan": FLAT}),
        (MIXED, {"method": "aggregate", "assets": 9e6, "funding": smoothing(40_000)}),
        (MIXED, {"method": "aggregate", "funding": smoothing(40_000)}),
        (MIXED, {"method": "attained_age", "funding": smoothing(-40_000)}),
        (MIXED, {"method": "attained_age", "funding": smoothing(40_000)} | frozen("attained_age", 30_000)),
        (MIXED, {"method": "entry_age_percent", "funding": smoothing(40_000)}),
    ],
)
@without("level_premium", "lifetime_risk", "replacement_ratios")
def test_every_sheet_the_terminal_and_the_forecast_agree(tmp_path, capsys, members, settings):
    shared = {"assets": 100_000, "sensitivities": {"second_basis": {"discount_rate": 0.03}}}
    plan = inputs(members, **shared | settings, report={"sample_lives": 0})
    result = value_year(plan)
    sheets, position = sheets_of(result, tmp_path), approx((result.liability, result.funded_ratio))
    for name in ("Summary", "Contributions"):
        (ratio,) = (row[1] for row in sheets[name] if row[0] == "Funded ratio")
        assert (line(sheets[name], "Accrued liability")[0], ratio) == position
    leading = line(sheets["Methods"], line(sheets["Contributions"], "Accrued liability")[1])
    assert (leading[0], leading[2]) == position and leading[0] + leading[1] == approx(result.pvfb)
    as_valued = line(sheets["Sensitivities"], "As valued")
    assert (as_valued[0], as_valued[4]) == position
    assert line(sheets["Liabilities"], "Total")[1] == approx(result.liability)
    assert tuple(forecast(plan, 1, []).leading[["liability", "funded_ratio"]].iloc[0]) == position
    show_summary(result, [])
    assert f" {result.funded_ratio:.1%}\n" in capsys.readouterr().out


def test_smoothed_assets_are_never_negative_in_a_valuation_or_a_forecast():
    plan = inputs(MIXED, assets=10_000, funding=smoothing(40_000))
    result = value_year(plan)
    wanted = approx(result.normal_cost + result.liability / annuity(15))
    assert result.contributions.recommended == wanted
    assert forecast(plan, 1, []).leading["employer_contribution"].iloc[0] == wanted
