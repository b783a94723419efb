"""Which beneficiaries belong to one family, for the forms whose pension they share."""

import numpy as np
import pandas as pd

from pensionval.census.census import Census
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.grid import key_text
from pensionval.plan.rules import Rules
from pensionval.valuation.member_columns import coded_column, kept_by_census

MOST_IN_A_FAMILY = 12
"""Every set of those who may still be drawing is valued, so the work doubles with each."""


def family_columns(census: Census, families: Census, rules: Rules) -> dict[str, Array]:
    """`relative`: each member's row in `families`. For `families` itself, `family:COLUMN` too: −1 for nobody's."""
    columns = {"relative": pd.Index(families.arrays["id"]).get_indexer(pd.Index(census.arrays["id"]))}
    forms = {name: rules.form(name or rules.default_form or "") for name in coded_column(families, "form")[1]}
    for form in rules.forms.values():
        if (name := form.shared_by) is None:
            continue
        key = f"plan.forms.{form.name}.shared_by"
        sharing = frozenset(drawn for drawn, own in forms.items() if own and own.shared_by == name)
        family, named = _numbered(families, name, sharing)
        if len(sizes := np.bincount(family[family >= 0])) and sizes.max() > MOST_IN_A_FAMILY:
            message = tr(
                "{count} beneficiaries have “{family}” in the column {name}, and at most {most} can share a pension. "
                "Give each family its own value, and leave the cell blank for one who shares with nobody.",
                count=sizes.max(),
                family=named[sizes.argmax()],
                name=name,
                most=MOST_IN_A_FAMILY,
            )
            raise InputError(Fault(message, key=key, kind="plan"))
        if census is families:
            columns[f"family:{name}"] = family
    return columns


@kept_by_census
def _numbered(families: Census, column: str, forms: frozenset[str]) -> tuple[Array, list[str]]:
    """The family's number, for each beneficiary who has one of some forms; and each family's name in the column."""
    (codes, values), (form, names) = coded_column(families, column), coded_column(families, "form")
    texts = np.array([None if pd.isna(value) else key_text(value) or None for value in values], object)
    family, named = pd.factorize(
        np.where(np.array([name in forms for name in names], bool)[form], texts[codes], np.array(None))
    )
    return family, list(named)
