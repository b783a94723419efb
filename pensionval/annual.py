"""The annual valuation: one date's figures, and all that follows from them and from last year's."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from pensionval.accounting import AccountingResults
from pensionval.accounting.group_inputs import with_groups_cash
from pensionval.analysis.bases import BasisResults, value_bases
from pensionval.analysis.experience.study import Experience, experience
from pensionval.analysis.gain_loss import GainLoss, gain_loss
from pensionval.analysis.lifetime_risk import LifetimeRisk, lifetime_risk
from pensionval.analysis.member.replacement import ReplacementRatios, replacement_ratios
from pensionval.analysis.member.sample_lives import SampleLives, sample_lives
from pensionval.analysis.movements import years_apart
from pensionval.analysis.pairing import keeping_pairs, paired
from pensionval.analysis.questions import settings_questions
from pensionval.analysis.questions.unused import past_year_unread
from pensionval.analysis.sensitivities.run import SensitivityResults, sensitivities
from pensionval.census.reconciliation import Reconciliation, reconcile
from pensionval.faults import Fault, InputError
from pensionval.funding.assets import AssetAccount, asset_account
from pensionval.funding.contributions import Contributions, contributions
from pensionval.funding.frozen import with_frozen_balances
from pensionval.funding.rolled import Rolled, asked, rolled
from pensionval.language import tr
from pensionval.plan.schema.accounts import Accounts
from pensionval.review import NO_QUESTIONS, Review, gather
from pensionval.valuation import Inputs, Progress, Result, SpillFile, value


@dataclass(frozen=True, eq=False)
class AnnualResult(Result):
    """A part is None where it was not asked for, or has nothing to work on."""

    prior: Result | None = None
    reconciliation: Reconciliation | None = None
    gain_loss: GainLoss | None = None
    experience: Experience | None = None
    asset_account: AssetAccount | None = None
    contributions: Contributions | None = None
    rolled: Rolled | None = None
    bases: BasisResults | None = None
    sensitivities: SensitivityResults | None = None
    accounts: AccountingResults | None = None
    lifetime_risk: LifetimeRisk | None = None
    replacement_ratios: ReplacementRatios | None = None
    sample_lives: SampleLives | None = None
    review: Review = NO_QUESTIONS
    """The questions about the input. Those that are open are among the `warnings` too."""

    def parts(self) -> dict[str, Any]:
        """The parts that are present, by name."""
        own = (field.name for field in fields(AnnualResult)[len(fields(Result)) :])
        names = [name for name in own if name not in ("prior", "review")]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def to_dict(self) -> dict[str, Any]:
        parts = {"review": self.review} | self.parts()
        return super().to_dict() | {name: part.to_dict() for name, part in parts.items()}


def value_year(
    inputs: Inputs,
    prior: Inputs | None = None,
    *,
    trace: Sequence[str] = (),
    progress: Progress | None = None,
    spill: SpillFile | None = None,
) -> AnnualResult:
    """`prior` is last year's valuation. `trace` has the ids of members to show in full. For `spill`, see `value`."""
    if prior:
        years_apart(prior, inputs)
    last = value_prior(prior) if prior else None
    try:
        current = value(with_balances(last, inputs), progress=progress, spill=spill)
        with keeping_pairs():
            return _with_parts(current, last, trace, progress)
    except InputError as refusal:
        raise InputError(inputs.placed(refusal.faults)) from None


def with_balances(last: Result | None, inputs: Inputs) -> Inputs:
    """The inputs as they are valued: with the groups' cash, and the frozen balances that last year leaves."""
    return with_frozen_balances(last, with_groups_cash(inputs))


def closing_balances(result: AnnualResult) -> dict[str, Any]:
    """What next year's valuation takes over, by the key of the section of its settings that holds it."""
    parts = {"funding": result.contributions, "accounts": result.accounts}
    return {
        f"{name}.brought_forward": part.carry_forward for name, part in parts.items() if part and part.carry_forward
    }


def of_last_year(refusal: InputError) -> InputError:
    prefix = tr("Last year's valuation")
    return InputError(replace(fault, place=", ".join(filter(None, (prefix, fault.place)))) for fault in refusal.faults)


def value_prior(prior: Inputs) -> Result:
    try:
        return value(with_frozen_balances(None, prior), screening=False)
    except InputError as refusal:
        raise of_last_year(refusal) from None


def _with_parts(current: Result, last: Result | None, trace: Sequence[str], progress: Progress | None) -> AnnualResult:
    lives, roll_to = _sample_lives(current, trace), asked(current.inputs.settings, last is not None)[0]
    later = rolled(current, roll_to)
    movement = gain_loss(last, current) if last else None
    assets = asset_account(last, current)
    varied = sensitivities(current, progress)
    books = None
    if later or current.inputs.settings.accounts != Accounts():
        from pensionval.accounting.columns import accounts
        from pensionval.accounting.rolled import with_accounts

        books = accounts(last, current, movement, varied)
        later = later and with_accounts(later, current, roll_to, books)
    result = AnnualResult(
        **{field.name: getattr(current, field.name) for field in fields(Result)},
        prior=last,
        reconciliation=_reconciled(last.inputs, current.inputs) if last else None,
        gain_loss=movement,
        experience=experience(last, current) if last else None,
        asset_account=assets,
        rolled=later,
        contributions=contributions(last, current, assets, movement),
        bases=value_bases(current, progress),
        sensitivities=varied,
        accounts=books,
        lifetime_risk=lifetime_risk(current),
        replacement_ratios=replacement_ratios(current),
        sample_lives=lives,
    )
    return _with_warnings(result)


def _sample_lives(current: Result, trace: Sequence[str]) -> SampleLives | None:
    """Members in parts are stood for by their sample, with any who are traced."""
    report = current.inputs.settings.report
    if not current.in_parts:
        return sample_lives(current, trace)
    if not (report.sample_lives or report.trace or trace):
        return None
    ids = dict.fromkeys(map(str, trace), "") | dict.fromkeys(report.trace, "report.trace")
    inputs, members = current.in_parts.sample(ids)
    return sample_lives(replace(current, inputs=inputs, members=members, in_parts=None), trace)


def _with_warnings(result: AnnualResult) -> AnnualResult:
    further = [*settings_questions(result.inputs)]
    of_the_roll = asked(result.inputs.settings, result.prior is not None)[1]
    is_read = result.prior or (result.rolled and of_the_roll)
    further += [*of_the_roll, *(() if is_read else past_year_unread(result.inputs.settings))]
    further += [*(warning for part in result.parts().values() for warning in getattr(part, "warnings", ()))]
    message = tr(
        "The members were valued in parts. Every total and data check counts all of them, but typical lives come from "
        "a sample, and so does the evidence for the questions about the settings."
    )
    in_parts = [Fault(message, kind="in_parts")] if result.in_parts else []
    review, warnings = gather(
        (*in_parts, *result.warnings, *result.inputs.placed(further)),
        result.inputs.settings.review.accept,
        result.inputs.places,
    )
    return replace(result, review=review, warnings=warnings)


def _reconciled(last: Inputs, current: Inputs) -> Reconciliation:
    dates = last.settings.valuation_date, current.settings.valuation_date
    return reconcile(last.census, current.census, *dates, parts=paired(last.census, current.census))
