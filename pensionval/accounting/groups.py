"""Which members, benefits, forms and tranches each plan or entity has. Each belongs to exactly one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.faults import Fault, suggestion
from pensionval.language import mark, tr
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.grid import key_text
from pensionval.plan.rules import column_spelling
from pensionval.plan.schema.accounts import Group
from pensionval.plan.schema.provisions import LUMP_SUM, Plan
from pensionval.records import record
from pensionval.valuation import Inputs

KEY = "accounts.groups"
MOST_LISTED = 5


class Item(NamedTuple):
    """Something that one group must own: a benefit, a form, a tranche, or the members' contributions."""

    kind: str
    name: str
    """Folded, so that letter case does not matter."""


CONTRIBUTIONS = Item("contributory", "")
_WORDS = {
    "benefits": mark("The benefit “{name}”"),
    "forms": mark("The pension of inactive members in the form “{name}”"),
    "tranches": mark("The tranche “{name}”"),
    "contributory": mark("The members' contribution"),
}


@record(frozen=True)
class Scope:
    """What one group owns."""

    name: str
    items: frozenset[Item]
    entities: frozenset[str] | None
    """None for every member."""

    def names(self, kind: str) -> set[str]:
        return {item.name for item in self.items if item.kind == kind}

    def has(self, entity: str) -> bool:
        return self.entities is None or entity in self.entities

    def rows(self, places: pd.DataFrame) -> Array:
        """The mask of the members to whom it owes something. `places` is a table of `Places`."""
        inactive = places["form"].isin(self.names("forms")) | bool(self.names("tranches"))
        owed = np.where(places["active"], bool(self.names("benefits")), inactive)
        return owed if self.entities is None else owed & places["entity"].isin(self.entities).to_numpy()


def items_of(plan: Plan) -> dict[Item, str]:
    """All that a plan has, with each one's name as written."""
    named = {
        "benefits": [benefit.name for benefit in plan.benefits],
        "forms": [*plan.forms, LUMP_SUM],
        "tranches": [tranche.name for tranche in plan.tranches],
        "contributory": [""] if plan.member_contributions else [],
    }
    return {Item(kind, folded(name)): name for kind, names in named.items() for name in names}


def scope_of(group: Group, groups: Sequence[Group], plan: Plan) -> Scope:
    """A form that no group of the same members lists goes with the benefits that pay it."""
    entities, known = _entities(group), items_of(plan)
    if not (group.benefits or group.forms or group.tranches):
        return Scope(group.name, frozenset(known), entities)
    items = {Item(kind, folded(name)) for kind in ("benefits", "forms", "tranches") for name in getattr(group, kind)}
    listed = {folded(name) for other in groups if _overlap(entities, _entities(other)) for name in other.forms}
    paid = {folded(benefit.form) for benefit in plan.benefits if Item("benefits", folded(benefit.name)) in items}
    items |= {Item("forms", name) for name in paid - listed} | ({CONTRIBUTIONS} if group.contributory else set())
    return Scope(group.name, frozenset(items & known.keys()), entities)


def _entities(group: Group) -> frozenset[str] | None:
    return frozenset(map(entity_of, group.entities)) or None


def entity_of(value: object) -> str:
    """A column of digits is read as numbers, and so has lost any leading zeros."""
    text = "" if pd.isna(value) else key_text(value)
    return text.lstrip("0") or "0" if text.isdigit() else text


def _overlap(one: frozenset[str] | None, other: frozenset[str] | None) -> bool:
    return one is None or other is None or bool(one & other)


def carried_back(now: Scope, then: Scope | None, all_now: Sequence[Scope], last: Plan, plan: Plan) -> Scope:
    """This year's scope in last year's plan. What has since gone from the plan stays where it was, in `then`."""
    items, entities = now.items & items_of(last).keys(), now.entities
    if then:
        claimed = {item for scope in all_now for item in scope.items}
        items |= {item for item in then.items if item not in items_of(plan) or item not in claimed}
        if entities and then.entities:
            entities |= then.entities - {entity for scope in all_now for entity in scope.entities or ()}
    return replace(now, items=frozenset(items), entities=entities)


def group_fault(message: str, key: str = "") -> Fault:
    return Fault(message, key=KEY + key, kind="accounts")


def naming_faults(inputs: Inputs) -> Iterator[Fault]:
    """The names in a file's groups that are repeated, or that its plan or its members lack."""
    settings, known = inputs.settings.accounts, items_of(inputs.settings.plan)
    column, key = settings.entity_column, "accounts.entity_column"
    if column and column_spelling(column) not in inputs.census.sample:
        message = tr("The members have no column “{name}”.", name=column)
        yield Fault(message + suggestion(column, map(str, inputs.census.sample)), key=key, kind="accounts")
    if bool(column) != any(group.entities for group in settings.groups):
        message = tr("Entities need both the entity column and each group's values of it, in entities.")
        yield Fault(message, key=key, kind="accounts")
    for number, group in enumerate(settings.groups, 1):
        if folded(group.name) in [folded(other.name) for other in settings.groups[: number - 1]]:
            message = tr("“{name}” is given twice. Letter case does not tell names apart.", name=group.name)
            yield group_fault(message, f"[{number}].name")
        if group.contributory and CONTRIBUTIONS not in known:
            yield group_fault(tr("The plan has no members' contributions."), f"[{number}].contributory")
        for kind in ("benefits", "forms", "tranches"):
            names = [name for item, name in known.items() if item.kind == kind]
            for name in getattr(group, kind):
                if Item(kind, folded(name)) not in known:
                    message = tr("“{name}” is not one of: {names}.", name=name, names=", ".join(names))
                    yield group_fault(message + suggestion(name, names), f"[{number}].{kind}")


def coverage_faults(scopes: Sequence[Scope], places: pd.DataFrame, plan: Plan) -> Iterator[Fault]:
    """The members, and the things that they are owed, that are in no group or in more than one."""
    known = items_of(plan)
    for entity, members in places.groupby("entity", sort=False):
        own = [scope for scope in scopes if scope.has(str(entity))]
        if not own:
            ids = ", ".join(members["id"][:MOST_LISTED]) + ("…" if len(members) > MOST_LISTED else "")
            message = tr(
                "No group has the entity “{entity}”, so these members would be left out: {ids}. Add it to a group's "
                "entities, or correct their rows.",
                entity=entity,
                ids=ids,
            )
            yield group_fault(message)
            continue
        forms, working = set(members["form"][~members["active"]]), members["active"].any()
        for item, name in known.items():
            is_owed = item.name in forms if item.kind == "forms" else forms if item.kind == "tranches" else working
            owners = [scope.name for scope in own if item in scope.items]
            if is_owed and len(owners) != 1:
                what = tr(_WORDS[item.kind], name=name)
                if any(scope.entities for scope in scopes):
                    what = tr("{what}, in the entity “{entity}”,", what=what, entity=entity)
                text = (
                    mark("{what} would be counted in each of: {names}. Give it to just one, in {setting}.")
                    if owners
                    else mark("{what} is in no group, and would be left out. Give it to one, in {setting}.")
                )
                yield group_fault(tr(text, what=what, names=", ".join(owners), setting=item.kind))


def crossing_benefits(scopes: Sequence[Scope], plan: Plan) -> Iterator[tuple[Scope, str]]:
    """Each pension benefit whose form belongs to another group, where its own has no tranche to hold the pension."""
    for scope in scopes:
        for benefit in plan.benefits:
            is_own = folded(benefit.name) in scope.names("benefits") and not scope.names("tranches")
            if is_own and folded(benefit.form) not in {LUMP_SUM, *scope.names("forms")}:
                yield scope, benefit.name
