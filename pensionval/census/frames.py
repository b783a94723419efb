"""Frames as every allowed pandas has them, and their columns as plain arrays, which are far quicker for few rows."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_IS_2_2 = pd.__version__.startswith("2.2.")
TEXT: Any = pd.api.types.pandas_dtype("string[pyarrow_numpy]") if _IS_2_2 else pd.StringDtype("pyarrow", np.nan)
"""The type of a column of text. pandas 3 calls it "str", which in pandas 2 gives objects and turns NaN to "nan"."""
_FROM_BLOCKS = getattr(getattr(pd.api, "internals", None), "create_dataframe_from_blocks", None)

Arrays = Mapping[str, Any]
"""Columns by name, which are only read. Numbers and dates are numpy's arrays, and text and categories are pandas's."""


def array_of(frame: pd.DataFrame, name: str) -> Any:
    """One column, as `Arrays` has it."""
    return _array_at(frame, frame.columns.get_loc(name))


def cell_of(frame: pd.DataFrame, row: str, name: str) -> float:
    return float(array_of(frame, name)[frame.index.get_loc(row)])


def arrays_of(frame: pd.DataFrame) -> dict[str, Any]:
    return {name: _array_at(frame, position) for position, name in enumerate(frame.columns.tolist())}


def _array_at(frame: Any, position: Any) -> Any:
    # pandas's own way to a column takes a tenth of the time of a Series. It is not public, so it may go.
    direct = getattr(frame, "_get_column_array", None)
    array = direct(position) if direct else frame.iloc[:, position].values
    if isinstance(array.dtype, np.dtype):
        array = np.asarray(array).view()
        array.flags.writeable = False
    return array


def frame_of(arrays: Arrays, index: pd.Index | None = None) -> pd.DataFrame:
    """A frame that holds these very arrays. pandas 3 can take them as they are, in half the time."""
    index = pd.RangeIndex(len(next(iter(arrays.values())))) if index is None else index
    blocks = [it[np.newaxis] if isinstance(it, np.ndarray) else it for it in arrays.values()]
    are_plain = all(it.dtype.kind in "biufM" or not isinstance(it, np.ndarray) for it in blocks)
    if not (_FROM_BLOCKS and are_plain and all(it.shape[-1] == len(index) for it in blocks)):
        return pd.DataFrame(arrays, index, copy=False)
    return _FROM_BLOCKS(list(zip(blocks, np.arange(len(blocks))[:, np.newaxis], strict=True)), index, labels(arrays))


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """`frame.to_dict("records")`, which is slow for a few rows of numbers and text."""
    arrays = arrays_of(frame)
    if not all(it.dtype.kind in "biuf" if isinstance(it, np.ndarray) else it.dtype == TEXT for it in arrays.values()):
        return cast("list[dict[str, Any]]", frame.to_dict("records"))
    columns = {name: array.tolist() for name, array in arrays.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def rows_of(arrays: Arrays, rows: np.ndarray) -> dict[str, Any]:
    """The rows that a mask marks, or those at some positions."""
    return {name: array[rows] for name, array in arrays.items()}


def assigned(arrays: Arrays, /, **changes: Any) -> dict[str, Any]:
    """The same rows with some other columns, or further ones. A single value is for every row."""
    size = len(next(iter(arrays.values())))
    return {**arrays, **{name: it if np.ndim(it) else np.full(size, it) for name, it in changes.items()}}


def is_text(column: Any, text: str) -> np.ndarray:
    """Which cells of one of `Arrays` are a given text."""
    if not isinstance(column, pd.arrays.ArrowExtensionArray) or (cells := pa.array(column)).null_count:
        return np.asarray(column == text)
    return np.asarray(pc.equal(cells, pa.scalar(text, cells.type)))


def labels(names: Iterable[str], title: str | None = None) -> pd.Index:
    """An index of names that the code or the settings give. Those of members do not belong here, as it is kept."""
    return _index(tuple(names)).copy(name=title, deep=True)


def categories(codes: np.ndarray, names: Sequence[str]) -> pd.Categorical:
    """Positions among some `labels`, as a column. A code of −1 is missing."""
    return pd.Categorical.from_codes(codes, dtype=_category_type(tuple(names)))


@lru_cache(maxsize=128)
def _index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(list(names))


@lru_cache(maxsize=16)
def _category_type(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(labels(names))


def figures_by(rows: pd.Index, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A frame whose columns are all figures."""
    return pd.DataFrame(np.array(list(columns.values()), float).T, rows, labels(columns), copy=False)


def sums_by(figures: pd.DataFrame, groups: Any) -> pd.DataFrame:
    """Each group's sums, which are NaN where any figure is. Rows with no group are a group too."""
    sums = figures.groupby(groups, dropna=False, observed=True).sum()
    if not any(pd.isna(column).any() for column in arrays_of(figures).values()):
        return sums
    return sums.mask(figures.isna().groupby(groups, dropna=False, observed=True).any().to_numpy())
