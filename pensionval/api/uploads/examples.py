"""The example plans as starting points: what each is, what it lends to a draft, and how it fits some members."""

import re
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pensionval.api.uploads.draft import LAST_YEARS, Draft, Fields, Texts, columns, lists, rows
from pensionval.api.uploads.folder import bare_name, valuation_among
from pensionval.census.census import Census
from pensionval.faults import Fault, InputError
from pensionval.language import Language, current, mark, tr, use_language
from pensionval.plan.rules import Rules, column_spelling
from pensionval.plan.schema.validate import validate
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.parsing.headers import FIELDS
from pensionval.readers.template.layout import NAME, RATES_BLOCK, VALUE, Entry, Kind
from pensionval.readers.template.words import TO_FILL, fold, word
from pensionval.readers.valuation_file import Files
from pensionval.samples import sample_path
from pensionval.valuation import column_kinds
from pensionval.workbook.next_year.decisions import Decision, decision_on
from pensionval.workbook.next_year.settings import a_year_after


class Example(NamedTuple):
    """Its texts are English."""

    title: str
    line: str
    stand_ins: str
    """What in it is invented or dated, and must be replaced or vouched for."""


EXAMPLES = {
    "sample": Example(
        mark("Final-average pension"),
        mark("A pension on the last three years' pay, with early retirement, disability and death benefits."),
        mark("Its tables of mortality, pay, retirement and leaving are all invented."),
    ),
    "mexico": Example(
        mark("Mexico: seniority premium and severance"),
        mark("The Federal Labour Law's lump sums and a company pension, with the accounts under NIF D-3."),
        mark("Mortality is EMSSA 97. Its rates of disability, resignation and dismissal are invented."),
    ),
    "colombia": Example(
        mark("Colombia: pensioners and survivors"),
        mark("Pensions in payment, with 13 or 14 payments a year, a minimum pension and a funeral grant."),
        mark(
            "Mortality is the annuitant table of 2005-2008. Its minimum wage and inflation are for 2026, and the date "
            "of the next increase is yours to give."
        ),
    ),
    "us": Example(
        mark("US public-sector pension"),
        mark("A final-average pension with members' contributions and refunds, with the accounts under GASB."),
        mark("Mortality is Pub-2010 with MP-2020. Its other tables are invented, and its limit on pay is for 2026."),
    ),
    "us_corporate": Example(
        mark("US cash-balance plan"),
        mark("Accounts with pay and interest credits, and a frozen pension, with the accounts under ASC 715."),
        mark("Its mortality, segment rates and rates of leaving are invented, and its limit on pay is for 2026."),
    ),
    "uk": Example(
        mark("UK final-salary scheme"),
        mark("Sixtieths in three periods of service, with tax-free cash and a wind-up basis."),
        mark("Its mortality, yield curve, inflation and rates of leaving are invented."),
    ),
    "canada": Example(
        mark("Canadian final-average plan"),
        mark("A pension integrated with the Canada Pension Plan, with a bridge and a solvency basis."),
        mark("Its mortality and rates of leaving are invented, and its ceilings are for 2026."),
    ),
    "india": Example(
        mark("India: gratuity"),
        mark("A lump sum of 15 days' wages for each year of service, with the accounts under IAS 19."),
        mark("Its mortality and rates of leaving are invented."),
    ),
    "mixed": Example(
        mark("Accounts with a minimum pension"),
        mark("Each member has an account, which the plan tops up to a minimum pension at retirement."),
        mark("Mortality is Pri-2012 with MP-2020, for the US. Its tables of pay and leaving are invented."),
    ),
    "medical": Example(
        mark("Retiree medical plan"),
        mark("Medical cover for retirees and spouses, under ASC 715. A covered retiree's pension column must hold 1."),
        mark("Its claims, trend, mortality and rates of leaving are invented, and the trend starts in 2026."),
    ),
}

COLUMN_MEANINGS = {
    **dict.fromkeys(("tier", "grupo"), mark("A for the higher rate of accrual, or B.")),
    **dict.fromkeys(("legal_minimum", "minimo_legal"), mark("The daily minimum wage for the coming year.")),
    **dict.fromkeys(("payments", "mesadas"), mark("The payments in a year: 13 or 14.")),
    **dict.fromkeys(("portion", "porcion"), mark("A survivor's share of the whole pension: 1 if it is not shared.")),
    **dict.fromkeys(("family", "familia"), mark("What names the survivors who share one pension.")),
    **dict.fromkeys(
        ("contribution_balance", "saldo_aportado"), mark("The member's own contributions so far, with interest.")
    ),
    **dict.fromkeys(("balance", "saldo"), mark("The member's account at the valuation date.")),
    **dict.fromkeys(("frozen_benefit", "derecho_congelado"), mark("A year's frozen pension from 65, or 0.")),
    **dict.fromkeys(("years_pre_97", "tramo_antes_97"), mark("Years of service before April 1997.")),
    **dict.fromkeys(("years_97_05", "tramo_97_05"), mark("Years of service from April 1997 to April 2005.")),
    **dict.fromkeys(("pre_97", "antes_97"), mark("The yearly pension earned before April 1997, or 0.")),
    **dict.fromkeys(("post_05", "desde_05"), mark("The yearly pension earned from April 2005, or 0.")),
    **dict.fromkeys(("bridge", "puente"), mark("A pensioner's yearly bridge, which stops at 65, or 0.")),
    **dict.fromkeys(("basic_share", "parte_basica"), mark("The share of pay that counts as wages, such as 50%.")),
    **dict.fromkeys(("contract", "contrato"), mark("The kind of contract: permanent or fixed.")),
}
"""What the examples' own member columns hold."""

_OF_A_PLAN = (
    *("method", "plan", "assumptions", "tables", "bases", "funding", "sensitivities", "accounts"),
    *("report.replacement_form", RATES_BLOCK),
)
_DEFAULTS = "reading.defaults"
_MOST_COVERED = 10
_OF_A_YEAR = {"brought_forward", "past_year", "asset_classes"}


def _is_of_a_plan(key: str) -> bool:
    """Only what is listed can be lent, so a new section of the settings is the user's own."""
    return any(f"{key}.".startswith(f"{part}.") for part in _OF_A_PLAN) and _OF_A_YEAR.isdisjoint(key.split("."))


def _may_be_lent(entry: Entry) -> bool:
    """An example lends no sum of money and no date."""
    return entry.shown != "money" and entry.kind is not Kind.DATE and _OF_A_YEAR.isdisjoint(entry.path)


def _a_year_on(texts: Texts, within: str = "") -> Texts:
    """Some of last year's fields, as next year's workbook would have them. The balances are carried apart."""
    later = {}
    for name, text in texts.items():
        match decision_on(f"{within}.{name}" if within else name):
            case Decision.KEPT | Decision.TO_REVIEW:
                later[name] = text
            case Decision.MOVED_ON:
                later[name] = a_year_after(date.fromisoformat(text)).isoformat()
            case Decision.TO_FILL:
                later[name] = word(TO_FILL, current())
    return later


def settings_in(path: Path) -> Valuation:
    """The settings of a valuation file, without its members and tables. Raises `InputError` if they have faults."""
    contents = Files(path).contents()
    settings, faults = validate(contents.raw)
    if settings is None or faults or contents.faults:
        raise InputError([*contents.faults, *faults])
    return settings


def read_ahead() -> None:
    """Load the form's layout and each language, and parse the examples' formulas. The process keeps them all."""
    for language in Language:
        with use_language(language):
            for name in EXAMPLES:
                Rules(settings_in(sample_path(name)), None)
            Fields.of(settings_in(sample_path()))


def start_from(origin: str, draft: Draft, folder: Path, last_year: Path) -> None:
    """Give a draft another plan. It keeps all that is the user's own, and sets its present plan aside."""
    if origin == draft.origin or origin not in (*EXAMPLES, *draft.set_aside, *[LAST_YEARS] * last_year.is_dir()):
        return
    own = draft.fields
    if (plan := draft.set_aside.pop(origin, None)) is None:
        if origin == LAST_YEARS:
            plan = _lent(valuation_among(sorted(last_year.iterdir())), tr("last year"), origin, draft, folder)
        else:
            plan = _lent(sample_path(origin), f"{tr('example')} {[*EXAMPLES].index(origin) + 1}", origin, draft, folder)
    if draft.origin:
        draft.set_aside[draft.origin] = own
    is_lent = {key for key, entry in rows().items() if _is_of_a_plan(key) and _may_be_lent(entry)}
    settings = {key: text for key, text in own.settings.items() if key not in is_lent}
    settings |= {key: text for key, text in plan.settings.items() if key in is_lent}
    if origin == LAST_YEARS:
        settings = {key: text for key, text in plan.settings.items() if _is_of_a_plan(key)} | settings
    items = {key: (plan if _is_of_a_plan(key) else own).items.get(key, []) for key in lists()}
    items[_DEFAULTS] = [
        *(item for item in items[_DEFAULTS] if item.get(NAME) not in own.for_everyone),
        *(item for item in plan.items.get(_DEFAULTS, ()) if item.get(NAME) in plan.for_everyone),
    ]
    draft.fields, draft.origin = replace(plan, settings=settings, items=items), origin


def _lent(path: Path, prefix: str, origin: str, draft: Draft, folder: Path) -> Fields:
    """A valuation's fields, with its tables copied into the folder under names that say whose they are."""

    def copied(name: str) -> str:
        copy = f"{prefix} {bare_name(name)}".replace(" ", "-")[-150:]
        while (folder / copy).exists() and copy not in draft.lent:
            copy = f"_{copy}"
        if (source := path.parent / bare_name(name)).is_file():
            shutil.copyfile(source, folder / copy)
            draft.lent = sorted({*draft.lent, copy})
        return copy

    def lendable(key: str, item: Texts) -> Texts:
        if origin == LAST_YEARS:
            return _a_year_on(item, key)
        return {column: text for column, text in item.items() if _may_be_lent(columns(key)[column])}

    fields = Fields.of(settings_in(path))
    fields.settings = _a_year_on(fields.settings) if origin == LAST_YEARS else fields.settings
    fields.items = {key: [lendable(key, item) for item in listed] for key, listed in fields.items.items()}
    for rate in fields.items[RATES_BLOCK]:
        if "sheet" in rate:
            rate.setdefault("file", path.name)
        rate.update({column: copied(rate[column]) for column in ("file", "xtbml") if column in rate})
    fields.lent_rates = [dict(rate) for rate in fields.items[RATES_BLOCK]]
    return fields


def stand_ins(draft: Draft) -> list[str]:
    """The names of the example's rates that are in use, are unchanged, and are not published tables."""
    rates = draft.fields.items.get(RATES_BLOCK, []) if draft.origin in EXAMPLES else []
    invented = {rate[NAME] for rate in rates if rate in draft.fields.lent_rates and rate.keys() & {"file", "law"}}
    by_name = {fold(rate.get(NAME, "")): rate for rate in rates}
    others = replace(draft.fields, items=draft.fields.items | {RATES_BLOCK: []})
    waiting, used = [text for entry, text in others.filled() if entry.kind is Kind.RATE], {}
    while waiting:
        for name in map(fold, re.split("[;=]", waiting.pop(0))):
            if rate := by_name.pop(name, None):
                used[rate.get(NAME, "")] = rate
                waiting += (text for column, text in rate.items() if column not in (NAME, "file", "sheet", "column"))
    return [name for name in used if name in invented]


def misread_pensions(draft: Draft, census: Census | None, last_years: Census | None) -> list[Fault]:
    """A medical plan multiplies its claims by the column of pensions, so real pensions must not reach it."""
    was_cover = last_years is not None and 0 < last_years.sample["pension"].max() <= _MOST_COVERED
    reads_cover = draft.origin == "medical" or (draft.origin == LAST_YEARS and was_cover)
    if not reads_cover or census is None or not (census.sample["pension"] > _MOST_COVERED).any():
        return []
    message = tr(
        "This plan reads a retiree's pension as the number of people covered, and yours are sums of money. On the "
        "first step, read that column as “Another column”, and under “More choices” give pension a default of 1."
    )
    return [Fault(message, key="reading.defaults", kind="pension_is_cover")]


class Fit(NamedTuple):
    """Where a plan and some members do not meet."""

    in_formulas: tuple[str, ...] = ()
    """The columns that formulas read, and that the members lack."""
    in_settings: tuple[str, ...] = ()
    """Those that other settings name, for which no one value can stand."""
    lacks_form: bool = False
    """Whether it has no form of payment for the members who are not active."""
    lacks_benefits: bool = False
    """Whether it gives the active members nothing."""

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.in_formulas, *self.in_settings)


def fit(settings: Valuation, census: Census | None) -> Fit:
    if census is None:
        return Fit()
    known = {*column_kinds(census), *FIELDS, *map(column_spelling, settings.reading.defaults)}
    roots = [formula.root for formula in Rules(settings, None).formulas]
    read = {name for root in roots for name in root.columns} - known
    # A name that only may be a column, such as a variable that yields to one, is no fault when the column is absent.
    faults = " ".join(fault.message.casefold() for fault in Rules(settings, column_kinds(census)).faults)
    read = {name for name in read if name in COLUMN_MEANINGS or f"“{name}”" in faults or f"«{name}»" in faults}
    named = [*(form.shared_by for form in settings.plan.forms.values()), *(p.by for _, p in settings.rate_parts())]
    members = census.sample
    is_active = members["status"] == "active"
    return Fit(
        tuple(sorted(read)),
        tuple(sorted({column_spelling(name) for name in named if name} - known - read)),
        settings.plan.default_form is None and bool((~is_active & (members["form"] == "")).any()),
        not settings.plan.benefits and bool(is_active.any()),
    )


def give_to_all(fields: Fields, column: str, text: str) -> None:
    """Give every member one value of a column that the file lacks.

    It is a default and not a definition, so that a later change in it is experience and not a change of the plan.
    """
    fields.items[_DEFAULTS] = [item for item in fields.items.get(_DEFAULTS, ()) if item.get(NAME) != column]
    fields.add(_DEFAULTS, {NAME: column, VALUE: text})
    fields.for_everyone = sorted({*fields.for_everyone, column})


def add_life_pension(fields: Fields) -> str:
    """Add a form of payment with no terms of its own, make it the default, and return its name in the form."""
    name, taken = tr("life_pension"), {item.get(NAME) for item in fields.items.get("plan.forms", ())}
    while name in taken:
        name += "_2"
    fields.settings["plan.default_form"] = name
    return fields.add("plan.forms", {NAME: name, "per_year": "12"})
