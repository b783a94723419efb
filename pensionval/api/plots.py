"""Charts of plans, results and forecasts. matplotlib is loaded only when one is drawn."""

from collections.abc import Callable
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pensionval.annual import AnnualResult
from pensionval.api.views import liabilities
from pensionval.census import membership
from pensionval.faults import suggestion
from pensionval.language import tr
from pensionval.plan.labels import METHOD_LABELS, STATUS_LABELS
from pensionval.valuation import Inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pensionval.forecasting import ForecastResult

Plot = Callable[[Any, "Axes | None"], "Axes"]


def chosen(kind: str, **kinds: Plot) -> Plot:
    if kind not in kinds:
        message = tr("“{name}” is not one of: {names}.", name=kind, names=", ".join(kinds))
        raise ValueError(message + suggestion(str(kind), kinds))
    return kinds[kind]


def members_by_age(inputs: Inputs, ax: "Axes | None") -> "Axes":
    ax = _axes(ax, tr("Members by age"), tr("Age"), tr("Members"))
    table = membership.by_age(inputs.census.summary_rows)
    return _stacked(ax, table.set_axis(table.index + membership.BAND / 2), membership.BAND)


def charted_payments(result: AnnualResult) -> pd.DataFrame:
    """The cash flows by calendar year, up to the year by which all but a thousandth of them are paid."""
    paid = result.cash_flows["total"].abs().cumsum()
    flows = result.cash_flows.iloc[: int((paid < 0.999 * paid.max()).sum()) + 1]
    return flows.set_axis(flows.index + (result.inputs.settings.valuation_date + timedelta(1)).year)


def cash_flows(result: AnnualResult, ax: "Axes | None") -> "Axes":
    settings = result.inputs.settings
    ax = _axes(ax, tr("Expected payments, by members' status today"), tr("Year beginning in"), settings.currency)
    return _stacked(ax, charted_payments(result))


def methods(result: AnnualResult, ax: "Axes | None") -> "Axes":
    ax, colours = _axes(ax, tr("Liability by cost method"), result.inputs.settings.currency, "", "x"), _colours()
    liability = liabilities(result)
    shades = [colours[0 if name == result.method else 4] for name in liability.index]
    ax.barh([tr(METHOD_LABELS[name]) for name in liability.index], liability, color=shades)
    ax.axvline(result.assets, color=colours[1], label=tr("Assets"))
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=5)
    ax.legend(frameon=False)
    return ax


def fund(future: "ForecastResult", ax: "Axes | None") -> "Axes":
    lines = {tr("Liability"): future.leading["liability"], tr("Fund"): future.leading["fund"]}
    return _lines(_axes(ax, tr("Fund and liability"), tr("Year"), future.inputs.settings.currency), lines)


def fund_flows(future: "ForecastResult", ax: "Axes | None") -> "Axes":
    lines = {tr("Benefits"): future.years["benefits"], tr("Contribution"): future.leading["contribution"]}
    return _lines(_axes(ax, tr("Contributions and benefits"), tr("Year"), future.inputs.settings.currency), lines)


def lives(future: "ForecastResult", ax: "Axes | None") -> "Axes":
    return _stacked(_axes(ax, tr("Members"), tr("Year"), ""), future.years)


def _axes(ax: "Axes | None", title: str, across: str, up: str, amounts: str = "y") -> "Axes":
    try:
        from matplotlib import pyplot, ticker
    except ImportError:
        message = tr('Charts need matplotlib, which is not installed. Install it with: pip install "pensionval[plot]"')
        raise ImportError(message) from None
    if ax is None:
        _, ax = pyplot.subplots(figsize=(8, 4.5), layout="constrained")
    ax.set_title(title)
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)
    axis = ax.yaxis if amounts == "y" else ax.xaxis
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))
    axis.grid(color="#E3E7EB")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _colours() -> tuple[str, ...]:
    """Those of the workbooks, so that a status has one colour everywhere."""
    from pensionval.workbook.kit.styles import PALETTE

    return PALETTE


def _stacked(ax: "Axes", table: pd.DataFrame, step: float = 1) -> "Axes":
    """Columns of each status in a table. Negative figures hang below the axis."""
    above, below = np.zeros(len(table)), np.zeros(len(table))
    for (status, label), colour in zip(STATUS_LABELS.items(), _colours(), strict=False):
        if (sizes := table[status].to_numpy()).any():
            ax.bar(table.index, sizes, 0.85 * step, np.where(sizes < 0, below, above), color=colour, label=tr(label))
            above, below = above + sizes.clip(min=0), below + sizes.clip(max=0)
    if ax.containers:
        ax.use_sticky_edges = False
        ax.set_ylim(bottom=None if below.any() else 0)
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _lines(ax: "Axes", lines: dict[str, pd.Series]) -> "Axes":
    for (label, figures), colour in zip(lines.items(), _colours(), strict=False):
        ax.plot(figures.index, figures, color=colour, label=label, linewidth=2)
    ax.set_ylim(min(0, *(figures.min() for figures in lines.values())), 1.05 * ax.get_ylim()[1])
    ax.legend(frameon=False)
    return ax
