"""The members as the arrays that the engine reads, and where they do not fit the plan."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from datetime import date
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pensionval.census.ages import service_since
from pensionval.census.census import ACTIVE, AGE_FRACTION, RETIREMENT_DATE, STATUSES, WORKED_OUT, Census, spouse_sexes
from pensionval.census.findings import MOST_LISTED, Finding, tally
from pensionval.census.frames import is_text
from pensionval.census.labels import field_words
from pensionval.faults import Fault, suggestion
from pensionval.language import Language, current, mark, tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import Kind
from pensionval.plan.formula.vocabulary import SPANISH_TEXTS
from pensionval.plan.rates.grid import OLDEST
from pensionval.plan.rules import Rules
from pensionval.valuation.lives import is_uniform, uniform

_PLAIN_COLUMNS = ("service", "salary", "past_pay", "pension", "count", "start_age", "guarantee_left", "term_left")
FIXED_TEXTS = {"sex": ("m", "f"), "status": STATUSES}
_NO_SERVICE = 1000
"""A member with no known service is read as long past a table's select period."""
_MOST_KEPT = 8
_NO_FORM = mark("This member's pension has no form. Fill in the form column, or set plan.default_form.")

Terms = ParamSpec("Terms")
Made = TypeVar("Made")


def kept_by_census(make: Callable[Concatenate[Census, Terms], Made]) -> Callable[Concatenate[Census, Terms], Made]:
    """Keep a function's last few results for as long as their census lives. Callers must only read them."""
    by_census: WeakKeyDictionary[Census, dict[Hashable, Made]] = WeakKeyDictionary()

    @wraps(make)
    def kept(census: Census, /, *terms: Terms.args, **named: Terms.kwargs) -> Made:
        made, key = by_census.get(census, {}), (terms, *named.items())
        if key not in made:
            latest = dict(list(made.items())[1 - _MOST_KEPT :])
            by_census[census] = made = latest | {key: make(census, *terms, **named)}
        return made[key]

    return kept


@kept_by_census
def column_kinds(census: Census) -> Mapping[str, Kind]:
    kinds: dict[str, Kind] = {}
    for name, column in census.arrays.items():
        if name in WORKED_OUT:
            continue
        if column.dtype.kind == "M":
            kinds[name] = "date"
        elif column.dtype.kind in "biuf":
            kinds[name] = "any" if np.isnan(column).all() else "number"
        else:
            kinds[name] = "text" if name in census.text_columns else "any"
    return kinds


def member_faults(census: Census, rules: Rules, default_form: str | None) -> Iterator[Fault]:
    """Where the plan and the members do not fit each other."""
    if census.form_errors:
        yield from census.form_errors
        return
    for (column, text), key in rules.binder.compared.items():
        if text not in FIXED_TEXTS.get(column, (text,)):
            choices = ", ".join(census.sample[column].cat.categories)
            if current() is Language.ES:
                column, choices = field_words(column).lower(), ", ".join(SPANISH_TEXTS[column])
            yield Fault(tr("In formulas, {column} is one of: {names}.", column=column, names=choices), key=key)
    for name in _forms_drawn(census):
        if (name or default_form is None) and rules.form(name) is None:
            members = census.sample
            rows = members.index[(members["form"] == name) & (members["status"] != "active")]
            finding = Finding("form", "form", rows.to_numpy(), _NO_FORM)
            if name:
                text, nearest = mark("The plan has no form “{name}”."), suggestion(name, rules.forms)
                finding = finding._replace(text=text, values={"name": name}, advice=nearest)
            yield from tally(census, [finding], MOST_LISTED).listed(
                lambda example, count: f"{example.message} {tr('And {count} more members.', count=count)}"
            )


@kept_by_census
def _forms_drawn(census: Census) -> list[str]:
    """The forms that the inactive members name."""
    (codes, forms), inactive = coded_column(census, "form"), census.arrays["status"].codes != ACTIVE
    return forms * bool(inactive.any()) if len(forms) == 1 else [forms[code] for code in pd.unique(codes[inactive])]


@kept_by_census
def coded_column(census: Census, name: str) -> tuple[Array, list[Any]]:
    column = census.arrays[name]
    if len(column) and isinstance(first := column[0], str) and is_text(column, first).all():
        return np.broadcast_to(np.intp(0), len(column)), [first]
    codes, values = pd.factorize(census.sample[name] if column.dtype.kind == "M" else column, use_na_sentinel=False)
    return codes, values.tolist()


@kept_by_census
def years_retired(census: Census, valuation_date: date) -> Array:
    """The years for which each pension has been paid, where the members' file has its date."""
    if (dates := census.arrays.get(RETIREMENT_DATE)) is None or dates.dtype.kind != "M":
        return np.broadcast_to(np.nan, len(census.sample))
    return np.maximum(service_since(dates.astype("datetime64[D]"), valuation_date), 0)


@kept_by_census
def member_columns(census: Census, assumed_married: float | None, husband_older_by: int) -> dict[str, Array]:
    members = census.arrays
    columns = {name: uniform(np.asarray(members[name], float)) for name in _PLAIN_COLUMNS}
    age, sex = np.asarray(members["age"], np.int64), members["sex"].codes.astype(np.int64)
    spouse_age, married = (uniform(np.asarray(members[name], float)) for name in ("spouse_age", "married"))
    known = ~np.isnan(spouse_age)
    spouse_sex = spouse_sexes(members)
    if AGE_FRACTION in members:
        columns["age_fraction"] = np.where(age < OLDEST, np.nan_to_num(members[AGE_FRACTION]), 0.0)
    rounded, assumed_age = columns["service"] + 0.5, sex - spouse_sex
    rounded[np.isnan(rounded)] = _NO_SERVICE
    assumed_age *= husband_older_by
    assumed_age += age
    assumed_age[known] = spouse_age[known]
    assumed = np.nan if assumed_married is None else assumed_married
    if is_uniform(married) and np.isnan(married[:1]).all() and not known.any():
        married = np.broadcast_to(float(assumed), len(age))
    else:
        married = np.where(np.isnan(married), np.where(known, 1.0, assumed), married)
    return columns | {
        "spouse_sex": spouse_sex,
        "age": age,
        "sex": sex,
        "status": uniform(members["status"].codes),
        "rounded_service": np.floor(rounded, out=rounded).astype(np.int64),
        "spouse_age": assumed_age,
        "married": married,
    }
