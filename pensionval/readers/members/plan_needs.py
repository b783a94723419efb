"""What a plan reads of its members, so that the reader asks only where a figure can move."""

from collections.abc import Mapping
from copy import copy

from pensionval.census.census import Census
from pensionval.plan.formula.tree import PAY
from pensionval.plan.known import rules_of
from pensionval.plan.rules import column_spelling
from pensionval.plan.schema.rate import RateTable, TableSource
from pensionval.plan.schema.valuation import Method, Valuation

_OVER_PAY = (
    *(Method.SALARY_PRORATE, Method.ENTRY_AGE_PERCENT),
    *(Method.ATTAINED_AGE, Method.FROZEN_INITIAL_LIABILITY, Method.AGGREGATE),
)
"""The methods that spread a cost over pay. A valuation that one of them leads needs pay, whatever its benefits."""


def ignored_fields(settings: Valuation) -> set[str]:
    """The members' fields on which no benefit, contribution or leading figure depends."""
    rules = rules_of(settings, None)
    uses = {name for formula in rules.formulas for name in (*formula.root.uses, *formula.root.columns)}
    forms = settings.plan.forms.values()
    spouses = any(form.spouse_fraction or form.deferment_spouse_fraction or "spouse" in form.payee for form in forms)
    guarantees, terms = any(form.guarantee_years for form in forms), any(form.term_years for form in forms)
    needed = {
        "salary": bool(uses & PAY or rules.faults) or settings.method in _OVER_PAY,
        "past_pay": "career_pay" in uses,
        "form": len(forms) > 1,
        "guarantee_left": guarantees,
        "term_left": terms,
        "retirement_date": guarantees or terms,
    } | dict.fromkeys(("married", "spouse_age", "spouse_birth_date"), spouses)
    return {name for name, is_needed in needed.items() if not is_needed and name not in uses}


def methods_without_pay(census: Census) -> tuple[Method, ...]:
    """The methods that have no figure worth showing, since they spread a cost over pay and the file gives none."""
    lacks_pay = any(note.kind == "no_pay" for note in census.notes) and (census.arrays["status"] == "active").any()
    return tuple(method for method in _OVER_PAY if lacks_pay and method != Method.SALARY_PRORATE)


def without_questions_on_tables(census: Census, tables: Mapping[TableSource, RateTable]) -> Census:
    """The census, less its questions on columns and sheets that the tables of rates, read later, turn out to use."""
    sources = census.origin.sources if census.origin else ()
    keys = {column_spelling(key) for table in tables.values() for key in table.keys}
    used = {source.place(field=key) for source in sources for key in keys & source.columns.keys()}
    used |= {f"{source.file}, {table.sheet}" for source in sources for table in tables if table.sheet}
    used = {place.casefold() for place in used}
    kept = tuple(
        each
        for each in census.warnings
        if not (each.code.startswith(("unused_", "possible_")) and each.place.casefold() in used)
    )
    if len(kept) == len(census.warnings):
        return census
    quieter = copy(census)  # `replace` cannot make a census in parts, which holds no members.
    object.__setattr__(quieter, "warnings", kept)
    return quieter
