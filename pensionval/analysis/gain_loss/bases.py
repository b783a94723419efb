"""The bases between the earlier valuation's and this one's, all at this one's date.

Each takes its plan, each kind of its assumptions, and its attribution from one valuation or the other.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from pydantic import BaseModel

from pensionval.analysis.gain_loss.anchoring import anchored, restarted_formulas, with_anchors
from pensionval.analysis.gain_loss.ownership import ATTRIBUTION, DEMOGRAPHIC, FINANCIAL, PLAN, Ownership
from pensionval.census.ages import months_after
from pensionval.census.census import Census
from pensionval.census.frames import Arrays, frame_of
from pensionval.plan.schema.provisions import Plan
from pensionval.plan.schema.rate import Rate, RateTable, TableSource
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record
from pensionval.valuation import Basis, Inputs


@record(frozen=True, eq=False)
class Step:
    """A basis that lacks only its members."""

    inputs: Inputs
    forward: float
    """The years by which its curve has moved to its forward rates. They are 0 for a curve of this date."""
    earlier: Plan
    """The plan whose anchoring columns it may read."""
    spouses_known: float = 0.0
    """The time at which the rows' spouses were known to be alive."""

    def basis(self, members: Arrays) -> Basis:
        return self.basis_for(self.census(members))

    def census(self, members: Arrays) -> Census:
        """Some rows as a census, which serves any step between the same two valuations."""
        rows = frame_of(with_anchors(members, self.earlier))
        return Census(rows, len(rows), texts=self.inputs.census.text_columns)

    def basis_for(self, census: Census) -> Basis:
        basis = Basis(replace(self.inputs, census=census, families=None))
        basis.spouses_known = self.spouses_known
        return basis.rolled_forward(self.forward) if self.forward else basis

    def same_as(self, other: "Step") -> bool:
        return self.forward == other.forward and self.inputs.settings == other.inputs.settings

    def assuming(self, **assumptions: object) -> "Step":
        settings = self.inputs.settings
        changed = settings.model_copy(update={"assumptions": settings.assumptions.model_copy(update=assumptions)})
        return replace(self, inputs=replace(self.inputs, settings=changed))


def years_on(last: Basis, years: int) -> Step:
    """A basis as it is expected to stand after some whole years, for its active members."""
    settings = anchored(last, years, months_after(last.settings.valuation_date, 12 * years))
    return Step(Inputs(settings, last.inputs.census, last.inputs.tables), years, last.settings.plan, -years)


class Bases:
    def __init__(self, last: Basis, current: Inputs, years: float, growing: set[str], plan_last: bool) -> None:
        """`growing` has the member columns that have been brought up to date."""
        self._current, self._earlier = current, last.settings.plan
        self._forward = 0 if last.interest.is_flat else years
        self._tables: dict[TableSource, RateTable] = dict(current.tables)
        self.growing, new, tables = growing, current.settings, last.inputs.tables
        restarted, day = restarted_formulas(last.settings.plan, new.plan, growing), new.valuation_date
        self._old = old = self._kept_apart(anchored(last, years, day, restarted), tables)
        self.as_assumed = self._step(self._kept_apart(anchored(last, years, day), tables) if restarted else old, old)
        """The earlier basis, for the earlier members grown older."""
        self.restarted = self._step(old, old) if restarted else None
        """The same for members whose `growing` columns are up to date, where that makes a formula start afresh."""
        self._order = (DEMOGRAPHIC, FINANCIAL, PLAN) if plan_last else (PLAN, DEMOGRAPHIC, FINANCIAL)
        self._owners = Ownership(last.settings, new)

    @cached_property
    def steps(self) -> dict[str, Step]:
        """For this valuation's members: the basis at the end of each line's step."""
        lines = (*self._order, ATTRIBUTION)
        return {line: self.with_new(*lines[:count]) for count, line in enumerate(("data", *lines))}

    def with_new(self, *lines: str) -> Step:
        """The basis with this valuation's settings for some lines, and the earlier one's for the rest."""
        of = dict.fromkeys((*self._order, ATTRIBUTION), self._old) | dict.fromkeys(lines, self._current.settings)
        return self._step(self._owners.mixed(of), of[FINANCIAL])

    def _step(self, settings: Valuation, financial: Valuation) -> Step:
        tables = {part.source: self._tables[part.source] for _, part in settings.rate_parts() if part.source}
        forward = self._forward if financial is self._old else 0
        return Step(Inputs(settings, self._current.census, tables), forward, self._earlier)

    def _kept_apart(self, part: Any, tables: Mapping[TableSource, RateTable]) -> Any:
        """Both years may read a file of the same name, with other figures in it. The plan itself has no rates."""
        if isinstance(part, tuple):
            return tuple(self._kept_apart(item, tables) for item in part)
        if isinstance(part, dict):
            return {name: self._kept_apart(item, tables) for name, item in part.items()}
        if not isinstance(part, BaseModel) or isinstance(part, Plan):
            return part
        inner = {name: item for name, item in vars(part).items() if isinstance(item, (tuple, dict, BaseModel))}
        changes = {name: self._kept_apart(item, tables) for name, item in inner.items()}
        if isinstance(part, Rate) and part.source:
            table = tables[part.source]
            if (held := self._tables.setdefault(part.source, table)) is not table and not held.rows.equals(table.rows):
                changes["sheet"] = f"{part.sheet or ''}:last year"
                self._tables[part.source._replace(sheet=changes["sheet"])] = table
        return part.model_copy(update=changes)
