"""The funding position at a later date, for which there are no new members."""

from dataclasses import field, fields, replace
from typing import Any, Literal

from pensionval.analysis.gain_loss import RollForward, roll_forward
from pensionval.census.ages import years_between
from pensionval.faults import Fault, InputError
from pensionval.funding.carrying import CASH, funding_interest
from pensionval.funding.timing import Flow, interest_on, paid_out, years_left
from pensionval.language import tr
from pensionval.plan.bases import basis_named
from pensionval.plan.schema.replacements import replaced
from pensionval.plan.schema.roll_to import RollTo
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record
from pensionval.valuation import Result

LeftOut = Literal["groups", "over_a_year", "part_of_a_year", "balances", "cash", "no_fund"]


@record(frozen=True, eq=False)
class Rolled(RollForward):
    """The liability at a later date, with the assets then."""

    assets: float | None = None
    """None where they are neither given nor can be estimated."""
    assets_estimated: bool = False
    accounts: dict[str, "Rolled"] = field(default_factory=dict)
    """The same on the method and assumptions of each accounting standard."""
    warnings: tuple[Fault, ...] = ()
    statements: dict[str, dict[str, float]] = field(default_factory=dict)
    """Under a standard, its statements for the period between the two dates."""
    left_out: LeftOut | None = None
    """Why a standard has no statements."""
    needs: tuple[str, ...] = ()
    """The settings that its statements lack, where the reason is `cash`."""

    @property
    def unfunded(self) -> float | None:
        return None if self.assets is None else self.liability - self.assets

    @property
    def funded_ratio(self) -> float | None:
        return self.assets / self.liability if self.assets is not None and self.liability > 0 else None

    def to_dict(self) -> dict[str, Any]:
        rolling = ("years", "method", "opening", "normal_costs", "interest", "interest_rate", "benefits_paid")
        position = ("liability", "normal_cost", "assets", "assets_estimated", "unfunded", "funded_ratio")
        period = {"statements": self.statements, "left_out": self.left_out, "needs": list(self.needs)}
        return {
            "date": self.date.isoformat(),
            **{name: getattr(self, name) for name in (*rolling, "benefits_expected")},
            **self.changes,
            **{name: getattr(self, name) for name in position},
            **(period if self.statements or self.left_out else {}),
            **({"accounts": {name: one.to_dict() for name, one in self.accounts.items()}} if self.accounts else {}),
        }


def asked(settings: Valuation, has_prior: bool) -> tuple[RollTo, list[Fault]]:
    """The settings of the roll. With no earlier date to describe, the cash of `past_year` may stand for its own."""
    given, past = settings.roll_to, settings.past_year
    if given.date is None:
        message = tr("These settings are not used without a date to roll to.")
        return given, [Fault(message, key="roll_to.date", kind="roll_to")] * (given != RollTo())
    if given.date <= settings.valuation_date:
        message = tr("The date to roll to must be after the valuation date, {date}.", date=settings.valuation_date)
        raise InputError(Fault(message, key="roll_to.date"))
    cash = {name: paid for name in CASH if (paid := getattr(past, name)) is not None}
    has_past = has_prior or settings.funding.brought_forward.as_of or past.contributions
    if has_past or not cash or any(getattr(given, name) is not None for name in CASH):
        return given, []
    message = tr(
        "With no earlier valuation, the cash of past_year is taken to be that from {since} to {date}. To confirm it, "
        "or to give other sums, put them in roll_to.",
        since=settings.valuation_date,
        date=given.date,
    )
    return given.model_copy(update=cash), [Fault(message, key="past_year", kind="roll_to")]


def rolled(result: Result, given: RollTo) -> Rolled | None:
    """The leading method's position. It is None if no date is asked for."""
    if given.date is None:
        return None
    found, settings = rolled_liability(result, given, result.method, "basis"), result.inputs.settings
    warnings = [*_unused_terms(settings, given, "basis"), *_unused_terms(settings, given, "accounts_basis")]
    if given.accounts_basis and not settings.accounts.standards:
        message = tr("No accounting standard is listed, so this basis is not used.")
        warnings.append(Fault(message, key="roll_to.accounts_basis", kind="roll_to"))
    estimated = given.assets is None and given.employer_contributions is not None
    assets, years, rate = given.assets, found.years, funding_interest(result)
    if estimated:
        paid_in = (given.employer_contributions or 0.0) + (given.member_contributions or 0.0)
        flows = (
            Flow(paid_in, years_left(settings.accounts.contribution_timing, years)),
            paid_out(settings, found.benefits_paid + (given.expenses_paid or 0.0), years),
        )
        assets = max(
            result.assets * (1 + rate) ** years + sum(one.amount for one in flows) + interest_on(flows, rate), 0.0
        )
    return replace(found, assets=assets, assets_estimated=estimated, warnings=tuple(warnings))


def unused_cash(settings: Valuation) -> list[Fault]:
    """A warning of any cash that is given, for a roll that neither estimates the assets nor has statements."""
    idle = [name for name in CASH if name != "benefits_paid" and getattr(settings.roll_to, name) is not None]
    message = tr(
        "This is not used. It serves only to estimate the assets, where roll_to has employer_contributions and no "
        "assets, and for the period's accounts, where these can be given."
    )
    return [Fault(message, key=f"roll_to.{name}", kind="roll_to") for name in idle[:1]]


def rolled_liability(result: Result, given: RollTo, method: str, setting: str | None) -> Rolled:
    """One valuation's liability. `setting` is the one of `given` that may name its new assumptions."""
    assert given.date is not None
    settings, assumptions = result.inputs.settings, None
    if setting and (name := getattr(given, setting)):
        basis = settings.bases[basis_named(settings, name, f"roll_to.{setting}")]
        assumptions = replaced(settings.assumptions, basis.assumptions)
    years = years_between(settings.valuation_date, given.date)
    gone = 1 - years_left(settings.accounts.benefit_timing, years) / years
    found = roll_forward(
        result, given.date, method, benefits_paid=given.benefits_paid, paid_at=gone, assumptions=assumptions
    )
    return Rolled(**{each.name: getattr(found, each.name) for each in fields(found)})


def _unused_terms(settings: Valuation, given: RollTo, setting: str) -> list[Fault]:
    if not (name := getattr(given, setting)):
        return []
    basis = settings.bases[basis_named(settings, name, f"roll_to.{setting}")]
    message = tr("Only this basis's assumptions apply at the later date, and not its method, leave_now or loading.")
    return [Fault(message, key=f"roll_to.{setting}", kind="roll_to")] * any(
        (basis.method, basis.leave_now, basis.loading)
    )
