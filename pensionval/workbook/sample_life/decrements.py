"""The probability of each exit on the sheet, by timing and cause."""

from pensionval.language import tr
from pensionval.plan.causes import RETIREMENT
from pensionval.plan.rules import OFFSETS, DecrementRule
from pensionval.records import record
from pensionval.workbook.sample_life.expression import Expr, added, call, expr, multiplied, when
from pensionval.workbook.sample_life.formulas import ExitContext, Plan
from pensionval.workbook.sample_life.labels import with_formula
from pensionval.workbook.sample_life.model import Line, Part, Section
from pensionval.workbook.words import capitalised, cause_label

_ROUNDING = 1e-12
PROBABILITY = '0.000000;-0.000000;"–"'


@record(frozen=True, eq=False)
class DecrementTable:
    probability: dict[ExitContext, dict[str, Expr]]
    """By timing and cause."""
    working: Expr
    """The probability of being active just after the exits at the start of the year."""
    present: Expr
    """The probability of being active as the year opens."""
    staying: Expr
    """The chance that a life who entered with this member is still active today."""


@record(frozen=True, eq=False)
class _Stage:
    context: ExitContext
    section: Section
    rates: list[tuple[DecrementRule, Expr]]
    staying: Expr
    left: Line


def exits(plan: Plan) -> DecrementTable:
    member, model = plan.member, plan.model
    career, year = member.career, member.year
    note = tr(
        "Years before 0 are the career from entry, for the entry age methods. Probabilities start from 1 again today."
    )
    section = model.section(Part.EXITS, tr("Staying active"), note)
    until = model.add(
        member.workings, tr("Years to the retirement age"), -call("int", member.age - plan.retirement_age)
    )
    model.overruns.append(until > career[-1])
    entry = when(year < 0, -member.rounded_service)
    last = model.add(section, tr("Year in which all retire"), call("max", until, entry), career, "year")
    active = model.line(section, tr("Active as the year opens"), PROBABILITY)
    serving = model.line(section, tr("Of whom below the retirement age"), PROBABILITY)

    contexts = {timing: ExitContext(plan, timing) for timing in OFFSETS}
    stages = [
        _stage(context, rules, year < last)
        for timing, context in contexts.items()
        if (rules := [rule for rule in plan.rules.decrements if rule.timing == timing])
    ]
    reaching = [serving, *(stage.left for stage in stages)]
    steps = [(serving, when(year < last, model.own(active)))]
    for before, stage in zip(reaching, stages, strict=False):
        steps.append((stage.left, when(model.own(before) > 0, model.own(before) * stage.staying)))
    for years in (range(career.start, 0), member.future):
        model.step(years[:1], (active, expr(1)), *steps)
        model.step(years[1:], (active, model.own(reaching[-1], -1)), *steps)

    retiring = model.add(
        section, tr("Of whom retiring now"), when(year.equals(last), model.own(active)), career, PROBABILITY
    )
    probability = {contexts["start"]: {RETIREMENT: retiring}}
    for before, stage in zip(reaching, stages, strict=False):
        causes, alive = probability.setdefault(stage.context, {}), model.own(before)
        for rule, share in _shares(plan, stage):
            label = tr("Probability of leaving: {cause}", cause=cause_label(rule.cause))
            line = model.line(stage.section, label, PROBABILITY)
            model.fill(line, career, when(alive > 0, alive * share))
            causes[rule.cause] = causes.get(rule.cause, expr(0)) + model.own(line)
        stage.section.lines.remove(stage.left)
        stage.section.lines.append(stage.left)
    working = reaching[1] if stages and stages[0].context.timing == "start" else serving
    staying = model.in_year(model.own(reaching[-1]), -1) if career.start else expr(1)
    return DecrementTable(probability, model.own(working), model.own(active), staying)


def _is_dependent(plan: Plan, rates: list[tuple[DecrementRule, Expr]]) -> bool:
    return len(rates) == 1 or plan.member.basis.assumptions.decrement_rates == "dependent"


def _stage(context: ExitContext, rules: list[DecrementRule], serving: Expr) -> _Stage:
    model, career = context.model, context.member.career
    section = model.section(Part.EXITS, tr("Exits: {timing}", timing=context.title.lower()))
    rates = [(rule, _applied(context, section, rule, serving)) for rule in rules]
    if _is_dependent(context.plan, rates):
        section.note = tr("The rates are the probabilities for a life that reaches this point.")
        total = added(rate for _, rate in rates)
        staying = when(total > 1 + _ROUNDING, call("na"), when(total < 1 - _ROUNDING, 1 - total))
    else:
        section.note = tr("Independent rates take 1 − Π(1 − q) together, shared in proportion to −ln(1 − q).")
        staying = multiplied(1 - rate for _, rate in rates)
    staying = model.add(section, tr("Share that stays"), staying, career, PROBABILITY)
    return _Stage(context, section, rates, staying, model.line(section, tr("Still active"), PROBABILITY))


def _applied(context: ExitContext, section: Section, rule: DecrementRule, serving: Expr) -> Expr:
    member = context.member
    label = tr("Rate: {cause}", cause=cause_label(rule.cause))
    if rule.rates:
        rate = context.value(rule.rates, label, member.assumptions)
        label = with_formula(label, rule.rates.text)
    else:
        name = capitalised(cause_label(rule.cause))
        if sum(other.cause == rule.cause for other in member.basis.rules.decrements) > 1:
            name = tr("{cause} (decrement {number})", cause=name, number=member.basis.rules.decrements.index(rule) + 1)
        rate = member.rate(f"{rule.key}.rates", name, member.career)
    if rule.when:
        rate = when(context.value(rule.when, f"{label}: {tr('When')}", member.assumptions), rate)
        label = tr("{label}, when {condition}", label=label, condition=rule.when.text)
    return context.model.add(section, label, when(serving, rate), member.career, PROBABILITY)


def _shares(plan: Plan, stage: _Stage) -> list[tuple[DecrementRule, Expr]]:
    """Of those who reach a stage, the share that each decrement takes. Certain ones share them equally."""
    if _is_dependent(plan, stage.rates):
        return stage.rates
    staying, certain = stage.staying, added(rate.equals(1) for _, rate in stage.rates)

    def share(rate: Expr) -> Expr:
        by_force = when(staying < 1, (1 - staying) * call("ln", 1 - rate) / call("ln", staying))
        return when(staying > 0, by_force, rate.equals(1) / certain)

    return [(rule, share(rate)) for rule, rate in stage.rates]
