"""A draft says what a valuation file says, and an example lends it nothing that is not a plan."""

import shutil
import zipfile

import pandas as pd
import pytest

import pensionval
from pensionval.api.uploads.draft import LAST_YEARS, Draft, Fields, columns, lists, rows
from pensionval.api.uploads.draft_reading import contents_of, fields_by_place
from pensionval.api.uploads.examples import (
    COLUMN_MEANINGS,
    EXAMPLES,
    add_life_pension,
    give_to_all,
    settings_in,
    stand_ins,
    start_from,
)
from pensionval.api.uploads.filled import write_filled_template
from pensionval.api.uploads.folder import read_year
from pensionval.api.uploads.form import Form
from pensionval.api.uploads.look import look_at, opened
from pensionval.api.uploads.mending import beside_fields
from pensionval.api.writing import write_template
from pensionval.language import use_language
from pensionval.plan.schema.validate import validate
from pensionval.samples import names, sample_path
from tests.analyses import SENSITIVITIES, without
from tests.web.drafts import plain_payroll
from tests.web.serving import PLAN, saved

BASICS = {"name": "Harbour", "valuation_date": "2025-12-31", "assets": "0"}
FOR_EVERYONE = {
    "tier": "A",
    "grupo": "A",
    "contract": "permanent",
    "contrato": "permanente",
    "payments": "13",
    "mesadas": "13",
}


def started(tmp_path, example="sample", members=None):
    (folder := tmp_path / "file").mkdir()
    (folder / "staff.csv").write_text(members or plain_payroll())
    draft = opened(folder)
    draft.fields.settings |= BASICS
    start_from(example, draft, folder, tmp_path / "prior")
    return draft, folder


def looked(draft, folder, answers=None):
    draft.keep_for(folder)
    return look_at(folder, folder.with_name("prior"), draft, {"file": answers or {}})


def test_every_example_is_offered_but_the_samples_second_year():
    assert {*EXAMPLES, "sample_2026"} == set(names())


@pytest.mark.parametrize(
    ("example", "language"),
    [(name, language) for name in EXAMPLES for language in ("en", "es")],
)
@without(*SENSITIVITIES, "lifetime_risk")
def test_a_plain_payroll_goes_through_every_example(tmp_path, example, language):
    if "soa" in sample_path(example).read_text(encoding="utf-8"):
        pytest.importorskip("pymort")
    with use_language(language):
        draft, folder = started(tmp_path, example)
        draft.fields.settings.pop("sensitivities.standard", None)
        draft.fields.settings["report.sample_lives"] = "0"
        fit = looked(draft, folder).own_fit
        assert set(fit.columns) <= COLUMN_MEANINGS.keys()
        assert (fit.lacks_form, fit.lacks_benefits) == (example == "india", example == "colombia")
        for column in fit.in_formulas:
            give_to_all(draft.fields, column, FOR_EVERYONE.get(column, "1"))
        for form in draft.fields.items["plan.forms"] if fit.in_settings else ():
            form.pop("shared_by", None)
        if fit.lacks_form:
            add_life_pension(draft.fields)
        answers = {}
        if example == "medical":
            assert [fault.kind for fault in looked(draft, folder).faults] == ["pension_is_cover"]
            answers = {("header", "Annual pension"): "other"}
            draft.fields.add("reading.defaults", {"@name": "pension", "@value": "1"})
        look = looked(draft, folder, answers)
        assert (look.faults, look.member_faults, look.own_fit.columns) == ((), (), ())
        result = pensionval.value(read_year(folder, answers).plan())
        assert ("invented_tables" in {each.code for each in result.review.open}) == (example != "colombia")
    assert result.by_status["lives"].sum() == 8
    assert result.liability > 0
    settings = result.plan.settings
    assert (settings.name, settings.currency, settings.assets) == ("Harbour", "", 0)
    assert settings.reading.salary_period == settings.reading.pension_period == "auto"
    assert not settings.report.group_by
    assert not settings.accounts.expected_contributions and not settings.assumptions.expenses.amount


def test_a_second_year_lends_no_amount_balance_or_answer(tmp_path, monkeypatch):
    monkeypatch.setitem(EXAMPLES, "sample_2026", EXAMPLES["sample"])
    assert settings_in(sample_path("sample_2026")).past_year.model_fields_set
    draft, folder = started(tmp_path, "sample_2026")
    raw = contents_of(draft, folder).raw
    assert raw.keys() <= {*BASICS, "members", "method", "plan", "assumptions", "funding", "sensitivities", "accounts"}
    assert "brought_forward" not in {*raw["funding"], *raw.get("accounts", ())}
    assert (raw["assets"], raw["members"]) == (0, "staff.csv")


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("example", names())
def test_the_fields_of_a_valuation_read_back_as_that_valuation(tmp_path, example, language):
    with use_language(language):
        settings = settings_in(sample_path(example))
        contents = contents_of(Draft(Fields.of(settings), file="valuation.toml"), tmp_path)
        assert contents.faults == ()
        read, faults = validate(contents.raw)
    assert faults == []
    assert read.model_dump() == settings.model_dump()


@pytest.mark.parametrize("language", ["en", "es"])
def test_every_declared_setting_has_one_field_with_its_own_place(language):
    fields = Fields(items={key: [{}] for key in lists()})
    with use_language(language):
        places = fields_by_place(fields)
        form = Form(Draft(fields), [], [], [])
        groups = [form.reading, *form.sections]
        groups += [inner for group in groups for inner in group.folded.values()]
        drawn = [each.name for each in (*form.basics, *(field for group in groups for field in group.fields))]
    items = [item for group in groups for listed in group.lists for item in listed.items]
    drawn += [field.name for item in items for field in (*item.chief, *item.further)]
    declared = {*rows(), *(f"{key}/1/{column}" for key in lists() for column in columns(key))}
    assert len(drawn) == len(set(drawn))
    assert {name.split(".")[0] for name in declared - set(drawn)} == {"members", "reading"}
    assert declared <= set(places.values())
    assert all(group.title for group in groups[1:])


@pytest.mark.parametrize(
    ("key", "text", "read"),
    [
        ("assumptions.discount_rate", "4,25 %", 0.0425),
        ("assumptions.discount_rate", "0.0425", 0.0425),
        ("assumptions.discount_rate", "soa 2696", {"soa": 2696}),
        ("assumptions.discount_rate", "STAFF.csv!rate", {"file": "staff.csv", "column": "rate"}),
        ("assets", "1,500,000.50", 1_500_000.5),
        ("assets", "1.500.000,50", 1_500_000.5),
        ("assets", "1 500", 1500),
        ("assets", "1,500", None),
        ("assets", "1.500", None),
        ("assets", "1,500.000.5", None),
        ("plan.retirement_age", "62,5", 62.5),
        ("plan.member_contributions", "1.200", None),
        ("valuation_date", "01/02/2025", None),
    ],
)
def test_typed_text_is_read_or_refused_beside_its_field(tmp_path, key, text, read):
    draft, folder = started(tmp_path)
    draft.fields.settings[key] = text
    contents = contents_of(draft, folder)
    found = contents.raw
    for name in key.split("."):
        found = found.get(name)
    assert found == read
    assert [name for name, _ in Form(draft, contents.faults, [], []).placed] == ([] if read else [key])


def test_a_fault_deep_in_a_list_or_a_rate_has_its_field(tmp_path):
    draft, folder = started(tmp_path)
    give_to_all(draft.fields, "tier", "A")
    draft.fields.items["plan.benefits"].insert(0, {})
    draft.fields.items["plan.benefits"][2]["amount"] = "2 * salry"
    draft.fields.items["plan.forms"][1]["per_year"] = "900"
    draft.fields.items["@rates"][0]["column"] = "absent"
    placed = dict(Form(draft, looked(draft, folder).faults, [], []).placed)
    assert {"plan.benefits/3/amount", "plan.forms/2/per_year"} <= placed.keys()


def test_a_replaced_table_is_no_stand_in_and_no_question(tmp_path):
    draft, folder = started(tmp_path)
    give_to_all(draft.fields, "tier", "A")
    scale = draft.fields.settings.pop("assumptions.salary_scale")
    assert scale not in stand_ins(draft)
    assert draft.fields.settings["assumptions.mortality.pensioner"] in stand_ins(draft)
    draft.fields.add("@rates", {"@name": "Mine", "value": "1%"})
    warnings = contents_of(draft, folder).warnings
    assert [("Mine" in each.message, each.code) for each in warnings] == [(True, "unused_rate")]


def test_a_plan_that_is_set_aside_comes_back_as_it_was_left(tmp_path):
    draft, folder = started(tmp_path)
    draft.fields.settings |= {"assumptions.discount_rate": "four", "document.client": "Harbour Works"}
    give_to_all(draft.fields, "tier", "A")
    start_from("india", draft, folder, tmp_path / "prior")
    assert draft.fields.items["reading.defaults"] == []
    assert [draft.fields.settings[key] for key in ("assumptions.discount_rate", "document.client")] == [
        "6.9%",
        "Harbour Works",
    ]
    start_from("sample", draft, folder, tmp_path / "prior")
    assert draft.fields.settings["assumptions.discount_rate"] == "four"
    assert contents_of(draft, folder).raw["reading"]["defaults"] == {"tier": "A"}


@pytest.mark.parametrize("language", ["en", "es"])
def test_an_opened_template_gives_the_templates_own_inputs(tmp_path, language):
    (folder := tmp_path / "file").mkdir()
    with use_language(language):
        write_template(folder / "plan.xlsx", sample_path("uk"))
    expected = read_year(folder, {}).plan()
    opened(folder).keep_for(folder)
    plan = read_year(folder, {}).plan()
    assert plan.settings.model_dump() == expected.settings.model_dump()
    pd.testing.assert_frame_equal(plan.members, expected.members)


def test_members_that_one_sheet_cannot_hold_go_beside_the_template(tmp_path):
    folder = saved(tmp_path / "file", PLAN.replace("members.csv", "data/staff.xlsx"))[0].parent
    members = pd.read_csv(folder / "members.csv", dtype=str, keep_default_na=False)
    (folder / "members.csv").unlink()
    with pd.ExcelWriter(folder / "staff.xlsx") as book:
        members[:3].to_excel(book, sheet_name="North", index=False)
        members[3:].to_excel(book, sheet_name="South", index=False)
    plan = read_year(folder, {("sheets", ""): ("North", "South")}).plan()
    with zipfile.ZipFile(write_filled_template(plan, tmp_path / "plan.xlsx")) as archive:
        archive.extractall(tmp_path / "saved")
    assert pensionval.value(tmp_path / "saved" / "plan.xlsx").liability == pensionval.value(plan).liability


def test_assets_that_the_groups_must_share_are_asked_for_in_open_fields(tmp_path):
    pytest.importorskip("pymort")
    draft, folder = started(tmp_path, "mexico")
    give_to_all(draft.fields, "legal_minimum", "315")
    draft.fields.settings["assets"] = "5000"
    draft.keep_for(folder)
    with pytest.raises(pensionval.InputError) as refusal:
        pensionval.value(read_year(folder, {}).plan())
    form = Form(draft, beside_fields(refusal.value.faults, draft.fields), [], [])
    assert [name for name, _ in form.placed] == ["assets", *(f"accounts.groups/{at}/assets" for at in (1, 2, 3))]
    assert [each.key for each in form.sections if each.holds("")] == ["accounts"]
    assert [each.name for each in form.first_step_at_fault.fields] == ["assets"]


def test_a_whole_sections_fault_has_a_field(tmp_path):
    draft, folder = started(tmp_path)
    give_to_all(draft.fields, "tier", "A")
    draft.fields.settings["funding.brought_forward.assets"] = "5"
    faults = beside_fields(looked(draft, folder).faults, draft.fields)
    assert [name for name, _ in Form(draft, faults, [], []).placed] == ["funding.brought_forward.as_of"]


@pytest.mark.parametrize(
    ("old", "new", "shown"),
    [
        ("discount_rate = 0.055", 'discount_rate = "five"', {"assumptions.discount_rate": "five"}),
        ("years = 15", "years = -3", {"funding.years": "-3"}),
        ("retirement_age = 67", "", {"plan.retirement_age": None}),
        ('attribution = "service"', 'attribution = "servise"', {"plan.benefits/4/attribution": "servise"}),
        ('amount = "2 * salary"', "", {"plan.benefits/5/amount": None}),
        ("years = 15", "yeras = 15", None),
        ("base_year = 2020", "base_year = 20", None),
        ("[sensitivities]", '[funding.brought_forward]\nas_of = "soon"\nassets = 5\n[sensitivities]', None),
    ],
)
def test_a_faulty_toml_file_opens_as_it_was_typed_or_not_at_all(tmp_path, old, new, shown):
    def texts(fields):
        items = ((key, at, item) for key, listed in fields.items.items() for at, item in enumerate(listed, 1))
        return fields.settings | {f"{key}/{at}/{name}": text for key, at, item in items for name, text in item.items()}

    (tmp_path / "valuation.toml").write_text(sample_path().read_text().replace(old, new, 1))
    if shown is None:
        with pytest.raises(pensionval.InputError):
            opened(tmp_path)
    else:
        expected = texts(Fields.of(settings_in(sample_path()))) | shown
        assert texts(opened(tmp_path).fields) == {key: text for key, text in expected.items() if text}


def test_last_years_medical_plan_does_not_take_pensions_for_people_covered(tmp_path):
    shutil.copytree(sample_path("medical").parent, tmp_path / "prior", ignore=shutil.ignore_patterns("es"))
    draft, folder = started(tmp_path, LAST_YEARS)
    assert "pension_is_cover" in {fault.kind for fault in looked(draft, folder).faults}
