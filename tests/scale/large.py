"""A plan and its invented members in Parquet, and the comparison of two ways of valuing them."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import pensionval
from benchmarks.members import MIXED_PLAN, a_year_on, invented
from pensionval.census.findings import KIND_LABELS

SIMPLE = """
valuation_date = 2025-12-31
members = "members.parquet"
assets = 1000000

[assumptions]
discount_rate = 0.05
mortality.pensioner = { law = "gompertz", B = 2e-05, c = 1.1 }

[plan]
retirement_age = 65
default_form = "life"
forms.life = { per_year = 1 }

[[plan.benefits]]
name = "Pension"
on = ["retirement"]
amount = 'AMOUNT'
form = "life"
"""
_BOTH_YEARS = """
[plan.forms.joint]
spouse_fraction = 0.6
per_year = 1
[plan.forms.shared]
shared_by = "family"
per_year = 1
[reading]
bad_rows = "leave_out"
[report]
sample_lives = 0
replacement_form = "life"
"""
_ACCOUNTS = """
[accounts]
standards = ["ias19", "nif_d3", "asc715", "gasb"]
entity_column = "firm"
asc715.expected_return = 0.06
gasb.bond_rate = 0.03
"""
_GROUP = '[[accounts.groups]]\nname = "{0}"\nentities = ["{0}"]\nassets = 500000\n'
_YEAR = "past_year = { employer_contributions = 400000, benefits_paid = 300000, events = [EVENTS] }\n"
ONLY_WHOLE = ("warnings",)


def simple_plan(folder, members=None, more="", amount="2% * salary * service", **options):
    path = folder / "plan.toml"
    path.write_text(SIMPLE.replace("AMOUNT", amount) + more)
    if members is not None:
        members.to_parquet(folder / "members.parquet", **options)
    return path


def mixed_plan(folder, size, more=""):
    shutil.copytree(MIXED_PLAN.parent, folder, dirs_exist_ok=True)
    invented(size).to_parquet(folder / "members.parquet", row_group_size=70)
    path = folder / "valuation.toml"
    path.write_text(path.read_text().replace("members.csv", "members.parquet") + more)
    return path


def flat(tree, path=()):
    if isinstance(tree, dict | list):
        branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
        return {leaf: value for key, branch in branches for leaf, value in flat(branch, (*path, key)).items()}
    return {path: tree}


def assert_same_figures(found, expected, but=ONLY_WHOLE):
    """Two results as JSON agree, but for the order in which sums were added."""
    found, expected = (flat({key: each[key] for key in each if key not in but}) for each in (found, expected))
    assert list(found) == list(expected), found.keys() ^ expected.keys()
    unequal = {key: leaf for key, leaf in expected.items() if found[key] != leaf}
    near = {key: pytest.approx(leaf, rel=1e-11, abs=1e-6) for key, leaf in unequal.items() if isinstance(leaf, float)}
    differing = {key: (found[key], leaf) for key, leaf in (unequal | near).items() if found[key] != leaf}
    assert not differing, differing


def assert_same_job(parts, whole):
    """Two annual results agree, with every question of their reviews and every warning of their screening."""
    found, expected = parts.to_dict(), whole.to_dict()
    for each in (found, expected):
        questions = each["review"]["questions"]
        each["review"] = [{name: one[name] for name in ("code", "other_reading", "price")} for one in questions]
    assert_same_figures(found, expected)
    screened = [[warning for warning in each.warnings if warning.kind in KIND_LABELS] for each in (parts, whole)]
    assert screened[0] == screened[1]
    for name, part in whole.parts().items():
        assert getattr(parts.parts()[name], "warnings", ()) == getattr(part, "warnings", ())


def in_parquet(path):
    """Change a valuation file's members to Parquet, in another order."""
    text = path.read_text()
    name = re.search(r'(?m)^members = "(.*)"', text)[1]
    members = pd.read_csv(path.parent / name, dtype=str, sep=None, engine="python")
    members.sample(frac=1, random_state=len(members)).to_parquet(path.with_suffix(".parquet"), index=False)
    path.write_text(text.replace(f'"{name}"', f'"{path.stem}.parquet"'))
    return path


def two_years(folder, size=150, *, everything=False, text=None, since="2024-12-31"):
    """This year's file and last year's, with survivors, families who share a pension, and rows that are left out.

    `text` names a year whose members are in CSV. `everything` adds events, entities and every standard.
    """
    last = invented(size)
    last = last.assign(firm=np.where(last.index % 3, "N", "S"), form="", family="", deceased_id="")
    last.loc[last["spouse_birth_date"].notna(), "form"] = "joint"
    sharing = last.index[(last["status"] == "beneficiary") | (last["status"] == "disabled")]
    last.loc[sharing, ["status", "form"]] = "beneficiary", "shared"
    last.loc[sharing, "family"] = [f"F{at % 3}" for at in range(len(sharing))]
    now = a_year_on(last, size).fillna({"firm": "N", "form": "", "family": "", "deceased_id": ""})
    married, working = (last[(last["form"] == "joint") == kind] for kind in (True, False))
    dead, working = (
        married[married["id"].isin(now["id"])][:6],
        working[working["id"].isin(now["id"][now["status"] == "active"])],
    )
    heirs = dead.assign(id="H" + dead["id"], status="beneficiary", birth_date=dead["spouse_birth_date"], form="shared")
    heirs = heirs.assign(spouse_birth_date=pd.NaT, family=[f"F{at // 2 + 2}" for at in range(len(heirs))])
    heirs["deceased_id"] = dead["id"].where(np.arange(len(dead)) % 2 == 0, "")
    settled, dismissed = [*working["id"][:2], *married["id"][6:8]], list(working["id"][2:6])
    gone = [*dead["id"], *last["id"][sharing[:1]], *(settled + dismissed if everything else ())]
    now = pd.concat(
        [now[~now["id"].isin(gone) & ~now["id"].isin(["S" + id for id in settled])], heirs], ignore_index=True
    )
    now.loc[now["id"].isin(working["id"][6:8]), "firm"] = "S"
    now.loc[now["id"].isin(working["id"][8:9]), "sex"] = "?"
    now.loc[now["status"] == "beneficiary", "form"] = now["form"].replace("joint", "life")
    paths = []
    for name, members, day in (("this", now, "2025-12-31"), ("last", last, since)):
        dates = members.select_dtypes("datetime").columns
        back = pd.Timestamp("2025-12-31") - pd.Timestamp(since)
        members = members.assign(**{each: pd.to_datetime(members[each]) - back for each in dates})
        file = folder / f"{name}.{'csv' if name == text else 'parquet'}"
        members.to_csv(file, index=False) if name == text else members.to_parquet(file, index=False)
        plan = SIMPLE.replace("AMOUNT", "2% * salary * service").replace("members.parquet", file.name)
        plan = plan.replace("2025-12-31", day).replace("0.05", "0.05" if name == "last" else "0.045") + _BOTH_YEARS
        if everything:
            cash = _YEAR if name == "this" else ""
            plan += _ACCOUNTS + "".join(
                _GROUP.format(firm) + cash.replace("EVENTS", _events(last, firm, settled, dismissed)) for firm in "NS"
            )
        paths.append(folder / f"{name}.toml")
        paths[-1].write_text(plan)
    return paths


def _events(members, firm, settled, dismissed):
    own = set(members["id"][members["firm"] == firm])
    settled, dismissed = ([id for id in ids if id in own] for ids in (settled, dismissed))
    return (
        f'{{ kind = "settlement", date = 2025-03-31, paid = 90000, members = {settled} }}, '
        f'{{ kind = "curtailment", date = 2025-09-30, members = {dismissed}, assumptions.discount_rate = 0.04 }}'
    )


def refusal(path, **options):
    with pytest.raises(pensionval.InputError) as refused:
        pensionval.value(path, **options)
    return refused.value.faults
