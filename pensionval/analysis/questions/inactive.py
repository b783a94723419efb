"""What the member file does not say about pensions that are in payment or deferred."""

from collections.abc import Iterator

import numpy as np

from pensionval.analysis.questions.inspection import Drawn, Inspection, listed, stated
from pensionval.census.census import RETIREMENT_DATE
from pensionval.faults import Fault, OtherReading
from pensionval.language import tr
from pensionval.plan.causes import RETIREMENT
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import OF_PAYMENT
from pensionval.plan.legs import Certain, Provision

_WORTH_ASKING = 0.005
"""The share of the PVFB that guarantees must be able to add."""
_YEAR = np.timedelta64(365, "D")


def _has_dates(plan: Inspection) -> bool:
    return RETIREMENT_DATE in plan.members and plan.arrays[RETIREMENT_DATE].dtype.kind == "M"


def _undated(plan: Inspection, each: Drawn, span: Provision) -> Array:
    """The rows that give neither what is left of a guarantee or a term, nor a date that can tell it."""
    rows = each.rows[np.isnan(plan.column(span.column, each.rows))] if span.column else each.rows[:0]
    is_dated = span.blank is not None and _has_dates(plan)
    return rows[np.isnat(plan.arrays[RETIREMENT_DATE][rows])] if is_dated else rows


def _years_past_retirement(plan: Inspection, rows: Array) -> Array:
    return plan.column("age", rows) - plan.today(plan.rules.retirement_age, rows)


def guarantees(plan: Inspection) -> Iterator[Fault]:
    """A pension is taken to have started by the retirement age. If any row has a guarantee, a blank means none."""
    if not np.isnan(plan.arrays["guarantee_left"]).all():
        return
    left = np.zeros(len(plan.members))
    for each in (each for each in plan.drawn if each.in_payment and each.status != "beneficiary"):
        whole, rest = (
            next((leg.years for leg in payout.legs if isinstance(leg, Certain)), None)
            for payout in (each.form.payout(), each.payout)
        )
        if whole and whole.formula and rest and len(rows := _undated(plan, each, rest)):
            years = plan.today(whole.formula, rows) - np.maximum(_years_past_retirement(plan, rows), 0)
            left[rows] = np.maximum(left[rows], years)
    if not left.any():
        return
    moved = left[plan.few] > 0
    if not (moved.any() and plan.as_given and (given := plan.as_given.pvfb).sum() > 0):
        return
    guaranteed = plan.trial(plan.few[moved], guarantee_left=left[plan.few[moved]])
    if guaranteed and (more := (guaranteed.pvfb - given[moved]).sum() / given.sum()) > _WORTH_ASKING:
        message = tr(
            "Pensions in payment have a form with a guarantee, and none of it is valued, as the file does not say "
            "how much is left. It may add {more:.1%} to the value of all benefits. Add a column guarantee_left "
            "or retirement_date, or set reading.defaults.guarantee_left to 0.",
            more=more,
        )
        key, rows = "reading.defaults.guarantee_left", np.flatnonzero(left)
        # A default reaches every pension in payment, so it states the other reading only if all may have it.
        mean = round(float(left[rows].mean()), 1)
        for_all = all(left[each.rows].all() for each in plan.drawn if each.in_payment)
        other = OtherReading(tr("If {years:g} years are left", years=mean), {key: mean}) if for_all else None
        yield plan.ask("guarantee_left", key, message, [rows], other)


def terms(plan: Inspection) -> Iterator[Fault]:
    found = {
        each: (rows, term.formula)
        for each in plan.drawn
        if each.in_payment and (term := each.payout.timetable.term) and term.formula
        if len(rows := _undated(plan, each, term))
    }
    if found:
        message = tr(
            "Pensions in payment under {forms} are valued for the form's whole term from today, as the file does not "
            "say how much is left. Add a column term_left or retirement_date.",
            forms=listed(each.form.name for each in found),
        )
        halved = {formula.key: formula.constant / 2 for _, formula in found.values() if formula.constant}
        also_later = {each.form for each in plan.drawn if each not in found} | {rule.form for rule in plan.benefits}
        alone = halved and not any(each.form in also_later for each in found)
        other = OtherReading(tr("If half the term is left"), halved) if alone else None
        key = next(formula.key for _, formula in found.values())
        yield plan.ask("term_left", key, message, [rows for rows, _ in found.values()], other)


def simple_increases(plan: Inspection) -> Iterator[Fault]:
    """An increase that reads the pension, or the time of payment, is taken to allow for those already given."""
    found, changes = [], {}
    retires_early = any(rule.cause == RETIREMENT for rule in plan.rules.decrements)
    for each in plan.drawn:
        timetable, rows = each.payout.timetable, each.rows
        root = timetable.increase.root
        if not (each.in_payment and timetable.frequency.simple_increases) or root.is_zero:
            continue
        if "pension" in root.columns or root.uses & OF_PAYMENT:
            continue
        increased = (_years_past_retirement(plan, rows) > 0) | retires_early | (each.status != "retired")
        if _has_dates(plan):
            began = plan.arrays[RETIREMENT_DATE][rows].astype("datetime64[D]")
            increased = np.where(np.isnat(began), increased, np.datetime64(plan.basis.start) - began >= _YEAR)
        if increased.any():
            found.append(rows[increased])
            rate = f"({timetable.increase.text.removeprefix('=')})"
            changes[timetable.increase.key] = f"{rate} / (1 + {rate} * MAX(0, age - time - retirement_age))"
    if found:
        message = tr(
            "A simple increase is a share of the first pension, and for pensions in payment it is taken on today's, "
            "which may include past increases. Add a column such as first_pension, and write the increase as "
            "3% * IF(ISBLANK(first_pension), 1, first_pension / pension), at your own rate."
        )
        other = OtherReading(tr("If they have been increased since the retirement age"), changes)
        yield plan.ask("simple_increase", next(iter(changes)), message, found, other)


def later_tranches(plan: Inspection) -> Iterator[Fault]:
    """A member who drew the main pension before its form's start age is taken to have drawn the like tranches too."""
    found, changes = [], {}
    for each in (each for each in plan.drawn if each.tranche and each.in_payment):
        tranche = plan.settings.plan.tranches[each.tranche - 1]
        start, own = (form.payout().timetable.start_age for form in (each.form, each.own_form))
        if start and start.formula and not stated(tranche, "start_age"):
            later = plan.today(start.formula, each.rows)
            waits = later > plan.column("age", each.rows)
            if own and own.formula:
                waits &= later > plan.today(own.formula, each.rows)
            if waits.any():
                found.append((tranche.name, each.rows[waits]))
                changes[f"plan.tranches[{each.tranche}].start_age"] = start.formula.text
    if found:
        message = tr(
            "The form of the tranche {names} starts at a later age, yet members whose pension is in payment get it "
            "from today. Set the tranche's start_age to that age, or to 0 if they already draw it.",
            names=listed(name for name, _ in found),
        )
        other = OtherReading(tr("If it starts at the form's age"), changes)
        yield plan.ask("tranche_start_age", next(iter(changes)), message, [rows for _, rows in found], other)


def deferred_lump_sums(plan: Inspection) -> Iterator[Fault]:
    found = {}
    for each in plan.drawn:
        if not each.in_payment and each.payout.condition is None:
            if each.tranche and stated(plan.settings.plan.tranches[each.tranche - 1], "start_age"):
                continue
            start = plan.column("start_age", each.rows)
            start = np.where(np.isnan(start), plan.today(plan.rules.retirement_age, each.rows), start)
            if len(rows := each.rows[start > plan.column("age", each.rows)]):
                found[each] = rows
    if found:
        message = tr(
            "A deferred member's lump sum is valued as paid today, years before the pension's start. If it is paid "
            "then, make it a tranche with that start_age. If it is due now, give it a start_age that has passed."
        )
        age = plan.settings.plan.retirement_age
        changes = {f"plan.tranches[{each.tranche}].start_age": age for each in found if each.tranche}
        other = OtherReading(tr("If it is paid at the retirement age"), changes) if changes else None
        key = next(iter(changes), "plan.default_form")
        yield plan.ask("deferred_lump_sum", key, message, list(found.values()), other)
