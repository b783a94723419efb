"""Experience pooled over simulated years, and the rates that it proposes."""

import json
from datetime import date
from statistics import NormalDist

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import pensionval as pv
from pensionval.analysis.experience.credibility import FULL_CREDIBILITY
from pensionval.cli import app
from pensionval.samples import sample_path
from tests import examples
from tests.plans import MAKEHAM, PENSION

LEAVING, DYING, INCREASE = {"M": 0.15, "F": 0.07}, 0.06, 0.045


def plan(year, members, tables=None, **assumptions):
    assumed = {"mortality": {"pensioner": 0.04}, "decrements": [{"cause": "withdrawal", "rates": 0.1}]}
    settings = {
        "valuation_date": date(2020 + year, 12, 31),
        "assumptions": {"discount_rate": 0.05, "salary_increase": 0.03} | assumed | assumptions,
        "plan": {"retirement_age": 65, "default_form": "life", "forms": {"life": {}}, "benefits": [PENSION]},
    }
    return pv.load(settings, members, tables=tables)


def population(lives):
    rows = [
        {"status": status, "sex": sex, "age": age, "count": lives, "tier": tier}
        | ({"service": age - 28, "salary": 40_000.0} if status == "active" else {"pension": 1_000.0 * (age - 69)})
        for status, ages in (("active", (30, 31, 40)), ("retired", (70, 72)))
        for sex, tier in ("Ma", "Fb")
        for age in ages
    ]
    return pd.DataFrame(rows).assign(id=lambda frame: [f"m{row}" for row in frame.index])


def simulated(lives, years, seed=None):
    """Each year's members. Without a seed, exactly the true share of each row goes."""
    members, random = [population(lives)], np.random.default_rng(seed)
    for _ in range(years):
        last = members[-1]
        staying = 1 - last["sex"].map(LEAVING).where(last["status"] == "active", DYING)
        count = last["count"] * staying if seed is None else random.binomial(last["count"], staying)
        older = {"age": last["age"] + 1, "service": last["service"] + 1, "salary": last["salary"] * (1 + INCREASE)}
        members.append(last.assign(count=count, **older))
    return members


def rate(study, name, **cell):
    table = study.rates[name]
    return table.loc[(table[list(cell)] == pd.Series(cell)).all(axis=1), "rate"].item()


def test_the_standard_is_for_five_percent_with_ninety():
    assert round((NormalDist().inv_cdf(0.95) / 0.05) ** 2) == FULL_CREDIBILITY


def test_simulated_years_recover_the_rates_that_made_them():
    study = pv.pool_experience([plan(year, each) for year, each in enumerate(simulated(40_000, 3, seed=1))][::-1])
    for sex, true in LEAVING.items():
        assert [rate(study, "withdrawal", sex=sex, age=age) for age in (32, 41, 55)] == pytest.approx([true] * 3, 0.04)
        assert rate(study, "pensioner_mortality", sex=sex, age=80) == pytest.approx(DYING, rel=0.04)
        assert rate(study, "pay_increase", sex=sex, age=41) == pytest.approx(INCREASE)


def test_thin_experience_is_weighed_by_the_square_root_and_against_the_latest_assumptions():
    first, second = simulated(100, 1)
    study = pv.pool_experience([plan(0, first, mortality={"pensioner": 0.2}), plan(1, second)])
    whole = 1 + np.sqrt(45 / 1082) * 0.5
    band = whole + np.sqrt(15 / 1082) * (1.5 - whole)
    assert list(study.exits.total.loc["withdrawal", "M"][:3]) == pytest.approx([300, 30, 45])
    assert [rate(study, "withdrawal", sex="M", age=age) for age in (44, 45)] == pytest.approx([0.1 * band, 0.1 * whole])
    needed = 1082 * 2 * (1 + 9) / (1 + 3) ** 2
    deaths = study.deaths.total.loc["pensioner", "F"]
    assert list(deaths[["expected_amount", "actual_amount", "standard"]]) == pytest.approx([16_000, 24_000, needed])
    assert deaths["multiplier"] == pytest.approx(1 + np.sqrt(12 / needed) * 0.5)


def test_the_tables_are_read_as_they_are_with_service_cases_and_improvement(tmp_path):
    """With no weight on the experience, they must give the present figures."""
    leaving = {"by": "tier", "cases": {"a": {"sheet": "select"}, "b": 0.05}}
    present = {
        "tables": {"select": pd.DataFrame({"service": range(6), "q": [0.2, 0.18, 0.15, 0.1, 0.08, 0.06]})},
        "decrements": [{"cause": "withdrawal", "rates": leaving}],
        "mortality": {"pensioner": MAKEHAM | {"improvement": 0.01, "base_year": 2010, "multiplier": 1.1}},
    }
    years = [plan(year, each, **present) for year, each in enumerate(simulated(100, 1))]
    study = pv.pool_experience(years, standard=1e30)
    assert set(study.exits.by_band.index.get_level_values("service")) == {0, 10}
    (path,) = pv.write_report(study, tmp_path / "study.xlsx")
    changes = {key: rate | {"file": str(path)} for key, rate in study.changes.items()}
    before, after = pv.value(years[-1]), pv.value(years[-1].with_changes(changes))
    assert len(changes) == 3 and [(each.kind, each.place) for each in after.warnings] == [("unused_table", "select")]
    assert after.methods.to_numpy() == pytest.approx(before.methods.to_numpy(), rel=1e-9)


def test_the_proposed_rates_expect_what_happened():
    years = [plan(year, each) for year, each in enumerate(simulated(20_000, 2))]
    study = pv.pool_experience(years)
    again = pv.pool_experience([*years[:-1], years[-1].with_changes(study.changes, tables=study.rates)])
    assert [*again.exits.by_band["ratio"], *again.deaths.total["ratio_by_amounts"]] == pytest.approx([1] * 6)
    assert list(again.pay.by_band["expected"]) == pytest.approx([INCREASE] * 4)


def test_what_cannot_be_pooled_or_tabulated_is_said():
    first, second = simulated(100, 1)
    for valuations in ([], [plan(0, first)], [plan(0, first)] * 2):
        with pytest.raises(pv.InputError, match="valuations"):
            pv.pool_experience(valuations)
    formula = [{"cause": "withdrawal", "rates": "4 / age"}, {"cause": "death", "rates": 0.01}]
    study = pv.pool_experience([plan(0, first), plan(1, second, decrements=formula)])
    assert [each.key for each in study.warnings] == ["past_year.exit_causes", "assumptions.decrements[1].rates"]
    assert study.exits.total["actual"].sum() == pytest.approx(66) and "withdrawal" not in study.rates


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr("pensionval.workbook.studies.pooled._proposed", lambda *_: None)
    files = [str(sample_path(name)) for name in ("sample_2026", "sample")]
    done = CliRunner().invoke(app, ["experience", *files, "--json", "--out", str(tmp_path / "study.xlsx")])
    assert json.loads(done.stdout)["dates"] == ["2025-12-31", "2026-12-31"] and (tmp_path / "study.xlsx").exists()


def test_a_template_takes_the_sheets_by_name(tmp_path):
    first, second = simulated(2_000, 1)
    study = pv.pool_experience([plan(0, first), plan(1, second)])
    (path,) = pv.write_report(study, tmp_path / "study.xlsx")
    template = openpyxl.load_workbook(examples.workbook())
    copied = template.create_sheet("pay_increase")
    for row in openpyxl.load_workbook(path)["pay_increase"].values:
        copied.append(row)
    cells = (cell for sheet in template for row in sheet.iter_rows(max_row=80) for cell in row)
    next(cell for cell in cells if cell.value == "Pay increase").offset(0, 1).value = "pay_increase"
    template.save(tmp_path / "plan.xlsx")
    rows = pv.load(tmp_path / "plan.xlsx").tables["assumptions.salary_increase"].reset_index()
    assert sorted(rows.iloc[:, -1]) == pytest.approx(sorted(study.rates["pay_increase"]["rate"]), rel=1e-14)
