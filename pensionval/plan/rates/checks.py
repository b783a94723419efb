"""What can be wrong with a *rate*, given what it is for."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pensionval.faults import Fault, InputError
from pensionval.language import Language, current, tr
from pensionval.life.laws import law
from pensionval.plan.known import OwnTables, Stated, own_tables
from pensionval.plan.rates.grid import Tables, Use, case_key, case_labels, key_column, text_keys
from pensionval.plan.rates.steps import steps_of
from pensionval.plan.rules import PAY_INCREASE, Rules
from pensionval.plan.schema.fields import yearly_rate
from pensionval.plan.schema.rate import Rate, RateTable
from pensionval.plan.schema.valuation import Valuation

DISCOUNT = "assumptions.discount_rate"
INFLATION = "assumptions.inflation"
_MOST_CELLS = 20_000_000


def use_of(key: str) -> Use:
    if key.startswith("tables."):
        return Use.LOOKUP
    if key == "assumptions.mortality.deferred":
        return Use.DEFERMENT
    if key.startswith("assumptions.mortality.") or key == "assumptions.care.mortality":
        return Use.PAYMENTS
    if key == "assumptions.salary_scale":
        return Use.SCALE
    return Use.GROWTH if key in (DISCOUNT, INFLATION, PAY_INCREASE) else Use.DECREMENT


def rate_faults(settings: Valuation, rules: Rules, tables: Tables) -> Iterator[Fault]:
    """The faults of every rate whose tables could be read."""
    as_mortality = {name for benefit in rules.benefits for name in (benefit.mortality, benefit.deferred_mortality)}
    as_mortality |= {tranche.mortality for tranche in rules.tranches}
    as_mortality |= {mortality for formula in rules.formulas for _, mortality in formula.root.forms}
    keyed = set()
    for key, rate in settings.rates():
        if not key.startswith(("assumptions.", "tables.")):
            continue
        try:
            own = own_tables(stated := Stated(rate), tables)
        except KeyError:
            continue
        use = Use.PAYMENTS if key.removeprefix("tables.") in as_mortality else use_of(key)
        yield from _faults_of(key, stated, use, own, current())
        if any("key" in table.keys for _, table in own):
            keyed.add(key.removeprefix("tables."))
    for key, name, has_key in rules.binder.lookups:
        if _is_read(settings.tables[name], tables) and has_key != (name in keyed):
            message = (
                tr("The table “{name}” has no key column, so rate() takes its name alone.", name=name)
                if has_key
                else tr("The table “{name}” has a key column: give rate() the key after its name.", name=name)
            )
            yield Fault(message, key=key, kind="formula")


@lru_cache(maxsize=128)
def _faults_of(key: str, stated: Stated[Rate], use: Use, own: OwnTables, _language: Language) -> tuple[Fault, ...]:
    rate, tables = stated.settings, dict(own)
    return (
        *(_curve_faults(rate, tables) if key == DISCOUNT else ()),
        *(_inflation_faults(rate, tables) if key == INFLATION else ()),
        *(Fault(message, key=place, kind="rate") for place, message in _part_faults(key, rate, use, tables)),
    )


def rate_warnings(settings: Valuation, tables: Tables) -> Iterator[Fault]:
    for key, part in settings.rate_parts():
        by_age = part.value is None and (part.source is None or "age" in tables[part.source].keys)
        if part.outside == "zero" and part.source and not by_age:
            message = tr("This table is not by age: beyond its ends it takes the nearest row, and not zero.")
            yield Fault(message, key=f"{key}.outside", kind="rate")
        if part.age_shift and not by_age and part.improvement is None:
            yield Fault(tr("This rate is not by age, so the shift has no effect."), key=f"{key}.age_shift", kind="rate")
        if part.select and part.source and "service" not in tables[part.source].keys:
            yield Fault(
                tr("This table is not by service, so it has no select period."), key=f"{key}.select", kind="rate"
            )


def _is_read(rate: Rate, tables: Tables) -> bool:
    return all(part.source in tables for _, part in rate.parts() if part.source)


def _curve_faults(rate: Rate, tables: Tables) -> Iterator[Fault]:
    plain = rate.value is not None or (rate.source is not None and tables[rate.source].keys == ("term",))
    adjusted = rate.age_shift or rate.improvement or rate.multiplier != 1 or rate.floor is not None
    if not plain or adjusted or rate.outside != "error":
        message = tr("The discount rate is a number, or a table whose only key is term, with no adjustments.")
        yield Fault(message, key=DISCOUNT, kind="rate")


def _inflation_faults(rate: Rate, tables: Tables) -> Iterator[Fault]:
    by_year = rate.value is not None or (rate.source is not None and tables[rate.source].keys == ("year",))
    if not by_year or rate.age_shift or rate.improvement or rate.floor is not None or rate.outside == "zero":
        message = tr("Inflation is a number, or a table whose only key is year, with no adjustment but a multiplier.")
        yield Fault(message, key=INFLATION, kind="rate")
    elif rate.source and rate.outside == "error":
        table = tables[rate.source]
        if lacking := np.setdiff1d(steps_of(table.columns["year"]), table.columns["year"]).tolist():
            message = tr(
                "{table} has no inflation for {year}. Give every year from its first to its last.",
                table=table.name,
                year=lacking[0],
            )
            yield Fault(message, key=INFLATION, kind="rate")


def _part_faults(key: str, rate: Rate, use: Use, tables: Tables) -> Iterator[tuple[str, str]]:
    if rate.value is not None and (message := _out_of_bounds(rate.value, use)):
        yield key, message
    if rate.floor is not None and (message := _out_of_bounds(rate.floor, use)):
        yield f"{key}.floor", message
    if rate.curve and key != DISCOUNT:
        yield f"{key}.curve", tr("Only a table of discount rates is a curve. Clear this.")
    if rate.by and key_column(case_key(rate)) in ("age", "service"):
        yield f"{key}.by", tr("Age and service change each year, so they cannot pick a case. Give a table by them.")
    if len(set(case_labels(rate))) < len(rate.cases or ()):
        yield f"{key}.cases", tr("Two of these cases are the same, as letter case and accents do not count. Keep one.")
    if rate.law:
        try:
            law(rate.law, **rate.parameters)
        except InputError as refusal:
            yield from ((key, fault.message) for fault in refusal.faults)
        if use in (Use.GROWTH, Use.SCALE):
            yield key, tr("A law gives probabilities of death. Give a number or a table here.")
    if rate.source:
        yield from ((key, message) for message in _table_faults(key, tables[rate.source], use))
    if use is Use.GROWTH and _largest(rate, tables) >= 1 > _largest(rate, tables) / max(rate.multiplier, 1):
        message = tr(
            "Multiplied by {multiplier:g}, this rate reaches {rate:.0%} a year. Write a multiplier of 50% as 0.5.",
            multiplier=rate.multiplier,
            rate=_largest(rate, tables),
        )
        yield f"{key}.multiplier", message
    for place, part in rate.inner(key):
        yield from _part_faults(place, part, Use.GROWTH if place == f"{key}.improvement" else use, tables)


def _largest(rate: Rate, tables: Tables) -> float:
    """The greatest size, up or down, that a rate has after its multipliers."""
    sizes = [_largest(part, tables) for part in rate.components]
    own = float(np.abs(tables[rate.source].columns["value"]).max()) if rate.source else abs(rate.value or 0)
    return rate.multiplier * max([own, *sizes])


def _table_faults(key: str, table: RateTable, use: Use) -> Iterator[str]:
    rows, values = table.columns, table.columns["value"]
    if "term" in table.keys and key != DISCOUNT:
        yield tr("{table}: only the discount rate may be by term.", table=table.name)
    if "key" in table.keys and use is not Use.LOOKUP:
        yield tr("{table} has a key column. Put it under tables, and look it up with rate().", table=table.name)
    sizes = [len(steps_of(rows[name])) for name in ("age", "service", "year", "key") if name in table.keys]
    if np.prod(sizes + [len(set(rows[name])) for name in text_keys(table)], dtype=float) > _MOST_CELLS:
        yield tr("{table}: its keys span too wide a range. Check them, or use coarser keys.", table=table.name)
    for row in dict.fromkeys((int(values.argmax()), int(values.argmin()))):
        if message := _out_of_bounds(float(values[row]), use):
            where = ", ".join([table.name, *(f"{name} {rows[name][row]}" for name in table.keys)])
            advice = tr("If the table is in percent, per thousand or as survivors, say so in given_as.")
            yield f"{where}: {message}" + (f" {advice}" if values.max() > 1 else "")
            break


def _out_of_bounds(value: float, use: Use) -> str:
    if use is Use.GROWTH:
        try:
            yearly_rate(value)
        except ValueError as error:
            return str(error)
    elif use is Use.SCALE and value <= 0:
        return tr("An index of pay must be above 0, and this is {value:g}.", value=value)
    elif use in (Use.DECREMENT, Use.PAYMENTS, Use.DEFERMENT) and not 0 <= value <= 1:
        return not_a_probability(value)
    return ""


def not_a_probability(value: float) -> str:
    return tr("{value:g} is not a probability from 0 to 1. Write 5% as 0.05, and 5 per thousand as 0.005.", value=value)
