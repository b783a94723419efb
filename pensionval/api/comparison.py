"""Two valuations side by side: any two results, or a result and the same plan with some changes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pensionval.analysis.questions import settings_questions
from pensionval.annual import with_balances
from pensionval.api import views
from pensionval.api.changes import flattened
from pensionval.api.display import Shown, View
from pensionval.api.valuing import Result, leading_figures
from pensionval.faults import Fault
from pensionval.language import tr, use_language
from pensionval.review import gather

_OF_ANALYSES = (
    "accounts",
    "bases",
    "document",
    "forecast",
    "funding",
    "past_year",
    "report",
    "roll_to",
    "sensitivities",
)
"""The groups of settings whose effect is mostly or wholly beyond the leading method's figures."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """What `compare` and `what_if` return. Figures have the columns `before`, `after`, `change` and `relative`."""

    summary: pd.DataFrame
    """The headline figures, each under its result's leading method."""
    methods: pd.DataFrame
    """The liability, by cost method."""
    by_status: pd.DataFrame
    """The liability under each result's leading method, by status."""
    settings: pd.DataFrame
    """The settings that differ, `before` and `after`, by key."""
    inputs: tuple[str, ...]
    """The names of the files and DataFrames that differ, or that only one of the results read."""
    warnings: tuple[Fault, ...] = ()
    lang: str | None = None

    def _view(self) -> View:
        return views.of_comparison(self.summary, self.by_status, self.settings, self.inputs, self.warnings)


def compare(before: Result, after: Result, *, lang: str | None = None) -> Comparison:
    """Set two results side by side, with the settings that differ between them.

    Args:
        before: The result to measure from.
        after: The result to measure. A change is its figure less that of `before`.
        lang: "en" or "es". By default, the language of `before`.

    >>> plan = pv.load("plan.xlsx")
    >>> richer = plan.with_changes({"assets": 175_000_000})
    >>> float(pv.compare(pv.value(plan), pv.value(richer)).summary.loc["assets", "change"])
    1000000.0
    """
    for each in (before, after):
        if not isinstance(each, Result):
            raise TypeError(tr("Give two results of value, not {kind}.", kind=type(each).__name__))
    lang, pair, warnings = lang or before.lang, (before, after), []
    with use_language(lang):
        if before.method != after.method:
            warnings.append(Fault(tr("The results have different leading methods."), key="method"))
        if before.inputs.settings.currency != after.inputs.settings.currency:
            warnings.append(Fault(tr("The results are in different currencies."), key="currency"))
    old, new = (dict(flattened(each.inputs.settings)) for each in pair)
    keys = _differing(old, new)
    settings = pd.DataFrame(
        {"before": [*map(old.get, keys)], "after": [*map(new.get, keys)]}, pd.Index(keys, name="key"), dtype=object
    )
    return Comparison(
        _side_by_side(*(each.summary["value"] for each in pair)),
        _side_by_side(*map(views.liabilities, pair)),
        _side_by_side(*(each.by_status[f"{each.method}_liability"] for each in pair)),
        settings,
        tuple(_differing(dict(before.inputs.hashes), dict(after.inputs.hashes))),
        tuple(warnings),
        lang,
    )


def what_if(result: Result, changes: Mapping[str, Any]) -> Comparison:
    """Set a result beside the same plan with some settings changed, in a fraction of the time that `value` takes.

    Every member is valued, and each figure is that which `value` gives. But only the leading method is worked out,
    with no cash flows, contribution or analysis. The warnings are those that the changes bring.

    Args:
        result: The result to measure from.
        changes: The new value of each setting, as `Plan.with_changes` takes them.

    Raises:
        InputError: With every fault in the changed plan.

    >>> result = pv.value("plan.xlsx")
    >>> lower = pv.what_if(result, {"assumptions.discount_rate": 0.04})
    >>> bool(lower.summary.loc["liability", "change"] > 0)
    True
    """
    if not isinstance(result, Result) or result.plan is None:
        raise TypeError(tr("Give a result of value, not {kind}.", kind=type(result).__name__))
    with use_language(result.lang):
        inputs = with_balances(result.prior, result.plan.with_changes(changes).inputs)
        after = leading_figures(inputs, screening=inputs.census is not result.inputs.census)
        found = compare(result, after)
        return replace(
            found,
            summary=found.summary.drop(["recommended_contribution", "duration"]),
            methods=found.methods[found.methods["after"].notna()],
            warnings=(*found.warnings, *_beyond(found.settings.index), *_new_warnings(result, after)),
        )


def _beyond(keys: pd.Index) -> Iterator[Fault]:
    message = tr(
        "A what-if has no contribution, accounts or other analysis. To see all that this changes, use `value`."
    )
    return (Fault(message, key=key) for key in keys if key.partition(".")[0] in _OF_ANALYSES)


def _new_warnings(before: Result, after: Result) -> Iterator[Fault]:
    inputs, said = after.inputs, {(each.key, each.message) for each in before.warnings}
    found = (*after.warnings, *settings_questions(inputs))
    _, standing = gather(found, inputs.settings.review.accept, inputs.places, complete=False)
    return (each for each in standing if (each.key, each.message) not in said)


def _differing(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [key for key in old | new if old.get(key) != new.get(key)]


def _side_by_side(before: pd.Series, after: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame({"before": before, "after": after}, before.index.union(after.index, sort=False))
    change = table["after"] - table["before"]
    return table.assign(change=change, relative=change / table["before"].abs().where(table["before"] != 0))
