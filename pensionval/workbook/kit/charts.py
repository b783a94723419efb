"""Native Excel charts in the house style."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from pensionval.language import tr
from pensionval.records import record
from pensionval.workbook.kit.cells import Column, Table, clean
from pensionval.workbook.kit.styles import GREY, INK, NAVY, NUMBER_FORMATS, PALETTE, RULE

Kind = Literal["line", "column", "stacked", "bar", "stacked_bar", "area", "scatter", "curve"]
Places = Mapping[Column, tuple[Table, int]]

_TYPES: dict[str, dict[str, str]] = {
    "line": {"type": "line"},
    "column": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
    "bar": {"type": "bar"},
    "stacked_bar": {"type": "bar", "subtype": "stacked"},
    "area": {"type": "area", "subtype": "stacked"},
    "scatter": {"type": "scatter"},
    "curve": {"type": "scatter", "subtype": "straight"},
}
_FLOATING = ("line", "curve", "scatter")
"""The kinds whose axis need not start at zero."""
_TEXT = {"name": "Calibri", "size": 9, "color": GREY, "bold": False}


@record(frozen=True)
class Series:
    """A column to draw, where the defaults will not do. Its name is the column's header."""

    y: Column
    x: Column | None = None
    """Its own x values, in a `scatter` or `curve` chart."""
    colour: str | None = None
    """Such as `PALETTE[2]`. "none" draws nothing and leaves the legend, as for the floor of a fan chart."""
    line: bool = False
    """Draw it as a line over columns, areas or points."""
    dashed: bool = False
    width: float = 2.0
    in_legend: bool = True


@record(frozen=True)
class Chart:
    """A chart of columns that stand in a table anywhere in the book, before or after the chart.

    `stacked` is stacked columns, `area` is stacked too, and `curve` is lines on a numeric x axis. `x` is always the
    categories, also where bars lie on their side. A blank value leaves a gap.
    """

    kind: Kind
    title: str
    x: Column
    y: Sequence[Column | Series]
    x_title: str | None = None
    """By default the header of `x`."""
    y_title: str = ""
    """Large sums are scaled, and this title says by how much."""
    y_format: str | None = None
    """By default that of the first series."""
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    log: bool = False
    rows: int | None = None
    """Draw only so many of the table's first rows."""


def draw(workbook: Any, chart: Chart, places: Places, width: int, height: int) -> Any:
    """The XlsxWriter chart, at a size in pixels. None if there is nothing to draw."""
    series = [one if isinstance(one, Series) else Series(one) for one in chart.y]
    on_its_side = chart.kind in ("bar", "stacked_bar")
    series = [replace(one, line=False) if on_its_side else one for one in series if one.y.values]
    if not series:
        return None
    numeric_x = chart.kind in ("scatter", "curve")
    laid_over = [one for one in series if one.line and not numeric_x and chart.kind != "line"]
    under = [one for one in series if one not in laid_over]
    if not under:
        under, laid_over = laid_over, []
    drawn = workbook.add_chart(_TYPES["line" if under[0].line and not numeric_x else chart.kind])
    lines = workbook.add_chart(_TYPES["line"]) if laid_over else None
    for position, one in enumerate(under + laid_over):
        colour = one.colour or PALETTE[position % len(PALETTE)]
        table, column = places[one.y]
        (drawn if lines is None or position < len(under) else lines).add_series(
            {
                "name": [table.sheet, table.first_row - 1, column],
                "categories": _cells(*places[one.x or chart.x], chart.rows),
                "values": _cells(table, column, chart.rows),
            }
            | _marks(chart.kind, one, colour)
        )
    if lines is not None:
        drawn.combine(lines)

    across, up = _category_axis(chart, numeric_x, width), _value_axis(chart, series)
    if on_its_side:
        across, up = up | {"label_position": "high"}, across | {"reverse": True, "interval_unit": 1}
    drawn.set_x_axis(across)
    drawn.set_y_axis(up)
    if across.get("interval_tick", 1) > 1:
        # In 60,000ths of a degree. With no angle LibreOffice slants the labels, and at zero it breaks them into digits.
        drawn.x_axis["num_font"]["rotation"] = 1
    hidden = [place for place, one in enumerate(under + laid_over) if one.colour == "none" or not one.in_legend]
    legend = {"position": "bottom", "font": _TEXT | {"color": INK}, "delete_series": hidden}
    drawn.set_legend(legend if len(series) - len(hidden) > 1 else {"none": True})
    font = _TEXT | {"size": 11, "bold": True, "color": NAVY}
    drawn.set_title({"name": _label(chart.title), "name_font": font} if chart.title else {"none": True})
    drawn.set_chartarea({"border": {"none": True}})
    drawn.set_size({"width": width, "height": height})
    drawn.show_hidden_data()
    return drawn


def _cells(table: Table, column: int, most: int | None) -> list[Any]:
    return [table.sheet, table.first_row, column, table.first_row + min(table.rows, most or table.rows) - 1, column]


def _label(text: str) -> str:
    """A title that stays text. XlsxWriter takes Plan!A1 for a reference, unless something follows the mark."""
    return clean(text)[:250].replace("!", "!\u2060")


def _marks(kind: Kind, series: Series, colour: str) -> dict[str, Any]:
    paint: dict[str, Any] = {"none": True} if colour == "none" else {"color": colour}
    dot = {"type": "circle", "size": 5, "fill": paint, "border": paint}
    if series.line or kind in ("line", "curve"):
        line = paint | {"width": series.width, "dash_type": "dash" if series.dashed else "solid"}
        return {"line": line, "marker": dot if len(series.y.numbers()) == 1 else {"type": "none"}}
    if kind == "scatter":
        return {"marker": dot}
    return {"fill": paint, "border": {"none": True}, "gap": 45}


def _axis(title: str, number_format: str) -> dict[str, Any]:
    named = {"name": _label(title), "name_font": _TEXT} if title else {}
    return named | {"num_font": _TEXT, "num_format": number_format, "major_gridlines": {"visible": False}}


def _category_axis(chart: Chart, numeric: bool, width: int) -> dict[str, Any]:
    code = NUMBER_FORMATS.get(chart.x.format, chart.x.format).split(";")[0]
    axis = _axis(chart.x.header if chart.x_title is None else chart.x_title, code)
    axis |= {"line": {"color": GREY}, "label_position": "low"}
    if numeric:
        low, high = chart.x_range
        if low is None and (numbers := chart.x.numbers()) and min(numbers) > 0.25 * max(numbers) > 5:
            low = min(numbers) // 5 * 5
        return axis | {"min": low, "max": high}
    if chart.x.numbers():
        labels = len(chart.x.values[: chart.rows])
        step = next((step for step in (1, 2, 5, 10, 20, 50) if labels / step <= width / 45), 100)
        axis |= {"interval_unit": step, "interval_tick": step}
    return axis | {"text_axis": True}


def _value_axis(chart: Chart, series: Sequence[Series]) -> dict[str, Any]:
    format = chart.y_format or series[0].y.format
    code, title = NUMBER_FORMATS.get(format, format), chart.y_title
    code = code if code == chart.y_format else code.split(";")[0]
    numbers = [number for one in series for number in one.y.numbers()]
    largest = max(map(abs, numbers), default=0.0)
    if chart.log:
        code = code if "%" in code else "General"
    elif format in ("money", "cents", "count", "whole", "decimal", "number"):
        code = "#,##0" if largest >= 10 else "General"
        units = ((1e9, ",,,", tr("billions")), (1e6, ",,", tr("millions")), (1e3, ",", tr("thousands")))
        for size, commas, unit in units:
            if largest >= max((10 if chart.kind in _FLOATING else 2) * size, 1e6):
                code += ".0" * (largest < 10 * size) + commas
                title = f"{title} ({unit})" if title else unit.capitalize()
                break
    elif format in ("percent", "rate"):
        code = "0%" if largest >= 0.1 else "0.0%" if largest >= 0.01 else "0.00%"
    elif format in ("factor", "probability"):
        code = "General"
    low, high = chart.y_range
    if low is None and min(numbers, default=0) >= 0 and not chart.log and chart.kind not in _FLOATING:
        low = 0
    return _axis(title, code) | {
        "line": {"none": True},
        "major_tick_mark": "none",
        "major_gridlines": {"visible": True, "line": {"color": RULE, "width": 0.5}},
        "min": low,
        "max": high,
        "log_base": 10 if chart.log else None,
    }
