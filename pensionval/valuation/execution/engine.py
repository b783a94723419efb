"""Value a plan: project the members block by block, and add up."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import cache
from itertools import accumulate, compress, pairwise, starmap
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from pensionval import second_core
from pensionval.census.census import STATUSES
from pensionval.faults import Fault
from pensionval.language import current, use_language
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.context import Block, Memory, SharedPayments
from pensionval.valuation.execution import alike
from pensionval.valuation.execution.blocks import Division, divide
from pensionval.valuation.findings import Findings
from pensionval.valuation.methods.figures import ENTRY_AGE, PARTS, VESTED, Figures, active_figures, inactive_figures
from pensionval.valuation.methods.group import STARTS_FROM
from pensionval.valuation.payments.annuities import Annuities, TableName
from pensionval.valuation.payments.instalments import no_flows

Progress = Callable[[float], None]
"""Is told the share of the work that is done, from 0 to 1."""

PAY_FIGURES = ("payroll", "pv_future_salaries", "member_contributions", "pv_member_contributions")
_ACTIVE = STATUSES.index("active")
_MOST_THREADS = 4
_WORTH_THREADS = 64_000
"""With fewer members times benefits than this in a block, the time goes on Python, which runs one thread at a time."""
_WORTH_A_PROCESS = 400_000
"""With fewer active members times benefits times valuations, copying the process takes longer than it saves."""
_BUFFER = 512
"""numpy copies rows that are shorter than its buffer before it works on them. `errstate` sets the size back."""
_MOST_ROWS_TOGETHER = 4_000_000


@record(frozen=True, eq=False)
class Projected:
    """The figures of the individual methods. Those of separate sets of members add."""

    members: dict[str, Array]
    """For each row of the census, with its count: those of `by_status`, except the future normal costs."""
    by_status: dict[str, Array]
    """For each of `STATUSES`: pvfb, `PAY_FIGURES`, `<method>_<part>`, and any `VESTED`."""
    benefits: dict[str, Array]
    """For the active members, by benefit: pvfb, and `<method>_<part>`."""
    flows: Array
    """`[status, measure, year]`."""
    warnings: tuple[Fault, ...]


def individual_methods(methods: Collection[Method]) -> list[Method]:
    """The methods that must be projected member by member to give these."""
    needed = {STARTS_FROM.get(method, method) for method in methods}
    return [method for method in Method if method in needed]


def project(
    basis: Basis, methods: Collection[Method], *, cash_flows: bool = True, progress: Progress | None = None
) -> Projected:
    """Raises `InputError` if a member needs a rate that is lacking, or a formula that has no value."""
    return _together([basis], [methods], cash_flows, progress)[0]


def project_each(bases: Sequence[Basis], progress: Progress | None = None) -> Iterator[Projected]:
    """Each under its own leading method, with no cash flows. Neighbours with the same members share their work."""
    start = 0
    while start < len(bases):
        first, end = bases[start], start + 1
        most = start + _MOST_ROWS_TOGETHER // max(len(first.columns["age"]), 1)
        while end < min(len(bases), most) and alike.same_blocks(first, bases[end]):
            end += 1

        def report(done: float, start: int = start, end: int = end) -> None:
            if progress:
                progress((start + done * (end - start)) / len(bases))

        yield from _together(bases[start:end], [[basis.settings.method] for basis in bases[start:end]], False, report)
        start = end


def _together(
    bases: Sequence[Basis], methods: Sequence[Collection[Method]], cash_flows: bool, progress: Progress | None
) -> list[Projected]:
    division, language = divide(bases[0]), current()
    first, bases = division.basis, list(map(division.ages.under, bases))
    payments = alike.sharing_payments(bases)
    runs = [_Run(*own, division, cash_flows) for own in zip(bases, methods, payments(), strict=True)]
    shares_formulas = [len(bases) > 1 and alike.same_formulas(first, basis) for basis in bases]
    shares_decrements = [alike.same_decrements(first, basis) for basis in bases]
    shares_pay = [len(bases) > 1 and alike.same_pay(first, basis) for basis in bases]
    for basis in compress(bases, shares_formulas):
        alike.adopt_formulas(first, basis)

    places = list(starmap(slice, pairwise(accumulate(map(len, division.blocks), initial=0))))

    def value_block(at: int) -> list[Figures]:
        lives, figures = first.lives(division.blocks[at]), []
        contexts: Memory = {}
        exits: Memory = {}
        pays: Memory = {}
        with use_language(language), np.errstate(all="ignore"):
            np.setbufsize(_BUFFER)
            for run, formulas, decrements, pay, paid in zip(
                runs, shares_formulas, shares_decrements, shares_pay, payments(), strict=True
            ):
                block = Block(run.basis, lives, payments=paid)
                block.contexts, block.decrements = contexts if formulas else None, exits if decrements else {}
                block.pays = pays if pay else {}
                figures.append(run.figures(block, places[at]))
        contexts.clear()
        return figures

    def pack(at: int, figures: list[Figures]) -> object:
        """A finding is known by an object of its own process, so a block that has one is not sent."""
        if any(own.faults.found or own.warnings.found for own in figures):
            return None
        return figures, [run.of_lives[:, places[at]] for run in runs]

    def unpack(at: int, packed: Any) -> list[Figures]:
        for run, own in zip(runs, packed[1], strict=True):
            run.of_lives[:, places[at]] = own
        return packed[0]

    with _valuing(division, len(runs), value_block, pack, unpack) as valued:
        for done, (rows, figures) in enumerate(zip(division.blocks, valued, strict=True), 1):
            for run, own in zip(runs, figures, strict=True):
                run.add(rows, own)
            if progress:
                progress(done / len(division.blocks))
        return [run.projected() for run in runs]


class _Run:
    """One valuation's sums, to which the blocks are added in their order."""

    def __init__(
        self, basis: Basis, methods: Collection[Method], payments: SharedPayments, division: Division, cash_flows: bool
    ) -> None:
        self.basis, self._division, self._cash_flows = basis, division, cash_flows
        self._methods, self._status = individual_methods(methods), basis.columns["status"]
        names = ["pvfb", *(f"{method}_{part}" for method in self._methods for part in PARTS)]
        vested = [f"{method}_{VESTED}" for method in self._methods if basis.rules.vested]
        self._by_status = {name: np.zeros(len(STATUSES)) for name in (*names, *PAY_FIGURES, *vested)}
        self._weight = division.projected_weight
        kept = [name for name in self._by_status if not name.endswith(PARTS[2])]
        self.of_lives = np.zeros((len(kept), len(self._weight)))
        self._lives = dict(zip(kept, self.of_lives, strict=True))
        self._benefits = {name: np.zeros(len(basis.rules.benefits)) for name in names}
        self._flows, self._faults, self._warnings = np.array([no_flows() for _ in STATUSES]), Findings(), Findings()
        self._shared: dict[TableName, Array] = {}
        blocks = sum(self._status[rows[0]] == _ACTIVE for rows in division.blocks)
        with_past = any(method in ENTRY_AGE for method in self._methods)
        self._annuities = Annuities(basis, division.actives, with_past, payments) if blocks > 1 else None

    def figures(self, block: Block, places: slice) -> Figures:
        """Project a block. Each life's figures are kept at the block's `places`, and their sums take their place."""
        weight = np.ascontiguousarray(self._weight[places])
        if self._status[block.lives.rows[0]] == _ACTIVE:
            figures = active_figures(block, weight, self._methods, self._cash_flows, self._annuities)
        else:
            figures = inactive_figures(block, weight, self._methods, self._cash_flows)
        for name, values in figures.members.items():
            if name in self._lives:
                self._lives[name][places] = values
            figures.members[name] = values @ weight if len(values) > 1 else values[0] * weight.sum()
        return figures

    def add(self, rows: Array, figures: Figures) -> None:
        status = self._status[rows[0]]
        for name, total in figures.members.items():
            self._by_status[name][status] += total
        for name, values in figures.benefits.items():
            self._benefits[name] += values
        self._flows[status] += figures.flows
        for table, sizes in figures.shared.items():
            self._shared[table] = self._shared.get(table, 0) + sizes
        self._faults.merge(figures.faults)
        self._warnings.merge(figures.warnings)

    def projected(self) -> Projected:
        census, division = self.basis.inputs.census, self._division
        self._faults.refuse(census)
        for name, sizes in self._shared.items():
            table = self._annuities and self._annuities.table(name)
            assert table
            self._flows[_ACTIVE] += table.pensions.flows(sizes)

        # One large array is had from the system far sooner than several.
        room = dict(zip(self._lives, np.zeros((len(self._lives), len(division.place))), strict=True))

        def of_members(name: str) -> Array:
            lives, own = self._lives[name], room[name]
            with np.errstate(all="ignore"):
                is_zero = not self._by_status[name].any() and not lives.any()
                return own[: division.ages.size] if is_zero else division.of_members(lives, own)

        members = {name: of_members(name) for name in room}
        return Projected(members, self._by_status, self._benefits, self._flows, tuple(self._warnings.faults(census)))


@contextmanager
def _valuing(
    division: Division,
    runs: int,
    value_block: Callable[[int], list[Figures]],
    pack: Callable[[int, list[Figures]], object],
    unpack: Callable[[int, object], list[Figures]],
) -> Iterator[Iterator[list[Figures]]]:
    """Each block's figures in turn, by way of threads or a second process where those help."""
    threads, count = min(second_core.cores(), _MOST_THREADS), len(division.blocks)
    benefits = len(division.basis.rules.benefits)
    with one_blas_thread(), ExitStack() as ending:
        if len(division.projected) * benefits >= _WORTH_THREADS * count and threads > 1:
            pool = ThreadPoolExecutor(threads)
            ending.callback(pool.shutdown, cancel_futures=True)
            yield pool.map(value_block, range(count))
        elif len(division.actives) * benefits * runs >= _WORTH_A_PROCESS and second_core.is_free():
            yield ending.enter_context(closing(second_core.from_both_ends(count, value_block, pack, unpack)))
        else:
            yield map(value_block, range(count))


def one_blas_thread() -> AbstractContextManager[object]:
    """The matrix products are small: waking the linear algebra library's own threads costs more than they do."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
