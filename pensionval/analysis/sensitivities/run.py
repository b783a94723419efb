"""How the results move with the assumptions: the standard set, named scenarios and a second discount basis."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from pensionval.analysis.sensitivities.by_year import shifted_trend
from pensionval.analysis.sensitivities.variations import discounted_at, single_rate, varied
from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.causes import Causes, causes_of
from pensionval.plan.formula.bind import folded
from pensionval.plan.known import rules_of
from pensionval.plan.rates.checks import DISCOUNT, rate_faults
from pensionval.plan.schema.replacements import OtherAssumptions, replaced
from pensionval.plan.schema.sensitivities import Scenario, SecondBasis, Sensitivities
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record
from pensionval.valuation import Basis, Inputs, Progress, Result, Totals, column_kinds, rerun

STANDARD = ("discount", "pay", "increases", "mortality", "turnover", "inflation", "trend")
MULTIPLIED = ("mortality", "turnover")
_SHIFTS = (*STANDARD, "age_shift")
_USUAL_TREND_STEP = 0.01
_DISCOUNTS = ("discount_rate", "discount_rate_in_payment")
_SECOND = "sensitivities.second_basis"


@record(frozen=True, eq=False)
class SensitivityResults:
    """The leading method's sensitivities. Tables have the columns of `Totals`, liability_change, normal_cost_change."""

    method: str
    base: Totals
    standard: pd.DataFrame
    """The standard runs, if asked for: `discount_up`, `discount_down` and so on, each with its signed `step`."""
    scenarios: pd.DataFrame
    """The scenarios, by name."""
    second_basis: Totals | None
    single_rate: float | None
    """The flat rate equal to the discount curve, if there is a curve."""
    causes: Causes
    warnings: tuple[Fault, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        second = self.second_basis and _table({"": self.second_basis}, self.base).iloc[0].to_dict()
        return {
            "method": self.method,
            "base": self.base._asdict(),
            "standard": self.standard.to_dict("index"),
            "scenarios": self.scenarios.to_dict("index"),
            "second_basis": second,
            "single_rate": self.single_rate,
        }


class _Run(NamedTuple):
    key: str
    """The setting that asks for it."""
    name: str
    inputs: Inputs


def sensitivities(current: Result, progress: Progress | None = None) -> SensitivityResults | None:
    """Run the sensitivities. A scenario that cannot be valued is refused; a standard run is left out with a warning."""
    inputs, settings = current.inputs, current.inputs.settings
    asked, has_curve = settings.sensitivities, settings.assumptions.discount_rate.source is not None
    if asked == Sensitivities() and not has_curve:
        return None
    if faults := list(_faults(inputs)):
        raise InputError(faults)
    base, warnings = Totals.of(current), list(_warnings(inputs))
    steps = _steps(inputs)
    runs = []
    for name, step in steps.items():
        subject = name.rpartition("_")[0]
        try:
            runs.append(_Run(f"sensitivities.{subject}", name, varied(inputs, **stepped(subject, step))))
        except InputError as refusal:
            warnings.append(_left_out(f"sensitivities.{subject}", name, refusal))
    chosen = [_Run(key, part.name, _applied(inputs, part)) for key, part in _chosen(asked).items()]

    outcomes = _outcomes([*runs, *chosen], current, progress)
    standard: dict[str, Totals] = {}
    scenarios: dict[str, Totals] = {}
    second = None
    for run, outcome in zip([*runs, *chosen], outcomes, strict=True):
        is_standard = run.key.rpartition(".")[2] in STANDARD
        if isinstance(outcome, Totals) and run.key == _SECOND:
            second = outcome
        elif isinstance(outcome, Totals):
            (standard if is_standard else scenarios)[run.name] = outcome
        elif is_standard:
            warnings.append(_left_out(run.key, run.name, outcome))
        else:
            faults += (replace(fault, key=run.key, place="", message=str(fault), member="") for fault in outcome.faults)
    if faults:
        raise InputError(faults)
    return SensitivityResults(
        method=current.method,
        base=base,
        standard=_table(standard, base).assign(step=[steps[name] for name in standard]),
        scenarios=_table(scenarios, base),
        second_basis=second,
        single_rate=single_rate(current) if has_curve else None,
        causes=causes_of(settings),
        warnings=tuple(warnings),
    )


def stepped(subject: str, step: float) -> dict[str, Any]:
    """The argument of `varied` that moves one assumption by a signed step."""
    return {subject: 1 + step if subject in MULTIPLIED else step}


def standard_steps(inputs: Inputs) -> dict[str, float]:
    """The step of each assumption that is varied. Inflation and medical trend are varied only where they are read."""
    settings = inputs.settings
    asked = settings.sensitivities
    steps = {subject: getattr(asked, subject) for subject in STANDARD}
    steps |= {"inflation": asked.inflation or asked.increases, "trend": asked.trend or _USUAL_TREND_STEP}
    if (
        settings.assumptions.inflation is None
        or not rules_of(settings, column_kinds(inputs.census)).binder.reads_inflation
    ):
        del steps["inflation"]
    if asked.trend_table is None:
        del steps["trend"]
    return steps


def _steps(inputs: Inputs) -> dict[str, float]:
    return {
        f"{subject}_{direction}": sign * step
        for subject, step in (standard_steps(inputs) if inputs.settings.sensitivities.standard else {}).items()
        for direction, sign in (("up", 1), ("down", -1))
    }


def _chosen(asked: Sensitivities) -> dict[str, Scenario | SecondBasis]:
    """The scenarios and any second basis, by the key of their setting."""
    chosen: dict[str, Scenario | SecondBasis] = {
        f"sensitivities.scenarios[{position}]": scenario for position, scenario in enumerate(asked.scenarios, 1)
    }
    return chosen if asked.second_basis == SecondBasis() else chosen | {_SECOND: asked.second_basis}


def _applied(inputs: Inputs, part: Scenario | SecondBasis) -> Inputs:
    """The inputs under a scenario or second basis. Rates are replaced as on a named basis, and then shifted."""
    rates = OtherAssumptions.model_validate({name: getattr(part, name) for name in _DISCOUNTS})
    assumptions = replaced(inputs.settings.assumptions, rates)
    inputs = replace(inputs, settings=inputs.settings.model_copy(update={"assumptions": assumptions}))
    return varied(inputs, **{name: getattr(part, name) for name in _SHIFTS}) if isinstance(part, Scenario) else inputs


def _outcomes(runs: Sequence[_Run], current: Result, progress: Progress | None) -> list[Totals | InputError]:
    """Each run's totals, or its refusal. A run that changes nothing is not valued again."""
    changed = [run for run in runs if run.inputs.pay_shift or run.inputs.settings != current.inputs.settings]
    try:
        found: list[Totals | InputError] = list(rerun([run.inputs for run in changed], progress))
    except InputError:
        found = [_alone(run.inputs) for run in changed]
    by_run, base = {(run.key, run.name): each for run, each in zip(changed, found, strict=True)}, Totals.of(current)
    return [by_run.get((run.key, run.name), base) for run in runs]


def _alone(inputs: Inputs) -> Totals | InputError:
    try:
        return rerun([inputs])[0]
    except InputError as refusal:
        return refusal


def _left_out(key: str, name: str, refusal: InputError) -> Fault:
    message = tr("The sensitivity {name} is left out. {reason}", name=name, reason=refusal.faults[0].message)
    return Fault(message, key=key, kind="sensitivity")


def _table(totals: dict[str, Totals], base: Totals) -> pd.DataFrame:
    table = pd.DataFrame(list(totals.values()), index=list(totals), columns=list(Totals._fields), dtype=float)
    return table.assign(
        liability_change=table["liability"] - base.liability, normal_cost_change=table["normal_cost"] - base.normal_cost
    )


def _faults(inputs: Inputs) -> Iterator[Fault]:
    settings = inputs.settings
    asked, causes = settings.sensitivities, [folded(one.cause) for one in settings.assumptions.decrements]
    for name in ("death_causes", "turnover_causes"):
        for cause in getattr(asked, name):
            if folded(cause) not in causes:
                message = tr("No decrement has the cause “{cause}”.", cause=cause) + suggestion(cause, causes)
                yield Fault(message, key=f"sensitivities.{name}")
    if asked.trend_table or any(scenario.trend for scenario in asked.scenarios):
        try:
            shifted_trend(Basis(inputs), 0)
        except InputError as refusal:
            yield from refusal.faults
    names = [folded(scenario.name) for scenario in asked.scenarios]
    for position, (key, part) in enumerate(_chosen(asked).items()):
        if part.discount_rate:
            other = discounted_at(inputs, part.discount_rate).settings
            found = rate_faults(other, rules_of(other, None), inputs.tables)
            yield from (replace(fault, key=f"{key}.discount_rate") for fault in found if fault.key.startswith(DISCOUNT))
        if isinstance(part, SecondBasis):
            if part.discount_rate is None and part.discount_rate_in_payment is None:
                yield Fault(tr("A second basis needs a discount rate, a rate in payment, or both."), key=key)
            continue
        if names[position] in names[:position]:
            yield Fault(tr("“{name}” is listed twice.", name=part.name), key=f"{key}.name")
        if part.inflation and settings.assumptions.inflation is None:
            yield Fault(tr("There is no assumptions.inflation to shift."), key=f"{key}.inflation")


def _warnings(inputs: Inputs) -> Iterator[Fault]:
    settings = inputs.settings
    asked, usual = settings.sensitivities, Sensitivities()
    uses_steps = asked.standard or {"ias19", "nif_d3"} & set(settings.accounts.standards)
    unused = [] if uses_steps or any(one.trend for one in asked.scenarios) else ["trend_table"]
    for name in (*STANDARD, *unused):
        if getattr(asked, name) == getattr(usual, name) or (uses_steps and name in standard_steps(inputs)):
            continue
        if uses_steps and name == "inflation":
            message = tr("This has no effect, because no formula reads assumptions.inflation.")
        else:
            message = tr(
                "This has no effect without {setting}.", setting="trend_table" if uses_steps else "standard = true"
            )
        yield Fault(message, key=f"sensitivities.{name}", kind="sensitivity")
    if asked.standard or any(one.mortality != 1 or one.turnover != 1 or one.age_shift for one in asked.scenarios):
        yield from unreached_causes(settings)


def unreached_causes(settings: Valuation) -> Iterator[Fault]:
    """A warning of any causes that count as neither death nor turnover, and so are never varied."""
    if unknown := causes_of(settings).unknown:
        message = tr(
            "The mortality and turnover sensitivities leave these causes unchanged: {names}. "
            "List those that they should reach in death_causes and turnover_causes.",
            names=", ".join(unknown),
        )
        yield Fault(message, key="sensitivities", kind="sensitivity")
