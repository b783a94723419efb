import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pensionval.readers.formats.cells import Column
from pensionval.readers.parsing.numbers import Numbers
from tests.readers.members.member_files import frame, kinds, read, refused, text_file
from tests.texts import any_text


def under(mark, *texts):
    return Numbers.of(Column.of_cells(texts)).values(mark).tolist()


def test_ways_to_write_a_number():
    point = ["1,234.5", "$1,234.50", "1 234.5 USD", "1'234.5", "£ 1234.5", "+1.2345E3", "S/ 1,234.50", "123450%"]
    comma = ["1.234,5", "1\u00a0234,50\u00a0€", "R$ 1.234,50", "1234,5", "1,2345e+03", "123.450 %"]
    assert under("point", *point) + under("comma", *comma) == [1234.5] * 14
    assert under("point", "(12.5)", "12.5-", "−12.5", "-$12.5", "$-12.5", "$ (12.50)", "($12.5)") == [-12.5] * 7
    assert under("point", "12,34,567", ".5", "1.1%") == [1234567, 0.5, 0.011]


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "12 34", "84k", "1e999", "inf", "0x10", "1_000", "--1", "(1", "1-2", "$", "1/2", "1e2%"]
)
def test_what_is_no_number(text):
    assert math.isnan(under("point", text)[0]) and math.isnan(under("comma", text)[0])


@pytest.mark.parametrize(("other", "first"), [("61.230,60", 84000), ("1.200.000", 84000), ("61230.6", 84)])
def test_another_cell_settles_the_mark(other, first):
    assert read(frame(salary=["84.000", other])).members["salary"][0] == first


def test_another_column_or_a_setting_settles_the_mark():
    assert read(frame(salary=["84.000"], service=["5,5"])).members["salary"][0] == 84000
    assert read(frame(salary=["84.000"]), decimal_mark="comma").members["salary"][0] == 84000
    assert read(frame(service=["5.125"])).members["service"][0] == 5.125


@pytest.mark.parametrize("text", ["84.000", "84,000", "$84.000"])
def test_with_no_evidence_the_setting_is_named(text):
    (fault,) = refused(frame(salary=[text, "950", 61230.6])).faults
    assert fault.key == "reading.decimal_mark" and text in fault.message


def test_commas_between_columns_speak_for_a_decimal_point(tmp_path):
    header = "id,sex,age,service,salary\n1,F,40,5,"
    assert read(text_file(tmp_path, header + '"84,000"')).members["salary"][0] == 84000
    assert kinds(refused(text_file(tmp_path, header + "84.000"))) == ["decimal_mark"]


def test_mixtures_are_refused():
    assert [fault.member for fault in refused(frame(salary=["1.5", "2.5", "1,23"])).faults] == ["m2"]
    assert kinds(refused(frame(salary=["$100", "€100"]))) == ["currencies"]


@settings(max_examples=200)
@given(
    st.decimals(-(10**10), 10**10, places=3) | st.decimals(-(10**7), 10**7, places=0),
    st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\u202f"]),
    st.sampled_from(["{}", "$ {}", "{} €", " {} ", "{}%"]),
)
def test_any_number_reads_back_exactly(number, marks, dress):
    text = f"{number:,f}".translate({ord("."): marks[0], ord(","): marks[1:]})
    meant = float(number / Decimal(100) if "%" in dress else number)
    assert under("point" if marks[0] == "." else "comma", dress.format(text)) == [meant]
    undeclared = under(None, dress.format(text))[0]
    assert undeclared == meant or math.isnan(undeclared)


@settings(max_examples=300)
@given(any_text() | st.text("0123456789.,-+e%$() '"))
def test_any_text_is_a_finite_number_or_nothing_whatever_its_neighbours(text):
    for mark in ("point", "comma"):
        (alone,), (beside, _) = under(mark, text), under(mark, text, "words")
        assert not math.isinf(alone)
        assert alone == beside or (math.isnan(alone) and math.isnan(beside))
