"""Assumptions that were left to their defaults, where the default moves the answer."""

from collections.abc import Iterator

import numpy as np

from pensionval.analysis.questions.inspection import MATERIAL, Inspection, Started, listed, stated
from pensionval.census.ages import exact_age
from pensionval.census.census import ACTIVE, DEFERRED, UNROUNDED_AGE
from pensionval.census.frames import rows_of
from pensionval.faults import Fault, OtherReading, question
from pensionval.language import tr
from pensionval.plan.causes import causes_of, names_disability
from pensionval.plan.formula.bind import folded
from pensionval.plan.legs import Condition

_USUALLY_MARRIED = 0.8
_TOLD_SHARE = 0.25
"""Where this share of the rows tell of a spouse, a blank is taken to mean that there is none."""
_MUCH = 0.05
"""The share of the PVFB by which rounding must move it. Less is the ordinary cost of whole ages, for a few lives."""
_MANY, _SMALL_BIAS = 50, 0.1
"""Among so many members, with a mean rounding of less than so many years, the errors of whole ages cancel."""


def spouses(plan: Inspection) -> Iterator[Fault]:
    if stated(plan.assumptions, "married"):
        return
    covered = np.zeros(len(plan.members), dtype=bool)
    covered[plan.active] = any(each.payout.has_spouse for each in plan.started)
    for each in plan.drawn:
        covered[each.rows] |= each.payout.has_spouse
    told = ~(np.isnan(plan.arrays["married"]) & np.isnan(plan.arrays["spouse_age"]))
    groups = [covered & (np.minimum(plan.status, DEFERRED + 1) == stage) for stage in (ACTIVE, DEFERRED, DEFERRED + 1)]
    if rows := [np.flatnonzero(group & ~told) for group in groups if group.any() and told[group].mean() < _TOLD_SHARE]:
        message = tr(
            "The plan pays spouses' pensions, and they are valued at nothing for members whose rows tell of no "
            "spouse. Set assumptions.married to the proportion married, or to 0 if none is."
        )
        premise = tr("If {share:.0%} are married", share=_USUALLY_MARRIED)
        other = OtherReading(premise, {"assumptions.married": _USUALLY_MARRIED})
        yield plan.ask("married", "assumptions.married", message, rows, other)


def healthy_by_default(plan: Inspection) -> list[Started]:
    """The pensions that may be for disability, and are on pensioner mortality although there is a disabled table."""
    if plan.assumptions.mortality.disabled is None or not plan.benefits:
        return []
    unclear = (
        () if any(each.payout.mortality == "disabled" for each in plan.started) else causes_of(plan.settings).unknown
    )
    told = {folded(decrement.cause) for decrement in plan.assumptions.decrements if decrement.kind}
    return [
        each
        for each in plan.started
        if each.payout.condition is Condition.MEMBER
        and each.payout.mortality == "pensioner"
        and not (each.benefit.mortality or each.cause in told)
        and each.cause in plan.rules.causes
        and (names_disability(each.cause) or each.cause in unclear)
    ]


def mortality_of_causes(plan: Inspection) -> Iterator[Fault]:
    if not (healthy := healthy_by_default(plan)):
        return
    causes = {each.cause for each in healthy}
    changes = {f"{rule.key}.kind": "disability" for rule in plan.rules.decrements if rule.cause in causes}
    names = listed(each.cause for each in healthy)
    message = tr(
        "Pensions on the cause {names} are valued on pensioner mortality, and not on the disabled table. "
        "Set the decrement's kind to disability, or to what else it is; or give the benefit its own mortality.",
        names=names,
    )
    other = OtherReading(tr("If {names} means disability", names=names), changes)
    yield question("cause_mortality", message, other, key=next(iter(changes)))


def mortality_while_waiting(plan: Inspection) -> Iterator[Fault]:
    impaired = {*plan.settings.tables, *(["disabled"] if plan.assumptions.mortality.disabled else [])}
    waiting = {
        benefit: payout.mortality
        for benefit, cause, payout in (plan.started if plan.benefits else ())
        if payout.timetable.start_age and payout.condition is Condition.MEMBER and not benefit.deferred_mortality
        if payout.mortality in impaired and (payout.mortality == "disabled" or plan.rules.kinds[cause] == "disability")
    }
    if waiting:
        message = tr(
            "Under {names}, a disabled member waits for the pension on deferred mortality, as a healthy leaver does. "
            "Set the benefit's deferred_mortality to disabled, or to deferred if that is meant.",
            names=listed(benefit.terms.name for benefit in waiting),
        )
        changes = {f"{benefit.key}.deferred_mortality": name for benefit, name in waiting.items()}
        other = OtherReading(tr("If they wait on the mortality on which they are paid"), changes)
        yield question("deferred_mortality", message, other, key=next(iter(changes)))


def age_basis(plan: Inspection) -> Iterator[Fault]:
    """The few are valued at the whole ages on each side of their exact ones."""
    if stated(plan.assumptions, "age_basis"):
        return
    members, few = plan.arrays, plan.few
    age = exact_age(members["birth_date"][few].astype("datetime64[D]"), plan.settings.valuation_date)
    if UNROUNDED_AGE in members:
        age = np.where(np.isnan(age), members[UNROUNDED_AGE][few], age)
    part, rounded = np.nan_to_num(age % 1), members["age"][few]
    went_up = rounded > age
    stops = any(form.payout().timetable.end_age for form in plan.rules.forms.values())
    cancels = len(few) >= _MANY and abs((part - went_up).mean()) < _SMALL_BIAS and not stops
    if cancels or not part.any():
        return
    other_age = rounded + np.where(went_up, -1, part > 0)
    if not (both := plan.trial_of(rows_of(members, np.tile(few, 2)) | {"age": np.append(rounded, other_age)})):
        return
    at_rounded, at_other = both.pvfb.reshape(2, -1)
    lost = np.where(went_up, 1 - part, part) * (at_other - at_rounded)
    exact = abs((at_rounded + lost).sum())
    jumps = (part > 0) & ((at_rounded == 0) != (at_other == 0))
    if abs(lost.sum()) > _MUCH * exact or abs(lost[jumps].sum()) > MATERIAL * exact:
        message = tr(
            "Ages are rounded to the nearest birthday, and here that moves the figures much, as it does when a "
            "payment starts or stops at an age. Set assumptions.age_basis to exact, or to nearest if that is meant."
        )
        other = OtherReading(tr("If ages are exact"), {"assumptions.age_basis": "exact"})
        yield question("age_basis", message, other, key="assumptions.age_basis")
