"""The forecast: a plan's members moved forward, and its fund under every cost method."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pensionval import forecasting
from pensionval.api import plots, views
from pensionval.api.display import Shown, View
from pensionval.api.outputs import Output, check_outputs, report_path
from pensionval.api.plan import Plan, PlanLike, changes_json, examined, language_of, plan_from
from pensionval.api.pricing import priced
from pensionval.api.source import Tables
from pensionval.api.valuing import Result
from pensionval.faults import InputError
from pensionval.language import use_language
from pensionval.readers.valuation_file import Members
from pensionval.review import NO_QUESTIONS, Review, gather
from pensionval.valuation import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Shown, forecasting.ForecastResult):
    """What `forecast` returns. Its tables have a row for each year: `years`, `leading` and those in `methods`."""

    plan: Plan
    lang: str | None = None
    review: Review = NO_QUESTIONS
    """The questions about the input, priced on the liability at the valuation date."""

    @property
    def policy_label(self) -> str:
        """The name of the funding policy that leads."""
        from pensionval.workbook.forecast.words import policy_label

        with use_language(self.lang):
            return policy_label(self, self.policy)

    @property
    def verdict(self) -> str:
        """A sentence on whether the fund lasts."""
        from pensionval.workbook.forecast.words import verdict

        with use_language(self.lang):
            return verdict(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON that `pensionval forecast --json` prints."""
        return super().to_dict() | {"review": self.review.to_dict()} | changes_json(self.inputs.changes)

    def plot(self, kind: str = "fund", ax: "Axes | None" = None) -> "Axes":
        """Draw the forecast, and return the matplotlib axes.

        Args:
            kind: "fund", for the fund and the liability; "cash_flows", for contributions and benefits; or "members".
            ax: The axes to draw on. By default, those of a new figure.

        >>> [line.get_label() for line in pv.forecast("plan.xlsx", years=2).plot().lines]
        ['Liability', 'Fund']
        """
        with use_language(self.lang):
            return plots.chosen(kind, fund=plots.fund, cash_flows=plots.fund_flows, members=plots.lives)(self, ax)

    def _view(self) -> View:
        return views.of_forecast(self, self.policy_label, self.verdict, self.review)


def forecast(
    path: PlanLike,
    years: int = 30,
    members: Members = None,
    *,
    tables: Tables = None,
    lang: str | None = None,
    progress: Progress | None = None,
) -> Forecast:
    """Move a plan's members forward, and fund the plan under every cost method.

    Args:
        path: A plan, a template workbook, a TOML file or a dictionary of settings.
        years: How many years to go forward from the valuation date.
        members: A DataFrame or a file, in place of the plan's own members.
        tables: DataFrames of rates, by name: see `load`. `forecast.returns.scenarios` may name one too.
        lang: "en" or "es", for messages.
        progress: A function that is told the share of the work done, from 0 to 1.

    Raises:
        InputError: With every fault in the input.

    >>> pv.forecast("plan.xlsx", years=2).leading.index.tolist()
    [2026, 2027, 2028]
    """
    lang = language_of(path, lang)
    with use_language(lang):
        return _forecast(*_with_scenarios(path, members, tables, lang), years, progress)


def forecast_from(result: Result, years: int, progress: Progress | None = None) -> Forecast:
    """A valued plan's forecast, from the balances that its result took over from last year."""
    assert result.plan is not None
    plan, scenarios = _with_scenarios(result.plan, None, None, result.lang)
    settings = result.inputs.settings
    if result.prior and result.contributions:
        funding = settings.funding.model_copy(update={"brought_forward": result.contributions.carry_forward})
        settings = settings.model_copy(update={"funding": funding})
    return _forecast(replace(plan, inputs=replace(plan.inputs, settings=settings)), scenarios, years, progress)


def forecast_and_write(
    path: Path, years: int, members: Members, out: Output, progress: Progress
) -> tuple[Forecast, Path | None]:
    """`forecast` and `write_report` as one run, which checks its output first."""
    plan, scenarios = _with_scenarios(path, members, None, None)
    report = report_path(out, path, plan.inputs, "_forecast")
    check_outputs(plan.source.files, report)
    result = _forecast(plan, scenarios, years, progress)
    if report:
        from pensionval.workbook.forecast.write import write_forecast

        write_forecast(result, report, result.review)
    return result, report


def _with_scenarios(
    given: PlanLike, members: Members, tables: Tables, lang: str | None
) -> tuple[Plan, pd.DataFrame | None]:
    """The plan, and the returns of its scenario file if it names one; or the faults of both together."""
    read = examined(given, members, tables, whole=True)
    source, found = read
    try:
        scenarios, hashes = source.scenarios(found.settings) if found.settings else (None, {})
    except InputError as refusal:
        raise InputError(
            [*found.faults, *(found.inputs.placed(refusal.faults) if found.inputs else refusal.faults)]
        ) from None
    plan = plan_from(read, lang)
    return replace(plan, inputs=replace(plan.inputs, hashes={**plan.inputs.hashes, **hashes})), scenarios


def _forecast(plan: Plan, scenarios: pd.DataFrame | None, years: int, progress: Progress | None) -> Forecast:
    found = forecasting.forecast(plan.inputs, years, scenarios=scenarios, progress=progress)
    review, warnings = gather(found.warnings, plan.settings.review.accept, plan.inputs.places)
    found = replace(found, warnings=warnings)
    figures = {field.name: getattr(found, field.name) for field in fields(found)}
    return Forecast(**figures, plan=plan, lang=plan.lang, review=priced(review, plan))


views.show_parts(forecasting.ForecastResult)
