"""What valuations of the same members on different assumptions have in common, and so compute once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import PAY, Formula
from pensionval.valuation.basis import Basis
from pensionval.valuation.context import Memory, SharedPayments
from pensionval.valuation.execution.blocks import sharing
from pensionval.valuation.projection.decrements import decrement_formulas
from pensionval.valuation.whole_ages import may_retire_between_ages

_PAY = ("salary_increase", "salary_scale", "salary_year", "pay_history")


def same_blocks(first: Basis, other: Basis) -> bool:
    return (
        first.inputs.census is other.inputs.census
        and first.columns.keys() == other.columns.keys()
        and all(_equal(values, other.columns[name]) for name, values in first.columns.items())
        and sharing(first) == sharing(other)
        and (_same_values(first, other, []) or not any(map(may_retire_between_ages, (first, other))))
    )


def same_formulas(first: Basis, other: Basis) -> bool:
    """Whether every benefit's formulas have the same values, at any exit."""
    return first.settings.plan.benefits == other.settings.plan.benefits and _same_values(
        first, other, first.rules.formulas
    )


def same_decrements(first: Basis, other: Basis) -> bool:
    ours, theirs = first.assumptions, other.assumptions
    return (ours.decrements, ours.decrement_rates) == (theirs.decrements, theirs.decrement_rates) and _same_values(
        first, other, decrement_formulas(first)
    )


def same_pay(first: Basis, other: Basis) -> bool:
    return _same_values(first, other, list(filter(None, [first.rules.salary_increase])), reads_pay=True)


def sharing_payments(bases: Sequence[Basis]) -> Callable[[], list[SharedPayments]]:
    """Gives empty memories, one for each valuation. What no other would use is not kept, since it takes room."""
    if len(bases) == 1:
        return lambda: [SharedPayments()]
    assumed = list(map(_assumed_for_payments, bases))
    usual = max(assumed, key=assumed.count)
    model = bases[assumed.index(usual)]
    forms = [formula for form in model.rules.forms.values() for formula in form.formulas.values()]
    forms += [tranche.start_age for tranche in model.rules.tranches if tranche.start_age]
    pays_alike = [own == usual and _same_values(model, each, forms) for own, each in zip(assumed, bases, strict=True)]
    lives_alike = [each.assumptions.mortality == model.assumptions.mortality for each in bases]

    def memories(are_alike: list[bool]) -> list[Memory | None]:
        memory: Memory | None = {} if sum(are_alike) > 1 else None
        return [memory if is_alike else None for is_alike in are_alike]

    return lambda: list(map(SharedPayments, memories(pays_alike), memories(lives_alike)))


def _assumed_for_payments(basis: Basis) -> tuple[object, ...]:
    """All that settles the value of 1 of pension, except for what its form's formulas read."""
    assumed = (value for name, value in basis.assumptions if name not in (*_PAY, "decrements"))
    return basis.rules.forms, basis.inputs.families, *assumed


def _same_values(first: Basis, other: Basis, formulas: list[Formula], reads_pay: bool = False) -> bool:
    """Whether formulas of `first`, and its retirement age, would have the same values under `other`."""
    plan, others = first.settings.plan, other.settings.plan
    roots = [formula.root for formula in (*formulas, first.rules.retirement_age)]
    reads_pay = reads_pay or any(root.uses & PAY for root in roots)
    same_factors = (plan.forms, first.inputs.bases) == (others.forms, other.inputs.bases) and not any(
        formula.root.uses & PAY for form in first.rules.forms.values() for formula in form.formulas.values()
    )
    assumed = ["inflation", *(_PAY if reads_pay else ())]
    return (
        (first.start, first.texts, plan.retirement_age) == (other.start, other.texts, others.retirement_age)
        and _within(plan.definitions, others.definitions)
        and _within(first.settings.tables, other.settings.tables)
        and _within(first.inputs.tables, other.inputs.tables)
        and all(getattr(first.assumptions, name) == getattr(other.assumptions, name) for name in assumed)
        and (first.inputs.pay_shift == other.inputs.pay_shift or not reads_pay)
        and not any(root.forms for root in roots)
        and (same_factors or not any(root.factors for root in roots))
    )


def adopt_formulas(first: Basis, other: Basis) -> None:
    """A formula's value is remembered by its tree, so give `other` the trees of `first`. It keeps its own forms."""
    pairs = zip(first.rules.benefits, other.rules.benefits, strict=True)
    other.rules.benefits = [replace(theirs, form=own.form) for theirs, own in pairs]


def _within(some: Mapping[Any, object], others: Mapping[Any, object]) -> bool:
    return all(others.get(key) == value for key, value in some.items())


def _equal(first: Array, second: Array) -> bool:
    return first is second or np.array_equal(first, second, equal_nan=True)
