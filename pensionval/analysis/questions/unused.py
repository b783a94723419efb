"""Settings that the valuation never reads.

What is read is traced from the benefits, the tranches and the members' forms, through their formulas and their legs.
A setting that is idle only because today's members happen not to need it is sound, and is not named.
"""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import reduce
from typing import Any, NamedTuple

from pensionval.analysis.questions.assumptions import healthy_by_default
from pensionval.analysis.questions.inspection import Inspection, listed, stated, warning
from pensionval.census.frames import is_text
from pensionval.faults import Fault, question
from pensionval.language import tr
from pensionval.plan.bases import every_basis
from pensionval.plan.causes import causes_of
from pensionval.plan.forms import FormRule
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.tree import Formula
from pensionval.plan.known import rules_of
from pensionval.plan.legs import Condition, Payout
from pensionval.plan.schema.fields import named
from pensionval.plan.schema.provisions import Form
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.valuation import Valuation
from pensionval.valuation import STARTS_FROM, column_kinds

_DEFINITIONS, _FORMS = "plan.definitions.", "plan.forms."


class Traced(NamedTuple):
    """What the plan reads. Forms and tables have their names as given; other names are folded."""

    forms: set[str]
    names: set[str]
    tables: set[str]
    payouts: list[Payout]
    mortalities: set[str]


def traced(plan: Inspection) -> Traced:
    rules, settings = plan.rules, plan.settings
    named = [settings.plan.default_form, settings.report.replacement_form]
    forms = {form.name for form in (*(rules.form(name or "") for name in named), *plan.basis.forms) if form}
    forms |= {rule.form.name for rule in rules.benefits} | {rule.form.name for rule in rules.tranches}
    every = [rules, *(rules_of(other, column_kinds(plan.inputs.census)) for other in list(every_basis(settings))[1:])]
    formulas = [formula for each in every for formula in each.formulas]
    annuities = {pair for formula in formulas for pair in formula.root.forms}
    annuities |= {(form, "pensioner") for formula in formulas for _, form in formula.root.factors}
    forms |= {form for form, _ in annuities}
    if not is_text(plan.arrays["form"], "").all():
        forms |= set(rules.forms)  # Members choose their forms, and the next to retire may choose any.
    if not rules.benefits:  # A form that waits is for the deferred members whom such a plan may have.
        forms |= {name for name, form in rules.forms.items() if form.payout().timetable.start_age}
    idle = tuple(f"{_FORMS}{name}." for name in rules.forms if name not in forms)

    reads: dict[str, set[str]] = {}
    for key, name in (pair for each in every for pair in each.binder.named):
        is_apart = key.startswith((_DEFINITIONS, *idle))
        reads.setdefault(folded(key) if is_apart else "", set()).add(name)
    names, new = set[str](), reads.get("", set())
    while new:
        names |= new
        new = {name for each in new for name in reads.get(_DEFINITIONS + each, ())} - names

    payouts = [each.payout for each in plan.started] + [each.payout for each in plan.drawn]
    payouts += [rules.forms[form].payout(mortality=mortality) for form, mortality in annuities]
    mortalities = {payout.mortality for payout in payouts}
    payouts += [form.payout_to("deferred") for form in rules.forms.values() if form.name in forms]
    for terms in (*settings.plan.benefits, *settings.plan.tranches):
        mortalities |= {given for name, given in terms if name.endswith("mortality") and given}
    tables = {name for formula in formulas if not formula.key.startswith(idle) for name in formula.root.tables}
    tables |= {name for name in settings.tables if folded(name) in map(folded, mortalities)}
    return Traced(forms, names, tables, payouts, set(map(folded, mortalities)))


def unread_names(plan: Inspection) -> Iterator[Fault]:
    read, settings = traced(plan), plan.settings
    if names := [name for name in settings.plan.definitions if folded(name) not in read.names]:
        message = tr("No formula in use reads the definition {names}. Use it, or delete it.", names=listed(names))
        yield question("unused_definition", message, key=_DEFINITIONS + names[0], count=len(names))
    if names := [name for name in settings.tables if name not in read.tables]:
        message = tr(
            "Nothing reads the table {names}. Look it up with rate(), name it as a benefit's mortality, or delete it.",
            names=listed(names),
        )
        yield question("unused_table", message, key=f"tables.{names[0]}", count=len(names))
    if names := [name for name in settings.plan.forms if name not in read.forms]:
        message = tr(
            "Nothing is paid under the form {names}. Name it in a benefit, a tranche, plan.default_form or the "
            "members' form column, or delete it.",
            names=listed(names),
        )
        yield question("unused_form", message, key=_FORMS + names[0], count=len(names))


def unread_terms(plan: Inspection) -> Iterator[Fault]:
    """The terms of a form that reach none of the legs that it can have."""
    in_use = traced(plan).forms
    for form in (form for form in plan.rules.forms.values() if form.name in in_use):
        statuses = ["active", "retired", *(["deferred"] if _may_be_deferred(plan, form) else [])]
        read = {key for status in statuses for key in _keys_read(form.payout(status=status))}
        given = plan.settings.plan.forms[form.name].model_dump(exclude_defaults=True)
        idle = [
            term
            for term, formula in form.formulas.items()
            if term in given and formula.key not in read and not formula.root.is_zero
        ]
        if idle:
            message = tr(
                "Nothing that the form “{name}” pays depends on {terms}. Terms of deferment need a start_age, as the "
                "pension otherwise starts at the exit; and a guarantee or a spouse's share needs the member as payee.",
                name=form.name,
                terms=named(Form, idle),
            )
            yield question("unused_term", message, key=f"{_FORMS}{form.name}.{idle[0]}")
    for rule in plan.rules.benefits:
        if rule.mortality and rule.form.payout().condition is None:
            yield warning(f"{rule.key}.mortality", tr("Mortality has no effect on a lump sum."))
        if rule.deferred_mortality and not rule.form.payout().timetable.start_age:
            message = tr("This has no effect without {setting}.", setting="start_age")
            yield warning(f"{rule.key}.deferred_mortality", message)
    for position, tranche in enumerate(plan.rules.tranches, 1):
        if tranche.mortality and tranche.payout_to("retired").is_paid_at_once:
            yield warning(f"plan.tranches[{position}].mortality", tr("Mortality has no effect on a lump sum."))


def _may_be_deferred(plan: Inspection, form: FormRule) -> bool:
    """Whether a deferred member has a form; or might, unless its terms of deferment seem meant for future leavers."""
    if any(each.form is form and not each.in_payment for each in plan.drawn):
        return True
    if any(rule.form is form and rule.start_age for rule in plan.rules.tranches):
        return True
    leaving = causes_of(plan.settings).turnover
    if any(each.benefit.form is form and each.cause in leaving for each in plan.started):
        return False
    of_inactive = [plan.rules.form(plan.settings.plan.default_form or ""), *(rule.form for rule in plan.rules.tranches)]
    return form in (*of_inactive, *plan.basis.forms) or all(rule.form is not form for rule in plan.rules.benefits)


def _keys_read(payout: Payout) -> set[str]:
    keys = {formula.key for formula in _formulas_in(payout)}
    return keys if payout.timetable.start_age else keys - {payout.timetable.revaluation.key}


def _formulas_in(part: object) -> Iterator[Formula]:
    if isinstance(part, Formula):
        yield part
    elif isinstance(part, tuple):
        yield from (formula for each in part for formula in _formulas_in(each))
    elif is_dataclass(part):
        yield from _formulas_in(tuple(getattr(part, field.name) for field in fields(part)))


def unread_assumptions(plan: Inspection) -> Iterator[Fault]:
    read, assumptions = traced(plan), plan.assumptions
    in_care = any(payout.pays(Condition.IN_CARE) for payout in read.payouts) and assumptions.care.mortality is None
    is_read = "disabled" in read.mortalities or in_care or healthy_by_default(plan)
    if assumptions.mortality.disabled is not None and plan.benefits and not is_read:
        message = tr(
            "Nothing is valued on disabled mortality: no member is disabled, and no pension is on the cause "
            "disability or has disabled as its mortality. Add that benefit, or delete the table."
        )
        yield question("unused_mortality", message, key="assumptions.mortality.disabled")
    if assumptions.inflation and not read.names & {"inflation", "price_index"}:
        message = tr(
            "No formula reads inflation, so nothing increases with it. Write inflation as a form's increase or "
            "revaluation, or delete the assumption."
        )
        yield question("unused_inflation", message, key="assumptions.inflation")


def _is_curve(keyed: tuple[str, Rate]) -> bool:
    key, rate = keyed
    return key.endswith(".discount_rate") and rate.source is not None


def switched_off(plan: Inspection) -> Iterator[Fault]:
    """Settings that only refine a part that is not there. Each has whether it is read, and what it needs."""
    read, settings = traced(plan), plan.settings
    spouse = any(payout.has_spouse for payout in read.payouts), tr("a form that pays a spouse")
    care = any(payout.pays(Condition.IN_CARE) for payout in read.payouts), "payee = member_in_care"
    pension = any(payout.condition for payout in read.payouts), tr("a benefit that is paid as a pension")
    accounts, asked = (bool(settings.accounts.standards), "accounts.standards"), settings.sensitivities
    paid = settings.past_year.employer_contributions is not None or settings.roll_to.date
    cash = accounts[0] or paid, tr("accounts.standards, or the cash of past_year or roll_to")
    needs: dict[tuple[str, ...], tuple[object, str]] = {
        ("assumptions", "married"): spouse,
        ("assumptions", "husband_older_by"): spouse,
        ("assumptions", "mortality", "spouse"): (spouse[0] or "spouse" in read.mortalities, spouse[1]),
        ("assumptions", "spouse_known_at"): spouse,
        ("assumptions", "mortality", "spouse_before"): spouse,
        ("assumptions", "care", "incidence"): care,
        ("assumptions", "care", "mortality"): care,
        ("assumptions", "discount_rate_in_payment"): pension,
        ("assumptions", "curve"): (any(map(_is_curve, settings.rates())), tr("a table of discount rates by term")),
        ("accounts", "expected_contributions"): accounts,
        ("accounts", "contribution_timing"): cash,
        ("accounts", "benefit_timing"): cash,
        **{
            ("accounts", name): accounts for name in ("entity_column", "groups", "asset_classes", "attribution", "kind")
        },
        ("sensitivities", "increase_level_pensions"): (
            asked.standard or accounts[0] or any(scenario.increases for scenario in asked.scenarios),
            "standard = true",
        ),
    }
    for name, form in plan.rules.forms.items():
        increases = not form.payout().timetable.increase.root.is_zero or name not in read.forms
        for term in ("increase_type", "increases_per_year", "next_increase_date"):
            needs["plan", "forms", name, term] = increases, "increase"
    idle: dict[str, list[str]] = {}
    for (*group, name), (is_read, need) in needs.items():
        owner: Any = reduce(lambda part, step: dict(part)[step], group, settings)
        if not is_read and getattr(owner, name) != type(owner).model_fields[name].default:
            idle.setdefault(need, []).append(".".join([*group, name]))
    for need, (key, *others) in idle.items():
        also = " " + tr("The same holds for {names}.", names=", ".join(others)) if others else ""
        yield warning(key, tr("This has no effect without {setting}.", setting=need) + also)


def level_amortisation(plan: Inspection) -> Iterator[Fault]:
    policy = plan.settings.funding
    if policy.payroll_growth and not (stated(policy, "amortisation") or plan.settings.method in STARTS_FROM):
        message = tr(
            "The amortisation payments do not grow with the payroll. Set funding.amortisation to level_percent, "
            "or to level_amount if that is meant."
        )
        yield warning("funding.payroll_growth", message)


def past_year_unread(settings: Valuation) -> Iterator[Fault]:
    """For a valuation that has no earlier one. A check cannot tell, as the earlier one may be given only to value."""
    has_start = settings.funding.brought_forward.as_of or settings.accounts.standards
    if (given := list(settings.past_year.model_dump(exclude_defaults=True))) and not has_start:
        message = tr("The year just ended is not used without last year's valuation, or balances brought forward.")
        yield warning(f"past_year.{given[0]}", message)
