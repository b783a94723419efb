"""The rule that keeps members from being identified: nothing is shown of fewer than the smallest group.

A small group is joined to others rather than blanked, so that no total gives it away by subtraction.
"""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any

import pandas as pd
from pydantic import BaseModel

from pensionval.accounting.groups import scope_of
from pensionval.accounting.places import Places
from pensionval.analysis.gain_loss import LINE_LABELS
from pensionval.annual import AnnualResult
from pensionval.census.census import STATUSES, PartedCensus
from pensionval.census.membership import lives_with_amount
from pensionval.language import tr
from pensionval.language.accents import unaccented
from pensionval.plan.formula.bind import folded
from pensionval.plan.schema.provisions import Benefit, Tranche
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record
from pensionval.valuation import Inputs, parts_of

Pool = tuple[Any, ...]
"""The groups that are shown as one."""

_IN_PAYMENT = ["retired", "disabled", "beneficiary"]
_EXPERIENCE = ("exits", "pensioner_mortality", "pay", "pension_increases", "data", "new_entrants")
_A_CENT = 0.01
_GENERAL = ("status", "sex", "age", "service", "count", "form", "start_age", "married", "spouse_age")
"""The member columns whose values do not single anyone out."""


@record(frozen=True, eq=False)
class SmallGroups:
    """The rule for one result. The signed document and the client's copy of the workbook both follow it."""

    result: AnnualResult

    @property
    def smallest(self) -> int:
        return self.result.inputs.settings.document.smallest_group

    def few(self, lives: float) -> bool:
        """Whether a group has members, but too few to be shown. With a smallest group of 1, none has."""
        return self.smallest > 1 and 1e-9 < lives < self.smallest - 1e-9

    def pools(self, sizes: pd.DataFrame, spared: Collection[Hashable] = ()) -> list[Pool]:
        """The rows that have members: the large ones alone, and then the small ones together.

        `sizes` has a column for each population that the table shows. If the small rows are still too few together,
        the next smallest joins them, and one that is `spared` only as a last resort.
        """
        sizes = sizes[sizes.sum(axis="columns") > 0]
        small = sizes.map(self.few).any(axis="columns").to_numpy(copy=True)
        totals = sizes.sum(axis="columns").to_numpy()
        for row in sorted(range(len(sizes)), key=lambda row: (sizes.index[row] in spared, totals[row])):
            if not self._any_few(sizes[small]):
                break
            small[row] = True
        return [(name,) for name in sizes.index[~small]] + ([tuple(sizes.index[small])] if small.any() else [])

    def runs(self, sizes: pd.DataFrame) -> list[Pool]:
        """The same for rows that have an order, such as bands of age: a small one joins its neighbours."""
        runs: list[list[Any]] = []
        for band in sizes.index[sizes.sum(axis="columns") > 0]:
            if runs and self._any_few(sizes.loc[runs[-1]]):
                runs[-1].append(band)
            else:
                runs.append([band])
        while len(runs) > 1 and self._any_few(sizes.loc[runs[-1]]):
            runs[-2:] = [runs[-2] + runs[-1]]
        return list(map(tuple, runs))

    def overlap_safely(self, lives: pd.DataFrame) -> bool:
        """Whether two ways of dividing the members can both be shown. `lives` counts them by one and the other.

        They cannot if some rows and some columns hold the same members but for a few, whose figures are then the
        difference. Groups that share enough members cannot be on opposite sides of such a cut, so they are joined,
        and the tables are safe if no shared members are left.
        """
        links = [((0, row), (1, column), size) for row in lives.index for column, size in lives.loc[row].items()]
        side: dict[Any, Any] = {end: end for link in links for end in link[:2]}
        while True:
            shared: dict[frozenset[Any], float] = {}
            for row, column, size in links:
                if size > 0 and len(pair := frozenset((side[row], side[column]))) == 2:
                    shared[pair] = shared.get(pair, 0.0) + size
            if not (large := [pair for pair, size in shared.items() if not self.few(size)]):
                return not shared
            for one, other in large:
                kept, gone = side[one], side[other]
                side = {end: kept if joined == gone else joined for end, joined in side.items()}

    def _any_few(self, sizes: pd.DataFrame) -> bool:
        return any(map(self.few, sizes.sum()))

    @cached_property
    def lives(self) -> pd.DataFrame:
        """The lives of each status, with a column for this valuation and one for any earlier."""
        valuations = [each for each in (self.result, self.result.prior) if each]
        return pd.concat([each.by_status["lives"] for each in valuations], axis="columns", ignore_index=True)

    @cached_property
    def status_pools(self) -> list[Pool]:
        """The statuses that are shown as one. Every table and chart divides the members in this one way."""
        return sorted(self.pools(self.lives, spared=("active",)), key=lambda pool: STATUSES.index(pool[0]))

    def few_have_amounts(self, members: pd.DataFrame, statuses: Collection[str]) -> bool:
        """Whether the pay or pensions of some statuses are those of a few members. Those who have none hide nobody."""
        status, count = members["status"], members["count"]
        side = status.isin(statuses)
        return self.few(lives_with_amount(members)[side].sum() or count[side].sum())

    def has_small_side(self, members: pd.DataFrame) -> bool:
        """Whether the active members, the others, or those in payment are so few that a plan's totals are theirs."""
        return any(self.few_have_amounts(members, side) for side in (["active"], STATUSES[1:], _IN_PAYMENT))

    @property
    def _years(self) -> list[Inputs]:
        return [each.inputs for each in (self.result, self.result.prior) if each]

    @cached_property
    def sample(self) -> pd.DataFrame:
        """The members by whom a value is judged rare. In parts, the sample has each text that a formula asks for."""
        census = self.result.inputs.census
        return census.unscaled_sample.members if isinstance(census, PartedCensus) else census.members

    @cached_property
    def rare_columns(self) -> dict[str, pd.Series]:
        """The member columns in which some value is that of only a few members, by their plain names."""
        members = self.sample
        return {
            _plain(str(name)): members[name]
            for name in members
            if name not in _GENERAL and self.few(members["count"].groupby(members[name], observed=True).sum().min())
        }

    @cached_property
    def terms(self) -> "PersonalTerms":
        return PersonalTerms(self, self.result.inputs.settings)

    @cached_property
    def shows_benefits(self) -> bool:
        """Whether the liability can be split by benefit."""
        return self.shows_pay and not any(map(self.terms.may_be_of_a_few, self.result.inputs.settings.plan.benefits))

    @cached_property
    def shows_each_year(self) -> bool:
        """Whether payments can be given year by year. A step may be the pension of the few who are of one age."""
        members = self.result.inputs.census.summary_rows
        waiting = members[~members["status"].isin(_IN_PAYMENT)]
        return not any(map(self.few, waiting.groupby(["status", "age"], observed=True)["count"].sum()))

    @cached_property
    def shows_groups(self) -> bool:
        """Whether each of the accounts' plans and entities has enough members for a column of its own."""
        accounts, plan = self.result.inputs.settings.accounts, self.result.inputs.settings.plan
        scopes = [scope_of(group, accounts.groups, plan) for group in accounts.groups]
        of_many = {folded(each.name) for each in plan.benefits if not self.terms.may_be_of_a_few(each)}
        if any(group.benefits and of_many.isdisjoint(map(folded, group.benefits)) for group in accounts.groups):
            return False
        return not any(
            self.has_small_side(Places(inputs, accounts.entity_column).census_of(scope, inputs.census).summary_rows)
            for inputs in self._years
            for scope in scopes
        )

    @property
    def tiny(self) -> bool:
        """Whether the whole plan is smaller than the smallest group."""
        return self._any_few(self.lives)

    @cached_property
    def shows_pay(self) -> bool:
        """Whether the active members are enough for their pay, and the costs that follow from it, to be shown."""
        return not any(self.few_have_amounts(inputs.census.summary_rows, ["active"]) for inputs in self._years)

    @cached_property
    def shows_year(self) -> bool:
        """Whether the year's movements can be listed. They cannot if a line of them is a few members' money."""
        sizes, movement = self._behind_lines, self.result.gain_loss
        payees = float(self.lives.loc[_IN_PAYMENT].sum().max()) + sizes.get("exits", 0.0)
        own_lines = [size for line, size in sizes.items() if line not in _EXPERIENCE]
        if movement and movement.settlements_paid:
            own_lines.append(self._behind["settlements_paid"])
        if any(self.has_small_side(inputs.census.summary_rows) for inputs in self._years):
            return False
        return not (self.tiny or self._has_small_event() or any(map(self.few, (payees, *own_lines))))

    def _has_small_event(self) -> bool:
        settings, movement = self.result.inputs.settings, self.result.gain_loss
        years = [settings.past_year, *(group.past_year for group in settings.accounts.groups)]
        events = [event for year in years for event in year.events if not event.is_of_the_plan]
        tables = parts_of(movement.members) if movement and events else ()
        causes = [table["cause"].dropna() for table in tables]
        return any(
            (len(event.members) or sum((each == event.cause).sum() for each in causes)) < self.smallest
            for event in events
        )

    @cached_property
    def gains(self) -> dict[str, float]:
        """The lines of gain and loss that can be shown, by their labels. Those of a few members are combined."""
        if not (movement := self.result.gain_loss) or not self.shows_year:
            return {}
        lines = {line: amount for line, amount in movement.lines.items() if abs(amount) >= _A_CENT}
        small = [line for line in lines if self.few(self._behind_lines.get(line, 0.0))]
        if small:
            # The same member may be behind several small lines, so a large one always joins them.
            large = [line for line in lines if line in _EXPERIENCE and line not in small]
            small += sorted(large, key=lambda line: abs(lines[line]))[:1] or [
                line for line in lines if line not in small
            ]
        shown: dict[str, float] = {}
        for line, amount in sorted(lines.items(), key=lambda pair: pair[0] in small):
            label = tr("Other sources, combined") if line in small else tr(LINE_LABELS[line])
            shown[label] = shown.get(label, 0.0) + amount
        return shown

    @cached_property
    def _behind_lines(self) -> dict[str, float]:
        """The members behind each line of gain and loss. For exits and deaths, they are those who left or died."""
        movement, moves = self.result.gain_loss, self.result.reconciliation
        if movement is None or moves is None:
            return {}
        lives = moves.lives
        counted = {
            "exits": lives.loc["active"].drop("active").sum(),
            "pensioner_mortality": lives.loc[_IN_PAYMENT, "gone"].sum() or lives["gone"]["deferred"],
            "new_entrants": lives["active"].drop("active").sum(),
        }
        lines = [line for line in LINE_LABELS if line != "unexplained"]
        return {line: float(counted.get(line) or self._behind[line]) for line in lines}

    @cached_property
    def _behind(self) -> pd.Series:
        """The rows of gain and loss that have a cent or more, in each line and in the settlements."""
        assert self.result.gain_loss
        tables = (table[[*LINE_LABELS, "settlements_paid"]] for table in parts_of(self.result.gain_loss.members))
        return pd.DataFrame((table.abs() >= _A_CENT).sum() for table in tables).sum().astype(float)


class PersonalTerms:
    """The parts of one valuation's settings that may point to particular members."""

    def __init__(self, rule: SmallGroups, settings: Valuation) -> None:
        self._rule, self._settings = rule, settings
        self._definitions = {_plain(name): text for name, text in settings.plan.definitions.items()}

    def singles_out(self, *formulas: str | None) -> bool:
        """Whether some formulas, or their definitions, read members' ids or test a column that has rare values."""
        column = rf"\b({'|'.join(map(re.escape, ['id', *self._rule.rare_columns]))})\b"
        pattern = rf"\bid\b|{column}\s*(=|<>)|(?<![<>])(=|<>)\s*{column}"
        return any(re.search(pattern, text) for text in self._with_definitions(formulas))

    def in_rate(self, rate: Rate) -> bool:
        """Whether a rate is chosen by a column in which a few members have a value of their own."""
        return any(part.by and self.singles_out(f"{part.by.replace(' ', '_')} = 0") for _, part in rate.parts())

    def hides(self, benefit: Benefit | Tranche) -> bool:
        """Whether a benefit's terms cannot be shown. If its condition names a member, its amount is theirs."""
        return self.singles_out(*_formulas(benefit))

    def may_be_of_a_few(self, benefit: Benefit) -> bool:
        """Whether a benefit may reach only a few members: by its terms, a level of pay, or a column that few have."""
        rule, read = self._rule, self._names(_formulas(benefit))
        numbers = {name: column for name, column in rule.rare_columns.items() if column.dtype.kind in "if"}
        return (
            self.hides(benefit)
            or not self._names([benefit.when]).isdisjoint(numbers)
            or any(rule.few(rule.sample["count"][numbers[name].fillna(0) != 0].sum()) for name in read & numbers.keys())
            or any(self.in_rate(rate) for name, rate in self._settings.tables.items() if _plain(name) in read)
        )

    @cached_property
    def definitions_shown(self) -> dict[str, str]:
        """The plan's definitions, without those that single members out or that only such formulas use."""
        plan = self._settings.plan
        benefits: list[Benefit | Tranche] = [*plan.benefits, *plan.tranches]
        others = list(_texts((plan.retirement_age, plan.member_contributions, plan.vested, plan.forms)))
        others += _texts(self._settings.assumptions)
        terms = [*map(_formulas, benefits), *((text,) for text in others)]
        hidden = self._names(text for each in terms if self.singles_out(*each) for text in each)
        hidden -= self._names(text for each in terms if not self.singles_out(*each) for text in each)
        return {
            name: text
            for name, text in plan.definitions.items()
            if _plain(name) not in hidden and not self.singles_out(text)
        }

    def _names(self, formulas: Iterable[str | None]) -> set[str]:
        return {name for text in self._with_definitions(formulas) for name in re.findall(r"\w+", text)}

    def _with_definitions(self, formulas: Iterable[str | None]) -> list[str]:
        texts, unused = [_plain(text) for text in formulas if text], dict(self._definitions)
        for text in texts:
            texts.extend(_plain(unused.pop(name)) for name in re.findall(r"\w+", text) if name in unused)
        return texts


def _plain(text: str) -> str:
    return unaccented(text).lower()


def _formulas(benefit: Benefit | Tranche) -> tuple[str | None, ...]:
    limits = (
        (benefit.attribution_from, benefit.attribution_to) if isinstance(benefit, Benefit) else (benefit.start_age,)
    )
    return benefit.when, benefit.amount, benefit.share, *limits


def _texts(part: object) -> Iterator[str]:
    """Every text in some settings that may be a formula."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, tuple | dict | BaseModel) and not isinstance(part, Rate):
        for inner in part if isinstance(part, tuple) else dict(part).values():
            yield from _texts(inner)
