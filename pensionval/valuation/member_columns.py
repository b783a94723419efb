"""The members as the arrays that the engine reads, and where they do not fit the plan."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import lru_cache, partial, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary, proxy

import numpy as np
import pandas as pd

from pensionval.census.ages import service_since
from pensionval.census.census import AGE_FRACTION, RETIREMENT_DATE, STATUSES, WORKED_OUT, Census, spouse_sexes
from pensionval.census.findings import MOST_LISTED, Finding, tally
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
    by_census: WeakKeyDictionary[Census, Callable[..., Made]] = WeakKeyDictionary()

    @wraps(make)
    def kept(census: Census, /, *terms: Terms.args, **named: Terms.kwargs) -> Made:
        if census not in by_census:
            by_census[census] = lru_cache(_MOST_KEPT)(partial(make, proxy(census)))
        return by_census[census](*terms, **named)

    return kept


@kept_by_census
def column_kinds(census: Census) -> Mapping[str, Kind]:
    kinds: dict[str, Kind] = {}
    for name, column in census.sample.items():
        if name in WORKED_OUT:
            continue
        if pd.api.types.is_datetime64_any_dtype(column):
            kinds[str(name)] = "date"
        elif pd.api.types.is_numeric_dtype(column):
            kinds[str(name)] = "any" if np.isnan(column.to_numpy(float)).all() else "number"
        else:
            kinds[str(name)] = "text" if name in census.text_columns else "any"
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
    return list(census.sample["form"].array[census.sample["status"].array != "active"].unique())


@kept_by_census
def coded_column(census: Census, name: str) -> tuple[Array, list[Any]]:
    column = census.sample[name]
    if len(column) and isinstance(column.iloc[0], str) and (column == column.iloc[0]).all():
        return np.broadcast_to(np.intp(0), len(column)), [column.iloc[0]]
    codes, values = pd.factorize(column, use_na_sentinel=False)
    return codes, list(values)


@kept_by_census
def years_retired(census: Census, valuation_date: date) -> Array:
    """The years for which each pension has been paid, where the members' file has its date."""
    members = census.sample
    if RETIREMENT_DATE not in members or not pd.api.types.is_datetime64_any_dtype(members[RETIREMENT_DATE]):
        return np.broadcast_to(np.nan, len(members))
    return np.maximum(service_since(members[RETIREMENT_DATE].to_numpy("datetime64[D]"), valuation_date), 0)


@kept_by_census
def member_columns(census: Census, assumed_married: float | None, husband_older_by: int) -> dict[str, Array]:
    members = census.sample
    columns = {name: uniform(members[name].to_numpy(float)) for name in _PLAIN_COLUMNS}
    age, sex = members["age"].to_numpy(np.int64), members["sex"].cat.codes.to_numpy(np.int64)
    spouse_age, married = (uniform(members[name].to_numpy(float)) for name in ("spouse_age", "married"))
    known = ~np.isnan(spouse_age)
    spouse_sex = spouse_sexes(members)
    if AGE_FRACTION in members:
        columns["age_fraction"] = np.where(age < OLDEST, np.nan_to_num(members[AGE_FRACTION].to_numpy(float)), 0.0)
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
        "status": uniform(members["status"].cat.codes.to_numpy()),
        "rounded_service": np.floor(rounded, out=rounded).astype(np.int64),
        "spouse_age": assumed_age,
        "married": married,
    }
