import datetime as dt
import re
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from pytest import approx

from marketsim.core.errors import InputError
from marketsim.io import read_series
from tests.io.samples import SHARED, needs_shared, put, times

HOUR = dt.timedelta(hours=1)

SPELLINGS = {
    "iso": ("time", lambda t: t.isoformat()),
    "zulu": ("time", lambda t: f"{t:%Y-%m-%dT%H:%M:%S}.000Z"),
    "day first": ("when", lambda t: f"{t:%d/%m/%Y %H:%M}"),
    "month first": ("when", lambda t: f"{t.month}/{t.day}/{t:%y %I:%M %p}"),
    "month name": ("when", lambda t: f"{t:%d-%b-%Y %H:%M}"),
    "interval": ("MTU", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}"),
    "end and start": ("end;start", lambda t: f"{t + HOUR};{t}"),
    "ending": ("Hour Ending", lambda t: f"{t + HOUR}"),
    "24:00": ("time", lambda t: f"{t:%Y-%m-%d} {t.hour + 1}:00"),
    "hour from 0": ("date;hour", lambda t: f"{t:%Y%m%d};{t.hour}"),
    "hour from 1": ("date;HE", lambda t: f"{t:%m/%d/%Y};{t.hour + 1}"),
    "hour interval": ("day;span", lambda t: f"{t:%d.%m.%Y};{t:%H} - {t + HOUR:%H}"),
    "parts": ("Year;Month;Day;Period", lambda t: f"{t:%Y;%m;%d};{t.hour + 1}"),
    "bare midnight": ("time", lambda t: str(t).removesuffix(" 00:00:00")),
    "unix": ("timestamp", lambda t: f"{t.replace(tzinfo=dt.UTC).timestamp():.0f}"),
}


@pytest.fixture
def read(tmp_path):
    def read(header, stamps, values=None, backwards=False, **options):
        rows = [f"{s};{v}" for s, v in zip(stamps, values or range(len(stamps)), strict=True)]
        text = "\n".join([f"{header};MW", *(rows[::-1] if backwards else rows)])
        return list(read_series(put(tmp_path, "s.csv", text), "MW", **options))

    return read


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_time(read, spelling, backwards):
    header, spell = SPELLINGS[spelling]
    stamps = [spell(time) for time in times("2024-02-01", 72)]
    assert read(header, stamps, backwards=backwards) == list(range(72))
    assert read(header, stamps, backwards=backwards, start="2024-02-02 06:00")[0] == 24 + 6
    with pytest.raises(InputError, match=r"line \d+: a gap of 1 h"):
        read(header, stamps[:30] + stamps[31:], backwards=backwards)
    with pytest.raises(InputError, match=r"line \d+: a duplicate"):
        read(header, stamps[:31] + stamps[30:], backwards=backwards)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("hours", [range(48), range(1, 49), [*range(1, 25)] * 2])
def test_hours_without_dates(read, hours, backwards):
    assert read("hour", hours, backwards=backwards) == list(range(48))
    with pytest.raises(InputError, match="a gap of 1 h"):
        read("hour", [*hours[:5], *hours[6:]], backwards=backwards)


@pytest.mark.parametrize("first", ["2024-02-01 00:00", "2024-02-01 00:15"])
def test_quarter_hours_are_averaged(read, first):
    assert read("time", times(first, 8, minutes=15)) == [(0 + 1 + 2 + 3) / 4, (4 + 5 + 6 + 7) / 4]
    with pytest.raises(InputError, match="lacks some of its 4 rows"):
        read("time", times(first, 7, minutes=15))


def test_numbered_half_hours_are_averaged(read):
    stamps = [f"2024-02-0{day};{period}" for day in (1, 2) for period in range(1, 49)]
    assert read("date;period", stamps) == [2 * hour + 0.5 for hour in range(48)]


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M%z"])
@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("Europe/Berlin", "2024-03-30"),
        ("Europe/London", "2024-10-26"),
        ("Europe/Helsinki", "2024-10-26"),
        ("America/Chicago", "2024-03-09"),
        ("America/Chicago", "2024-11-02"),
        ("Australia/Sydney", "2024-04-06"),
    ],
)
def test_clock_changes(read, zone, first, form, minutes, backwards):
    instants = times(f"{first}T00:00Z", 48 * 60 // minutes, minutes)
    stamps = [time.astimezone(ZoneInfo(zone)).strftime(form) for time in instants]
    values = [row * minutes // 60 for row in range(len(stamps))]
    assert read("time", stamps, values, backwards) == list(range(48))


@pytest.mark.parametrize(("date", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_days_of_23_and_25_numbered_hours(read, date, hours):
    after = dt.date.fromisoformat(date) + dt.timedelta(days=1)
    stamps = [f"{date};{h + 1}" for h in range(hours)] + [f"{after};{h + 1}" for h in range(24)]
    assert read("date;hour", stamps) == list(range(hours + 24))


def test_only_the_skipped_spring_hour_may_be_empty(read):
    assert read("time", times("2024-03-31", 4), [5, 6, "", 7]) == [5, 6, 7]
    for header, first in (("time", "2024-03-24"), ("time_utc", "2024-03-31")):
        with pytest.raises(InputError, match='line 4: column "MW" is empty'):
            read(header, times(first, 4), [5, 6, "", 7])


@pytest.mark.parametrize(
    ("stamps", "options", "message"),
    [
        (times("2024-01-01", 3, minutes=120), {}, "line 3: rows are 2 h apart"),
        (["2024-01-01", "2024-01-02"], {}, "one row a day"),
        (["2024-02-29 23:00", "2024-02-30 00:00"], {}, 'line 3: "2024-02-30" is not a date'),
        (["2024-01-02"] * 24 + ["2024-01-01"] * 24, {}, "dates are not in order"),
        (["soon", "later"], {}, 'line 2: "soon"'),
        ([f"2024-01-01 {h % 24}:00" for h in range(1, 25)], {}, "line 25: midnight ends its day"),
        (times("2024-01-01", 3), {"start": "2025-01-01"}, "covers 2024-01-01 00:00 to"),
        (times("2024-01-01", 3), {"start": "01/02/2024"}, "start must be a date such as"),
        (times("2024-01-01", 3), {"start": 3}, "none from hour 3"),
        ([0, 1], {"start": "2024-01-01"}, "there are no dates"),
    ],
)
def test_doubtful_series_are_refused(read, stamps, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read("time", stamps, **options)


def test_a_lone_column(tmp_path):
    assert list(read_series(put(tmp_path, "s.csv", "Load\n\nMW\n1,5\n2\n\n"), "mw")) == [1.5, 2]
    with pytest.raises(InputError, match="line 3: this row is empty"):
        read_series(put(tmp_path, "s.csv", "MW\n1\n\n3\n4\n"), "MW")
    with pytest.raises(InputError, match=r'no column "lod"\. Did you mean "load"'):
        read_series(put(tmp_path, "s.csv", "hour,load\n0,1\n"), "lod")


def test_dates_and_times_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "MW"])
    for value, time in enumerate(times("2024-02-01", 48)):
        book.active.append([time.date(), time.time(), value])
    book.save(tmp_path / "s.xlsx")
    assert list(read_series(tmp_path / "s.xlsx", "MW", dt.date(2024, 2, 2))) == list(range(24, 48))


@needs_shared
@pytest.mark.parametrize(
    ("name", "column", "hours", "mean"),
    [
        ("nordpool_elspot_2016_hourly_eur", "SYS", 8784, 26.9128),
        ("nordpool_elspot_2017_hourly_eur", "SYS", 8760, 29.4076),
        ("entsoe_DE_dayahead_2019", "Day-ahead Price [EUR/MWh]", 8760, 37.6666),
        ("ieso_PUB_Demand_2019", "Ontario Demand", 8760, 15422.5405),
        ("epf_NP", "price", 17472, 36.5138),
        ("epf_DE", "price", 17472, 31.6383),
    ],
)
def test_published_series(name, column, hours, mean):
    values = read_series(SHARED / "series" / f"{name}.csv", column)
    assert (len(values), values.mean()) == (hours, approx(mean, abs=5e-5))
