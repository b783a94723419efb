"""A census in parts raises exactly the warnings of the whole, wherever its rows lie."""

import numpy as np
import pandas as pd
import pytest

from pensionval.census import adding, duplicates
from pensionval.census.census import Origin, Source
from pensionval.census.gathering import gathered
from pensionval.census.screening import screen
from tests.census.screening_help import TODAY, census_of, ordinary


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(duplicates, "ROWS_TOGETHER", 100)
    monkeypatch.setattr(adding, "_FEW_VALUES", 100)


def in_parts(members, cuts, most=None):
    """The warnings of some members whose file is cut before some rows, after checking that they are the whole's."""
    rows = np.arange(len(members))
    whole = census_of(members, origin=Origin((Source("members.parquet"),), np.zeros_like(rows), rows + 1))
    found = screen(gathered(map(whole.take, np.split(rows, cuts)), whole), TODAY, most)
    assert found == screen(whole, TODAY, most)
    return found


def with_flaws(seed, size=300):
    """Ordinary members, of whom some are repeated, and others have each kind of unlikely value."""
    random, members = np.random.default_rng(seed), ordinary(size, seed)
    members = members.assign(name=[f"Person {row}" for row in range(size)], count=1.0)

    def some(most):
        return random.choice(size, random.integers(most + 1), replace=False)

    members.loc[some(size // 5), "birth_date"] = pd.Timestamp("1970-01-01")
    members.loc[some(3), "birth_date"] = pd.Timestamp("1900-01-01")
    members.loc[some(size // 5), "spouse_birth_date"] = pd.Timestamp("1960-06-15")
    copied = some(3)
    members.loc[copied, "spouse_birth_date"] = members["birth_date"][copied]
    members.loc[some(size // 4), "salary"] /= 12
    members.loc[some(9), "pension"] *= 100
    members.loc[some(size // 2), "pension"] = 9_000
    members.loc[some(9), "count"] = 4
    copies = members.iloc[some(40)]
    copies = copies.assign(
        id="copy " + copies["id"],
        salary=copies["salary"] + random.integers(2, size=len(copies)),
        hire_date=copies["hire_date"] + pd.to_timedelta(random.integers(2, size=len(copies)), "D"),
    )
    members = pd.concat([members, copies]).sort_values(["salary", "status", "birth_date", "id"][seed % 4])
    if seed % 3 == 2:
        members = members.assign(age=2025 - members["birth_date"].dt.year, birth_date=pd.NaT)
    return members


@pytest.mark.parametrize("seed", range(8))
def test_any_file_however_it_is_sorted_and_cut(seed):
    cuts = np.sort(np.random.default_rng(seed).choice(range(1, 300), 3, replace=False))
    kinds = {warning.kind for warning in in_parts(with_flaws(seed), cuts, (None, 3)[seed % 2])}
    assert len(kinds) >= 3


def test_one_person_in_the_first_part_and_the_last():
    members = ordinary(200)
    (warning,) = in_parts(pd.concat([members, members[:1].assign(id="again")]), [70, 140])
    assert (warning.kind, warning.member, warning.place) == ("likely_duplicate", "again", "members.parquet, row 201")
    assert warning.message.startswith("Member 0 has the same")


def test_a_whole_part_of_monthly_pay():
    members = ordinary(400).query("status == 'active'").assign(salary=lambda rows: 60_000.0 + np.arange(len(rows)))
    members.loc[members.index[-10:], "salary"] /= 12
    assert [warning.member for warning in in_parts(members, [len(members) - 10])] == list(members["id"][-10:])


def test_a_file_that_is_sorted_by_birth_date_is_quiet():
    assert in_parts(ordinary(3_000).sort_values("birth_date"), range(500, 3_000, 500)) == ()


@pytest.mark.parametrize("size", [101, 102, 103, 104])
def test_quartiles_of_parts_are_those_of_numpy(size):
    values, shares = np.random.default_rng(size).lognormal(size=size).round(1), [0.25, 0.5, 0.75]
    assert adding.interpolated_quantiles(np.split(values, [1, 60]), shares) == np.quantile(values, shares).tolist()
