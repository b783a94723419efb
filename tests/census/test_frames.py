"""Text, columns as arrays and sums by group, which must be the same under every pandas that is allowed."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pensionval.census.frames import TEXT, arrays_of, frame_of, is_text, labels, sums_by
from tests.plans import active, inactive, inputs, valued


def test_text_that_is_missing_stays_missing_and_equals_nothing():
    text = pd.Series(["a", np.nan, None, "nan"], dtype=object).astype(TEXT)
    assert text.isna().tolist() == [False, True, True, False]
    assert (text == "nan").dtype == bool and (text == "nan").tolist() == [False, False, False, True]


def test_a_groups_sum_is_unknown_where_one_of_its_figures_is():
    figures = pd.DataFrame({"lives": [1, 2, 3, 4, 5], "pay": [1.0, np.nan, 4.0, 8.0, 16.0]})
    sums = sums_by(figures, pd.Series([2.0, 2.0, np.nan, 1.0, np.nan]))
    expected = pd.DataFrame({"lives": [4, 3, 8], "pay": [8.0, np.nan, 20.0]}, index=[1.0, 2.0, np.nan])
    pd.testing.assert_frame_equal(sums, expected)


def test_a_censuss_arrays_are_its_columns_and_cannot_be_written():
    census = inputs([active(birth_date="1980-12-31", unit="a"), inactive(form="life")]).census
    pd.testing.assert_frame_equal(pd.DataFrame(census.arrays), census.members)
    with pytest.raises(ValueError, match="read-only"):
        census.arrays["salary"][0] = 1
    assert "arrays" not in vars(pickle.loads(pickle.dumps(census)))


def test_the_arrays_are_the_same_by_pandass_public_means(monkeypatch):
    members = inputs([active(birth_date="1980-12-31"), inactive(form="life")]).census.members
    with monkeypatch.context() as patch:
        patch.setattr(pd.DataFrame, "_get_column_array", None, raising=False)
        arrays = arrays_of(members)
    assert list(map(type, arrays.values())) == list(map(type, arrays_of(members).values()))
    pd.testing.assert_frame_equal(pd.DataFrame(arrays), members)


@pytest.mark.parametrize("cells", [["a", "", "b"], ["a", None, "b"]])
@pytest.mark.parametrize("dtype", [TEXT, object, "category"])
def test_a_text_is_found_in_any_kind_of_column(cells, dtype):
    column = arrays_of(pd.DataFrame({"unit": pd.Series(cells, dtype=dtype)}))["unit"]
    assert is_text(column, "a").tolist() == [True, False, False]


def test_a_write_in_a_result_reaches_neither_its_census_nor_a_later_result():
    result = valued([active()])
    result.members.loc[0, ["id", "status", "salary"]] = "other", "retired", 1.0
    result.by_status.index.name = "other"
    assert result.inputs.census.members.loc[0, ["id", "status", "salary"]].tolist() == ["m1", "active", 50_000]
    assert valued([active()]).by_status.index.name == "status" and labels(result.by_status.index).name is None


def test_a_frame_of_arrays_is_as_pandas_makes_it():
    arrays = dict(inputs([active(birth_date="1980-12-31"), inactive(form="life")]).census.arrays)
    for more in ({}, {"flag": np.array([True, False])}, {"word": np.array(["a", "b"])}):
        pd.testing.assert_frame_equal(frame_of(arrays | more), pd.DataFrame(arrays | more))
    with pytest.raises(ValueError, match="ength"):
        frame_of(arrays | {"short": np.zeros(3)})


@pytest.mark.parametrize("column", ["status", "age", "service", "unit", "birth_date"])
def test_a_results_split_is_as_pandas_groups_it(column):
    result = valued([inactive(unit="b"), active(birth_date="1980-12-31", unit="a"), active(30, 5), active(unit="a")])
    figures = result.members[["count", "payroll", *result.by_status.columns[1:]]].rename(columns={"count": "lives"})
    expected = figures.groupby(result.inputs.census.members[column], dropna=False, observed=True).sum()
    pd.testing.assert_frame_equal(result.by(column), expected, rtol=1e-13)
