"""Charts and tables, as they are measured before either format draws them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pensionval.document.charts import drawn, ticks
from pensionval.document.design import PAD_X, palette
from pensionval.document.lettering import width_of
from pensionval.document.model import Chart, Letterhead, Row, Series, Table
from pensionval.document.tables import fitted
from tests.document.specimen import PROSE, figures

VALUES = st.just(0.0) | st.floats(1e-3, 1e13) | st.floats(-1e13, -1e-3)
KINDS = ("columns", "stacked_columns", "bars", "lines")


def drawing(kind, *series, names=None, comma=False):
    names = names or tuple(f"Group {at}" for at in range(len(series[0])))
    chart = Chart("Title", kind, names, tuple(Series("Series", values) for values in series))
    return drawn(chart, 470, palette(Letterhead()), ["#000001", "#000002"], comma)


def marks(drawing, kind):
    return [mark for mark in drawing.marks if mark["kind"] == kind]


@given(VALUES, VALUES)
def test_ticks_are_round_even_and_span_the_values_and_zero(one, other):
    low, high = sorted((one, other))
    found = ticks(low, high)
    step = found[1] - found[0]
    assert 0 in found and len(found) <= 7 and np.diff(found) == pytest.approx(step)
    assert found[0] <= low + step * 1e-8 and found[-1] >= high - step * 1e-8
    assert f"{step:.6e}"[:8] in ("1.000000", "2.000000", "5.000000")


def test_bars_are_in_proportion_and_negative_ones_point_the_other_way():
    gain, loss = marks(drawing("bars", (30.0, -10.0)), "box")
    assert gain["width"] == pytest.approx(3 * loss["width"])
    assert loss["x"] + loss["width"] == pytest.approx(gain["x"])


def test_stacked_columns_pile_up_on_their_own_side_of_zero():
    *_, first, below, second, above = marks(drawing("stacked_columns", (1.0, -2.0), (3.0, 4.0)), "box")
    assert [box["height"] / first["height"] for box in (below, second, above)] == pytest.approx([2, 3, 4])
    assert second["y"] + second["height"] == pytest.approx(first["y"])
    assert above["y"] + above["height"] == pytest.approx(below["y"])


def test_labels_have_the_documents_decimal_mark():
    def labels(values, comma):
        return {mark["text"] for mark in marks(drawing("bars", values, comma=comma), "label")}

    assert {"1,250", "−1,000"} <= labels((1250.0, -830.0), False)
    assert {"1.250", "−1.000"} <= labels((1250.0, -830.0), True)
    assert {"1,25", "0,5"} <= labels((1.25, 2.5), True)


@given(st.sampled_from(KINDS), st.lists(VALUES | st.just(np.nan), min_size=1, max_size=30), st.integers(1, 90))
def test_every_label_lies_within_the_drawing(kind, values, length):
    found = drawing(kind, tuple(values), tuple(values), names=(PROSE[:length],) * len(values))
    for label in marks(found, "label"):
        width = width_of(label["text"], label["size"])
        assert -1e-6 <= label["x"] - label["anchor"] * width <= found.width - width + 1e-6
        assert 0 < label["y"] < found.height


@pytest.mark.parametrize("columns", range(1, 8))
def test_columns_fill_the_page_and_no_figure_is_divided(columns):
    fit = fitted(
        Table("", ("Item", *["A rather long header"] * columns), (Row((PROSE, *["1,234,567"] * columns)),)), 470
    )
    assert sum(fit.widths) == pytest.approx(470)
    assert min(fit.widths) >= width_of("1,234,567", fit.size) + 2 * PAD_X


def test_a_short_table_stays_whole_and_a_long_one_keeps_its_ends_together():
    assert fitted(figures(6), 470).keeps == [True] * 7 + [False]
    assert fitted(figures(10), 470).keeps == [True] * 11 + [False]
    assert fitted(figures(40), 470).keeps == [True] * 2 + [False] * 37 + [True, True, False]
