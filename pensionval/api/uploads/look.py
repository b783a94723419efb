"""A look at a draft and its files: how the members are read, how each plan fits them, and what is still wrong."""

from collections.abc import Mapping
from dataclasses import field, replace
from datetime import date
from pathlib import Path

from pensionval.api.tables import find_tables
from pensionval.api.uploads.draft import UPLOADED, Draft, Fields
from pensionval.api.uploads.draft_reading import contents_of, template_of
from pensionval.api.uploads.examples import EXAMPLES, Fit, fit, misread_pensions, settings_in
from pensionval.api.uploads.folder import (
    MEMBERS,
    Answers,
    ReadYear,
    answered,
    holds_members,
    read_year,
    source_of,
    valuation_among,
    without_folder,
)
from pensionval.api.uploads.mending import fields_of_toml
from pensionval.api.uploads.questions import Year, member_source, year_of
from pensionval.census import membership
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.schema.naming import placed
from pensionval.plan.schema.validate import validate
from pensionval.readers.formats.files import kind_of
from pensionval.readers.formats.sheets import Workbook
from pensionval.readers.members.read import MemberError, read_members
from pensionval.readers.rates.soa import StandardTable
from pensionval.readers.template.file import is_report, open_template
from pensionval.readers.valuation_file import Examination
from pensionval.records import record
from pensionval.samples import sample_path

BASICS = ("name", "valuation_date", "currency", "assets")
_MOST_TABLES = 40
_NO_PAY = "reading.columns.salary"


@record()
class Look:
    years: list[Year]
    member_faults: tuple[Fault, ...] = ()
    """Those of the members and of `BASICS`, whatever the plan."""
    faults: tuple[Fault, ...] = ()
    """All that stops the valuation, once there is a plan."""
    left_out: int = 0
    by_status: dict[str, dict[str, float]] = field(default_factory=dict)
    """The membership statistics of the good rows."""
    fits: dict[str, Fit] = field(default_factory=dict)
    """For each example."""
    own_fit: Fit = field(default_factory=Fit)
    sheets: list[str] = field(default_factory=list)
    """The uploaded template's sheets of rates."""
    tables: list[StandardTable] = field(default_factory=list)
    """The standard tables that a search found."""
    search_fault: str = ""

    @property
    def members_are_settled(self) -> bool:
        """A plan may read no pay, so the questions about a column of pay that was not found may stay unanswered."""
        year = self.years[0]
        has_pay = any(row.question.chosen == "salary" for row in year.columns)
        optional = () if has_pay else (("columns", "salary"), ("salary_period", ""))
        return not self.member_faults and all(each.subject in optional for each in year.pressing)


def has_no_plan(folder: Path) -> bool:
    """Whether some files hold tables alone, so that a draft must give them their plan."""
    tables = False
    for path in folder.iterdir():
        if path.suffix.lower() == ".toml":
            return False
        try:
            open_template(path)
            return False
        except InputError as refusal:
            if refusal.faults[0].kind != "not_a_template":
                return False
        if kind_of(path) in ("text", "parquet"):
            tables |= path.suffix.lower() in (".csv", ".tsv") or holds_members(path)
        else:
            tables |= not is_report(Workbook(path).sheet_names)
    return tables


def opened(folder: Path) -> Draft:
    """A new draft: of the uploaded valuation, or an empty one for a payroll. Raises `InputError` if none can be."""
    if has_no_plan(folder):
        files = sorted(folder.iterdir())
        members = files if len(files) == 1 else list(filter(holds_members, files))
        return Draft(Fields({"members": members[0].name} if len(members) == 1 else {}))
    path = valuation_among(sorted(folder.iterdir()))
    fields = fields_of_toml(path) if kind_of(path) == "text" else Fields.of_template(path)
    return Draft(fields, path.name, UPLOADED)


def look_at(
    folder: Path,
    last_year: Path,
    draft: Draft,
    answers: Mapping[str, Answers],
    search: str = "",
    *,
    examples: bool = False,
    plan: bool = True,
) -> Look:
    """The members, and if wanted each example and the draft's own plan. `answers` are by each year's folder's name."""
    own = answers.get(folder.name, {})
    members = _members_alone(folder, draft, own)
    census, top = members.found.census, folder.parent
    look = Look([year_of(members, confirming=True)], sheets=template_of(draft, folder).rate_sheets)
    look.member_faults = without_folder((each for each in members.found.faults if each.key != _NO_PAY), top)
    if census is not None:
        table = membership.statistics(census.summary_rows)
        look.by_status = {
            str(status): {str(name): float(figure) for name, figure in row.dropna().items()}
            for status, row in table[table["lives"] > 0].iterrows()
        }
        look.left_out = len(census.left_out)
    if examples:
        look.fits = {name: fit(settings_in(sample_path(name)), census) for name in EXAMPLES}
    earlier = read_year(last_year, answers.get(last_year.name, {}), is_last_year=True) if last_year.is_dir() else None
    if plan and draft.origin:
        found = read_year(folder, own).found
        look.faults = (*found.faults, *misread_pensions(draft, census, earlier.found.census if earlier else None))
        look.own_fit = fit(found.settings, census) if found.settings else Fit()
    if earlier:
        look.years.append(year_of(earlier))
        look.faults += earlier.own(earlier.found.faults)
    look.faults = without_folder(look.faults, top)
    try:
        look.tables = find_tables([search])[:_MOST_TABLES] if search else []
    except InputError as refusal:
        look.search_fault = str(refusal)
    return look


def _members_alone(folder: Path, draft: Draft, answers: Answers) -> ReadYear:
    """The members as any plan would read them. Today stands in for a valuation date that is not given yet."""
    contents = contents_of(draft, folder)
    stated = {name: each for name, each in contents.raw.items() if name in (*BASICS, "members", "reading")}
    settings, faults = validate({"valuation_date": date.today()} | stated)
    assert settings is not None
    faults = [each for each in (*contents.faults, *placed(faults, contents.places)) if is_of_the_members(each.key)]
    reading = answered(settings.reading, answers)
    of_the_file = {name: each for name, each in reading.defaults.items() if name not in draft.fields.for_everyone}
    settings = settings.model_copy(update={"reading": reading.model_copy(update={"defaults": of_the_file})})
    read = ReadYear(folder, source_of(folder, folder / draft.file, answers, contents), Examination((), settings))
    read = replace(read, lent=tuple(draft.lent))
    census = None
    if (doubt := read.doubt_about_members(answers)) or not (source := member_source(read)):
        faults.append(doubt or Fault(tr("Add the file that holds the members, and choose it."), key=MEMBERS[0]))
    else:
        for ignored in ((), ("salary",)):
            try:
                census = read_members(
                    source[0],
                    sheet=source[1],
                    valuation_date=settings.valuation_date,
                    age_basis="nearest",
                    reading=settings.reading,
                    ignored=ignored,
                    currency=settings.currency,
                )
            except MemberError as refusal:
                census, faults = refusal.census, [*faults, *refusal.faults]
            if not any(fault.key == _NO_PAY for fault in faults):
                break
    return replace(read, found=Examination(tuple(dict.fromkeys(faults)), settings, census))


def is_of_the_members(key: str) -> bool:
    """Whether a setting belongs to the first step."""
    return key.split(".")[0] in (*BASICS, "members", "reading")
