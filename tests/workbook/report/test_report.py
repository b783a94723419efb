import errno
import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import typer
from python_calamine import CalamineWorkbook

import pensionval
from pensionval._version import __version__
from pensionval.cli.value import command
from pensionval.faults import Fault, InputError
from pensionval.language import tr, use_language
from pensionval.plan.labels import METHOD_LABELS
from pensionval.plan.schema.fields import Settings, setting
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.valuation import Valuation
from pensionval.workbook import report
from pensionval.workbook.report import data, liabilities, write_report
from pensionval.workbook.words import rate_words, without_folders
from tests import examples
from tests.workbook.reading import opened

SAMPLE = Path(pensionval.__file__).parent / "samples" / "sample"
CASES = Path(__file__).parents[2] / "data" / "cases"


def same(expected):
    return pytest.approx(expected, rel=1e-12)


def read(path):
    """Each sheet's rows, without their blank cells."""
    book = CalamineWorkbook.from_path(path)
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [[cell for cell in row if cell != ""] for row in rows] for name, rows in sheets.items()}


def written(result, folder):
    return read(write_report(result, folder / "report.xlsx")[0])


def line(rows, label, after=None):
    """The cells beside a label."""
    start = rows.index([after]) if after else 0
    return next(row[1:] for row in rows[start:] if len(row) > 1 and row[0] == label)


def words(rows):
    return "\n".join(str(cell) for row in rows for cell in row)


def with_settings(result, **changes):
    return replace(result, inputs=replace(result.inputs, settings=result.inputs.settings.model_copy(update=changes)))


def with_report(result, **changes):
    return with_settings(result, report=result.inputs.settings.report.model_copy(update=changes))


@pytest.fixture(scope="module")
def sample():
    return examples.valued()


@pytest.fixture(scope="module")
def small():
    return replace(pensionval.value(CASES / "altam_44_small_plan" / "valuation.toml"), sample_lives=None)


@pytest.fixture(scope="module")
def path(sample, tmp_path_factory):
    return write_report(sample, tmp_path_factory.mktemp("report") / "report.xlsx")[0]


@pytest.fixture(scope="module")
def sheets(path):
    return read(path)


def test_summary(sample, sheets):
    rows = sheets["Summary"]
    assert line(rows, "Accrued liability")[0] == same(sample.liability)
    assert line(rows, "Unfunded liability")[0] == same(sample.liability - sample.assets)
    assert line(rows, "Funded ratio")[0] == same(sample.funded_ratio)
    assert line(rows, "Discount rate")[0] == sample.inputs.settings.assumptions.discount_rate.value
    assert line(rows, "Normal cost")[:2] == same([sample.normal_cost, sample.normal_cost / sample.payroll])
    parts = [line(rows, label)[0] for label in ("Normal cost", "Expenses", "Members' contributions")]
    assert all(parts)
    assert line(rows, "Employer's cost")[0] == same(sum(parts))
    assert line(rows, "Total")[:3] == same([sample.liability, 1, len(sample.members)])


def test_methods(sample, sheets):
    for method, figures in sample.methods.iterrows():
        row = line(sheets["Methods"], METHOD_LABELS[method])
        assert [row[0], row[1], row[3], row[5]] == same(figures.drop("expenses").iloc[[0, 2, 1, 3]].tolist())


def test_every_split_adds_up(sample, sheets):
    rows = sheets["Liabilities"]
    for heading in ("By status", "By tier", "By department"):
        assert line(rows, "Total", heading)[:4] == same([sample.pvfb, sample.liability, 1, sample.normal_cost])
    for name, value in sample.by_benefit["pvfb"].items():
        assert line(rows, name)[0] == same(value)
    in_tier = sample.inputs.census.members["tier"] == "B"
    assert line(rows, "B")[0] == same(sample.members["pvfb"][in_tier].sum())


def test_too_many_groups_are_added_up(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(liabilities, "MOST_GROUPS", 3)
    grouped = with_report(sample, group_by=("Salary", "hire_date", "Status"))
    rows = written(replace(grouped, sample_lives=None), tmp_path)["Liabilities"]
    assert line(rows, "(not given)")[0] == same(sample.members["pvfb"][sample.members["salary"].isna()].sum())
    assert line(rows, "All others")[0] > 0
    for heading in ("By Salary", "By hire_date", "By Status"):
        assert line(rows, "Total", heading)[0] == same(sample.pvfb)


def test_cash_flows(sample, sheets):
    first = sample.inputs.settings.valuation_date.year + 1
    for year, figures in sample.cash_flows.iterrows():
        assert line(sheets["Yearly cash flows"], first + year) == same(figures.tolist())
    assert line(sheets["Cash flows"], "Duration of future benefits")[0] == same(sample.duration)
    assert line(sheets["Cash flows"], "Years 2 to 5")[0] == same(sample.cash_flows["total"][1:5].sum())
    assert line(sheets["Cash flows"], "Total")[1] == pytest.approx(sample.pvfb, rel=1e-9)


def test_membership_and_population(sample, sheets):
    active = sample.members[sample.members["status"] == "active"]
    cell = active[active["age"].between(40, 44) & (active["service"] < 5)]
    rows = sheets["Membership"]
    assert line(rows, "40–44", "Active members, by age and years of service")[0] == len(cell)
    assert line(rows, "40–44", "Average pay, by age and years of service")[0] == same(cell["salary"].mean())
    today, retired, stationary, *_ = line(sheets["Population"], "Total")
    assert [today, retired, stationary] == same([len(active), sample.by_status["lives"]["retired"], len(active)])
    assert sum(line(sheets["Service table"], "Total")) == same(100_000)


def test_lexis_lines_are_few_and_age_with_time(sheets):
    points = [row for row in sheets["Lexis points"] if row and isinstance(row[0], float)]
    assert len(points) == 2 * 80
    assert "The 80 lives drawn" in words(sheets["Population"])
    for (start, first_age), (end, last_age) in zip(points[::2], points[1::2], strict=True):
        assert last_age - first_age == pytest.approx(end - start)


def test_members(sample, sheets):
    listed = {row[0]: row[-3:] for row in sheets["Members"] if len(row) > 6}
    figures = sample.members.set_index("id")[["pvfb", f"{sample.method}_liability", f"{sample.method}_normal_cost"]]
    assert [value for id in figures.index for value in listed[id]] == same(figures.to_numpy().ravel().tolist())


def test_basis_and_checks(sample, sheets):
    plan, rows = sample.inputs.settings.plan, sheets["Basis"]
    assert all(benefit.amount in words(rows) for benefit in plan.benefits)
    assert all(line(rows, name) == [formula] for name, formula in plan.definitions.items())
    assert all(line(rows, table.name) for table in sample.inputs.tables.values())
    assert line(rows, "Age basis") == ["Age at the nearest birthday"]
    assert line(rows, "Spouse mortality") == ["As pensioners"]
    assert line(sheets["Checks"], "pensionval") == [__version__]
    assert line(sheets["Checks"], "members.csv") == [hashlib.sha256((SAMPLE / "members.csv").read_bytes()).hexdigest()]
    assert words(sheets["Checks"]).count("Passed") == len(sample.checks)


def test_keys_are_shown_only_to_those_who_wrote_toml(sample, sheets, tmp_path):
    from_workbook = replace(sample, inputs=replace(sample.inputs, hashes={"Plan.XLSX": "0"}))
    life = next(name for name in sheets if name.startswith("Life "))
    assert "assumptions.discount_rate" in words(sheets[life])
    assert not any("assumptions.d" in words(rows) for rows in written(from_workbook, tmp_path).values())


def test_columns_and_choices_are_in_spanish(small, tmp_path):
    reading = small.inputs.settings.reading.model_copy(update={"salary_period": "daily"})
    with use_language("es"):
        rows = written(with_settings(small, reading=reading), tmp_path)["Datos"]
    assert line(rows, "salary")[0] == "Sueldo"
    assert line(rows, "Periodo del sueldo") == ["Diario"]


def test_a_new_setting_shows_by_itself(small, tmp_path):
    class Smoothing(Settings):
        corridor: float = setting("Corridor", "", 0.2, shown="percent")

    class Wider(Valuation):
        smoothing: Smoothing = setting("Smoothing", "", Smoothing())

    settings = Wider.model_construct(**dict(small.inputs.settings), smoothing=Smoothing(corridor=0.15))
    rows = written(replace(small, inputs=replace(small.inputs, settings=settings)), tmp_path)["Basis"]
    assert line(rows, "Corridor", "Smoothing") == ["15%"]


def test_a_rate_in_words():
    law = {"law": "gompertz", "B": 2.7e-6, "c": 1.124, "age_shift": -2, "multiplier": 1.1}
    rate = Rate(male=law, female=0.01, improvement={"male": 0.01, "female": 0.015}, base_year=2020)
    assert rate_words(rate, {}).splitlines() == [
        "Men: Gompertz law (B = 2.7e-06, c = 1.124); read at age -2; multiplied by 1.1.",
        "Women: 0.01.",
        "In each case: improved each year from 2020 by (men: 1%; women: 1.5%)",
    ]


def test_print_set_up_and_charts(path):
    book = opened(path)
    shown = [sheet for sheet in book if sheet.sheet_state == "visible"]
    assert all(sheet.oddFooter.right.text for sheet in shown)
    # A sample life is too wide for one page, and is printed at a fixed scale over several.
    assert all(
        sheet.page_setup.scale if sheet.title.startswith("Life ") else sheet.sheet_properties.pageSetUpPr.fitToPage
        for sheet in shown
    )
    assert book["Summary"].page_setup.fitToHeight in (None, 1)
    assert all(book[name].freeze_panes for name in ("Members", "Yearly cash flows", "Service table"))
    assert all(book[name]._charts for name in ("Summary", "Methods", "Cash flows", "Membership", "Population"))


def test_the_same_inputs_anywhere_give_the_same_bytes(path, tmp_path):
    elsewhere = shutil.copytree(SAMPLE, tmp_path / "another folder")
    (again,) = write_report(pensionval.value(elsewhere / "valuation.toml"), tmp_path / "again.xlsx")
    assert again.read_bytes() == path.read_bytes()


def test_a_failed_check_and_warnings_lead_the_summary(small, tmp_path, monkeypatch):
    monkeypatch.setattr(data, "MOST_LISTED", 2)
    warnings = [Fault("Odd pay.", str(tmp_path / "m.csv"), member=f"={id}", kind="pay") for id in range(5)]
    census = replace(small.inputs.census, left_out=(Fault("No sex.", member="X"),), defaulted=(Fault("Aged 40."),))
    result = replace(
        small,
        inputs=replace(small.inputs, census=census),
        checks=small.checks.assign(passed=small.checks.index != 1),
        warnings=(*warnings, Fault("Rare.", kind="rare")),
    )
    sheets = written(result, tmp_path)
    assert "DO NOT RELY" in words(sheets["Summary"][:4])
    assert "Warnings: 6. Rows left out: 1. Missing values filled by a default: 1." in words(sheets["Summary"])
    assert "Every check passed" not in words(sheets["Summary"] + sheets["Checks"])
    assert words(sheets["Checks"]).count("FAILED") == 1
    assert line(sheets["Data"], "m.csv") == ["=0", "Odd pay."]
    assert all(text in words(sheets["Data"]) for text in ("3 of 6 are listed", "Rare.", "No sex.", "Aged 40."))


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("/home/ann/my plans/m.csv, row 3", "m.csv, row 3"),
        (r"C:\Users\Ann Lee\m.xlsx, Members!C4", "m.xlsx, Members!C4"),
        ("Cannot read “/srv/q.csv”.", "Cannot read “q.csv”."),
        ("“salary /12 + x / 2” on 05/08/1964 is N/A", None),
        ("“(a + b) /2/3” is odd", None),
    ],
)
def test_only_folders_are_cut(text, kept):
    assert without_folders(text) == (kept or text)


@pytest.mark.parametrize(("most_csv_rows", "suffix"), [(3, ".csv"), (2, ".parquet")])
def test_many_members_go_beside_the_report(small, tmp_path, monkeypatch, most_csv_rows, suffix):
    monkeypatch.setattr(report, "MOST_CSV_ROWS", most_csv_rows)
    book, beside = write_report(with_report(small, member_rows=2), tmp_path / "plan.2025.xlsx")
    assert beside == tmp_path / f"plan.2025_member_results{suffix}"
    members = pd.read_csv(beside) if suffix == ".csv" else pd.read_parquet(beside)
    assert members["pvfb"].tolist() == same(small.members["pvfb"].tolist())
    assert beside.name in words(read(book)["Members"])


def test_no_second_file_unless_it_is_needed(small, tmp_path):
    book = tmp_path / "report.xlsx"
    assert write_report(with_report(small, member_rows=3), book) == [book]
    assert write_report(with_report(small, member_rows=2), book, tmp_path / "mine.parquet")[0] == book
    assert {file.name for file in tmp_path.iterdir()} == {book.name, "mine.parquet"}
    assert "the file mine.parquet." in words(read(book)["Members"])


def test_the_second_file_never_takes_an_input_s_name(small, tmp_path):
    result = replace(small, inputs=replace(small.inputs, hashes={"a_member_results.csv": "0"}))
    assert write_report(with_report(result, member_rows=0), tmp_path / "a.xlsx")[1].name == "a_member_results_new.csv"


def test_if_one_file_cannot_be_written_neither_is(small, tmp_path):
    (tmp_path / "a.xlsx").write_text("earlier")
    (tmp_path / "a_member_results.csv").mkdir()
    with pytest.raises(InputError, match="folder"):
        write_report(with_report(small, member_rows=0), tmp_path / "a.xlsx")
    assert (tmp_path / "a.xlsx").read_text() == "earlier"


@pytest.mark.parametrize("failing", ["pensionval.workbook.kit.book.Book.save", "pyarrow.csv.write_csv"])
def test_a_full_disk_leaves_both_earlier_files(tmp_path, monkeypatch, failing):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    book, members = tmp_path / "a.xlsx", tmp_path / "m.csv"
    for file in (book, members):
        file.write_text("earlier")
    monkeypatch.setattr(failing, full)
    with pytest.raises(typer.Exit):
        command(CASES / "altam_44_small_plan" / "valuation.toml", out=book, member_results=members)
    assert {file: file.read_text() for file in tmp_path.iterdir()} == {book: "earlier", members: "earlier"}


@pytest.mark.parametrize("method", ["pay_as_you_go", "aggregate"])
def test_no_liability_has_no_funded_ratio(small, tmp_path, method):
    result = with_settings(small, method=type(small.inputs.settings.method)(method))
    assert line(written(result, tmp_path)["Summary"], "Funded ratio")[0] == "–"


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("case", ["ias19_paragraph_68", "mixed_plan_2", "pub2010_joint_female_65", "texas_prb_age_45"])
def test_other_plans_in_both_languages(case, language, tmp_path):
    with use_language(language):
        result = pensionval.value(CASES / case / "valuation.toml")
        sheets = written(result, tmp_path)
        assert line(sheets[tr("Summary")], tr("Accrued liability"))[0] == same(result.liability)
    assert next(iter(sheets)) == {"en": "Summary", "es": "Resumen"}[language]
    cells = {cell for rows in sheets.values() for row in rows for cell in row}
    assert not cells & {"nan", "None", "∞", "−∞"}
