"""The public functions, on plans, dictionaries and DataFrames."""

import doctest
import inspect
import re
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

import pensionval as pv
from pensionval.cli import app
from tests.analyses import OF_MEMBERS, SENSITIVITIES, without

FUNCTIONS = [
    *(each for name in pv.__all__ if inspect.isfunction(each := getattr(pv, name))),
    *(pv.Plan.with_changes, pv.Plan.plot, pv.Result.plot, pv.Forecast.plot),
]
PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
UNSHOWN = (*SENSITIVITIES, "lifetime_risk", "replacement_ratios", "sample_lives")
"""The analyses that no example shows."""


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """A folder in which the page's commands have been run."""
    folder = tmp_path_factory.mktemp("samples")
    for name, options in re.findall(r"^pensionval template (\S+) (.*)$", PAGE, re.MULTILINE):
        assert CliRunner().invoke(app, ["template", str(folder / name), *options.split()]).exit_code == 0
    yield folder
    pyplot.close("all")


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
@without(*UNSHOWN)
def test_each_function_describes_its_parameters_and_its_example_runs(function, samples, monkeypatch):
    monkeypatch.chdir(samples)
    text = inspect.getdoc(function)
    assert re.findall(r"^    ([a-z_]+): ", text, re.MULTILINE) == [
        name for name in inspect.signature(function).parameters if name != "self"
    ]
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {"pv": pv}, function.__name__, None, 0)
    )
    assert outcome.attempted and not outcome.failed


@without(*UNSHOWN)
def test_the_page_for_notebooks_runs(samples, monkeypatch, capsys):
    monkeypatch.chdir(samples)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert capsys.readouterr().out == "assumptions.discount_rate\n"
    assert names["later"].gain_loss.opening == pytest.approx(names["result"].liability, rel=1e-12)
    assert names["small"].warnings == ()


def test_dataframes_give_the_textbook_annuity(settings):
    settings["plan"]["forms"]["life"] = {"per_year": 1}
    members = pd.DataFrame({"id": ["a"], "status": "retired", "sex": "F", "age": 98, "pension": 1000})
    rates = pd.DataFrame({"age": [98, 99, 100], "q": [0.4, 0.5, 1]})
    found = pv.value(settings, members=members, tables={"mortality": rates}).liability
    assert found == pytest.approx(1000 * (1 + 0.6 / 1.05 + 0.3 / 1.05**2), rel=1e-13)


@pytest.mark.parametrize("named", [{"file": "mortality"}, {"sheet": "mortality"}, {"file": "mortality.csv"}])
def test_a_given_table_is_read_as_its_file_is(settings, members, rates, file, named):
    settings["assumptions"]["mortality"]["pensioner"] = named | {"column": "q"}
    expected = pv.value(file)
    for table in (rates, rates.set_index("age"), rates.set_index("age")["q"]):
        found = pv.value(settings, members, tables={"mortality": table})
        assert found.methods.equals(expected.methods) and found.warnings == expected.warnings


def test_a_given_table_is_checked(settings, members, rates):
    with pytest.raises(pv.InputError, match=r"mortality, row 2.*same keys"):
        pv.load(settings, members, tables={"mortality": rates.assign(age=[20, *range(20, 100)])})
    with pytest.raises(pv.InputError, match="no key column"):
        pv.load(settings, members, tables={"mortality": rates[["q"]]})
    with pytest.raises(pv.InputError, match="Did you mean “mortalty”"):
        pv.load(settings, members, tables={"mortalty": rates})
    with pytest.raises(pv.InputError):
        pv.value(settings, members, tables={"mortality": rates.assign(q=5)})


def test_a_given_table_replaces_a_file_only_by_its_name(file, rates):
    light = rates.assign(q=rates["light"])
    unused, used = (pv.value(file, tables={name: light}) for name in ("mortality", "mortality.csv"))
    assert [fault.place for fault in unused.warnings if fault.kind == "unused_table"] == ["mortality"]
    assert unused.liability == pv.value(file).liability < used.liability
    assert used.plan.changes == {"table mortality.csv": "DataFrame"}


def test_scenarios_may_be_a_given_table(plan, tmp_path):
    returns = pd.DataFrame({"year": [2026, 2027], "low": [0.0, 0.01], "high": [0.1, 0.2]})
    returns.to_csv(tmp_path / "returns.csv", index=False)
    key = "forecast.returns.scenarios"
    given, filed = (
        plan.with_changes({key: "returns"}, tables={"returns": returns}),
        plan.with_changes({key: tmp_path / "returns.csv"}),
    )
    (tmp_path / "returns.csv").unlink()
    assert pv.forecast(given, 2).risk.to_dict() == pv.forecast(filed, 2).risk.to_dict()
    assert given.warnings == plan.warnings


def test_last_year_may_be_a_path_a_plan_or_a_result(file):
    last = pv.load(file)
    plan = last.with_changes({"valuation_date": "2026-12-31"})
    first, *others = (pv.value(plan, prior=each).to_dict() for each in (file, last, pv.value(last)))
    assert first["gain_loss"] and others == [first, first]
    assert pv.check(plan, prior=pv.value(last)).reconciliation.prior_date == last.valuation_date


@pytest.mark.parametrize("method", ["projected_unit_credit", "frozen_initial_liability"])
@without(*OF_MEMBERS, *SENSITIVITIES, "sample_lives")
def test_a_chain_of_results_keeps_its_balances(plan, method):
    cash = {"employer_contributions": 9000, "member_contributions": 0, "expenses_paid": 0, "benefits_paid": 6000}
    policy = {"amortisation": "level_amount", "years": 10, "period": "layers" if method[0] == "p" else "closed"}
    first = plan.with_changes(
        {"method": method, "funding": policy, "accounts": {"standards": ["asc715"], "asc715.expected_return": 0.06}}
    )
    second, third = (
        first.with_changes({"valuation_date": f"{year}-12-31", "past_year": cash}) for year in (2026, 2027)
    )
    last = pv.value(second, prior=first)
    copied = {
        f"{name}.brought_forward": part.carry_forward
        for name, part in (("funding", last.contributions), ("accounts", last.accounts))
    }
    chained, by_hand = pv.value(third, prior=last), pv.value(third.with_changes(copied), prior=second)
    assert chained.contributions.recommended == pytest.approx(by_hand.contributions.recommended, rel=1e-12)
    assert chained.contributions.recommended != pytest.approx(pv.value(third, prior=second).contributions.recommended)
    assert chained.accounts.to_dict() == by_hand.accounts.to_dict()
    assert chained.prior.liability == last.liability


def test_a_check_reports_what_a_valuation_raises(settings, members, rates):
    given = {"members": members.assign(sex=["M", "?"]), "tables": {"mortality": rates}}
    checked = pv.check(settings, **given)
    with pytest.raises(pv.InputError) as refusal:
        pv.value(settings, **given)
    assert not checked.ok and checked.errors == refusal.value.faults
    assert checked.findings.query("list == 'errors'")["member"].tolist() == ["2"]


def test_a_report_never_replaces_an_input(file, members, tmp_path):
    members.to_excel(book := tmp_path / "members.xlsx", index=False)
    for done in (pv.value(file, book), pv.forecast(file, 1, book), pv.check(file, book)):
        with pytest.raises(pv.InputError, match="already uses this file"):
            pv.write_report(done, book)


def test_the_wrong_kind_of_argument_is_named(plan, rates):
    for call in (
        lambda: pv.value(rates),
        lambda: pv.value(plan, members=[1]),
        lambda: pv.value(plan, tables=rates),
        lambda: plan.with_changes("assets"),
        lambda: pv.write_report(plan, "report.xlsx"),
        lambda: pv.compare(plan, plan),
    ):
        with pytest.raises(TypeError, match="Give "):
            call()
