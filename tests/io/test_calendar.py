"""Series are scaled, aligned to the scenario's start, and parsed once."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from pydantic import TypeAdapter

import marketsim
from marketsim import InputError, Series, read_series
from marketsim.io import load_scenario, read_aligned, write_scenario
from marketsim.io.series import reader
from tests.io.samples import SHARED, needs_shared, one_bus, put, times

BERLIN = ZoneInfo("Europe/Berlin")


def counting(folder, name, stamps):
    """A file whose value in each row is the row's number, from 0."""
    return put(folder, name, "time,MW\n" + "".join(f"{t},{n}\n" for n, t in enumerate(stamps)))


def instants(first_utc, count, zone):
    return [t.replace(tzinfo=dt.UTC).astimezone(zone) for t in times(first_utc, count)]


def demand(path, start, /, days=1, **options):
    series = {"file": path, "column": "MW"} | options
    scenario = load_scenario(one_bus(consumer={"demand_mw": series}, start=start, days=days))
    return scenario.consumers[0].demand_mw.values.tolist()


@pytest.fixture
def march(tmp_path):
    """Three days from 1 March."""
    return counting(tmp_path, "march.csv", times("2019-03-01", 72))


def test_a_dated_series_begins_at_midnight_of_the_start(march):
    assert demand(march, "2019-03-02") == list(range(24, 48))
    assert demand(march, None) == list(range(24))
    assert read_aligned(march, "MW", dt.date(2019, 3, 2), 30).tolist() == list(range(24, 54))


@pytest.mark.parametrize("own", ["2019-03-01 06:00", 6])
def test_its_own_start_wins(march, own):
    assert demand(march, "2030-01-01", start=own) == list(range(6, 30))
    assert read_aligned(march, "MW", dt.date(2030, 1, 1), 2, series_start=own).tolist() == [6, 7]


def test_a_table_without_dates_is_not_moved_and_still_repeats(tmp_path):
    path = counting(tmp_path, "day.csv", range(24))
    assert demand(path, "2019-03-02", days=2) == list(range(24))
    assert read_aligned(path, "MW", dt.date(2019, 3, 2), 48).tolist() == list(range(24)) * 2


@pytest.mark.parametrize(
    ("start", "days", "message"),
    [
        ("2019-02-28", 1, "march.csv: no hour begins at start (2019-02-28). It covers 2019-03-01"),
        ("2019-03-03", 2, 'march.csv, line 73: column "MW" is too short to cover the run\'s dates'),
    ],
)
def test_a_series_must_cover_the_dates(march, start, days, message):
    with pytest.raises(InputError, match=re.escape(message)):
        demand(march, start, days)


def test_a_missing_value_counts_only_within_the_run(march):
    march.write_text(march.read_text().replace(",0\n", ",\n").replace(",48\n", ",n/a\n"))
    assert demand(march, "2019-03-02") == list(range(24, 48))
    with pytest.raises(InputError, match='line 50: column "MW" has "n/a"'):
        demand(march, "2019-03-02", days=2)


@pytest.mark.parametrize("with_offsets", [True, False])
@pytest.mark.parametrize(
    ("first_utc", "start", "skipped"),
    [
        ("2019-03-29 23:00", "2019-03-31", 24),
        ("2019-03-29 23:00", "2019-04-01", 24 + 23),
        ("2019-10-25 22:00", "2019-10-27", 24),
        ("2019-10-25 22:00", "2019-10-28", 24 + 25),
    ],
)
def test_hours_run_on_through_a_clock_change(tmp_path, with_offsets, first_utc, start, skipped):
    stamps = instants(first_utc, 120, BERLIN)
    stamps = stamps if with_offsets else [t.replace(tzinfo=None) for t in stamps]
    path = counting(tmp_path, "local.csv", stamps)
    assert demand(path, start, days=2) == list(range(skipped, skipped + 48))


def test_files_on_different_clocks_must_say_which_midnight_is_meant(tmp_path):
    local, utc = (
        {"file": counting(tmp_path, name, instants("2018-12-31 23:00", 48, zone)), "column": "MW"}
        for name, zone in (("local.csv", BERLIN), ("utc.csv", dt.UTC))
    )
    keys = one_bus(consumer={"demand_mw": local}, start="2019-01-01")
    with pytest.raises(InputError, match=r'utc\.csv, line 3.* such as "2019-01-01 00:00\+01:00"'):
        load_scenario(keys | {"fuels": {"gas": utc}})
    scenario = load_scenario(keys | {"fuels": {"gas": utc | {"start": "2019-01-01 00:00+01:00"}}})
    assert scenario.fuels["gas"] == scenario.consumers[0].demand_mw


def test_a_series_in_a_network_folder_is_aligned_under_settings_too(tmp_path):
    put(tmp_path, "net/buses.csv", "name\nA\n")
    put(tmp_path, "net/lines.csv", "from_bus,to_bus,reactance\n")
    put(tmp_path, "net/generators.csv", 'max_mw,must_run_mw\n99,"{file: ../m.csv, column: MW}"\n')
    counting(tmp_path, "m.csv", times("2019-03-01", 72))
    changes = {"gencos.gen1.strategy": "markup", "start": "2019-03-03"}
    (genco,) = load_scenario({"network": tmp_path / "net"}, changes).gencos
    assert genco.units[0].must_run_mw.values.tolist() == list(range(48, 72))


def test_a_strategys_series_is_aligned_and_scaled(march):
    strategy = {"name": "price_forecast", "prices": {"file": march, "column": "MW", "scale": 2}}
    (genco,) = load_scenario(one_bus(genco={"strategy": strategy}, start="2019-03-03")).gencos
    prices = TypeAdapter(Series).validate_python(genco.strategy.parameters["prices"])
    assert prices.tolist() == [2 * hour for hour in range(48, 72)]


def test_scale_multiplies_before_the_range_is_checked(march):
    assert demand(march, None, scale=-0.5) == [-0.5 * hour for hour in range(24)]
    assert read_series(march, "MW", 70, scale=10).tolist() == [700, 710]
    with pytest.raises(InputError, match=r"line 13: 1\.1 \(after a scale of 0\.1\) must be"):
        load_scenario(one_bus({"availability": {"file": march, "column": "MW", "scale": 0.1}}))
    with pytest.raises(InputError, match='scale must be a finite number, not "2"'):
        read_series(march, "MW", scale="2")


def test_a_files_stamps_are_parsed_once_for_all_its_columns(tmp_path, monkeypatch):
    calls = []
    for name in ("read_table", "read_times", "hour_rows"):
        real = getattr(reader, name)
        monkeypatch.setattr(reader, name, lambda *a, f=real: calls.append(f.__name__) or f(*a))
    rows = "".join(f"{time},1,2,3\n" for time in times("2019-03-01", 24))
    path = put(tmp_path, "fuels.csv", "time,a,b,c\n" + rows)
    load_scenario(
        one_bus(start="2019-03-01", fuels={x: {"file": path, "column": x} for x in "abc"})
    )
    assert calls == ["read_table", "read_times", "hour_rows"]


def test_a_stored_series_keeps_every_bit_and_an_edited_one_is_checked(tmp_path):
    values = [1e-7, -1.5e-9, 1e15, 1 / 3, 950, 1.02] * 8
    scenario = load_scenario(one_bus(consumer={"demand_mw": values}, days=2))
    stored = write_scenario(scenario, tmp_path)
    assert load_scenario(stored) == scenario
    (path,) = (tmp_path / "inputs").iterdir()
    path.write_text(path.read_text().replace("1e-07", "1e+99"))
    with pytest.raises(InputError, match=r"line 2: .* not a usable number"):
        load_scenario(stored)


def test_results_give_each_hour_a_stamp(tmp_path):
    marketsim.run(one_bus(start="2019-03-31", days=2, currency="EUR"), tmp_path)
    results = marketsim.load(tmp_path)
    assert results.times.tolist() == [pd.Timestamp(t) for t in times("2019-03-31", 48)]
    assert results.summary()["currency"] == "EUR"
    assert marketsim.run(one_bus()).times is None


@needs_shared
def test_the_german_files_line_up_hour_for_hour():
    folder = SHARED / "markets" / "germany_2019"
    scenario = load_scenario(folder / "scenario.yaml", {"start": "2019-07-01", "days": 184})
    first = 181 * 24  # January to June. The files keep to +01:00 all year.
    written = pd.read_csv(folder / "series.csv").demand_mw[first : first + 184 * 24]
    assert scenario.consumers[0].demand_mw.values.tolist() == written.tolist()
    observed = read_aligned(folder / "observed.csv", "price", scenario.start, 24)
    assert observed.tolist() == pd.read_csv(folder / "observed.csv").price[first:][:24].tolist()
