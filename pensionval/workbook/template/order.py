"""What a template shows first. Whatever is not named here, and is not required, counts as advanced."""

from dataclasses import replace

from pensionval.language import mark
from pensionval.readers.template.layout import RATES_BLOCK, VALUE, Entry, Kind, Table
from pensionval.readers.template.words import SHEETS

_EVERYDAY_ROWS = {
    *("name", "currency", "assets", "method", "plan.default_form", "plan.member_contributions"),
    *("assumptions.inflation", "assumptions.salary_increase", "assumptions.salary_scale", "assumptions.married"),
    *("assumptions.husband_older_by", "assumptions.mortality.disabled", "assumptions.mortality.spouse"),
    *(
        "assumptions.salary_increase@formula",
        "report.group_by",
        "accounts.standards",
        "accounts.expected_contributions",
    ),
}
_EVERYDAY_COLUMNS = {
    "plan.forms": (
        *("per_year", "paid", "increase", "guarantee_years", "spouse_fraction", "start_age", "revaluation"),
        "payee",
    ),
    "plan.benefits": ("name", "on", "when", "amount", "form", "attribution"),
    "@rates": ("sheet", "column", "improvement", "base_year", "multiplier", "age_shift", "male", "female", "soa"),
}
_HEADERS = {
    ("plan.definitions", "@name"): (mark("Name"), mark("Letters, digits and underscores, such as accrued_pension.")),
    ("plan.definitions", VALUE): (mark("Formula"), mark("Such as 1.5% * final_average(3) * service.")),
    ("plan.forms", "@name"): (mark("Name"), mark("What benefits and members call this form. A lump sum needs no row.")),
    ("plan.benefits", "form"): (mark("Form"), mark("A name from the Forms sheet for a pension, or lump_sum.")),
    ("bases", "@name"): (mark("Name"), mark("What the report and annuity_on call this basis, such as wind_up.")),
    ("tables", "@name"): (mark("Name"), mark('A formula looks it up as rate("NAME").')),
    ("tables", VALUE): (mark("Rate"), ""),
    ("reading.columns", "@name"): (mark("Field"), ""),
    ("reading.columns", VALUE): (mark("Header in the file"), ""),
    ("reading.status_codes", "@name"): (mark("Code in the file"), ""),
    ("reading.sex_codes", "@name"): (mark("Code in the file"), ""),
    ("reading.defaults", "@name"): (mark("Field"), ""),
    ("past_year.paid", "@name"): (mark("Member"), ""),
    ("past_year.paid", VALUE): (mark("Benefits paid"), ""),
    ("past_year.exit_causes", "@name"): (mark("Member"), ""),
    ("past_year.exit_causes", VALUE): (mark("Cause"), ""),
    ("@rates", "sheet"): (mark("Sheet"), mark("The sheet that holds the table: one of this workbook, or of the file.")),
    ("@rates", "parameters"): (
        mark("Parameters"),
        mark("The law's parameters, such as: A = 0.0002; B = 3e-6; c = 1.12"),
    ),
}


def is_everyday(entry: Entry, table: Table | None = None) -> bool:
    if table is None:
        return entry.required or entry.key in _EVERYDAY_ROWS
    return entry.required or entry.key in _EVERYDAY_COLUMNS.get(table.key, (entry.key,))


def columns_of(table: Table) -> list[Entry]:
    """A table's columns from left to right, with the headers that the schema cannot give."""
    first = _EVERYDAY_COLUMNS.get(table.key, ())
    ordered = sorted(table.columns, key=lambda entry: first.index(entry.key) if entry.key in first else len(first))
    columns = []
    for entry in (*table.names, *ordered):
        header = _HEADERS.get((table.key, entry.key))
        columns.append(replace(entry, label=header[0], help=header[1]) if header else entry)
    return columns


def sheet_of(table: Table) -> str:
    """The key, in `SHEETS`, of the sheet that holds a table."""
    return table.key if table.key in SHEETS else "advanced_lists"


def takes_standard_table(block: str, entry: Entry) -> bool:
    """Whether a cell asks for a rate of mortality, improvement or withdrawal, as the standard tables are."""
    return entry.kind is Kind.RATE and (
        block == RATES_BLOCK or "mortality" in entry.key or entry.key.startswith("rates")
    )
