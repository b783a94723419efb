from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pensionval.readers.parsing.dates import readings
from tests.readers.members.member_files import (
    DATA,
    HEADER,
    ROWS,
    TODAY,
    assert_the_six,
    frame,
    kinds,
    read,
    refused,
    workbook,
)
from tests.texts import any_text

SPANISH = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
ENGLISH = "January February March April May June July August September October November December"


def births(*cells, status="retired", **settings):
    source = frame(
        age=None, service=None, birth_date=list(cells), status=[status] * len(cells), pension=[1] * len(cells)
    )
    return source, settings


def born(*cells, **settings):
    source, settings = births(*cells, **settings)
    return read(source, **settings).members["birth_date"].dt.date.tolist()


def not_born(*cells, **settings):
    source, settings = births(*cells, **settings)
    return refused(source, **settings)


def test_many_ways_to_write_one_day():
    cells = [
        *("1964-08-11", "1964/8/11", "19640811", 19640811, 19640811.0, "23600", 23600, 23600.75, "1964-Aug-11"),
        *("11-Aug-64", "11AUG1964", "Aug. 11, 1964", "Tuesday, August 11th, 1964", "11 de agosto de 1964", "11/ago/64"),
        *("1964-08-11 00:00:00", "1964-08-11T00:00:00Z", "1964-08-11T23:30:00-05:00", "11 Aug 1964 12:00:00 a. m."),
        *(date(1964, 8, 11), datetime(1964, 8, 11, 23, 59), "'1964-08-11", "11AUG1964:00:00:00"),
    ]
    assert born(*cells) == [date(1964, 8, 11)] * len(cells)


@pytest.mark.parametrize(
    "cell",
    [1964, "1964", 45, "110864", "Aug 1964", "1964-08", "31/02/1964", "1964-13-01", "1964-08-10T23:00:00Z", True, -5.0],
)
def test_what_is_no_date(cell):
    assert kinds(not_born(cell)) == ["bad_date"]


def test_order_is_settled_by_any_date_in_the_file():
    assert born("05/08/1964", "13/01/1950") == [date(1964, 8, 5), date(1950, 1, 13)]
    assert born("05/08/1964", "01/13/1950") == [date(1964, 5, 8), date(1950, 1, 13)]
    assert born("05081964", 13011950) == [date(1964, 8, 5), date(1950, 1, 13)]
    assert born("64/08/05", "01/02/03") == [date(1964, 8, 5), date(2001, 2, 3)]
    assert born("05/05/1964") == [date(1964, 5, 5)]
    source = frame(age=None, service=None, birth_date=["05/08/1964"], hire_date=["12/31/1990"])
    assert read(source).members["birth_date"][0].month == 5


def test_order_by_setting_or_header():
    assert read(DATA / "ambiguous_dates.csv", date_order="day_first").members["birth_date"][0].month == 8
    assert read(DATA / "ambiguous_dates.csv", date_order="month_first").members["birth_date"][0].month == 5
    assert read(frame(age=None, **{"DOB (mm/dd/yyyy)": ["05/08/1964"]})).members["birth_date"][0].month == 5
    assert kinds(not_born("13/01/1950", date_order="month_first")) == ["bad_date"]


def test_both_orders_are_refused_with_a_cell_of_each():
    (fault,) = not_born("13/01/1950", "05/08/1964", "01/14/1950").faults
    assert "13/01/1950" in fault.message and "01/14/1950" in fault.message
    assert fault.key == "reading.date_order"


def test_centuries():
    assert born("31-Dec-26", "1-Mar-24", "1-Jan-00") == [date(1926, 12, 31), date(1924, 3, 1), date(2000, 1, 1)]
    assert born("1-Mar-12", status="beneficiary") == [date(2012, 3, 1)]
    assert kinds(not_born("1-Mar-24", status="beneficiary")) == ["ambiguous_century"]


def test_serial_numbers_follow_the_workbooks_date_system(tmp_path):
    def from_1904(book):
        book.epoch = datetime(1904, 1, 1)

    rows = [[*row[:2], *((day - date(1904, 1, 1)).days for day in row[2:4]), row[4]] for row in ROWS]
    census = read(workbook(tmp_path, [HEADER, *rows], from_1904))
    assert_the_six(census)
    assert census.warnings == ()
    assert born(22138, date_system=1904) == [date(1964, 8, 11)]
    assert kinds(read(births(23600)[0]).warnings) == ["date_system"]


def test_dates_half_converted_by_a_spreadsheet_are_refused():
    cells = [*(date(1960, month, 12) for month in range(1, 6)), "25/03/1961", "19/11/1962"]
    assert kinds(not_born(*cells)) == ["swapped_dates"]
    assert len(born(*cells, date(1960, 1, 13))) == 8


@settings(max_examples=300)
@given(st.dates(date(1926, 1, 1), TODAY), st.data())
def test_any_day_reads_back(day, data):
    english, spanish = (names.split()[day.month - 1] for names in (ENGLISH, SPANISH))
    anyhow = [f"{day:%Y%m%d}", f"{english} {day.day}, {day.year}", f"{day.day} de {spanish} de {day.year}"]
    anyhow += [day.isoformat(), str((day - date(1899, 12, 30)).days)]
    forms = {
        "day_first": [f"{day:%d/%m/%Y}", f"{day.day}.{day.month}.{day:%y}", f"{day.day}-{spanish[:3]}-{day:%y}"],
        "month_first": [f"{day.month}/{day.day}/{day:%y} 0:00", f"{day:%m%d%Y}", f"{day.month}{day:%d%Y}"],
        "year_first": [f"{day:%y-%m-%d}"],
    }
    order = data.draw(st.sampled_from(list(forms)))
    for text in anyhow + forms[order]:
        assert readings(text)[order].on_or_before(TODAY) == day


@settings(max_examples=500)
@given(
    any_text()
    | st.text("0123456789-/.: TZ")
    | st.lists(st.sampled_from(["29", "2", "feb", "00", "-", "٣", "²"])).map("".join)
)
def test_any_text_is_a_real_day_or_nothing(text):
    for written in readings(text).values():
        day = written.on_or_before(TODAY)
        assert day is None or (day.year % 100, day.month, day.day) == (written.year % 100, *written[1:])
