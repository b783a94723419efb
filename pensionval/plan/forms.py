"""A form of payment with its formulas bound, and its expansion into the legs that it pays to each kind of recipient."""

from dataclasses import field
from typing import Any, NamedTuple

from pensionval.plan.formula.tree import Formula, constant, node
from pensionval.plan.legs import (
    ONE,
    ZERO,
    Annuity,
    Certain,
    Condition,
    Frequency,
    Leg,
    LumpSum,
    Payout,
    Provision,
    Timetable,
    Trigger,
)
from pensionval.plan.schema.provisions import Form
from pensionval.records import record

BY_THE_YEAR = ("increase", "factor", "on_death", "revaluation", "on_death_in_deferment", "start_rates", "start_factor")
"""A form's formulas that are worked out afresh at each date."""
AT_THE_EXIT = (
    *("start_age", "end_age", "extra_payments", "guarantee_years", "term_years"),
    *("spouse_fraction", "deferment_spouse_fraction", "pop_up"),
)
"""Those that are worked out once."""


class Recipient(NamedTuple):
    """Whom a form pays, as far as that changes its legs."""

    status: str = "active"
    mortality: str = "pensioner"
    deferred_mortality: str = "deferred"
    drawing: str = "retired"
    """The member's status once the pension is paid."""
    after_death: bool = False
    """Whether the exit is a death in service."""
    tranche: bool = False
    """An inactive member's columns describe the main pension, and apply to a tranche only in part."""
    start_age: Formula | None = None
    """A tranche's own, for those who have not reached it."""

    @property
    def in_payment(self) -> bool:
        return self.status not in ("active", "deferred") and self.start_age is None


@record(frozen=True, eq=False)
class FormRule:
    """`formulas` has, by the name of its setting, each that has an effect. The built-in lump sum has no terms."""

    name: str
    _terms: Form | None = None
    formulas: dict[str, Formula] = field(default_factory=dict)
    retirement_age: Formula | None = None
    shared_by: str | None = None
    """The member column that names the family, in which beneficiaries share their pension."""
    _expanded: dict[Recipient, Payout] = field(default_factory=dict)

    def payout(self, **recipient: Any) -> Payout:
        """The form's legs for a `Recipient`, by default a member who retires from service."""
        to = Recipient(**recipient)
        if to.after_death and not (self._terms and self._terms.payee == "spouse"):
            to = to._replace(after_death=False)
        if to not in self._expanded:
            self._expanded.setdefault(to, self._expand(to))
        return self._expanded[to]

    def payout_to(
        self, status: str, tranche: bool = False, mortality: str | None = None, start_age: Formula | None = None
    ) -> Payout:
        """The payout of an inactive member's own pension, or of one of their tranches."""
        mortality = mortality or {"disabled": "disabled", "beneficiary": "spouse"}.get(status, "pensioner")
        waits, drawing = ("deferred", "retired") if status == "deferred" else (mortality, status)
        own = {"status": status, "mortality": mortality, "deferred_mortality": waits, "drawing": drawing}
        return self.payout(**own, tranche=tranche, start_age=start_age)

    def _expand(self, to: Recipient) -> Payout:
        if self._terms is None:
            timetable = Timetable(start_age=_provision(None, to.start_age))
            return Payout(self.name, (LumpSum(Trigger.COMMENCEMENT),), timetable, to.mortality, to.deferred_mortality)
        timetable = self._timetable(self._terms, to)
        waits = "spouse" if to.after_death else to.deferred_mortality
        return Payout(self.name, self._legs(self._terms, timetable, to), timetable, to.mortality, waits, to.after_death)

    def _timetable(self, terms: Form, to: Recipient) -> Timetable:
        given = self.formulas.get
        start = _provision(None, to.start_age or (None if to.in_payment else given("start_age")))
        if to.status == "deferred" and to.start_age is None:
            own = given("start_age")
            start = Provision(None if to.tranche and own else "start_age", own or self.retirement_age)
        has_choice = to.status in ("active", "deferred") and not to.after_death
        arrears, simple = terms.paid == "arrears", terms.increase_type == "simple"
        return Timetable(
            Frequency(terms.per_year, arrears, terms.extra_months, terms.increases_per_year, simple),
            start_age=start,
            revaluation=self.formulas["revaluation"],
            increase=self.formulas["increase"],
            first_increase=given("next_increase_date") if to.in_payment else None,
            term=_span(to, "term_left", given("term_years"), given("term_years")),
            end_age=given("end_age"),
            extra_payments=given("extra_payments"),
            factor=given("factor", ONE),
            start_rates=given("start_rates") if start and has_choice else None,
            start_factor=given("start_factor") if has_choice else None,
            shared_by=self.shared_by if to.status == "beneficiary" and not to.tranche else None,
        )

    def _legs(self, terms: Form, timetable: Timetable, to: Recipient) -> tuple[Leg, ...]:
        given, start = self.formulas.get, Trigger.COMMENCEMENT
        # A beneficiary is paid for their own life, and leaves no further pension.
        widow = to.status == "beneficiary"
        condition = Condition.MEMBER if widow and terms.payee == "spouse" else Condition(terms.payee)
        legs: list[Leg] = [Annuity(start, condition, "beneficiary" if condition is Condition.SPOUSE else to.drawing)]
        if condition is Condition.MEMBER:
            if certain := _span(to, "guarantee_left", given("guarantee_years"), None):
                legs.insert(0, Certain(start, certain))
            if not widow and (share := given("spouse_fraction")):
                legs.append(Annuity(start, Condition.WIDOWED, "beneficiary", share))
            if not widow and (multiple := given("pop_up")):
                legs.append(Annuity(start, Condition.BEREAVED, to.drawing, _less_one(multiple), multiple))
            if multiple := given("on_death"):
                legs.append(LumpSum(Trigger.DEATH_IN_PAYMENT, multiple))
        if timetable.start_age and not to.after_death:
            if not widow and (share := given("deferment_spouse_fraction")):
                legs.append(Annuity(Trigger.DEATH_IN_DEFERMENT, Condition.SPOUSE, "beneficiary", share))
            if multiple := given("on_death_in_deferment"):
                legs.append(LumpSum(Trigger.DEATH_IN_DEFERMENT, multiple))
        return tuple(legs)


def _provision(column: str | None, formula: Formula | None) -> Provision | None:
    return Provision(column, formula) if column or formula else None


def _span(to: Recipient, column: str, whole: Formula | None, blank: Formula | None) -> Provision | None:
    """A guarantee or a term. In payment it is what the row says is left, or else what the retirement date leaves."""
    if not to.in_payment or (to.tranche and whole is None):
        return _provision(None, whole)
    # A formula of age or time is worked out as of today, and so cannot say what was granted at retirement.
    if whole is None or whole.root.uses or to.status == "beneficiary":
        return Provision(column, blank)
    return Provision(column, whole, blank or ZERO)


def _less_one(formula: Formula) -> Formula:
    if formula.constant is not None:
        return constant(formula.key, round(formula.constant - 1, 14))
    return Formula(formula.key, f"({formula.text.lstrip('= ')}) - 1", node("-", None, (formula.root, ONE.root)))
