"""Survival on the sheet. Deaths are uniform within a year, so survivors fall in a straight line through it."""

import numpy as np

from pensionval.language import mark, tr
from pensionval.plan.rates.grid import RateGrid
from pensionval.records import record
from pensionval.valuation import SPOUSE_BEFORE, TOLERANCE
from pensionval.workbook.sample_life.expression import Expr, call, expr, when
from pensionval.workbook.sample_life.member import Member
from pensionval.workbook.sample_life.model import Line, Part, Section

_TABLES = {
    "assumptions.mortality.pensioner": mark("Pensioner mortality"),
    "assumptions.mortality.disabled": mark("Disabled mortality"),
    "assumptions.mortality.spouse": mark("Spouse mortality"),
    SPOUSE_BEFORE: mark("Spouse mortality while the member lives"),
    "assumptions.mortality.deferred": mark("Deferred mortality"),
    "assumptions.care.incidence": mark("Care incidence"),
    "assumptions.care.mortality": mark("Mortality in care"),
}
_ALL_BUT_CERTAIN = 1 - (1 - 1e-15)


def table_label(grid: RateGrid) -> str:
    return tr(_TABLES[grid.key]) if grid.key in _TABLES else grid.key.removeprefix("tables.")


@record(frozen=True, eq=False)
class Curve:
    """A number of lives at the start of each year, and its fall during the year."""

    member: Member
    level: Expr
    fall: Expr
    run: Expr | None = None
    """Where a table is begun afresh after each certain death: how many of those have passed."""

    def at(self, time: Expr, origin: Expr | None = None) -> Expr:
        """The number at a time. With an `origin`, it is 0 if a certain death lies between the two."""
        year = _year_of(time)
        number = self._of(self.level, year)
        if time.constant is None:
            number = number - (time - year) * self._of(self.fall, year)
        if self.run is None or origin is None:
            return number
        return number * self._of(self.run, year).equals(self._of(self.run, _year_of(origin)))

    def through(self, years: range, fraction: Expr, origin: Expr) -> Expr:
        """The number at a fraction of the way through each of some years."""
        across = self.member.model.across
        return (across(self.level, years) - across(self.fall, years) * fraction) * self.unbroken(years, origin)

    def unbroken(self, years: range, origin: Expr) -> Expr:
        """1 for each of some years that no certain death parts from `origin`."""
        if self.run is None:
            return expr(1)
        return self.member.model.across(self.run, years).equals(self._of(self.run, _year_of(origin)))

    def _of(self, line: Expr, year: Expr) -> Expr:
        member, model = self.member, self.member.model
        if year.constant is not None:
            return model.in_year(line, int(year.constant))
        return call("lookup", year, model.across(member.year, member.lifetime), model.across(line, member.lifetime))


def _year_of(time: Expr) -> Expr:
    return call("int", time + TOLERANCE) if time.constant is None else time


class Survival:
    def __init__(self, member: Member) -> None:
        self._member, self._model = member, member.model
        self._rates: dict[tuple[str, bool], tuple[Section, Expr]] = {}
        self._given: dict[tuple[str, bool], Expr] = {}
        self._curves: dict[tuple[object, ...], Curve] = {}

    def alive(self, name: str, latest: float, spouse: bool = False) -> Curve:
        """Survivors on a table of mortality. `latest` is the last time from which they are counted."""
        grid = self._member.basis.mortality(name)
        section, q = self._rate(grid, spouse)
        afresh = self._is_certain_before(q, latest)
        identity = (grid.key, spouse, afresh)
        if identity not in self._curves:
            self._curves[identity] = self._surviving(section, tr("Alive at the start of the year"), q, afresh)
        return self._curves[identity]

    def rate(self, name: str, spouse: bool, shift: int = 0) -> Expr:
        """A table's rate in the column's own year, or in the next."""
        grid = self._member.basis.mortality(name)
        self._rate(grid, spouse)
        given = self._given[grid.key, spouse]
        q = self._model.shifted(given, shift)
        return q if given is self._rates[grid.key, spouse][1] else call("n", q)

    def dies_before(self, name: str, spouse: bool, time: float) -> bool:
        """Whether a table has a certain death in a year before that of a time."""
        return self._is_certain_before(self.rate(name, spouse), time)

    def care(self, name: str, latest: float) -> tuple[Curve, Curve, Curve]:
        """The healthy; those in care; and the survivors of a life in care from the first year. Nobody recovers."""
        member, model, basis = self._member, self._model, self._member.basis
        grids = basis.mortality(name), basis.rates["assumptions.care.incidence"], basis.mortality("care")
        dying, falling, dying_in_care = (self._rate(grid, False)[1] for grid in grids)
        afresh = self._is_certain_before(dying_in_care, latest)
        names = [(part, grids[0].key, afresh) for part in ("healthy", "in care", "staying")]
        if names[0] not in self._curves:
            title = tr("Long-term care: {table}", table=table_label(grids[0]))
            section = model.section(Part.SURVIVAL, title, tr("Forces are constant within a year, and nobody recovers."))

            def add(label: str, found: Expr) -> Expr:
                return model.add(section, label, found, member.lifetime, "probability")

            def force(q: Expr) -> Expr:
                return -call("ln", call("max", 1 - q, _ALL_BUT_CERTAIN))

            healthy = self._surviving(section, tr("Alive and healthy"), 1 - (1 - dying) * (1 - falling))
            leaving = add(tr("Force of death or care, while healthy"), force(dying) + force(falling))
            in_care = add(tr("Force of death in care"), force(dying_in_care))
            gap = call("abs", leaving - in_care)
            spread = when(gap > TOLERANCE, (1 - call("exp", -gap)) / gap, 1)
            entering = healthy.level * force(falling) * call("exp", -call("min", leaving, in_care)) * spread
            entered = add(tr("Entering care, and alive at the year's end"), entering)
            level = model.line(section, tr("Alive and in care"), "probability")
            fall = model.line(section, tr("Fall during the year"), "probability")
            self._chain(level, fall, 0, model.own(level) * dying_in_care - entered)
            staying = self._surviving(section, tr("Survivors on the mortality in care"), dying_in_care, afresh)
            curves = healthy, Curve(member, model.own(level), model.own(fall)), staying
            self._curves |= dict(zip(names, curves, strict=True))
        return self._curves[names[0]], self._curves[names[1]], self._curves[names[2]]

    def _is_certain_before(self, q: Expr, time: float) -> bool:
        return bool((q.over(range(self._member.lifetime.start, int(np.floor(time + TOLERANCE)))) >= 1).any())

    def _rate(self, grid: RateGrid, spouse: bool) -> tuple[Section, Expr]:
        member, model = self._member, self._model
        if (grid.key, spouse) not in self._rates:
            table = table_label(grid)
            title = tr("{table}: the spouse", table=table) if spouse else tr("{table}: the member", table=table)
            section, rates = model.section(Part.SURVIVAL, title), member.read(grid, member.lifetime, spouse)[:, 0]
            q = model.given_by_year(section, tr("Yearly rate"), member.lifetime, rates, tr("none"))
            self._given[grid.key, spouse] = q
            self._rates[grid.key, spouse] = section, call("n", q) if np.isnan(rates).any() else q
        return self._rates[grid.key, spouse]

    def _surviving(self, section: Section, label: str, q: Expr, afresh: bool = False) -> Curve:
        member, model = self._member, self._model
        run = None
        if afresh:
            label = tr("{label}, begun afresh after a certain death", label=label)
            runs = model.line(section, tr("Certain deaths so far"), "year")
            certain = model.add(section, tr("Death is certain"), q >= 1, member.lifetime, "year")
            model.fill(runs, member.lifetime[:1], 0)
            model.step(member.lifetime[1:], (runs, model.own(runs, -1) + model.shifted(certain, -1)))
            run = model.own(runs)
        level = model.line(section, label, "probability")
        fall = model.line(section, tr("Fall during the year"), "probability")
        self._chain(level, fall, 1, model.own(level) * q, model.shifted(certain, -1) if afresh else None)
        return Curve(member, model.own(level), model.own(fall), run)

    def _chain(self, level: Line, fall: Line, first: float, falling: Expr, afresh: Expr | None = None) -> None:
        model, years = self._model, self._member.lifetime
        left = model.own(level, -1) - model.own(fall, -1)
        model.step(years[:1], (level, expr(first)), (fall, falling))
        model.step(years[1:], (level, when(afresh, 1, left) if afresh else left), (fall, falling))
