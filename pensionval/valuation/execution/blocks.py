"""Divide the members into blocks, leaving out work that another member's projection already does."""

import math
from collections.abc import Iterator

import numpy as np

from pensionval.census.census import ACTIVE, STATUSES
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import PAY
from pensionval.plan.rates.grid import OLDEST
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.cached import cached_property
from pensionval.valuation.context import Block
from pensionval.valuation.findings import Findings
from pensionval.valuation.lives import Groups, at_rows, distinct, is_uniform
from pensionval.valuation.projection.decrements import decrement_columns
from pensionval.valuation.whole_ages import WholeAges, in_whole_ages

_CELLS = 600_000
"""Years times members in a block: small enough for the cache, and large enough to dwarf Python's overhead."""
_WORTH_A_BLOCK = 1_700
"""So many members of one age are quicker by themselves than with other ages."""
_WORTH_SAMPLING = 20_000
_FEWEST_ALIKE = 4
"""With fewer alike in a sample, finding those who share a projection would take longer than it saves."""
_USUAL_RETIREMENT = 68
_INACTIVE_BLOCK = 50_000
_SHARED_BLOCK = 256
"""Each instalment of a shared pension has a size of its own, which takes memory."""
_OWN_TERMS_BLOCK = 64
"""Where a form's terms depend on pay, every exit has its own schedule of instalments, which takes memory."""


@record(frozen=True, eq=False)
class Division:
    """Each row's figures are `scale` times those of one life of the row `model`.

    The rows are those of `ages`, so a member may have several: `of_members` and `ages` bring them together.
    """

    ages: WholeAges[Basis]
    blocks: list[Array]
    """The rows that are projected."""
    projected: Array
    """The rows of all the blocks in turn."""
    actives: Array
    """Those of them that are active, in the order of the census."""
    place: Array
    """For each row, the place of its model in `projected`."""
    scale: Array

    @property
    def basis(self) -> Basis:
        return self.ages.basis

    @cached_property
    def model(self) -> Array:
        return self.projected.take(self.place)

    @cached_property
    def weight(self) -> Array:
        """For a row that is projected, the sum of the scales that refer to it."""
        return np.bincount(self.model, self.scale, len(self.place))

    @cached_property
    def projected_weight(self) -> Array:
        """The `weight` of each of `projected`."""
        if len(self.projected) == len(self.place):
            return at_rows(self.scale, self.projected)
        return np.bincount(self.place, self.scale, len(self.projected))

    def of_members(self, projected: Array, room: Array | None = None) -> Array:
        """Each member's sums of money, with their count, from those of one life of each of `projected`."""
        figures = projected.take(self.place, out=room, mode="clip")
        if not (is_uniform(self.scale) and (self.scale[:1] == 1).all()):
            figures *= self.scale
        return self.ages.total(figures)

    def each(
        self, active: bool | None = None, among: Array | None = None, faults: Findings | None = None
    ) -> Iterator[Block]:
        """The blocks: all, or the active or the inactive ones. With the mask `among`, they keep only those rows."""
        for rows in self.blocks:
            rows = rows if among is None else rows[among[rows]]
            if len(rows) and active in (None, STATUSES[self.basis.columns["status"][rows[0]]] == "active"):
                yield Block.of(self.basis, rows, faults)

    @property
    def scale_of_one(self) -> Array:
        """The same as `scale`, for one life of each row."""
        count = self.basis.columns["count"]
        return self.scale / np.where(count > 0, count, 1)


def divide(basis: Basis) -> Division:
    ages = in_whole_ages(basis)
    basis, columns = ages.basis, ages.basis.columns
    is_active, scale = columns["status"] == ACTIVE, columns["count"]
    actives, others = np.flatnonzero(is_active), np.flatnonzero(~is_active)
    shared = _models(basis, actives) if len(actives) else None
    models = actives[shared.firsts] if shared else actives
    blocks = [*_active_blocks(basis, models), *_inactive_blocks(basis, others)]
    projected, place = np.concatenate([actives[:0], *blocks]), np.empty(len(is_active), dtype=np.intp)
    place[projected] = np.arange(len(projected))
    if shared:
        if len(others):
            place[actives] = place[models].take(shared.group)
        else:
            place[models].take(shared.group, out=place, mode="clip")
        if _is_proportional_to_pay(basis):
            scale = _in_proportion(scale, columns["salary"], actives, models, shared)
    return Division(ages, blocks, projected, models, place, scale)


def _in_proportion(count: Array, salary: Array, actives: Array, models: Array, shared: Groups) -> Array:
    """Each row's count, which for an active member is times the ratio of their salary to that of their model."""
    among = actives if len(actives) < len(count) else slice(None)
    ratio = salary[models].take(shared.group, mode="clip")
    with np.errstate(invalid="ignore", divide="ignore"):
        np.divide(salary[among], ratio, out=ratio)
    if not (paid := salary[models] > 0).all():
        ratio[~paid[shared.group]] = 1.0
    if among is not actives:
        return np.multiply(ratio, count, out=ratio)
    scale = count.copy()
    scale[actives] *= ratio
    return scale


def _models(basis: Basis, actives: Array) -> Groups | None:
    """The active members who have the same figures, or figures in proportion to pay. None if hardly any do."""
    names, proportional = sharing(basis)

    def alike(rows: Array) -> Groups:
        keys = {name: basis.columns[name] for name in sorted(names)}
        if len(rows) < len(keys["salary"]):
            keys = {name: at_rows(column, rows) for name, column in keys.items()}
        if proportional:
            keys["salary"] = keys["salary"] > 0
        return Groups(*distinct(keys.values(), len(rows)))

    if len(actives) > _WORTH_SAMPLING:
        # Such a sample has 32 pairs of members who are alike if, on average, each member is like one other.
        sample = np.random.default_rng(0).choice(
            actives, min(8 * math.isqrt(len(actives)), len(actives)), replace=False
        )
        if len(sample) - len(alike(sample).firsts) < _FEWEST_ALIKE:
            return None
    return alike(actives)


def sharing(basis: Basis) -> tuple[set[str], bool]:
    """The columns in which active members must agree to be projected once, and whether salary may differ."""
    return _active_columns(basis), _is_proportional_to_pay(basis)


def _active_columns(basis: Basis) -> set[str]:
    """Active members who agree in all these columns have the same figures."""
    rules = basis.rules
    names = {"service", *decrement_columns(basis), *basis.columns_of(rules.formulas), *basis.columns_of_pay()}
    for benefit in rules.benefits:
        for cause in benefit.causes:
            names |= basis.columns_of_payout(benefit.payout_on(cause))
    return names - {"rounded_service"}


def _is_proportional_to_pay(basis: Basis) -> bool:
    """Whether doubling a member's salary doubles every sum of money, and changes nothing else."""
    rules = basis.rules
    sums = {rules.member_contributions, *(benefit.amount for benefit in rules.benefits)}
    inactive = {
        formula
        for tranche in rules.tranches
        for formula in (tranche.when, tranche.amount, tranche.share, tranche.start_age)
    }
    return (
        not basis.pay_history
        and bool(np.isnan(basis.columns["past_pay"]).all())
        and all(
            formula.root.is_zero or formula.root.pay_degree == (formula in sums)
            for formula in rules.formulas
            if formula not in inactive
        )
    )


def _active_blocks(basis: Basis, rows: Array) -> Iterator[Array]:
    """Members of one age are together, so that a block has few years, and much that is the same for all."""
    if not len(rows):
        return
    among = rows if len(rows) < len(basis.columns["age"]) else slice(None)
    age, sex, service = (basis.columns[name][among] for name in ("age", "sex", "rounded_service"))
    # Where it fits, the key has 16 bits, which numpy sorts in linear time.
    kind = np.uint16 if age.min() >= 0 and 2 * (age.max() + 1) * (OLDEST + 1) < 2**16 else np.int64
    age = age.astype(kind)
    keys = [(2 * age + sex.astype(kind)) * (OLDEST + 1) + service.clip(0, OLDEST).astype(kind)]
    if "service" in decrement_columns(basis):
        # Those whose exits are alike are then neighbours.
        keys.insert(0, np.nan_to_num((basis.columns["service"][among] + 0.5) % 1 * 255).astype(np.uint8))
    order = np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0], kind="stable")
    rows, age = rows.take(order) if among is rows else order, age.take(order)
    own_terms = any(
        formula.root.uses & PAY for form in basis.rules.forms.values() for formula in form.formulas.values()
    )
    start = 0
    while start < len(rows):
        years = max(_USUAL_RETIREMENT - int(age[start]), int(age[start]) - 20, 20)
        size = _OWN_TERMS_BLOCK if own_terms else _CELLS // years
        same_age = int(np.searchsorted(age, age[start], side="right")) - start
        if same_age >= min(size, _WORTH_A_BLOCK):
            end = start + same_age // max(round(same_age / size), 1)
        else:
            end = min(start + min(size, 3 * _WORTH_A_BLOCK), len(rows))
            end = max(int(np.searchsorted(age, age[end], side="left")), start + same_age) if end < len(rows) else end
        yield rows[start:end]
        start = end


def _inactive_blocks(basis: Basis, rows: Array) -> Iterator[Array]:
    """A block has one status and one form."""
    columns = basis.columns
    own_terms = any(formula.root.columns for form in basis.rules.forms.values() for formula in form.formulas.values())
    size = _INACTIVE_BLOCK // 10 if own_terms else _INACTIVE_BLOCK
    firsts, group = distinct([columns["status"][rows], columns["form"][rows]], len(rows))
    for index in range(len(firsts)):
        alike = rows[group == index]
        alike = alike[np.argsort(columns["age"][alike], kind="stable")]
        status, form = STATUSES[columns["status"][alike[0]]], basis.forms[columns["form"][alike[0]]]
        most = _SHARED_BLOCK if form.payout_to(status).timetable.shared_by else size
        yield from np.array_split(alike, -(-len(alike) // most))
