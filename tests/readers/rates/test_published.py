"""Tables as they are published, and the questions about rates."""

import openpyxl
import pandas as pd
import pytest

import pensionval
from pensionval.faults import InputError
from pensionval.forecasting.returns import weighted_percentiles
from pensionval.plan.schema.reading import Reading
from pensionval.readers.rates.bands import band
from pensionval.readers.rates.scenarios import read_scenarios
from pensionval.readers.valuation_file import examine
from pensionval.valuation import value
from pensionval.workbook.template.from_valuation import write_template_from

AGES = range(60, 111)
Q = [0.004 * 1.11 ** (age - 60) for age in AGES[:-1]] + [1.0]
ALIVE = [100_000.0, *(100_000 * (1 - pd.Series(Q)).cumprod())][:-1]
PLAIN = {"age": AGES, "q": Q}
ANNUITY = sum(alive / ALIVE[5] / 1.05**year for year, alive in enumerate(ALIVE[5:]))
LAW = "{ law = 'makeham', A = 0.00022, B = 2.7e-6, c = 1.124"


def plan(folder, columns=PLAIN, rate="{ file = 't.csv' }", more="discount_rate = 0.05"):
    pd.DataFrame(columns).to_csv(folder / "t.csv", index=False)
    (folder / "m.csv").write_text("id,status,sex,age,pension\n1,retired,M,65,12000\n2,retired,F,65,12000\n")
    (folder / "v.toml").write_text(
        "valuation_date = 2025-12-31\nmembers = 'm.csv'\n"
        "plan = { retirement_age = 65, default_form = 'life', forms.life.per_year = 1 }\n"
        f"[assumptions]\nmortality.pensioner = {rate}\n{more}\n"
    )
    return folder / "v.toml"


def asked(path):
    found = examine(path)
    assert not found.faults
    return {each.code: each for each in found.warnings if each.kind == "question"}


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"x": AGES, "lx": ALIVE, "qx": Q, "px": [1 - q for q in Q]}, ""),
        ({"Edad exacta": AGES, "l(x)": [alive / 1e5 for alive in ALIVE]}, ""),
        ({"age": [*AGES[:-1], "110+"], "lx": ALIVE}, ""),
        ({"age": AGES, "Lebende": ALIVE}, ""),
        ({"age": AGES, "2025": Q, "2026+": Q}, ""),
        ({"year": [2020, 2030][:1]} | {str(age): [q] for age, q in zip(AGES, Q, strict=True)}, ""),
        ({"age": AGES, "Hombres": Q, "Mujeres": Q}, ""),
        ({"age": AGES, "q ‰": [1000 * q for q in Q]}, ", given_as = 'per_thousand'"),
        ({"age": AGES, "p": [1 - q for q in Q]}, ", given_as = 'complements'"),
        ({"age": [*AGES[:-1:7], 110], "q": [*Q[:-1:7], 1]}, ", interpolate = 'geometric'"),
    ],
)
def test_each_layout_gives_the_annuity_in_toml_and_in_a_template(tmp_path, columns, settings):
    path = plan(tmp_path, columns, f"{{ file = 't.csv'{settings} }}")
    write_template_from(tmp_path / "v.xlsx", path)
    for each in (path, tmp_path / "v.xlsx"):
        found = examine(each)
        assert value(found.inputs).pvfb == pytest.approx(24_000 * ANNUITY, rel=1e-11)
        assert not [warning for warning in found.warnings if warning.kind == "question"]


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("<30", (0, 29)),
        ("≤ 29", (0, 29)),
        ("30 – 44", (30, 44)),
        ("De 30 a 34 años", (30, 34)),
        ("5 to 9 years", (5, 9)),
        ("Menos de 1 año", (0, 0)),
        ("más de 54", (55, None)),
        ("60 and over", (60, None)),
        ("44-30", None),
    ],
)
def test_bands(text, ends):
    assert band(text) == ends


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"age": AGES[::5], "q": Q[::5]}, "set interpolate"),
        ({"age": AGES[::5], "lx": ALIVE[::5]}, "Set interpolate"),
        ({"age": ["60-65", "65-110"], "q": [0.01, 0.05]}, "both hold 65"),
        ({"age": AGES, "a": Q, "b": Q}, "Name the column"),
        ({"age": AGES, "q": [100 * q for q in Q]}, "given_as"),
    ],
)
def test_nothing_is_guessed(tmp_path, columns, words):
    with pytest.raises(InputError, match=words):
        pensionval.value(plan(tmp_path, columns))


IMPROVED = LAW + ", base_year = 2010, improvement = { file = 't.csv' } }"
LEAVING = "discount_rate = 0.05\ndecrements = [{{ cause = 'withdrawal', rates = {} }}]"


@pytest.mark.parametrize(
    ("code", "given"),
    [
        ("rate_too_low", {"more": "discount_rate = 0.05\nsalary_increase = 0.0003"}),
        ("rate_too_low", {"more": "discount_rate = 0.05\ninflation = 0.00025"}),
        ("rate_too_low", {"more": LEAVING.format(0.0005)}),
        ("rate_negative", {"more": "discount_rate = -0.05"}),
        ("life_expectancy", {"columns": {"age": AGES, "q": [q / 100 for q in Q]}}),
        ("life_expectancy", {"columns": {"age": AGES, "q": [1 - q for q in Q]}}),
        ("life_expectancy", {"rate": LAW + ", multiplier = 0.011 }"}),
        ("improvement_sign", {"columns": {"age": AGES, "r": -0.01}, "rate": IMPROVED}),
        ("rate_too_high", {"columns": {"age": AGES, "r": 0.8}, "rate": IMPROVED}),
        ("table_of_another_kind", {"columns": {"age": AGES[:-1], "r": Q[:-1]}, "rate": IMPROVED}),
        ("scale_is_a_rate", {"more": "discount_rate = 0.05\nsalary_scale = 1.03"}),
        ("rate_never_read", {"rate": f"[{LAW} }}, {{ file = 't.csv' }}]"}),
        (
            "table_gaps",
            {
                "columns": {"age": range(20, 60, 5), "q": 0.05},
                "rate": LAW + " }",
                "more": LEAVING.format("{ file = 't.csv', outside = 'zero' }"),
            },
        ),
        (
            "curve_kind",
            {
                "columns": {"term": [0, 5, 20], "rate": [0.04, 0.05, 0.06]},
                "rate": LAW + " }",
                "more": "discount_rate = { file = 't.csv' }",
            },
        ),
    ],
)
def test_a_doubtful_rate_is_questioned_and_its_other_reading_settles_it(tmp_path, code, given):
    path = plan(tmp_path, **given)
    other = pensionval.load(path).with_changes(dict(asked(path)[code].other.changes))
    assert code not in {each.code for each in pensionval.value(other).warnings}


def test_the_other_sexs_column_is_missed(tmp_path):
    path = plan(tmp_path, {"age": AGES, "men": Q, "women": Q, "old": Q}, "{ file = 't.csv', column = 'men' }")
    assert "beside it: women. " in asked(path)["unused_rate_column"].message


def test_a_sheet_is_named_where_a_rate_is_wanted_and_strays_are_named(tmp_path):
    path = tmp_path / "v.xlsx"
    write_template_from(path, plan(tmp_path, rate=LAW + " }"))
    book = openpyxl.load_workbook(path)
    for name in ("Life table", "Turnover"):
        sheet = book.create_sheet(name)
        for row in [("x", "qx"), *zip(AGES, Q, strict=True)]:
            sheet.append(row)
    rows = {row[0].value: row for row in book["Settings"].rows}
    rows["assumptions.mortality.pensioner"][2].value = "life table"
    rows["assumptions.married"][3].value = 0.8
    book["Forms"]["C5"] = 4
    book.save(path)
    assert pensionval.value(path).pvfb == pytest.approx(24_000 * ANNUITY, rel=1e-11)
    found = [(each.code, each.place[:7]) for each in examine(path).warnings if each.kind == "question"]
    expected = [("cell_not_read", "Forms!C"), ("cell_not_read", "Setting"), ("unused_rate", "Rates!B")]
    assert sorted(found) == [*expected, ("unused_rate_sheet", "Turnove")]

    rows["assumptions.discount_rate"][2].value = "='[1]My basis'!A1"
    book["Members"].title = "Staff"
    book.save(path)
    refusal = str(InputError(examine(path).faults))
    assert "links to another workbook" in refusal
    assert "“Staff” seems to hold the members" in refusal


@pytest.mark.parametrize("name", [r"C:\Users\m.csv", r"data\members.csv", r"in\table.csv"])
def test_a_windows_path_is_the_cause(tmp_path, name):
    path = plan(tmp_path)
    path.write_text(path.read_text().replace("'m.csv'", f'"{name}"'))
    assert f"Windows path {name}" in examine(path).faults[0].message


def test_a_report_is_not_a_valuation(tmp_path):
    path = plan(tmp_path)
    pensionval.write_report(pensionval.value(path), tmp_path / "report.xlsx")
    with pytest.raises(InputError, match="This is a report"):
        pensionval.value(path, prior=tmp_path / "report.xlsx")


def test_scenarios_have_weights_and_other_columns_are_named():
    frame = pd.DataFrame({"scenario": ["b", "a"], "year": 0, "return": 0.05, "Peso": [1, 3], "inflation": 0.02})
    read = read_scenarios(frame, Reading())
    assert read.attrs["weights"] == (0.75, 0.25)
    assert "inflation" in read.attrs["warnings"][0].message
    figures, weights = pd.DataFrame([[30, 10, 20]]).to_numpy(), pd.Series([0.06, 0.25, 0.69]).to_numpy()
    assert weighted_percentiles(figures, weights).tolist() == [[10, 10, 20, 20, 30]]
