"""The whole annual job gives the same result in parts as in memory, whatever the order of the rows."""

import gc
import shutil
import tempfile
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import pensionval
from pensionval.analysis import pairing
from pensionval.analysis.gain_loss.result import STEP_LEFT_OUT
from pensionval.census.adding import quantiles
from pensionval.census.store import Store
from pensionval.valuation import Inputs
from tests.scale.large import assert_same_figures, assert_same_job, in_parquet, refusal, two_years

SAMPLES = Path(pensionval.__file__).parent / "samples"
YEARS = Path(__file__).parents[1] / "data" / "years"


def both_ways(plan, prior=None, size=37, **options):
    whole = pensionval.value(plan, prior=prior, **options)
    parts = pensionval.value(plan, prior=prior, part_size=size, **options)
    assert any(each and each.in_parts for each in (parts, parts.prior))
    assert_same_job(parts, whole)
    return parts, whole


def copied(source, folder, *names):
    """The valuation files of a folder, with their members shuffled and in Parquet."""
    shutil.copytree(source, folder)
    return [in_parquet(folder / name) for name in names if (folder / name).exists()]


def test_the_samples_two_years_with_their_report(tmp_path):
    (prior,), (plan,) = (
        copied(SAMPLES / name, tmp_path / name, "valuation.toml") for name in ("sample", "sample_2026")
    )
    changes = {"report.sample_lives": 0, "report.member_rows": 40, "sensitivities.standard": False}
    parts, whole = both_ways(pensionval.load(plan).with_changes(changes), prior, size=601)

    pd.testing.assert_frame_equal(parts.reconciliation.movements, whole.reconciliation.movements)
    assert parts.reconciliation.warnings == whole.reconciliation.warnings
    members = pd.concat(parts.gain_loss.members.parts()).sort_index().reset_index(drop=True)
    pd.testing.assert_frame_equal(members, whole.gain_loss.members, rtol=1e-9, atol=1e-6)
    with pytest.raises(pensionval.InputError, match=r"parts\(\)"):
        parts.gain_loss.members["id"]
    for name, result in (("parts", parts), ("whole", whole)):
        pensionval.write_report(result, tmp_path / f"{name}.xlsx")
    books = [CalamineWorkbook.from_path(tmp_path / f"{name}.xlsx") for name in ("parts", "whole")]
    assert books[0].sheet_names == books[1].sheet_names
    for sheet in ("Gain and loss", "Gain and loss by member", "Reconciliation"):
        found, expected = (book.get_sheet_by_name(sheet).to_python() for book in books)
        assert_same_figures({sheet: found}, {sheet: expected})


@pytest.mark.parametrize("name", ["colombia", "us_corporate"])
def test_examples_with_shared_pensions_and_other_bases(tmp_path, name):
    (plan,) = copied(SAMPLES / name, tmp_path / name, "valuation.toml")
    both_ways(pensionval.load(plan).with_changes({"report.sample_lives": 0}), size=161)


@pytest.mark.parametrize("name", ["curtailment", "curtailment_not_declared"])
def test_cases_whose_members_are_each_a_part(tmp_path, name):
    both_ways(*copied(YEARS / name, tmp_path / name, "valuation.toml", "last.toml"), size=1)


@pytest.mark.parametrize("text", ["this", "last"])
def test_either_year_may_be_the_only_one_in_parts_over_any_interval(tmp_path, text):
    plan, prior = two_years(tmp_path, text=text, since="2023-06-30")
    parts, _ = both_ways(plan, prior, size=80, roll_to="2026-09-30")
    assert parts.gain_loss.years > 2 and parts.rolled.liability > 0


def test_a_step_that_one_part_cannot_value_is_left_out_of_all(tmp_path):
    plan, prior = two_years(tmp_path)
    prior.write_text(prior.read_text().replace("2% * salary * service", '2% * salary * service / (firm <> "X")'))
    members = pd.read_parquet(file := plan.with_suffix(".parquet"))
    members.assign(firm=members["firm"].mask(members["id"].isin(["00000150", "00000151"]), "X")).to_parquet(file)
    parts, _ = both_ways(plan, prior, size=53)
    assert STEP_LEFT_OUT in [warning.kind for warning in parts.warnings]
    assert parts.lifetime_risk and parts.replacement_ratios


def test_an_event_that_does_not_fit_is_refused_alike_and_leaves_no_file(tmp_path, monkeypatch):
    plan, prior = two_years(tmp_path)
    stayed = pd.merge(*(pd.read_parquet(path.with_suffix(".parquet"))[["id", "status"]] for path in (plan, prior)))[
        "id"
    ]
    event = {"kind": "settlement", "date": "2025-06-30", "paid": 1, "members": [*stayed[:8], "nobody"]}
    changed = pensionval.load(plan).with_changes({"past_year.events": [event]})
    closed, close = [], pairing.Pairing.close
    monkeypatch.setattr(pairing.Pairing, "close", lambda self: closed.append(close(self)))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path / "scratch"))
    scratch.mkdir()
    assert refusal(changed, prior=prior, part_size=80) == refusal(changed, prior=prior)
    assert closed and not list(scratch.iterdir())


def test_every_part_has_both_years_though_no_id_is_kept(tmp_path):
    plan, prior = two_years(tmp_path, size=14)
    members = pd.read_parquet(file := plan.with_suffix(".parquet"))
    members.assign(id="new " + members["id"])[:4].to_parquet(file)
    parts, _ = both_ways(plan, prior, size=2)
    assert "changed_id" in [warning.kind for warning in parts.warnings]


def test_a_members_rows_are_in_one_part_and_none_is_lost(tmp_path):
    last, now = (pensionval.load(path, part_size=23).inputs.census for path in reversed(two_years(tmp_path)))
    pairs = list(pairing.paired(last, now))
    for side, census in enumerate((last, now)):
        assert sorted(np.concat([pair[side].positions for pair in pairs])) == list(range(census.rows_valued))
    homes = {(id, at) for at, pair in enumerate(pairs) for part in pair for id in part.members["id"]}
    assert len(homes) == len(dict(homes))


@pytest.mark.parametrize("seed", range(3))
def test_quantiles_of_parts_on_disk_are_exact(seed):
    random, parts = np.random.default_rng(seed), Store()
    values = np.r_[random.normal(size=300), np.zeros(40), 1 + np.arange(60) * 2.0**-52][random.permutation(400)]
    weights, shares = random.integers(1, 4, 400).astype(float), [0.01, 0.1, 0.5, 0.8, 0.99]
    for rows in np.split(np.arange(400), [0, 7, 250]):
        parts.append((values[rows], weights[rows]))
    assert quantiles(parts, shares) == np.quantile(values, shares, weights=weights, method="inverted_cdf").tolist()
    middle = [
        quantiles([(each, np.ones(len(each))) for each, _ in parts], [0.5], side)[0] for side in ("left", "right")
    ]
    assert sum(middle) / 2 == np.median(values)


def test_no_part_stays_in_memory_once_its_work_is_done(tmp_path, monkeypatch):
    """Python's sweeps are rare, so a cycle that held each part would make memory grow with the scheme."""
    plan, prior = two_years(tmp_path, size=60)
    held, sizes, ready = weakref.WeakSet(), [], Inputs.__post_init__

    def noting(inputs):
        if inputs.census.position is not None:
            sizes.append(inputs.census.rows_valued)
            held.add(inputs.census)
        ready(inputs)

    monkeypatch.setattr(Inputs, "__post_init__", noting)
    gc.disable()
    try:
        result = pensionval.value(plan, prior=prior, part_size=35)
        assert result.gain_loss and result.experience and sizes and not held
    finally:
        gc.enable()
