"""The valuation: this year's plan and last year's in, a result out."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pensionval.analysis.sensitivities.variations import varied
from pensionval.annual import AnnualResult, closing_balances, of_last_year, value_year
from pensionval.api import plots, views
from pensionval.api.display import Shown, View
from pensionval.api.outputs import Output, check_outputs, report_path
from pensionval.api.plan import Plan, PlanLike, changes_json, examined, language_of, plan_from
from pensionval.api.pricing import priced
from pensionval.api.source import Tables
from pensionval.census.parts import runner
from pensionval.faults import Fault, InputError
from pensionval.language import tr, use_language
from pensionval.plan.schema.lengths import TRACED, too_long
from pensionval.readers.valuation_file import Members
from pensionval.scale.cluster import on_cluster
from pensionval.scale.spill import spill_beside
from pensionval.valuation import Inputs, Progress, SpillFile
from pensionval.valuation import value as value_inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pensionval.document.firm import Firm


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown, AnnualResult):
    """What `value` returns. Nothing is rounded, and a part is None where there was nothing for it to work on.

    Its figures are `liability`, `normal_cost`, `pvfb`, `assets`, `funded_ratio`, `payroll` and `duration`. Its tables
    are `summary`, `methods`, `by_status`, `by_benefit`, `members`, `cash_flows`, `checks` and `by(column)`.
    `bases` has the figures of each named basis.
    Read `review` before relying on any of them: it has the questions about the input.
    """

    plan: Plan | None = None
    """The plan that was valued."""
    prior_plan: Plan | None = None
    lang: str | None = None

    @property
    def summary(self) -> pd.DataFrame:
        """The `value` of each headline figure, under the leading method."""
        return pd.Series(views.headline(self), dtype=float).rename_axis("figure").to_frame("value")

    def to_dict(self) -> dict[str, Any]:
        """The JSON that `pensionval value --json` prints."""
        last = changes_json(self.prior.inputs.changes, "prior_changes") if self.prior else {}
        return super().to_dict() | changes_json(self.inputs.changes) | last

    def plot(self, kind: str = "cash_flows", ax: "Axes | None" = None) -> "Axes":
        """Draw the result, and return the matplotlib axes.

        Args:
            kind: "cash_flows", for the expected payments by status; or "methods", for each method's liability.
            ax: The axes to draw on. By default, those of a new figure.

        >>> pv.value("plan.xlsx").plot("methods").get_title()
        'Liability by cost method'
        """
        with use_language(self.lang):
            return plots.chosen(kind, cash_flows=plots.cash_flows, methods=plots.methods)(self, ax)

    def _view(self) -> View:
        return views.of_result(self)


def value(
    path: PlanLike,
    members: Members = None,
    *,
    tables: Tables = None,
    prior: PlanLike | Result | None = None,
    roll_to: date | str | None = None,
    trace: Sequence[str] = (),
    lang: str | None = None,
    part_size: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Value a plan under every cost method.

    Args:
        path: A plan, a template workbook, a TOML file or a dictionary of settings.
        members: A DataFrame or a file, in place of the plan's own members.
        tables: DataFrames of rates, by name: see `load`.
        prior: An earlier valuation, as a path, a plan or a result. The movement since then is explained.
            A result also passes on the balances that it took over from its own `prior`.
        roll_to: A later date, such as "2026-06-30", to which the valuation is rolled with no new members.
        trace: The ids of members whose projection is to be shown in full.
        lang: "en" or "es", for messages.
        part_size: The number of rows in a part, above which a Parquet file of members is read in parts.
        cluster: The address of a Dask scheduler, whose workers do the work.
        progress: A function that is told the share of the work done, from 0 to 1.

    Raises:
        InputError: With every fault in the input.

    >>> result = pv.value("plan.xlsx")
    >>> result.method, bool(result.liability == result.methods.loc[result.method, "liability"])
    ('projected_unit_credit', True)
    """
    lang = language_of(path, lang)
    with use_language(lang), on_cluster(cluster, part_size):
        plan, last = _both_years(path, members, tables, prior, part_size, lang)
        return _valued(_rolling(plan, roll_to), last, trace, progress)


def value_and_write(
    path: Path,
    members: Members,
    out: Output,
    member_results: Path | None,
    *,
    prior: Path | None,
    client_copy: Path | None = None,
    roll_to: str | None = None,
    trace: Sequence[str],
    part_size: int | None,
    cluster: str | None,
    progress: Progress,
    documents: Sequence[Path] = (),
    firm: "Firm | None" = None,
) -> tuple[Result, list[Path]]:
    """`value` and `write_report` as one run, which checks its outputs first and projects members in parts once."""
    from pensionval.workbook.report import write_client_copy, write_report
    from pensionval.workbook.report.member_results import check_room, write_member_results

    with on_cluster(cluster, part_size):
        plan, last = _both_years(path, members, None, prior, part_size, None)
        report = report_path(out, path, plan.inputs)
        read = [*plan.source.files, *(last.source.files if last else ()), *(firm.files if firm else ())]
        check_outputs(read, report, member_results, client_copy=client_copy, documents=documents)
        if documents:
            from pensionval.document.content import check_purpose

            check_purpose(plan.inputs)
        if member_results:
            check_room(plan.inputs, member_results)
        with spill_beside(member_results or report) as spill:
            result = _valued(_rolling(plan, roll_to), last, trace, progress, spill)
            if member_results and not report:
                write_member_results(result, member_results)
            taken = [*read, *filter(None, [client_copy]), *documents]
            written = write_report(result, report, member_results, taken) if report else []
            written += write_client_copy(result, client_copy) if client_copy else []
            if documents:
                from pensionval.api.firms import firm_of
                from pensionval.document.write import write_documents

                write_documents(result, firm or firm_of(False), documents)
            return result, [*written, *documents]


def value_shifted(result: Result, *, discount: float, pay: float, progress: Progress | None = None) -> Result:
    """The leading method's figures alone, with amounts added to the yearly discount rate and pay increase.

    They keep the frozen balances that the result took over from last year.
    """
    return leading_figures(varied(result.inputs, discount=discount, pay=pay), progress=progress)


def leading_figures(inputs: Inputs, *, screening: bool = False, progress: Progress | None = None) -> Result:
    """A result that has one method, no cash flows, and none of its parts."""
    method = inputs.settings.method
    found = value_inputs(inputs, [method], cash_flows=False, screening=screening, progress=progress)
    return Result(**{field.name: getattr(found, field.name) for field in fields(found)})


def plan_of(prior: PlanLike | Result) -> PlanLike:
    if not isinstance(prior, Result):
        return prior
    assert prior.plan is not None
    return prior.plan


def _both_years(
    given: PlanLike,
    members: Members,
    tables: Tables,
    prior: PlanLike | Result | None,
    size: int | None,
    lang: str | None,
) -> tuple[Plan, Plan | None]:
    """This year's plan and last year's, or the faults of both together."""
    this = examined(given, members, tables, part_size=size)
    last = examined(plan_of(prior), part_size=size) if prior else None
    if last and last.found.faults:
        raise InputError([*this.found.faults, *of_last_year(InputError(last.found.faults)).faults])
    plan = plan_from(this, lang)
    inputs = plan.inputs
    if size and inputs.census.rows_read > size and not (inputs.census.in_parts or runner().part_size):
        message = tr("Only Parquet files are read in parts. These members were read whole, whatever the part size.")
        plan = replace(plan, inputs=replace(inputs, warnings=(*inputs.warnings, Fault(message, kind="in_parts"))))
    if last and isinstance(prior, Result) and prior.prior:
        return _carried_forward(plan, plan_from(last, lang), prior)
    return plan, plan_from(last, lang) if last else None


def _rolling(plan: Plan, day: date | str | None) -> Plan:
    """The plan with a date to roll to, in place of any that its settings have."""
    if day is None:
        return plan
    try:
        later = date(day.year, day.month, day.day) if isinstance(day, date) else date.fromisoformat(str(day))
    except ValueError:
        raise InputError(tr("“{text}” is not a date to roll to. Write it as 2026-12-31.", text=day)) from None
    settings = plan.settings.model_copy(update={"roll_to": plan.settings.roll_to.model_copy(update={"date": later})})
    return replace(plan, inputs=replace(plan.inputs, settings=settings))


def _carried_forward(plan: Plan, last: Plan, result: Result) -> tuple[Plan, Plan]:
    """Both years' plans, with the balances that last year's result took over from the year before it.

    Last year's plan alone lacks them. Balances that this year's settings state at that date or later come first.
    """
    wanted = ["funding", *["accounts"] * bool(plan.settings.accounts.standards)]
    carried = {
        key: balances
        for key, balances in closing_balances(result).items()
        if key.partition(".")[0] in wanted and _is_lacking(attrgetter(key)(plan.settings), last.valuation_date)
    }
    frozen = result.inputs.settings.frozen_unfunded
    if frozen != last.settings.frozen_unfunded:
        last = last.with_changes({"frozen_unfunded": frozen})
    return plan.with_changes(carried) if carried else plan, last


def _is_lacking(balances: Any, last_date: date) -> bool:
    return balances.as_of < last_date if balances.as_of else balances == type(balances)()


def _valued(
    plan: Plan, last: Plan | None, trace: Sequence[str], progress: Progress | None, spill: SpillFile | None = None
) -> Result:
    ids = [trace] if isinstance(trace, str) else list(trace)
    if faults := list(too_long(ids, "trace", TRACED)):
        raise InputError(faults)
    found = value_year(plan.inputs, last.inputs if last else None, trace=ids, progress=progress, spill=spill)
    figures = {field.name: getattr(found, field.name) for field in fields(found)}
    figures["review"] = priced(found.review, plan, found)
    return Result(**figures, plan=plan, prior_plan=last, lang=plan.lang)
