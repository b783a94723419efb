"""An accounting standard's own attribution, found for each exit from how the benefit behaves with service."""

from functools import partial

import numpy as np

from pensionval.plan.attribution import Rule, is_proportional_to_service
from pensionval.plan.formula.evaluate import Array, number
from pensionval.plan.formula.shape import number_columns, parts
from pensionval.plan.formula.tree import PAY, SERVICE, Node
from pensionval.plan.rules import BenefitRule
from pensionval.valuation.cached import cached_property
from pensionval.valuation.methods.other_service import (
    LONGEST,
    ROUNDING,
    Careers,
    after_each,
    counts_service,
    holds_from,
    same,
    varying_part,
    years,
)
from pensionval.valuation.projection.benefits import ProjectedBenefit

RULES = tuple(Rule)
_MATERIAL_LAG = 0.025
"""The share of a benefit by which its formula must at some time trail a straight line, to be back-loaded."""
_MATERIAL_STEP = 0.1
"""The share by which an amount, or a balance's credit, must change over a whole career for that to count."""
_RUNNING = SERVICE - {"service"}
_RISKS = ("death", "disability")


class StandardAttribution:
    """The rule of each exit of one benefit. Every rule but the formula's is a straight line from `since` to `until`."""

    def __init__(self, projected: ProjectedBenefit) -> None:
        assert projected.benefit is not None
        self._benefit, self._context = benefit, context = projected.benefit, projected.context
        self._used, self._amount, self._careers = projected.probability > 0, projected.amount, Careers(context)
        self._rules, self._at_exit = context.block.basis.rules, context.service
        self._is_international = benefit.attribution == "ias19"
        self._root = root = benefit.amount.root
        self._varying = varying_part(root, self._careers.by_service)
        self.is_cut_back = bool(root.uses & SERVICE) and not root.tables & self._careers.by_service
        """Whether cutting back service, as attribution by formula does, gives what the formula has earned."""
        self.rule, self.since, self.until = np.full((1, 1), RULES.index(Rule.FORMULA)), years(0), self._at_exit
        if not all(map(self._rules.is_exit, benefit.causes)):
            self._give(Rule.TO_PAYMENT)
        elif root.uses & _RUNNING:
            self._of_running_sum()
        elif not is_proportional_to_service(root, self._careers.by_service):
            self._of_amount()

    @property
    def by_formula(self) -> Array:
        return self.rule == RULES.index(Rule.FORMULA)

    def share(self, served: Array) -> Array:
        """The share of each exit's benefit that some service has earned."""
        period = self.until - self.since
        even = np.clip((served - self.since) / np.where(period > 0, period, np.inf), 0, 1)
        share = np.where(period > 0, even, served >= self.until - ROUNDING)
        if self.is_cut_back or not self.by_formula.any():
            return share
        earned = self._earned(np.minimum(served, self._at_exit))
        return np.where(self.by_formula & (self._whole != 0), earned / np.where(self._whole, self._whole, 1), share)

    def _give(self, rule: Rule, where: Array | bool = True, **period: Array) -> None:
        """Give a rule to some exits, in place of any that they had."""
        self.rule = np.where(where, RULES.index(rule), self.rule)
        self.since = np.where(where, period.get("since", 0.0), self.since)
        self.until = np.where(where, period.get("until", self._at_exit), self.until)

    def _earned(self, service: Array) -> Array:
        return self._careers.so_far(self._varying, service)

    @cached_property
    def _whole(self) -> Array:
        return self._earned(self._at_exit)

    @cached_property
    def _is_frozen(self) -> bool:
        """Whether the amount takes its size from what the member's row says has been earned."""
        root = self._root
        is_cover = bool(root.uses & PAY) and all(self._rules.kinds[cause] in _RISKS for cause in self._benefit.causes)
        return "past_service" in root.uses or (bool(number_columns(root)) and not is_cover)

    def _of_running_sum(self) -> None:
        """Career pay and balances earn as they grow, unless their credits step up or the amount falls as they do."""
        context = self._context
        if self._is_international:
            for node in parts(self._root):
                if node.op == "accumulate" and len(node.args) == 2:
                    hired = np.ceil(-np.nan_to_num(context.block.lives["service"])).astype(np.intp)
                    first, last = (self._credit(node.args[0], year) for year in (hired, context.year))
                    self._give(Rule.STRAIGHT_LINE, (first > 0) & (last > (1 + _MATERIAL_STEP) * first))
        so_far = number(context.accrued_to(0, SERVICE).evaluate(self._root).array)
        self._give(Rule.TO_EXIT, (so_far > self._amount) & ~same(so_far, self._amount))

    def _credit(self, credit: Node, year: Array) -> Array:
        """A year's credit, as a share of pay. One that does not follow pay counts as level."""
        if not credit.uses & PAY:
            return years(1)
        pay = self._context.pay.in_year(year)
        return number(self._context.at(year, 0.0).evaluate(credit).array) / np.where(pay > 0, pay, np.inf)

    def _of_amount(self) -> None:
        """A later rule takes an exit from an earlier one."""
        is_level = self._is_level()
        if (self._used & ~is_level).any():
            at_hire = self._earned(years(0))
            if self._is_international:
                self._back_loaded(self._used & ~is_level & ~((at_hire > 0) & self._is_frozen))
                self._last_years(self._used & ~is_level)
            self._give(Rule.TO_EXIT, (at_hire > self._whole) & (self._whole >= 0) & ~same(at_hire, self._whole))
        if not (self._used & is_level).any():
            return
        if self._is_frozen:
            self._give(Rule.PAST, is_level, until=years(0))
            return
        met = holds_from(partial(self._is_open, self._benefit), self._at_exit, self._used & is_level)
        self._give(Rule.TO_EXIT, is_level)
        self._give(Rule.TO_CONDITION, is_level & (met > 0), since=self._first_needed(met), until=met)

    def _is_level(self) -> Array:
        """Whether service makes no material change in the amount, other than whether there is one.

        Pay that counts a few days' holiday by seniority is such an amount. A sum already earned must not change at all.
        """
        if not (counts_service(self._root) or self._root.tables & self._careers.by_service):
            return np.ones((1, 1), dtype=bool)
        most, level = years(0), np.ones((1, 1), dtype=bool)
        margin = 1e-13 if self._is_frozen else _MATERIAL_STEP
        for _, earned in after_each(self._earned, range(LONGEST, -1, -1)):
            most = np.where(most == 0, earned, most)
            if not (level := level & ((earned == 0) | (np.abs(earned - most) <= margin * np.abs(most)))).any():
                break
        return level

    def _is_open(self, benefit: BenefitRule, service: Array) -> Array:
        """Whether a member who left on reaching some service would meet a benefit's conditions, and get something."""
        found = self._careers.leaving_sooner(benefit.amount.root, service) != 0
        return found & (self._careers.leaving_sooner(benefit.when.root, service) != 0) if benefit.when else found

    def _first_needed(self, met: Array) -> Array:
        """The service before which none counts towards a condition of both age and service (IAS 19.73)."""
        roots = [formula.root for formula in (self._benefit.amount, self._benefit.when) if formula]
        if not (self._is_international and any("age" in root.uses for root in roots)):
            return years(0)

        def suffices(service: Array) -> Array:
            return np.all(np.broadcast_arrays(*(self._careers.hired_later(r, service, met) != 0 for r in roots)), 0)

        needed = holds_from(suffices, met, self._used)
        return np.where(needed > 0, met - needed, 0)

    def _back_loaded(self, among: Array) -> None:
        """IAS 19.70: a straight line, until further service adds nothing. The formula is read at whole years."""
        full = holds_from(lambda service: same(self._earned(service), self._whole), self._at_exit, among)
        last = np.floor(full + ROUNDING)
        then = self._earned(last)
        per_year, lags = then / np.maximum(last, 1), np.zeros((1, 1), dtype=bool)
        for year, earned in after_each(self._earned, range(1, int(last.max()))):
            lags = lags | ((year < last) & (earned < year * per_year - _MATERIAL_LAG * then))
        lags = lags & (then > 0) & among
        if lags.any() and self._root.uses & {"entry_age", "past_service"}:
            # Years that a later joiner could do without, such as those before 25, lead to no benefit at all.
            idle = holds_from(lambda service: self._earned(service) != 0, self._at_exit, lags)
            lags &= ~((idle > 0) & (self._careers.hired_later(self._varying, self._at_exit - idle) >= 0.999999 * then))
        self._give(Rule.STRAIGHT_LINE, lags, until=full)

    def _last_years(self, among: Array) -> None:
        """The years just before retirement that reach a cap, where a member who leaves sooner gets none of it."""
        kinds = {self._rules.kinds[cause] for cause in self._benefit.causes}
        if "retirement" not in kinds or not kinds <= {"retirement", *_RISKS} or _freezes_service(self._root):
            return
        most = self._earned(years(LONGEST))
        capped = among & same(self._earned(years(LONGEST - 5)), most)
        if not capped.any() or not (capped := capped & ~self._is_kept_by_leavers(capped)).any():
            return
        careers, when = self._careers, self._benefit.when
        whole = careers.hired_later(self._varying, self._at_exit)

        def suffices(service: Array) -> Array:
            found = same(careers.hired_later(self._varying, service), whole)
            return found & (careers.hired_later(when.root, service) != 0) if when else found

        spare = self._at_exit - holds_from(suffices, self._at_exit, capped)
        # Short of the cap, the odd months of a formula that counts whole years are not spare.
        self._give(Rule.LAST_YEARS, capped & (spare > np.where(same(self._whole, most), 1e-6, 1)), since=spare)

    def _is_kept_by_leavers(self, among: Array) -> Array:
        """Whether a leaver may get a benefit of the same sort that is earned by service, or any with the same cap."""
        kept = np.zeros((1, 1), dtype=bool)
        for other in self._rules.benefits:
            leaving = filter(self._rules.is_exit, other.causes)
            if all(self._rules.kinds[cause] in ("retirement", *_RISKS) for cause in leaving):
                continue
            root, is_open = other.amount.root, np.zeros((1, 1), dtype=bool)
            if not (counts_service(root) or root.tables & self._careers.by_service):
                continue
            for year, found in after_each(partial(self._is_open, other), range(int(np.ceil(self._at_exit.max())))):
                is_open = is_open | ((year < self._at_exit) & found)
                if (is_open | ~among).all():
                    break
            if _is_lump_sum(other) != _is_lump_sum(self._benefit):
                is_open = is_open & (np.abs(self._cap(root, among) - self._cap(self._root, among)) < 1e-6)
            kept = kept | is_open
        return kept

    def _cap(self, root: Node, among: Array) -> Array:
        varying = varying_part(root, self._careers.by_service)
        most = self._careers.so_far(varying, years(LONGEST))
        return holds_from(lambda service: same(self._careers.so_far(varying, service), most), years(LONGEST), among)


def _freezes_service(root: Node) -> bool:
    """Whether service stops at a member column, as in MIN(service, frozen_service). That is a freeze, and no cap."""
    return any(
        node.op.lower() == "min"
        and any(arg.op == "variable" and arg.value == "service" for arg in node.args)
        and any(number_columns(arg) for arg in node.args)
        for node in parts(root)
    )


def _is_lump_sum(benefit: BenefitRule) -> bool:
    return benefit.payout_on(benefit.causes[0]).is_paid_at_once
