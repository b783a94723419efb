"""Years of workbooks, each made from the last, give what the same years give when chained in Python."""

import shutil
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import pensionval as pv
from pensionval.readers.template.read import read_template
from tests.analyses import OF_MEMBERS, without
from tests.workbook.next_year.years import cash, fill, members, settings, workbook

DATA = Path(__file__).parents[2] / "data"
STANDARDS = {"standards": ["ias19", "nif_d3", "asc715", "gasb"], "asc715": {"expected_return": 0.06}}
SMOOTHED = STANDARDS | {"asc715": {"expected_return": 0.06, "smoothing_years": 4}}
GROUPS = [{"name": "A", "entities": ["a"], "assets": 240_000}, {"name": "B", "entities": ["b"], "assets": 160_000}]
PLANS = {
    "layers": (
        "en",
        settings(funding={"period": "layers", "smoothing_years": 5, "plan_change_years": 5}, accounts=SMOOTHED),
    ),
    "frozen": (
        "es",
        settings(
            method="frozen_initial_liability",
            frozen_unfunded={"frozen_initial_liability": 250_000},
            funding={"period": "closed", "years": 12},
        ),
    ),
    "groups": ("es", settings(accounts=STANDARDS | {"entity_column": "firm", "groups": GROUPS})),
}


def entries(year, has_groups):
    """What the actuary enters for a year."""
    assets = 400_000 * 1.09**year
    given = {"assets": assets, "assumptions.discount_rate": 0.05 - 0.004 * year}
    given["plan.benefits[1].amount"] = f"{2 + year / 10}% * final_average(1) * service"
    for owner, share in {"accounts.groups[1].": 0.6, "accounts.groups[2].": 0.4}.items() if has_groups else [("", 1)]:
        given |= {f"{owner}past_year.{name}": amount for name, amount in cash(year, share).items()}
        given[f"{owner}assets"] = share * assets
    return given


def figures(part, key=""):
    if isinstance(part, dict | list):
        inner = part.items() if isinstance(part, dict) else enumerate(part)
        return {name: value for step, each in inner for name, value in figures(each, f"{key}.{step}").items()}
    return {key: part}


def near(values, **tolerance):
    return {key: pytest.approx(it, **tolerance) if isinstance(it, float) else it for key, it in values.items()}


def assert_same(ours, theirs):
    parts = ("methods", "contributions", "asset_account", "gain_loss", "accounts")
    ours, theirs = (figures({name: each.get(name) for name in parts}) for each in (ours.to_dict(), theirs.to_dict()))
    assert ours == near(theirs, rel=1e-10, abs=1e-6)


def unseen(years_before):
    """Leave out of an earlier year what cannot reach the last. Sensitivities go one year on, as comparatives."""
    return without(*OF_MEMBERS * (years_before > 0), *["accounts_sensitivities"] * (years_before > 1))


@pytest.mark.parametrize("name", PLANS)
def test_three_years_of_workbooks_are_the_chain_in_python(name, tmp_path):
    lang, given = PLANS[name]
    paths = [workbook(tmp_path / "2025.xlsx", given, lang)]
    first = pv.load(given, members(0))
    last = 3 if name == "layers" else 2
    with unseen(last):
        expected = pv.value(first)
    for year in range(1, last + 1):
        with unseen(last - year + 1):
            made = pv.next_year(paths[-1], tmp_path / f"{2025 + year}.xlsx", prior=paths[-2] if year > 1 else None)
        typed = entries(year, name == "groups")
        assert {cell.key for cell in made.to_fill} - {""} == {
            key for key in typed if "past_year" in key or "assets" in key
        }
        paths.append(fill(made.path, typed, members(year)))
        changes = typed | {"valuation_date": made.valuation_date, "frozen_unfunded": None}
        recommended = expected.contributions.recommended_mid_year
        with unseen(last - year):
            expected = pv.value(first.with_changes(changes, members=members(year)), prior=expected)
    found = pv.value(paths[-1], prior=paths[-2])
    assert_same(found, expected)
    assert [one.code for one in found.review.open] == [one.code for one in expected.review.open]
    if name == "layers":
        schedule = found.accounts.standards["gasb"].tables["contribution_schedule"]
        assert schedule["required"][0] == pytest.approx(recommended, rel=1e-12)
        opening = found.inputs.settings
        assert len(opening.funding.brought_forward.layers) == 7
        assert len(opening.accounts.brought_forward.gasb_history) == 3
        assert opening.accounts.brought_forward.asc715_prior_service


@pytest.mark.parametrize("stored", ["templates/mixed_plan_2_es", "release_1/mexico_es"])
@without(*OF_MEMBERS)
def test_an_older_workbook_gains_the_rows_and_tables_that_it_lacks(stored, tmp_path):
    old = Path(shutil.copy(DATA / f"{stored}.xlsx", tmp_path / "old.xlsx"))
    result, made = pv.value(old), pv.next_year(old, tmp_path / "new.xlsx")
    assert CalamineWorkbook.from_path(made.path).sheet_names[-1] in ("Further settings", "Otros parámetros")
    typed = {cell.key: 1_000 for cell in made.to_fill if cell.key}
    contents = read_template(fill(made.path, typed))
    assert (contents.faults, contents.warnings) == ((), ())
    plan = pv.load(made.path, result.plan.members.filter(regex="^(?!_|.*date$)"))
    assert plan.valuation_date.year == result.plan.valuation_date.year + 1
    assert plan.settings.plan == result.plan.settings.plan
    closing = {"funding": result.contributions, "accounts": result.accounts}
    for section, part in ((section, part) for section, part in closing.items() if part):
        carried = getattr(plan.settings, section).brought_forward
        assert figures(carried.model_dump(mode="json")) == near(
            figures(part.carry_forward.model_dump(mode="json")), rel=1e-14
        )
