import json

import openpyxl
import pytest
from typer.testing import CliRunner

from pensionval.api import forecast
from pensionval.cli import app

PLAN = """
name = "=Invented"
valuation_date = 2025-12-31
members = "members.csv"
assets = 300000
[assumptions]
discount_rate = 0.05
mortality.pensioner = { law = "makeham", A = 0.00022, B = 2.7e-6, c = 1.124 }
[plan]
retirement_age = 65
default_form = "life"
forms.life = {}
benefits = [{ name = "Pension", on = "retirement", amount = "2% * salary * service", form = "life" }]
"""
MEMBERS = "id,status,sex,age,service,salary,pension\na,active,F,40,2,50000,\nb,retired,M,70,,,30000\n"
SCENARIOS = '[forecast.returns]\nscenarios = "returns.csv"\n'


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def written(settings="", returns=None):
        (tmp_path / "members.csv").write_text(MEMBERS)
        (tmp_path / "plan.toml").write_text(PLAN + settings)
        if returns:
            (tmp_path / "returns.csv").write_text(returns, encoding="utf-8")
        return tmp_path / "plan.toml"

    return written


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_with_no_settings_the_plan_is_closed_and_pays_the_valuations_cash_flows(plan, tmp_path):
    result = json.loads(run("forecast", plan(), "--years", 30, "--json").stdout)
    valuation = json.loads(run("value", plan(), "--json").stdout)
    assert result["years"] == list(range(2026, 2057)) and not any(result["entrants"])
    assert result["benefits"] == pytest.approx(valuation["cash_flows"][:31])
    assert result["methods"].keys() == valuation["methods"].keys()
    assert result["pay_as_you_go_rate"][-1] is None and not (tmp_path / "reports").exists()


@pytest.mark.parametrize(
    ("lang", "sheets"), [("en", {"Summary", "Methods", "Random returns"}), ("es", {"Resumen", "Percentiles"})]
)
def test_the_workbook_has_the_figures_and_their_charts(plan, tmp_path, lang, sheets):
    returns = "returns = { volatility = 0.1, paths = 50 }"
    file = plan(f'[forecast]\ncontribution_rate = 0.01\nentrants.rule = "replace"\n{returns}\n')
    done = run("forecast", file, "--years", 30, "--lang", lang)
    result = forecast(file, 30)
    assert done.exit_code == 0 and str(result.runs_out()) in done.stdout
    book = openpyxl.load_workbook(tmp_path / "reports" / "plan_2025-12-31_forecast.xlsx")
    assert sheets <= set(book.sheetnames) and sum(len(sheet._charts) for sheet in book) == 9
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    funds = [row[2] for row in book.worksheets[-2].iter_rows(values_only=True) if isinstance(row[0], int)]
    assert funds == pytest.approx(result.leading["fund"].tolist())


def test_both_layouts_of_scenarios_give_the_same_paths(plan):
    wide = forecast(plan(SCENARIOS, "year,low,high\n2026,-10%,0.2\n2027,0.01,0.05\n"), 2)
    long = "Escenario;Año;Rendimiento\na;1;-0,1\na;2;0,01\nb;2;0,05\nb;1;0,2\n"
    assert forecast(plan(SCENARIOS, long), 2).risk.to_dict() == wide.risk.to_dict()
    assert wide.risk.paths == 2 and "returns.csv" in wide.inputs.hashes


@pytest.mark.parametrize(
    ("returns", "part"),
    [
        (None, "There is no file “returns.csv”"),
        ("a,b\n0.1,0.2\n", "a column “year”"),
        ("year,a\n1,5\n2,7\n", "Write 5% as 0.05"),
        ("year,a\n1,0.1\n2,lots\n", "row 3"),
        ("year,a\n1,0.1\n1,0.1\n", "already been given"),
        ("year,a,b\n1,0.1,0.1\n2,0.1,\n", "no return for 2027"),
    ],
)
def test_bad_scenarios_are_refused(plan, returns, part):
    done = run("forecast", plan(SCENARIOS, returns), "--years", 2)
    assert done.exit_code == 2 and part in done.stderr and "forecast.returns.scenarios" in done.stderr


def test_a_transfer(plan):
    found = json.loads(run("transfer", plan(), "--member", "a", "--to", plan(), "--salary", 25_000, "--json").stdout)
    assert found["credit"]["service"] == pytest.approx(4)
    assert f"{found['transfer_value']:,.2f}" in run("transfer", plan(), "--member", "a", "--lang", "es").stdout
    assert run("transfer", plan(), "--member", "a", "--method", "aggregate").exit_code == 2
