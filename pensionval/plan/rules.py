"""The plan with its formulas bound and its names resolved, and whatever is wrong with it."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta

from pensionval.faults import Fault, suggestion
from pensionval.language import tr
from pensionval.plan.attribution import attribution_faults
from pensionval.plan.causes import IN_SERVICE, RETIREMENT, disabled_causes, kinds_of
from pensionval.plan.forms import AT_THE_EXIT, BY_THE_YEAR, FormRule
from pensionval.plan.formula.bind import Binder, folded
from pensionval.plan.formula.tree import OF_PAYMENT, PAY, YEAR_BY_YEAR, Formula, Kind, constant, names_fixed_at_exit
from pensionval.plan.formula.vocabulary import SPANISH_TEXTS, spelling
from pensionval.plan.legs import Payout
from pensionval.plan.schema.assumptions import Decrement
from pensionval.plan.schema.fields import named, yearly_rate
from pensionval.plan.schema.naming import built_in_words
from pensionval.plan.schema.provisions import LUMP_SUM, Benefit, Form, Tranche
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record

OFFSETS = {"start": 0.0, "middle": 0.5, "end": 1.0}
"""The stages of a year, in the order in which they act, and when."""
MORTALITIES = ("pensioner", "disabled", "spouse", "deferred")
PAY_INCREASE = "assumptions.salary_increase"
_LUMP_SUM = FormRule(LUMP_SUM)


@record(frozen=True, eq=False)
class DecrementRule:
    key: str
    cause: str
    timing: str
    rates: Formula | None
    """None where the rates are a *rate*, whose key is this decrement's with `.rates`."""
    when: Formula | None


@record(frozen=True, eq=False)
class BenefitRule:
    key: str
    terms: Benefit
    causes: tuple[str, ...]
    form: FormRule
    mortality: str | None
    when: Formula | None
    amount: Formula
    share: Formula
    attribution_from: Formula | None
    attribution_to: Formula | None
    deferred_mortality: str | None
    kinds: Mapping[str, str]
    """The kind of exit that each of the plan's causes is."""
    disabled_causes: Collection[str]

    @property
    def attribution(self) -> str:
        """The setting's value, or in the accounts the standard whose rule applies."""
        return self.terms.attribution

    @property
    def unit_credit(self) -> str:
        return self.terms.unit_credit

    def payout_on(self, cause: str) -> Payout:
        mortality, kind = (
            self.mortality or ("disabled" if cause in self.disabled_causes else "pensioner"),
            self.kinds.get(cause),
        )
        return self.form.payout(
            mortality=mortality,
            deferred_mortality=self.deferred_mortality or "deferred",
            drawing="disabled" if mortality == "disabled" or kind == "disability" else "retired",
            after_death=kind == "death",
        )


@record(frozen=True, eq=False)
class TrancheRule:
    name: str
    form: FormRule
    when: Formula | None
    amount: Formula
    share: Formula
    mortality: str | None
    start_age: Formula | None

    def payout_to(self, status: str, waiting: bool = True) -> Payout:
        """`waiting` is false for members in payment who have reached the tranche's own start age."""
        return self.form.payout_to(status, True, self.mortality, self.start_age if waiting else None)


class Rules:
    """Rules with `faults` are only good for finding further faults."""

    def __init__(self, settings: Valuation, columns: Mapping[str, Kind] | None) -> None:
        """`columns` has the type of each member column, or is None where the members could not be read."""
        plan = settings.plan
        self._settings, self.default_form = settings, plan.default_form
        self._mortalities = (*MORTALITIES, *settings.tables)
        choices = {"table": tuple(settings.tables), "form": tuple(plan.forms), "mortality": self._mortalities}
        choices["basis"] = tuple(settings.bases)
        self.binder = Binder(plan.definitions, columns, choices, settings.assumptions.inflation)
        self.faults = self.binder.faults
        self.formulas: list[Formula] = []

        self.retirement_age = self._formula("plan.retirement_age", plan.retirement_age)
        self.member_contributions = self._optional("plan.member_contributions", plan.member_contributions)
        self.salary_increase = self._pay_increase(settings.assumptions.salary_increase)
        """None where the pay increase is a *rate*."""
        self.vested = self._optional("plan.vested", plan.vested)
        self.forms = {name: self._form(name, form) for name, form in plan.forms.items()}
        self.decrements = [
            self._decrement(f"assumptions.decrements[{position}]", decrement)
            for position, decrement in enumerate(settings.assumptions.decrements, 1)
        ]
        self.causes = tuple(dict.fromkeys([*(decrement.cause for decrement in self.decrements), RETIREMENT]))
        self.kinds = kinds_of(settings)
        self.benefits = [self._benefit(f"plan.benefits[{n}]", benefit) for n, benefit in enumerate(plan.benefits, 1)]
        self.pays_in_service = IN_SERVICE not in self.causes and any(
            IN_SERVICE in rule.causes for rule in self.benefits
        )
        """Whether some benefit is paid without an exit."""
        self.tranches = [self._tranche(f"plan.tranches[{n}]", tranche) for n, tranche in enumerate(plan.tranches, 1)]
        self._check_attributions()
        self._check_plan()
        self._check_payment_names()
        self._check_kinds()
        self._check_marks()
        if columns is not None:
            self._check_columns(columns)

    def is_exit(self, cause: str) -> bool:
        """Whether a benefit's cause takes the member out of service."""
        return not (self.pays_in_service and cause == IN_SERVICE)

    def form(self, name: str) -> FormRule | None:
        """The form of this name in any letter case, which may be the built-in lump sum. None if there is none."""
        forms = {LUMP_SUM: _LUMP_SUM} | self.forms
        return forms.get(_spelling(name, forms) or "")

    def _refuse(self, key: str, message: str) -> None:
        self.faults.append(Fault(message, key=key, kind="plan"))

    def _formula(self, key: str, text: str) -> Formula:
        self.formulas.append(self.binder.formula(key, text))
        return self.formulas[-1]

    def _optional(self, key: str, text: str | None) -> Formula | None:
        return None if text is None else self._formula(key, text)

    def _growth(self, key: str, text: str) -> Formula:
        formula = self._formula(key, text)
        try:
            yearly_rate(formula.constant or 0)
        except ValueError as error:
            self._refuse(key, str(error))
        return formula

    def _pay_increase(self, given: Rate | str) -> Formula | None:
        if isinstance(given, Rate):
            return None
        formula = self._formula(PAY_INCREASE, given)
        uses = formula.root.uses
        try:
            yearly_rate(formula.constant or 0)
        except ValueError as error:
            self._refuse(PAY_INCREASE, str(error))
        if "retirement_age" in uses:
            uses |= self.retirement_age.root.uses
        if uses & {"annuity", *PAY, *YEAR_BY_YEAR}:
            message = tr(
                "The pay increase cannot read pay, a balance or an annuity. Use age, service, inflation or a column."
            )
            self._refuse(PAY_INCREASE, message)
        return formula

    def _named(self, key: str, name: str, names: Collection[str]) -> str | None:
        found = _spelling(name, names) or _spelling(SPANISH_TEXTS["mortality"].get(spelling(folded(name)), ""), names)
        if found is None:
            message = tr("“{name}” is not one of: {names}.", name=name, names=built_in_words(names))
            self._refuse(key, message + suggestion(name, names))
        return found

    def _mortality(self, key: str, name: str | None) -> str | None:
        return name and self._named(key, name, self._mortalities)

    def _form_named(self, key: str, name: str) -> FormRule:
        return self.forms.get(self._named(key, name, [*self.forms, LUMP_SUM]) or LUMP_SUM, _LUMP_SUM)

    def _form(self, name: str, form: Form) -> FormRule:
        key = f"plan.forms.{name}"
        formulas = {term: self._growth(f"{key}.{term}", getattr(form, term)) for term in ("increase", "revaluation")}
        for term in (*AT_THE_EXIT, *BY_THE_YEAR):
            given, default = getattr(form, term), Form.model_fields[term].default
            if term not in formulas and given != default:
                bind = self._formula if isinstance(given, str) else constant
                formula = bind(f"{key}.{term}", given)
                if default is None or formula.constant != float(default):
                    formulas[term] = formula
        if day := form.next_increase_date:
            step = 1 / form.increases_per_year
            formulas["next_increase_date"] = self._next_increase(f"{key}.next_increase_date", day, step)
        if folded(name) == LUMP_SUM:
            self._refuse(key, tr("lump_sum is built in. Give this form another name."))
        for formula in formulas.values():
            if "annuity" in formula.root.uses:
                self._refuse(formula.key, tr("A form's own formulas cannot use annuity() or annuity_on()."))
        if form.extra_months and form.per_year != 12:
            self._refuse(f"{key}.extra_months", tr("Extra payments need a monthly pension: set per_year to 12."))
        if form.extra_payments is not None and not form.extra_months:
            self._refuse(f"{key}.extra_payments", tr("List the months of the extra payments in extra_months."))
        for term in ("on_death", "pop_up"):
            if form.payee != "member" and term in formulas:
                self._refuse(f"{key}.{term}", tr("This is for a form whose payee is the member. Remove it."))
        if form.payee == "member_in_care" and self._settings.assumptions.care.incidence is None:
            self._refuse(f"{key}.payee", tr("A pension paid in care needs assumptions.care.incidence."))
        return FormRule(name, form, formulas, self.retirement_age, form.shared_by and column_spelling(form.shared_by))

    def _next_increase(self, key: str, day: date, step: float) -> Formula:
        """The years to the next increase of a pension that is already in payment."""
        start = self._settings.valuation_date + timedelta(1)
        # An increase within a month reaches the first instalment after it.
        part = 0.5 * ((day.day > start.day) - (day.day < start.day))
        years = (12 * (day.year - start.year) + day.month - start.month + part) / 12
        if not 0 <= years <= step + 1e-9:
            self._refuse(key, tr("The next increase must fall after the valuation date, and within one step of it."))
        return constant(key, years)

    def _decrement(self, key: str, decrement: Decrement) -> DecrementRule:
        rates = self._formula(f"{key}.rates", decrement.rates) if isinstance(decrement.rates, str) else None
        when = self._optional(f"{key}.when", decrement.when)
        return DecrementRule(key, folded(decrement.cause), decrement.timing, rates, when)

    def _benefit(self, key: str, benefit: Benefit) -> BenefitRule:
        return BenefitRule(
            key,
            benefit,
            tuple(dict.fromkeys(map(folded, benefit.on))),
            self._form_named(f"{key}.form", benefit.form),
            self._mortality(f"{key}.mortality", benefit.mortality),
            self._optional(f"{key}.when", benefit.when),
            self._formula(f"{key}.amount", benefit.amount),
            self._formula(f"{key}.share", benefit.share),
            self._optional(f"{key}.attribution_from", benefit.attribution_from),
            self._optional(f"{key}.attribution_to", benefit.attribution_to),
            self._mortality(f"{key}.deferred_mortality", benefit.deferred_mortality),
            self.kinds,
            disabled_causes(self._settings),
        )

    def _tranche(self, key: str, tranche: Tranche) -> TrancheRule:
        return TrancheRule(
            tranche.name,
            self._form_named(f"{key}.form", tranche.form),
            self._optional(f"{key}.when", tranche.when),
            self._formula(f"{key}.amount", tranche.amount),
            self._formula(f"{key}.share", tranche.share),
            self._mortality(f"{key}.mortality", tranche.mortality),
            self._optional(f"{key}.start_age", tranche.start_age),
        )

    def _check_attributions(self) -> None:
        """The formulas for one standard alone are bound here for their faults, and are no part of this valuation."""
        self.faults += attribution_faults(self._settings)
        for position, own in enumerate(self._settings.accounts.benefit_attributions, 1):
            for term in ("attribution_from", "attribution_to"):
                if text := getattr(own, term):
                    self.binder.formula(f"accounts.benefit_attributions[{position}].{term}", text)

    def _check_payment_names(self) -> None:
        allowed = {form.formulas.get(term) for form in self.forms.values() for term in BY_THE_YEAR}
        for formula in self.formulas:
            if names := (names_fixed_at_exit(formula.root) if formula in allowed else formula.root.uses) & OF_PAYMENT:
                message = tr(
                    "{name} has a value only at a payment. Use it in a form's {terms}, outside any average or sum.",
                    name=min(names),
                    terms=named(Form, BY_THE_YEAR),
                )
                self._refuse(formula.key, message)

    def _check_kinds(self) -> None:
        for rule, decrement in zip(self.decrements, self._settings.assumptions.decrements, strict=True):
            if decrement.kind not in (None, self.kinds[rule.cause]):
                self._refuse(f"{rule.key}.kind", tr("Another decrement gives this cause a different kind."))

    def _check_marks(self) -> None:
        plan = self._settings.plan
        terms = (f"{name}.{term}" for name in plan.forms for term in (*AT_THE_EXIT, *BY_THE_YEAR))
        names = [*plan.definitions, *self._settings.tables, *terms]
        for kind in ("financial_assumptions", "demographic_assumptions"):
            for name in getattr(plan, kind):
                if not _spelling(name, names):
                    message = tr(
                        "“{name}” is not a definition, a table, or a form's term such as life.increase.", name=name
                    )
                    self._refuse(f"plan.{kind}", message + suggestion(name, names))
                elif kind == "demographic_assumptions" and _spelling(name, plan.financial_assumptions):
                    self._refuse(f"plan.{kind}", tr("“{name}” is marked as financial too. Keep one.", name=name))

    def _check_plan(self) -> None:
        plan = self._settings.plan
        if plan.default_form is not None:
            self._form_named("plan.default_form", plan.default_form)
        if (replacing := self._settings.report.replacement_form) is not None:
            self._named("report.replacement_form", replacing, self.forms)
        if self.retirement_age.root.uses & {"retirement_age", "annuity", *YEAR_BY_YEAR}:
            self._refuse(self.retirement_age.key, tr("The retirement age is a number, or a formula on member columns."))
        named = {
            "plan.benefits[{position}].name": [benefit.name for benefit in plan.benefits],
            "plan.forms.{name}": list(plan.forms),
            "tables.{name}": list(self._settings.tables),
        }
        for key, names in named.items():
            for position, name in enumerate(names):
                if _spelling(name, names[:position]):
                    message = tr("“{name}” is given twice. Letter case does not tell names apart.", name=name)
                    self._refuse(key.format(position=position + 1, name=name), message)

    def _check_columns(self, columns: Mapping[str, Kind]) -> None:
        settings = self._settings
        for key, names in (
            ("report.group_by", settings.report.group_by),
            ("assumptions.pay_history", settings.assumptions.pay_history),
            *(
                (f"plan.forms.{name}.shared_by", [form.shared_by])
                for name, form in settings.plan.forms.items()
                if form.shared_by
            ),
        ):
            for name in names:
                if column_spelling(name) not in columns:
                    self._refuse(key, tr("The members have no column “{name}”.", name=name) + suggestion(name, columns))
        for name in map(column_spelling, settings.assumptions.pay_history):
            if columns.get(name) in ("text", "date"):
                self._refuse("assumptions.pay_history", tr("The column “{name}” must hold numbers.", name=name))


def column_spelling(name: str) -> str:
    return "_".join(folded(name).split())


def _spelling(name: str, names: Collection[str]) -> str | None:
    return next((known for known in names if folded(known) == folded(name)), None)
