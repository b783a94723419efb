"""The accounts of several plans or entities: each is prepared as if alone, and then they are added up.

Whatever has moved between them since last year is transferred at the start of the year, at last year's value.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from pensionval.accounting import checks, notes, prepare
from pensionval.accounting.group_inputs import inputs_of, money_faults, ownership_faults, unshared_balances
from pensionval.accounting.groups import (
    KEY,
    Scope,
    carried_back,
    coverage_faults,
    crossing_benefits,
    group_fault,
    naming_faults,
    scope_of,
)
from pensionval.accounting.places import Places
from pensionval.accounting.result import STANDARD_LABELS, AccountingResults, StandardAccounts
from pensionval.accounting.totals import total_of
from pensionval.analysis.gain_loss import GainLoss
from pensionval.analysis.sensitivities.run import SensitivityResults
from pensionval.faults import Fault, InputError, question
from pensionval.language import tr
from pensionval.plan.formula.bind import folded
from pensionval.plan.schema.accounts import Balances, BroughtForward, Group, GroupBalances
from pensionval.valuation import Inputs, Result, value

_GROUP_KEYS = (
    "past_year.",
    "accounts.kind",
    "accounts.expected_contributions",
    *(f"accounts.{name}." for name in STANDARD_LABELS),
)
_HALF_A_UNIT = 0.5
Made = TypeVar("Made")


class _Opening(NamedTuple):
    """One group at last year's date."""

    after_transfers: Inputs
    reported: Inputs | None
    """None if nothing was transferred."""


def accounts(
    prior: Result | None, current: Result, movement: GainLoss | None = None, varied: SensitivityResults | None = None
) -> AccountingResults | None:
    """Prepare the accounts. The valuation's own `movement` and `varied` save reruns where they fit."""
    settings = current.inputs.settings.accounts
    if settings.standards:
        _refuse([*naming_faults(current.inputs), *ownership_faults(settings)])
    if not (settings.groups and settings.standards):
        return prepare.accounts(prior, current, movement, varied)
    groups, plan = settings.groups, current.inputs.settings.plan
    scopes, places = (
        [scope_of(group, groups, plan) for group in groups],
        Places(current.inputs, settings.entity_column),
    )
    _refuse([*coverage_faults(scopes, places.examples, plan), *money_faults(current)])
    ends = _each(groups, lambda at: value(inputs_of(current, groups[at], scopes[at], places), screening=False))
    _check_sum(ends, current)
    openings = _openings(prior, current, scopes) if prior else []
    starts = _each(groups, lambda at: value(openings[at].after_transfers, screening=False)) if prior else []
    columns = _each(groups, lambda at: _column(ends[at], *((starts[at], openings[at].reported) if prior else ())))
    total = {standard: total_of([column[standard] for column in columns]) for standard in columns[0].standards}
    for standard, own in total.items():
        if "cost" in own.statements and not own.comparatives:
            own.comparatives = notes.comparatives_of(standard, settings.brought_forward.comparatives)
    warnings = (*_of_groups(groups, [column.warnings for column in columns]), *_doubts(current, scopes, total.values()))
    by_name = {group.name: column for group, column in zip(groups, columns, strict=True)}
    return AccountingResults(total, _carried(by_name), warnings, groups=by_name)


def _refuse(faults: Sequence[Fault]) -> None:
    if faults:
        raise InputError(faults)


def _each(groups: Sequence[Group], make: Callable[[int], Made]) -> list[Made]:
    """Something of each group, by its position. A refusal lists every group's faults."""
    made: list[Made] = []
    faults: list[Sequence[Fault]] = []
    for at in range(len(groups)):
        try:
            made.append(make(at))
            faults.append(())
        except InputError as refusal:
            faults.append(refusal.faults)
    _refuse(_of_groups(groups, faults))
    return made


def _of_groups(groups: Sequence[Group], found: Sequence[Sequence[Fault]]) -> list[Fault]:
    """Each group's faults, under its name and at its own settings. One that all have in common is given once."""
    faults = []
    for number, (group, own) in enumerate(zip(groups, found, strict=True), 1):
        for fault in own:
            key = "vested" if fault.key == "plan.vested" else fault.key.removeprefix("accounts.")
            is_own = key == "vested" or fault.key.startswith(_GROUP_KEYS)
            if is_own or not all(fault in other for other in found):
                key = f"{KEY}[{number}].{key}" if is_own else fault.key
                place = "" if is_own and not fault.place.startswith(tr("Last year's valuation")) else fault.place
                fault = replace(fault, message=f"{group.name}: {fault.message}", key=key, place=place)
            faults.append(replace(fault, other=None))
    return list(dict.fromkeys(faults))


def _check_sum(parts: Iterable[Result], whole: Result) -> None:
    if not math.isclose(added := sum(part.pvfb for part in parts), whole.pvfb, rel_tol=1e-9, abs_tol=1e-6):
        message = tr(
            "The groups' benefits are worth {parts:,.2f}, and the valuation's {whole:,.2f}. A tranche cannot read a "
            "pension that another group has: give it a member column of its own.",
            parts=added,
            whole=whole.pvfb,
        )
        raise InputError(group_fault(message))


def _openings(prior: Result, current: Result, scopes: Sequence[Scope]) -> list[_Opening]:
    last, now = prior.inputs.settings, current.inputs.settings
    earlier = {folded(group.name): group for group in last.accounts.groups or map(_unfunded, now.accounts.groups)}
    _refuse(list(_succession_faults(prior, current)))
    then = {name: scope_of(group, list(earlier.values()), last.plan) for name, group in earlier.items()}
    reported = Places(prior.inputs, last.accounts.entity_column or now.accounts.entity_column)
    places = replace(reported, later=Places(current.inputs, now.accounts.entity_column))
    examples = places.examples
    before = examples.assign(entity=examples["old_entity"], form=examples["old_form"])
    moved = [carried_back(scope, then.get(folded(scope.name)), scopes, last.plan, now.plan) for scope in scopes]
    faults = [*coverage_faults(moved, examples, last.plan)]
    if last.accounts.groups:
        faults += [*naming_faults(prior.inputs), *coverage_faults(list(then.values()), reported.examples, last.plan)]
        faults += money_faults(prior)
    else:
        then, reported, before = {folded(scope.name): scope for scope in moved}, places, examples
    _refuse(checks.in_last_year(prior, faults))
    openings = []
    for number, (group, scope) in enumerate(zip(now.accounts.groups, moved, strict=True), 1):
        old = earlier.get(folded(group.name)) or _unfunded(group).model_copy(update={"share_of_expenses": 0.0})
        was = then.get(folded(group.name), Scope(group.name, frozenset(), None))
        if scope.names("benefits") and not scopes[number - 1].names("benefits"):
            message = tr("Its benefits have gone from the plan. Keep one for this year, with an amount of 0.")
            raise InputError(group_fault(message, f"[{number}].benefits"))
        if (assets := old.assets + group.assets_transferred) < 0:
            message = tr("This is more than the {sum:,.2f} of assets that it had last year.", sum=old.assets)
            raise InputError(group_fault(message, f"[{number}].assets_transferred"))
        is_same = was.items == scope.items and (was.rows(before) == scope.rows(examples)).all() and assets == old.assets
        after = inputs_of(prior, old.model_copy(update={"assets": assets}), scope, places)
        openings.append(_Opening(after, None if is_same else inputs_of(prior, old, was, reported)))
    return openings


def _unfunded(group: Group) -> Group:
    """This year's group, for a year in which it had no money and no settings of its own."""
    terms = ("name", "benefits", "forms", "tranches", "entities", "contributory", "share_of_expenses")
    return Group(**{name: getattr(group, name) for name in terms})


def _succession_faults(prior: Result, current: Result) -> Iterator[Fault]:
    """What keeps each column from opening where it closed last year."""
    last, now = prior.inputs.settings, current.inputs.settings.accounts
    given = now.brought_forward
    if not last.accounts.groups and prior.assets:
        message = tr("Last year's file has assets and no groups. Add the groups to it, each with its assets then.")
        yield group_fault(message)
    if not last.accounts.groups and not given.as_of and last.accounts.brought_forward.as_of == last.valuation_date:
        yield from checks.in_last_year(prior, unshared_balances(last.accounts.brought_forward))
    for group in last.accounts.groups:
        if folded(group.name) not in [folded(each.name) for each in now.groups]:
            message = tr(
                "Last year's accounts had “{name}”. Keep it under that name, so that its balances are rolled forward.",
                name=group.name,
            )
            yield group_fault(message)
        elif given.groups and folded(group.name) not in [folded(each.name) for each in given.groups]:
            message = tr(
                "“{name}” has no balances here. “pensionval next-year” carries them from last year's workbook.",
                name=group.name,
            )
            yield Fault(message, key="accounts.brought_forward.groups", kind="accounts")


def _column(end: Result, start: Result | None = None, reported: Inputs | None = None) -> AccountingResults:
    column = prepare.accounts(start, end)
    assert column
    if reported:
        this_years = {"standards": tuple(column.standards), "attribution": end.inputs.settings.accounts.attribution}
        listed = reported.settings.accounts.model_copy(update=this_years)
        inputs = replace(reported, settings=reported.settings.model_copy(update={"accounts": listed}))
        before = prepare.accounts(None, value(inputs, screening=False), with_sensitivities=False)
        assert before
        for standard, own in column.standards.items():
            _show_transfers(own, before[standard])
        carried = column.carry_forward
        carried = carried and carried.model_copy(update={"comparatives": notes.to_carry(column.standards, carried)})
        kept = [warning for warning in column.warnings if warning.code != "opening_differs"]
        return replace(column, carry_forward=carried, warnings=(*kept, *notes.opening_questions(column.standards)))
    return column


def _show_transfers(own: StandardAccounts, before: StandardAccounts) -> None:
    """Open each roll-forward on last year's closing position, and show the difference as transferred."""
    if "opening_position" not in own.statements:
        return
    position = before.statements["position"]
    openings = {
        "obligation": position["obligation"],
        "assets": 0.0 - position["assets"],
        "asset_ceiling": position.get("asset_ceiling", 0.0),
        "net_liability": position["total"],
    }
    for name in openings.keys() & own.statements.keys():
        lines = dict(own.statements[name])
        own.statements[name] = {"opening": openings[name], "transfers": lines.pop("opening") - openings[name]} | lines
    own.statements |= {f"opening_{name}": before.statements[name] for name in ("position", "obligation_by_status")}
    own.opening_figures |= {name: figure for name, figure in before.figures.items() if name.endswith("_obligation")}


def _doubts(current: Result, scopes: Sequence[Scope], total: Iterable[StandardAccounts]) -> Iterator[Fault]:
    for scope, benefit in crossing_benefits(scopes, current.inputs.settings.plan):
        message = tr(
            "“{benefit}” of {group} is paid in a form that another group has. Once it starts, it will be a gain here "
            "and a loss there. Give it a form or a tranche of its own.",
            benefit=benefit,
            group=scope.name,
        )
        yield question("pension_changes_plan", message, key=KEY)
    settings = current.inputs.settings
    if "gasb" in settings.accounts.standards and settings.funding.brought_forward.as_of:
        message = tr(
            "These balances are the whole file's. Wherever GASB's figures use the funding policy, each plan or entity "
            "starts it afresh. Give each its own contributions in its GASB settings."
        )
        yield Fault(message, key="funding.brought_forward", kind="accounts")
    for each in total:
        if abs(left := each.statements.get("net_liability", {}).get("transfers", 0.0)) > _HALF_A_UNIT:
            message = tr(
                "The transfers between groups add up to {sum:,.2f}, and not to nil, as their rates or ceilings differ. "
                "That sum is in neither the cost nor the remeasurements: decide where it belongs.",
                sum=left,
            )
            yield group_fault(message)


def _carried(columns: dict[str, AccountingResults]) -> BroughtForward | None:
    known = {name: column.carry_forward for name, column in columns.items() if column.carry_forward}
    if len(known) < len(columns):
        return None
    groups = tuple(
        GroupBalances(
            name=name, **{key: getattr(own, key) for key in own.model_fields_set & Balances.model_fields.keys()}
        )
        for name, own in known.items()
    )
    shown = tuple(row.model_copy(update={"group": name}) for name, own in known.items() for row in own.comparatives)
    common = next(iter(known.values())).model_dump(include={"as_of", "attribution"}, exclude_none=True)
    return BroughtForward(**common, groups=groups, comparatives=shown)
