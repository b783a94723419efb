"""The money that moves in a year, and the interest on it."""

from dataclasses import field

from pensionval.analysis.events import key_of, time_of
from pensionval.faults import Fault, InputError
from pensionval.funding.timing import Flow, interest_on, paid_in
from pensionval.language import tr
from pensionval.plan.schema.accounts import Accounts
from pensionval.records import record
from pensionval.valuation import Result

YEAR_LEFT = {"start": 1.0, "middle": 0.5, "end": 0.0}
_HALF_A_CENT = 0.005


@record(frozen=True)
class Cash:
    employer: float
    """The employer's contributions, with the benefits and expenses that it pays directly."""
    members: float
    benefits: float
    expenses: float
    settings: Accounts
    """The settings, which say when in the year each sum is paid."""
    funded: bool
    """Whether there is a fund. Without one, the employer meets each payment as it falls due."""
    dated: tuple[Flow, ...] = field(default=(), kw_only=True)
    """The contributions, where each has its date."""
    settlements: tuple[tuple[float, float], ...] = ()
    """Each settlement's time, in years from the start, and its price."""
    years: float = 1.0
    """The length of the period in which the sums are paid."""
    at_events: float = 0.0
    """The part of `benefits` that is paid to a curtailment's leavers, on its date."""

    @property
    def prices(self) -> float:
        return sum((price for _, price in self.settlements), 0.0)

    @property
    def net(self) -> float:
        return self.employer + self.members - self.benefits - self.expenses - self.prices

    @property
    def employer_yearly(self) -> float:
        """The employer's contributions for a whole year. Those spread evenly over a part of one go on at that pace."""
        return self.employer / self.years if self.settings.contribution_timing == "middle" else self.employer

    def between(self, start: float, end: float) -> "Cash":
        """The cash of a part of the year, less what events pay. What is paid in the middle is spread evenly."""
        shares = {"start": float(start == 0), "middle": (end - start) / self.years, "end": float(end == self.years)}
        received, paid_out = shares[self.settings.contribution_timing], shares[self.settings.benefit_timing]
        employer, members, dated = self.employer * received, self.members * received, self.dated
        if dated:
            within = (Flow(amount, left - (1 - end)) for amount, left in dated if left < 1 - start or start == 0)
            dated = (Flow(0.0, 0.0), *(flow for flow in within if flow.years_left >= 0))
            employer = sum(flow.amount for flow in dated) - members
        benefits, expenses = (self.benefits - self.at_events) * paid_out, self.expenses * paid_out
        return Cash(employer, members, benefits, expenses, self.settings, self.funded, years=end - start, dated=dated)

    def interest_on_obligation(self, opening: float, rate: float) -> float:
        paid_out = self.benefits * self._interest(rate, self.settings.benefit_timing)
        return opening * self._interest(rate, "start") - paid_out - self._interest_on_prices(rate)

    def interest_on_assets(self, opening: float, rate: float) -> float:
        if not self.funded:
            return 0.0
        received = (self.employer + self.members) * self._interest(rate, self.settings.contribution_timing)
        received = interest_on(self.dated, rate) if self.dated else received
        paid_out = (self.benefits + self.expenses) * self._interest(rate, self.settings.benefit_timing)
        return opening * self._interest(rate, "start") + received - paid_out - self._interest_on_prices(rate)

    def _interest(self, rate: float, timing: str) -> float:
        return interest_over(rate, YEAR_LEFT[timing] * self.years)

    def _interest_on_prices(self, rate: float) -> float:
        return sum(price * interest_over(rate, self.years - time) for time, price in self.settlements)


def interest_over(rate: float, years: float) -> float:
    """The compound interest on 1."""
    return rate if years == 1 else float((1 + rate) ** years - 1)


def sums_needed(start: Result, funded: bool) -> list[str]:
    """The sums that the accounts must be told, for the period after a valuation."""
    needed = {
        "employer_contributions": funded,
        "member_contributions": start.member_contributions != 0,
        "benefits_paid": True,
        "expenses_paid": bool(start.methods["expenses"].any()),
    }
    return [name for name, wanted in needed.items() if wanted]


def differs(given: float | None, direct: float) -> bool:
    """Whether the employer's contributions, if they are given, are other than what it pays where there is no fund."""
    return given is not None and abs(given - direct) > _HALF_A_CENT


def cash_paid(prior: Result, current: Result) -> Cash:
    """The cash of the year just ended. A blank is zero only if last year's valuation expected none of its kind."""
    settings = current.inputs.settings
    past, funded = settings.past_year, bool(prior.assets or current.assets)
    message = tr("The accounts need this sum for the year just ended. Fill it in, with 0 if nothing was paid.")
    if blank := [name for name in sums_needed(prior, funded) if getattr(past, name) is None]:
        raise InputError(Fault(message, key=f"past_year.{name}", kind="accounts") for name in blank)
    members, benefits, expenses = past.member_contributions or 0.0, past.benefits_paid or 0.0, past.expenses_paid or 0.0
    dates = prior.inputs.settings.valuation_date, settings.valuation_date
    settlements = tuple((time_of(each, *dates), each.paid) for each in past.events if each.paid is not None)
    direct = benefits + expenses - members + sum(price for _, price in settlements)
    if not funded and differs(past.employer_contributions, direct):
        message = tr(
            "There are no assets at either date, so the employer must have paid {sum:,.2f}: benefits, expenses and any "
            "settlements, less members' contributions. Give that, leave this blank, or give the assets.",
            sum=direct,
        )
        raise InputError(Fault(message, key="past_year.employer_contributions", kind="accounts"))
    if not funded and (held := [place for place, event in enumerate(past.events) if event.assets]):
        message = tr("The plan has no assets at either valuation date. Give them there too, or leave this blank.")
        raise InputError(Fault(message, key=key_of(place, "assets"), kind="accounts") for place in held)
    employer = (past.employer_contributions or 0.0) if funded else direct
    dated = paid_in(settings, prior.inputs.settings.valuation_date) if past.contributions else ()
    return Cash(employer, members, benefits, expenses, settings.accounts, funded, settlements, dated=dated)


def cash_expected(result: Result, method: str, otherwise: float = 0.0) -> Cash:
    """The cash expected in the year after a valuation. `otherwise` stands in for blank expected contributions."""
    settings = result.inputs.settings.accounts
    benefits, expenses = float(result.cash_flows["total"].iloc[0]), float(result.methods["expenses"][method])
    members, given = result.member_contributions, settings.expected_contributions
    direct, employer = benefits + expenses - members, otherwise if given is None else given
    funded = result.assets > 0 or (given is not None and given > direct + _HALF_A_CENT)
    return Cash(employer if funded else direct, members, benefits, expenses, settings, funded)
