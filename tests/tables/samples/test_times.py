from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsanet.errors import InputError
from lsanet.tables.samples.times import date_labels, parse_times

LAYOUTS = [
    "%Y-%m-%d",
    "%Y_%m_%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d %b %Y",
    "%B %d, %Y",
    "%d-%b-%y",
    "%Y%m%d",
]


@given(st.lists(st.dates(date(1990, 1, 1), date(2040, 1, 1)), max_size=8), st.sampled_from(LAYOUTS))
def test_one_telling_date_settles_the_whole_column(dates, layout):
    dates = [*dates, date(2021, 3, 25)]
    times, kind = parse_times([day.strftime(layout) for day in dates], "here")
    assert (date_labels(times), kind) == ([day.isoformat() for day in dates], "date")


@pytest.mark.parametrize("unit", [1, 1000])
def test_unix_time(unit):
    moments = [datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=hours) for hours in (0, 6)]
    times, _ = parse_times([str(int(moment.timestamp()) * unit) for moment in moments], "here")
    assert date_labels(times) == ["2020-01-01 00:00", "2020-01-01 06:00"]


def test_clock_times_and_zones():
    times, _ = parse_times(["2020-01-01T23:30:00-01:30", "2020-01-02 1:00 PM"], "here")
    assert date_labels(times) == ["2020-01-02 01:00", "2020-01-02 13:00"]


def test_12_am_is_midnight_and_12_pm_is_noon():
    times, _ = parse_times(["2020-01-02 12:15 AM", "2020-01-02 12:15 PM"], "here")
    assert date_labels(times) == ["2020-01-02 00:15", "2020-01-02 12:15"]


@pytest.mark.parametrize("words", [["01/02/2020", "03/04/2020"], ["040126", "040223"], ["13/01/2020", "01/13/2020"]])
def test_what_could_be_read_two_ways_is_refused(words):
    with pytest.raises(InputError, match="time_format"):
        parse_times(words, "here")


def test_a_format_settles_it():
    assert date_labels(parse_times(["040126"], "here", "%y%m%d")[0]) == ["2004-01-26"]
    assert parse_times(["040126"], "here", "number")[0].tolist() == [40126]
