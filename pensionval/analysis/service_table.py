"""What the assumptions imply by age, for the report: the service table, and specimen rates."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pensionval.census.census import STATUSES
from pensionval.census.membership import mean_entry_age
from pensionval.language import tr
from pensionval.plan.causes import RETIREMENT
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.labels import SEXES
from pensionval.plan.rates.grid import OLDEST, RateGrid
from pensionval.plan.rules import MORTALITIES, OFFSETS
from pensionval.records import record
from pensionval.valuation import (
    EVERYONE,
    TODAY,
    Basis,
    Block,
    ExitContext,
    Inputs,
    Mortality,
    decrement_rates,
    future_decrements,
    in_whole_ages,
)

RADIX = 100_000
_MOST_ENTRANTS = 2_000


@record(frozen=True, eq=False)
class ServiceTable:
    entry_age: int
    rows: pd.DataFrame
    """By age: `active` at the start of the year of age, out of `RADIX`; `exit_<cause>` during it; `pay`, an index
    that is 1 at entry; and `retired`, those who retired at an earlier age and are still alive."""


def _actives(basis: Basis) -> Array:
    return np.flatnonzero((basis.columns["status"] == STATUSES.index("active")) & (basis.columns["count"] > 0))


def _entry_age(basis: Basis) -> int:
    return int(np.floor(mean_entry_age(basis.inputs.census.summary_rows) + 0.5))


def _entrants(basis: Basis, actives: Array, age: int) -> Block:
    """Today's active members, or an even spread of them, as if they entered today at one age."""
    rows = actives[:: -(-len(actives) // _MOST_ENTRANTS)]
    spouse_age = basis.columns["spouse_age"][rows] - basis.columns["age"][rows] + age
    changes = {"age": age, "spouse_age": spouse_age, "service": 0, "rounded_service": 0, "past_pay": np.nan}
    entrants = basis.with_members(rows, changes)
    entrants.columns.pop("age_fraction", None)
    return Block.of(in_whole_ages(entrants).basis)


def service_table(inputs: Inputs) -> ServiceTable | None:
    """None if there are no active members, or the tables lack an age that a new entrant would need."""
    basis = Basis(inputs)
    if not len(actives := _actives(basis)):
        return None
    entry_age = _entry_age(basis)
    block, years = _entrants(basis, actives, entry_age), np.arange(OLDEST + 1 - entry_age)
    lives, count = block.lives, block.basis.columns["count"]
    weight = count / count.sum()
    with np.errstate(all="ignore"):
        exits = future_decrements(block)
        pay = np.broadcast_to(block.pay.in_year(exits.year), (len(exits.year), len(lives)))
    if block.faults.found:
        return None
    q = Mortality(basis, basis.mortality("pensioner"), lives, years).q.T
    leaving = {cause: np.zeros_like(q) for cause in basis.rules.causes}
    retiring = np.zeros_like(q)
    for timing, by_cause in exits.probability.items():
        for cause, by_group in by_cause.items():
            probability = exits.groups.spread(by_group)
            leaving[cause][: len(probability)] += probability
            if cause == RETIREMENT:
                rates = q[: len(probability)]
                retiring[: len(probability)] += (
                    probability * (1 - rates) / np.maximum(1 - OFFSETS[timing] * rates, 1e-300)
                )
    retired = np.zeros_like(q)
    for year in years[:-1]:
        retired[year + 1] = retired[year] * (1 - q[year]) + retiring[year]
    by_cause = {f"exit_{cause}": RADIX * probability @ weight for cause, probability in leaving.items()}
    index = np.full(len(years), np.nan)
    index[: len(pay)] = pay @ weight / (pay[0] @ weight or np.nan)
    rows = pd.DataFrame(
        {
            "active": np.sum(list(by_cause.values()), axis=0)[::-1].cumsum()[::-1],
            **by_cause,
            "pay": index,
            "retired": RADIX * retired @ weight,
        },
        index=pd.Index(entry_age + years, name="age"),
    )
    return ServiceTable(entry_age, rows[(rows["active"] + rows["retired"]) > 0])


def specimen_rates(inputs: Inputs, ages: Iterable[int]) -> pd.DataFrame:
    """This year's rates by age, for each mortality table and decrement and each sex; NaN where there is none.

    Where rates depend on more than age and sex, they are for the first active member, had they entered at the mean
    entry age.
    """
    basis, ages = Basis(inputs), np.asarray(list(ages), dtype=np.int64)
    actives = _actives(basis)
    entry_age = _entry_age(basis) if len(actives) else 0
    row = np.full(len(ages), actives[0] if len(actives) else 0)
    service = np.maximum(ages - entry_age, 0)
    names = {
        "pensioner": tr("Pensioner mortality"),
        "disabled": tr("Disabled mortality"),
        "spouse": tr("Spouse mortality"),
        "deferred": tr("Deferred mortality"),
    }
    columns: dict[tuple[str, int], Array] = {}
    for sex, code in enumerate(SEXES):
        own = {"age": ages, "service": service, "rounded_service": service, "sex": np.array(sex)}
        if "column:sex" in basis.columns:
            own["column:sex"] = np.array(basis.texts.get(code.lower(), np.nan))
        block = Block.of(basis.with_members(row, own | basis.keys_for("sex", code)))
        for name in MORTALITIES:
            if grid := basis.rates.get(f"assumptions.mortality.{name}"):
                columns[names[name], sex] = _this_year(block, grid)
        for cause in dict.fromkeys(rule.cause for rule in basis.rules.decrements):
            columns[cause.capitalize(), sex] = _leaving(block, cause)
    table: dict[str, Array] = {}
    for name in dict.fromkeys(name for name, _ in columns):
        men, women = columns[name, 0], columns[name, 1]
        same = np.array_equal(men, women, equal_nan=True)
        table |= {name: men} if same else {tr("{name}, men", name=name): men, tr("{name}, women", name=name): women}
    return pd.DataFrame(table, index=pd.Index(ages, name="age"))


def _this_year(block: Block, grid: RateGrid) -> Array:
    return np.broadcast_to(grid.at(block.basis.where(grid, block.lives, TODAY))[0], len(block.lives))


def _leaving(block: Block, cause: str) -> Array:
    """The probability of leaving by a cause, were it the only one, for a member below the retirement age."""
    staying = np.where(np.broadcast_to(block.years_to_retirement[0], len(block.lives)) > 0, 1.0, np.nan)
    for rule in (rule for rule in block.basis.rules.decrements if rule.cause == cause):
        with np.errstate(all="ignore"):
            rates, problems = decrement_rates(ExitContext(block, TODAY, OFFSETS[rule.timing]), rule, EVERYONE)
        staying = staying * (1 - rates[0])
        for found in problems:
            staying = np.where(found.where[0], np.nan, staying)
    return 1 - staying
