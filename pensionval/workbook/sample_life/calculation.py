"""One member's whole calculation, with its results beside the engine's."""

import math

import numpy as np

from pensionval.analysis.member.sample_lives import SampleLife
from pensionval.language import mark, tr
from pensionval.plan.formula.tree import Node
from pensionval.plan.labels import METHOD_LABELS
from pensionval.plan.rates.grid import OLDEST
from pensionval.records import record
from pensionval.valuation import VESTED, Block, Result
from pensionval.workbook.sample_life.annuities import Annuities
from pensionval.workbook.sample_life.discount import Discount
from pensionval.workbook.sample_life.expression import Expr, added, call, when
from pensionval.workbook.sample_life.factors import Factors
from pensionval.workbook.sample_life.formulas import Plan
from pensionval.workbook.sample_life.member import Member
from pensionval.workbook.sample_life.methods import Figures, figures
from pensionval.workbook.sample_life.model import FIXED, Line, Model, Part, TooFewYears

AGREEMENT = 1e-9
_AVERAGES = {"final_average", "average_of"}
_SPARE_YEARS = 2
"""Years of pay before those needed, so that a longer average can be tried."""
TOTALS = {
    "pvfb": mark("Present value of future benefits"),
    "payroll": mark("Payroll"),
    "pv_future_salaries": mark("Present value of pay"),
    "member_contributions": mark("Members' contributions"),
    "pv_member_contributions": mark("Present value of members' contributions"),
}


@record(frozen=True, eq=False)
class Calculation:
    model: Model
    results: dict[str, tuple[Line, int]]
    """The line and column of each figure, by its name in `Result.members`."""
    engine: dict[str, float]

    @property
    def agrees(self) -> bool:
        """Whether each figure is the engine's, to `AGREEMENT` of itself or of the PVFB."""
        least = AGREEMENT * max(abs(self.engine["pvfb"]), 1)
        return all(
            math.isclose(line.values[column], self.engine[name], rel_tol=AGREEMENT, abs_tol=least)
            for name, (line, column) in self.results.items()
        )


def calculate(life: SampleLife, result: Result) -> Calculation:
    """For a life at whole ages. One that has `parts` needs a calculation for each."""
    with np.errstate(all="ignore"):
        first, last_working, last = _years(life)
        while True:
            try:
                member = Member(life, Model(first, last), last_working)
                discount = Discount(member)
                plan = Plan(member, discount, Annuities(member, discount).value, Factors().value)
                return _beside_engine(member, figures(plan, result))
            except TooFewYears as wanted:
                first, last = wanted.first, wanted.last


def _years(life: SampleLife) -> tuple[int, int, int]:
    """The first year likely to be needed, the last year of work, and the last likely to have a payment."""
    basis = life.basis
    lives = basis.lives(np.array([life.row]))
    with_spouse = any(form.payout().has_spouse for form in basis.rules.forms.values())
    youngest = min(lives["age"].item(), lives["spouse_age"].item() if with_spouse else OLDEST)
    last = max(OLDEST - youngest, 0) + 2
    if life.status != "active":
        return 0, 0, last
    seen: set[Node] = set()
    averaged = max((_longest_average(formula.root, seen) for formula in basis.rules.formulas), default=0)
    past = max(lives["service"].item() + averaged + (_SPARE_YEARS if averaged else 1), len(basis.pay_history) + 1)
    working = max(int(Block.of(basis, lives.rows).years_to_retirement.item()), 0)
    return -math.ceil(past + 0.5), working, max(last, working + 2)


def _longest_average(node: Node, seen: set[Node]) -> float:
    if not node.uses & _AVERAGES or node in seen:
        return 0
    seen.add(node)
    if node.op in _AVERAGES and node.args[0].op == "number":
        return float(min(node.args[0].value, 100))
    return max(_longest_average(arg, seen) for arg in node.args)


def _beside_engine(member: Member, found: Figures) -> Calculation:
    model, life = member.model, member.life
    label = tr("Changes that the sheet's years cannot follow (must be 0)")
    overruns = model.add(member.workings, label, added(model.overruns), None, "year")
    results: dict[str, tuple[Line, int]] = {}
    engines: dict[str, float] = {}

    def show(line: Line, place: int, name: str, engine: float) -> None:
        column, engine_at, difference_at = (model.beside(place + step) for step in range(3))
        figure: Expr = member.count * found[name]
        ours = model.put(line, column, when(overruns > 0, call("na"), figure) if model.overruns else figure, line.look)
        model.put(line, difference_at, ours - model.give(line, engine_at, engine, FIXED), FIXED)
        results[name], engines[name] = (line, column), engine

    beside = tr("Engine"), tr("Difference")
    note = tr("For all the lives of this row. The engine's figures are those of the report, and follow no change.")
    section = model.section(Part.RESULTS, tr("Results"), note, (tr("This sheet"), *beside))
    for name, total in TOTALS.items():
        if name in found:
            show(model.line(section, tr(total), "cents"), 1, name, life.totals[name])
    headers = (tr("Liability"), *beside, tr("Normal cost"), *beside)
    section = model.section(Part.RESULTS, tr("Results by method"), "", headers)
    for method, engine in life.methods.iterrows():
        line = model.line(section, tr(METHOD_LABELS[str(method)]), "cents")
        line.look = "strong" if method == member.basis.settings.method else "body"
        show(line, 1, f"{method}_liability", engine["liability"])
        show(line, 4, f"{method}_normal_cost", engine["normal_cost"])
    if VESTED in life.methods:
        section = model.section(Part.RESULTS, tr("Vested liability"), "", (tr("This sheet"), *beside))
        for method, vested in life.methods[VESTED].dropna().items():
            show(model.line(section, tr(METHOD_LABELS[str(method)]), "cents"), 1, f"{method}_{VESTED}", vested)
    return Calculation(model, results, engines)
