"""Each benefit on the sheet: its probability, its amount, its present value, and the part that is accrued."""

from typing import NamedTuple

from pensionval.language import tr
from pensionval.plan.causes import IN_SERVICE
from pensionval.plan.formula.tree import PAY_LEVEL, SERVICE, Formula
from pensionval.plan.labels import METHOD_LABELS
from pensionval.plan.legs import Payout
from pensionval.plan.rules import BenefitRule
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.workbook.sample_life.decrements import PROBABILITY, DecrementTable
from pensionval.workbook.sample_life.expression import Expr, added, call, expr, when
from pensionval.workbook.sample_life.formulas import ExitContext, Plan
from pensionval.workbook.sample_life.labels import with_formula
from pensionval.workbook.sample_life.model import Part
from pensionval.workbook.words import cause_label

_ROUNDING = 1e-9


class Accrued(NamedTuple):
    now: Expr
    in_a_year: Expr


def accrued_label(method: Method, time: int) -> str:
    return tr("{method}: accrued at time {time}", method=tr(METHOD_LABELS[method]), time=time)


@record(frozen=True, eq=False)
class ProjectedBenefit:
    """One benefit on the exits of one timing."""

    context: ExitContext
    value: Expr
    """By year."""
    pvfb: Expr
    first_year: Expr
    """The present value of what is paid before time 1."""
    accrued: dict[Method, Accrued]


def active_benefits(exits: DecrementTable) -> list[ProjectedBenefit]:
    projected_benefits = []
    for context, by_cause in exits.probability.items():
        basis = context.member.basis
        if context.timing == "start" and basis.rules.pays_in_service:
            by_cause = by_cause | {IN_SERVICE: exits.present}
        for benefit in basis.rules.benefits:
            by_table: dict[tuple[str, bool], list[str]] = {}
            for cause in (cause for cause in benefit.causes if cause in by_cause):
                payout = benefit.payout_on(cause)
                table = basis.mortality(payout.mortality).key if payout.condition else ""
                waits_widowed = payout.after_death and payout.timetable.start_age is not None
                by_table.setdefault((table, waits_widowed), []).append(cause)
            for causes in by_table.values():
                projected_benefits.append(
                    _Benefit(context, benefit, causes).projected(added(by_cause[cause] for cause in causes))
                )
    return projected_benefits


class _Benefit:
    def __init__(self, context: ExitContext, rule: BenefitRule, causes: list[str]) -> None:
        self._context, self._rule, self._member, self._model = context, rule, context.member, context.model
        self._payout = rule.payout_on(causes[0])
        note = tr("On {causes}. Column B sums the years from 0.", causes=", ".join(map(cause_label, causes)))
        self._section = self._model.section(Part.BENEFITS, f"{rule.terms.name} · {context.title}", note, key=self)

    def projected(self, leaving: Expr) -> ProjectedBenefit:
        context, rule, model, member = self._context, self._rule, self._model, self._member
        label = tr("Probability that it starts")
        starting = leaving if rule.share.text == "1" else leaving * self._formula(rule.share, tr("Share"))
        if rule.when:
            starting = when(self._formula(rule.when, tr("When")), starting)
            label = tr("{label}, when {condition}", label=label, condition=rule.when.text)
        if rule.share.text != "1":
            label = tr("{label}, times {share}", label=label, share=rule.share.text)
        probability = self._line(label, starting if starting is leaving else when(leaving > 0, starting), PROBABILITY)
        self._starts = probability > 0
        amount = when(self._starts, self._formula(rule.amount, tr("Amount")))
        self._amount = self._line(with_formula(tr("Amount"), rule.amount.text), amount, "cents")
        annuity = context.plan.annuity(context, self._payout) if self._payout.condition else None
        unit_value = probability * context.discount * (annuity.whole if annuity else 1)
        label = tr("Probability × discount × annuity") if annuity else tr("Probability × discount")
        self._unit_value = self._line(label, when(self._starts, unit_value), PROBABILITY)
        self._value, pvfb = model.summed(
            self._section, tr("Present value"), self._unit_value * self._amount, member.career, member.future, "cents"
        )
        model.lines[-1].look = "strong"
        first_year = expr(0)
        if context.offset < 1 or not annuity:
            paid = probability * context.discount * self._amount * annuity.first_year if annuity else self._value
            first_year = model.in_year(when(self._starts, paid), 0)
            first_year = model.put(
                model.line(self._section, tr("Of which paid in the first year"), "cents"), 1, first_year
            )
        methods = (Method.UNIT_CREDIT, Method.PROJECTED_UNIT_CREDIT)
        accrued = {method: Accrued(self._accrued(method, 0), self._accrued(method, 1)) for method in methods}
        return ProjectedBenefit(context, self._value, pvfb, first_year, accrued)

    def _line(self, label: str, found: Expr, format: str) -> Expr:
        line = self._model.line(self._section, label, format)
        self._model.fill(line, self._member.career, found)
        return self._model.own(line)

    def _formula(self, formula: Formula, label: str, context: ExitContext | None = None) -> Expr:
        return (context or self._context).value(formula, f"{self._rule.terms.name}: {label.lower()}")

    def _accrued(self, method: Method, time: int) -> Expr:
        """An exit in year 0 comes before time 1, so by then it has the amount that it will have."""
        rule, future = self._rule, self._member.future
        is_projected = method is Method.PROJECTED_UNIT_CREDIT
        by_formula = (rule.terms.attribution if is_projected else rule.terms.unit_credit) == "formula"
        names = (SERVICE if by_formula else frozenset()) | (frozenset() if is_projected else PAY_LEVEL)
        accrued = self._value
        if names:
            amount = self._formula(rule.amount, tr("Amount"), self._context.accrued_to(time, names))
            accrued = self._unit_value * (when(self._member.year < 1, self._amount, amount) if time else amount)
        accrued = when(self._starts, accrued if by_formula else accrued * self._share(time))
        return self._model.summed(self._section, accrued_label(method, time), accrued, future, future, "cents")[1]

    def _share(self, time: int) -> Expr:
        """The part of the attribution period that has gone."""
        context, rule = self._context, self._rule
        service = self._member.field("service")
        served = service + call("min", time, context.time) if time else service
        since, until = expr(0), context.name("service")
        if rule.attribution_from:
            since = context.named(rule.attribution_from, f"{rule.terms.name}: {tr('Attribution from').lower()}")
        if rule.attribution_to:
            until = context.named(rule.attribution_to, f"{rule.terms.name}: {tr('Attribution to').lower()}")
        if not (rule.attribution_from or rule.attribution_to):
            return when(until > 0, served / until, 1)
        even = call("max", 0, call("min", 1, (served - since) / (until - since)))
        return when(until > since, even, served >= until - _ROUNDING)


def inactive_benefits(plan: Plan) -> list[ProjectedBenefit]:
    """The pension, and each tranche. They leave at time 0."""
    member, model, today = plan.member, plan.model, plan.today
    status = member.life.status

    def projected(name: str, payout: Payout, amount: Expr, label: str) -> ProjectedBenefit:
        section = model.section(Part.BENEFITS, name, key=amount)
        amount = model.put(model.line(section, label, "cents"), 1, amount)
        annuity = None if payout.is_paid_at_once else plan.annuity(today, payout)

        def valued(label: str, factor: Expr | None) -> Expr:
            found = when(amount.equals(0), 0, amount * factor) if factor else amount
            return model.put(model.line(section, label, "cents"), 1, found)

        value = valued(tr("Present value"), annuity.whole if annuity else None)
        model.lines[-1].look = "strong"
        first_year = valued(tr("Of which paid in the first year"), annuity.first_year if annuity else None)
        return ProjectedBenefit(today, value, value, first_year, {})

    form = member.basis.forms[int(member.number("form"))]
    benefits = [projected(tr("Pension"), form.payout_to(status), member.field("pension"), tr("Amount"))]
    for tranche in plan.rules.tranches:

        def value(formula: Formula, label: str, name: str = tranche.name) -> Expr:
            return today.named(formula, f"{name}: {label.lower()}")

        amount = today.value(tranche.amount, f"{tranche.name}: {tr('Amount').lower()}")
        label, waits = with_formula(tr("Amount"), tranche.amount.text), True
        if tranche.share.text != "1":
            share = value(tranche.share, tr("Share"))
            amount = when(share > 0, share * amount)
            label = tr("{label}, times {share}", label=label, share=tranche.share.text)
        if tranche.when:
            amount = when(today.value(tranche.when, f"{tranche.name}: {tr('When').lower()}"), amount)
            label = tr("{label}, when {condition}", label=label, condition=tranche.when.text)
        start_age = tranche.start_age and value(tranche.start_age, tr("Start age"))
        if start_age and status != "deferred":
            later = start_age > member.age
            waits = bool(later.over([0])[0] == 1)
            model.overruns.append(when(amount.equals(0), 0, 1 - later if waits else later))
        benefits.append(projected(tranche.name, tranche.payout_to(status, waits), amount, label))
    return benefits
