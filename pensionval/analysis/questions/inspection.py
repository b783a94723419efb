"""A plan and its members, as the checks of the settings see them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from pensionval.census.census import ACTIVE, STATUSES, Census
from pensionval.census.frames import frame_of
from pensionval.faults import Fault, InputError, OtherReading, question
from pensionval.language import tr
from pensionval.plan.forms import FormRule
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import Formula
from pensionval.plan.legs import Payout
from pensionval.plan.rules import BenefitRule
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation import EVERYONE, TODAY, Basis, Block, ExitContext, Inputs, distinct, project

MATERIAL = 0.01
"""The share of a figure by which it must move for a common way of writing a benefit to be questioned."""
_TRIAL_ROWS = 120
_NAMED_ROWS = 3


class Started(NamedTuple):
    """What a benefit pays on one cause."""

    benefit: BenefitRule
    cause: str
    payout: Payout


@record(frozen=True, eq=False)
class Drawn:
    """One pension, or one tranche, of the inactive members who share a status and a form."""

    status: str
    form: FormRule
    payout: Payout
    rows: Array
    tranche: int
    """The tranche's number, from 1; or 0 for the `pension` column."""
    own_form: FormRule
    """The form of these members' `pension`."""

    @property
    def in_payment(self) -> bool:
        return self.status != "deferred"


class Trial(NamedTuple):
    """The figures of a few members: PVFB by row, and the liability under projected unit credit by benefit."""

    pvfb: Array
    accrued: Array


class Inspection:
    """Rows are those of the census's sample, which has every member unless they are read in parts."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.settings, self.assumptions = inputs, inputs.settings, inputs.settings.assumptions
        self.basis = Basis(inputs)
        self.rules, self.members, self.arrays = self.basis.rules, inputs.census.sample, inputs.census.arrays
        self.status = self.arrays["status"].codes
        self.active = np.flatnonzero(self.status == ACTIVE)
        self.benefits = self.rules.benefits if len(self.active) else []
        """The benefits, if there is an active member to get them."""

    def column(self, name: str, rows: Array) -> Array:
        return np.asarray(self.arrays[name][rows], float)

    def today(self, formula: Formula, rows: Array) -> Array:
        """A formula's value for some rows at the valuation date. Its faults are left for the valuation to report."""
        context = ExitContext(Block.of(self.basis, rows), TODAY)
        return np.broadcast_to(context.number(formula, EVERYONE), (1, len(rows)))[0]

    @cached_property
    def started(self) -> list[Started]:
        return [
            Started(benefit, cause, benefit.payout_on(cause))
            for benefit in self.rules.benefits
            for cause in benefit.causes
            if cause in self.rules.causes or not self.rules.is_exit(cause)
        ]

    @cached_property
    def drawn(self) -> list[Drawn]:
        return list(self._drawn())

    def _drawn(self) -> Iterator[Drawn]:
        inactive, forms = np.flatnonzero(self.status != ACTIVE), self.basis.columns["form"]
        firsts, group = distinct((self.status[inactive], forms[inactive]), len(inactive))
        for number, first in enumerate(inactive[firsts]):
            rows, status, form = inactive[group == number], STATUSES[self.status[first]], self.basis.forms[forms[first]]
            if len(paid := rows[self.column("pension", rows) > 0]):
                yield Drawn(status, form, form.payout_to(status), paid, 0, form)
            for position, tranche in enumerate(self.rules.tranches, 1):
                paid = rows[self.today(tranche.when, rows) != 0] if tranche.when else rows
                if len(paid) and len(paid := paid[self.today(tranche.amount, paid) != 0]):
                    yield Drawn(status, tranche.form, tranche.payout_to(status), paid, position, form)

    @cached_property
    def few(self) -> Array:
        """The rows on which a doubt is tried, to see whether it matters."""
        return evenly(np.arange(len(self.members)), _TRIAL_ROWS)

    @cached_property
    def as_given(self) -> Trial | None:
        return self.trial(self.few)

    def trial(self, rows: Array, **columns: Array) -> Trial | None:
        """Value some rows, with other values in some of the engine's columns. None if that is refused."""
        return _tried(lambda: self.basis.with_members(rows, columns))

    def trial_of(self, members: dict[str, Any]) -> Trial | None:
        """Value members who are not those of the census. None if that is refused."""
        return _tried(lambda: Basis(replace(self.inputs, census=Census(frame_of(members), len(members["id"])))))

    def accrued_with(self, changes: Mapping[str, Mapping[str, str]]) -> Array | None:
        """`as_given.accrued`, with changes to some benefits by their keys. Only those are valued again."""
        terms = tuple(rule.terms.model_copy(update=changes.get(rule.key)) for rule in self.rules.benefits)
        plan = self.settings.plan.model_copy(update={"benefits": terms})

        def changed() -> Basis:
            basis = Basis(replace(self.inputs, settings=self.settings.model_copy(update={"plan": plan})))
            basis.rules.benefits = [rule for rule in basis.rules.benefits if rule.key in changes]
            return basis.with_members(self.few[self.status[self.few] == ACTIVE], {})

        if not (self.as_given and (found := _tried(changed))):
            return None
        accrued = self.as_given.accrued.copy()
        accrued[[rule.key in changes for rule in self.rules.benefits]] = found.accrued
        return accrued

    def ask(self, code: str, key: str, message: str, rows: list[Array], other: OtherReading | None = None) -> Fault:
        """A question about some members, with their count and the first of their ids."""
        census, found = self.inputs.census, np.unique(np.concatenate(rows))
        ids = ", ".join(census.ids_of(found[:_NAMED_ROWS].tolist())) + ("…" if len(found) > _NAMED_ROWS else "")
        count = round(len(found) * census.rows_valued / len(self.members))
        whom = (
            tr("Rows concerned, judged from a sample: about {count:,} (ids {ids}).", count=count, ids=ids)
            if census.in_parts
            else tr("Rows concerned: {count:,} (ids {ids}).", count=count, ids=ids)
        )
        return question(code, f"{message} {whom}", other, key=key, count=count)


def _tried(basis: Callable[[], Basis]) -> Trial | None:
    try:
        found = project(basis(), [Method.PROJECTED_UNIT_CREDIT], cash_flows=False)
    except InputError:
        return None
    return Trial(found.members["pvfb"], found.benefits["projected_unit_credit_liability"])


def stated(settings: BaseModel, name: str) -> bool:
    """Whether the user gave a setting, even at its default value."""
    return name in settings.model_fields_set


def evenly(rows: Array, most: int) -> Array:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.intp)]


def listed(names: Iterable[str]) -> str:
    """Names in quotation marks, each once."""
    return ", ".join(f"“{name}”" for name in dict.fromkeys(names))


def warning(key: str, message: str) -> Fault:
    """A warning about a setting that leaves no figure in doubt."""
    return Fault(message, key=key, kind="plan")
