"""A payout's terms on the sheet: its inputs, and their values at each exit."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import cached_property

from pensionval.language import mark, tr
from pensionval.plan.formula.tree import Formula
from pensionval.plan.legs import ONE, ZERO, Annuity, Certain, Frequency, Payout, Provision, Trigger
from pensionval.records import record
from pensionval.valuation import TOLERANCE
from pensionval.workbook.sample_life.dated import Add, Changing, Date, DatedContext, changing
from pensionval.workbook.sample_life.expression import Expr, call, expr
from pensionval.workbook.sample_life.formulas import ExitContext
from pensionval.workbook.sample_life.labels import with_formula
from pensionval.workbook.sample_life.model import FIXED, Part, Section
from pensionval.workbook.words import CHOICES

_SHARES = {
    Trigger.COMMENCEMENT: mark("Spouse's fraction"),
    Trigger.DEATH_IN_DEFERMENT: mark("Spouse's fraction in deferment"),
}

ByDate = Expr | Changing
"""A formula that may be worked out afresh at each date. It is an `Expr` if it keeps its value at the exit."""


@record(frozen=True, eq=False)
class Terms:
    """The terms that a pension has from its start. None is a term that it does not have."""

    frequency: Frequency
    increase: ByDate
    first_increase: Expr | None
    guarantee: Expr | None
    term: Expr | None
    end_age: Expr | None
    extra_payments: Expr | None
    factor: ByDate
    on_death: ByDate | None

    @property
    def varies(self) -> bool:
        """Whether they differ from exit to exit."""
        return any(term.varies if isinstance(term, Expr) else term.by_exit for term in self._given.values())

    @property
    def by_start_and_exit(self) -> bool:
        return any(isinstance(term, Changing) and term.by_exit and term.by_start for term in self._given.values())

    def changed(self, change: Callable[[Expr], Expr]) -> "Terms":
        return replace(self, **{name: change(term) for name, term in self._given.items() if isinstance(term, Expr)})  # type: ignore[arg-type]

    def from_start(self, age: Expr, start: Expr, add: Add) -> "Terms":
        """These terms, with any end age turned into the years of payment."""
        if not self.end_age:
            return self
        until_end = call("max", 0, self.end_age - age - start)
        term = add(tr("Years of payment"), call("min", self.term, until_end) if self.term else until_end)
        return replace(self, term=term, end_age=None)

    @property
    def _given(self) -> dict[str, ByDate]:
        every = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: term for name, term in every.items() if isinstance(term, Expr | Changing)}


class PayoutTerms:
    """One payout at the exits of one context. Its lines go in `section`."""

    def __init__(self, context: ExitContext, payout: Payout, section: Section) -> None:
        self.context, self.payout, self.section = context, payout, section
        self.member, self.model = context.member, context.model
        self._inputs = self.model.section(Part.FORMS, tr("Inputs: the form {name}", name=payout.form))
        self._shares: dict[Annuity, Expr] = {}
        self._describe()

    def add(self, label: str, found: Expr, format: str = "factor") -> Expr:
        """A line with a formula for each exit."""
        line = self.model.line(self.section, label, format)
        if not found.varies:
            return self.model.put(line, 1, found)
        self.model.fill(line, self.context.years, found)
        return self.model.own(line)

    def at_exit(self, formula: Formula, label: str, format: str = "general") -> Expr:
        if formula is self.context.plan.rules.retirement_age:
            return self.context.plan.retirement_age
        if formula is ONE or formula is ZERO:
            return expr(formula.root.value)
        found = self.context.value(formula, label, self._inputs, format)
        return found if found.is_cell else self.add(with_formula(label, formula.text), found, "auto")

    def by_date(self, formula: Formula, label: str, is_growth: bool = False) -> ByDate:
        found = changing(self.context, formula, label, is_growth)
        return found or self.at_exit(formula, label, "0.00##%" if is_growth else "general")

    def at_date(self, term: ByDate, time: Expr, when: str) -> Expr:
        """A formula at one date for each exit, before anything is paid. `when` names the date."""
        if isinstance(term, Expr):
            return term

        def add(label: str, found: Expr) -> Expr:
            return self.add(f"{label}  [{when}]", found, "auto")

        year = time if time is self.context.year else call("int", time + TOLERANCE)
        dated = DatedContext(self.context, None, Date(time, year, year, expr(0)), add)
        return add(with_formula(term.label, term.formula.text), dated.usable(term, self.context.years))

    def provided(self, provision: Provision | None, label: str) -> Expr | None:
        member, (column, formula, blank) = self.member, provision or (None, None, None)
        if column and member.has(column):
            return member.field(column)
        if formula and blank and member.has("years_retired"):
            left = call("max", 0, self.at_exit(formula, label) - member.field("years_retired"))
            return self.add(tr("{label}: left today", label=label), left)
        formula = blank or formula
        return self.at_exit(formula, label) if formula and formula is not ZERO else None

    def share(self, leg: Annuity) -> Expr:
        if leg not in self._shares:
            if leg.multiple:
                self._shares[leg] = self.at_exit(leg.multiple, tr("Pop-up")) - 1
            else:
                self._shares[leg] = self.at_exit(leg.share, tr(_SHARES[leg.trigger]), "percent")
        return self._shares[leg]

    @cached_property
    def terms(self) -> Terms:
        table, guarantee, on_death = self.payout.timetable, None, None

        def optional(formula: Formula | None, label: str, format: str = "general") -> Expr | None:
            return self.at_exit(formula, label, format) if formula else None

        increase = self.by_date(table.increase, tr("Increase"), is_growth=True)
        first = optional(table.first_increase, tr("Years to the next increase"), "factor")
        for leg in self.payout.legs:
            if isinstance(leg, Certain):
                guarantee = self.provided(leg.years, tr("Guarantee years"))
                # A blank cell stays on the sheet, so that a guarantee can be tried.
                guarantee = guarantee or call("n", self.member.field(leg.years.column or ""))
            elif leg.trigger is Trigger.DEATH_IN_PAYMENT:
                on_death = self.by_date(leg.share, tr("Lump sum on death"))
        term, end_age = self.provided(table.term, tr("Term years")), optional(table.end_age, tr("End age"))
        extra, factor = (
            optional(table.extra_payments, tr("Extra payments")),
            self.by_date(table.factor, tr("Yearly factor")),
        )
        return Terms(table.frequency, increase, first, guarantee, term, end_age, extra, factor, on_death)

    def _describe(self) -> None:
        model, frequency, section = self.model, self.payout.timetable.frequency, self._inputs
        if section.lines or self.payout.condition is None:
            return
        model.given(section, tr("Payments a year"), frequency.per_year, look=FIXED)
        for label, name, choice in (
            (tr("Paid in"), "paid", "arrears" if frequency.in_arrears else "advance"),
            (tr("Payee"), "payee", self.payout.condition.value),
            (tr("Increase type"), "increase_type", "simple" if frequency.simple_increases else "compound"),
        ):
            model.line(section, label, note=tr(CHOICES[name, choice]))
        if frequency.increases_per_year > 1:
            model.given(section, tr("Increases a year"), frequency.increases_per_year, look=FIXED)
        if frequency.extra_months:
            model.line(section, tr("Months with an extra payment"), note=", ".join(map(str, frequency.extra_months)))
        instalments = self.member.basis.assumptions.instalments
        model.line(section, tr("Instalments"), note=tr(CHOICES["instalments", instalments]))
