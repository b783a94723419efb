"""How an object shows itself: in a few lines at a prompt, and as tables in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field
from html import escape
from numbers import Integral, Real
from typing import NamedTuple

import pandas as pd

from pensionval.language import tr, use_language
from pensionval.records import record

MOST_ROWS = 12
_MOST_NOTES, _WIDTH, _NOTE_WIDTH = 5, 110, 400
_LEFT, _RIGHT = ' style="text-align:left"', ' style="text-align:right"'
_SPACED = ' style="margin-bottom:1em"'


class Grid(NamedTuple):
    """A table of texts. Its first column names the rows."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    more: int = 0
    """The rows that are not shown."""
    figures: bool = True


@record(frozen=True)
class View:
    """What is shown of an object, as plain text in the language in use."""

    kind: str
    title: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    alerts: Sequence[str] = ()
    """What a reader of the figures must not miss."""
    grids: Sequence[Grid] = ()
    notes: Sequence[object] = ()
    """Warnings and the like. These and the grids are for the notebook alone."""

    def text(self) -> str:
        width = max(map(len, self.facts), default=0)
        lines = [f"{self.kind}: {self.title}" if self.title else self.kind]
        lines += [f"  {label:<{width}}  {fact}" for label, fact in self.facts.items()]
        lines += [f"  {alert}" for alert in _first(self.alerts, 3)]
        return "\n".join(shortened(line, _WIDTH) for line in lines)

    def html(self) -> str:
        parts = [f"<p><strong>{_safe(self.kind)}</strong>{_safe(self.title and ': ' + self.title)}</p>"]
        parts += [f"<p><strong>{_safe(alert)}</strong></p>" for alert in _first(self.alerts, MOST_ROWS)]
        parts += [_table(grid) for grid in (Grid("", (), list(self.facts.items())), *self.grids) if grid.rows]
        if self.notes:
            parts += ["<ul>", *(f"<li>{_safe(note)}</li>" for note in _first(self.notes, _MOST_NOTES)), "</ul>"]
        # The classes keep a notebook from reading dollar signs in users' text as mathematics.
        return f'<div class="pensionval tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Shown:
    """The base of what the public functions return."""

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        with use_language(getattr(self, "lang", None)):
            return self._view().text()

    def _repr_html_(self) -> str:
        with use_language(getattr(self, "lang", None)):
            return self._view().html()


def shortened(text: str, width: int) -> str:
    text = text.replace("\n", " ")
    return text if len(text) <= width else f"{text[: width - 1]}…"


def figure(value: object, spec: str | None = None) -> str:
    """A value as text. Without a format, large numbers are whole and small ones keep six digits."""
    if value is None or (isinstance(value, float) and value != value):
        return "–"
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if spec is None:
        spec = "d" if isinstance(value, Integral) else ",.0f" if abs(float(value)) >= 10_000 else ",.6g"
    return format(value, spec)


def frame_grid(title: str, frame: pd.DataFrame) -> Grid:
    rows = [[figure(cell) for cell in row] for row in frame.head(MOST_ROWS).itertuples()]
    return Grid(title, [str(frame.index.name or ""), *map(str, frame.columns)], rows, len(frame) - len(rows))


def _first(items: Sequence[object], most: int) -> list[str]:
    more = [tr("… and {count:,} more.", count=len(items) - most)] if len(items) > most else []
    return [*map(str, items[:most]), *more]


def _safe(text: str) -> str:
    return escape(shortened(text, _NOTE_WIDTH))


def _table(grid: Grid) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        first, *rest = map(_safe, cells)
        others = "".join(f"<{tag}{_RIGHT if grid.figures else _LEFT}>{cell}</{tag}>" for cell in rest)
        return f"<tr><{tag}{_LEFT}>{first}</{tag}>{others}</tr>"

    title = f"<p><em>{_safe(grid.title)}</em></p>" if grid.title else ""
    head = f"<thead>{row(grid.headers, 'th')}</thead>" if grid.headers else ""
    more = f"<p>{_safe(tr('… and {count:,} more.', count=grid.more))}</p>" if grid.more else ""
    return (
        f"{title}<table{_SPACED}>{head}<tbody>{''.join(row(cells, 'td') for cells in grid.rows)}</tbody></table>{more}"
    )
