"""Files written from a known hourly truth, in operators' layouts, and packed files."""

import datetime as dt
import gzip
import warnings
import zipfile
from zoneinfo import ZoneInfo

import pytest

import marketsim
from marketsim import InputError, InputWarning, read_series

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.InputWarning")

BERLIN, CHICAGO = "Europe/Berlin", "America/Chicago"
# Three days, of which the second has 23, 25 or 24 hours.
IN_EUROPE = ["2024-03-30", "2024-10-26", "2024-06-01"]
IN_AMERICA = ["2024-03-09", "2024-11-02", "2024-06-01"]


class Interval:
    def __init__(self, utc, minutes, zone, hour):
        self.utc_end = utc + dt.timedelta(minutes=minutes)
        self.start, self.end = utc.astimezone(zone), self.utc_end.astimezone(zone)
        midnight = self.start.replace(hour=0, minute=0, fold=0).astimezone(dt.UTC)
        self.period = (utc - midnight) // dt.timedelta(minutes=minutes) + 1
        self.hour, self.mw = hour, 100 + hour + (utc.minute + minutes / 2 - 30)
        self.mwh = self.mw * minutes / 60


def intervals(first, zone, minutes=(60, 60, 60)):
    """The mean of hour h is 100 + h. Each day has its own length of interval."""
    zone, found = ZoneInfo(zone), []
    begin = dt.datetime.fromisoformat(first).replace(tzinfo=zone)
    utc = origin = begin.astimezone(dt.UTC)
    while (day := (utc.astimezone(zone).date() - begin.date()).days) < len(minutes):
        found.append(Interval(utc, minutes[day], zone, (utc - origin) // dt.timedelta(hours=1)))
        utc = found[-1].utc_end
    return found


def written(folder, header, lines):
    path = folder / "download.csv"
    path.write_text("\n".join([header, *lines, ""]), encoding="utf-8")
    return path


def assert_read(path, column, rows, **keys):
    """All of it, and from its last day on."""
    last = rows[-1].start.date()
    truth = [100 + hour for hour in range(rows[-1].hour + 1)]
    assert read_series(path, column, **keys).tolist() == pytest.approx(truth)
    assert read_series(path, column, last, **keys).tolist() == pytest.approx(truth[-24:])


@pytest.mark.parametrize("first", IN_EUROPE)
@pytest.mark.parametrize("minutes", [(60, 60, 15), (60, 15, 15), (60, 30, 30)])
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("time,MW", lambda x: f"{x.start:%Y-%m-%d %H:%M},{x.mw}"),
        ("time,MWh", lambda x: f"{x.start.isoformat()},{x.mwh}"),
        ("Interval End,MW", lambda x: f"{x.end:%d.%m.%Y %H:%M},{x.mw}"),
        ("Date,Period,MW", lambda x: f"{x.start:%Y-%m-%d},{x.period},{x.mw}"),
    ],
)
def test_hours_give_way_to_shorter_intervals(tmp_path, first, minutes, header, line):
    rows = intervals(first, BERLIN, minutes)
    path = written(tmp_path, header, map(line, rows))
    with pytest.warns(InputWarning, match="a value only every 1 h"):
        assert_read(path, header.rpartition(",")[2], rows)


def test_periods_past_the_end_of_the_last_day_are_refused(tmp_path):
    rows = intervals("2024-06-01", BERLIN, (60, 60, 15))[:-30]
    lines = (f"{x.start:%Y-%m-%d},{x.period},{x.mw}" for x in rows)
    with pytest.raises(InputError, match=r'line 76: "27" .* is not one of a day'):
        read_series(written(tmp_path, "Date,Period,MW", lines), "MW")


@pytest.mark.parametrize("first", IN_AMERICA)
@pytest.mark.parametrize(
    ("header", "keys"), [("Interval,GMTIntervalEnd,LMP", {}), ("local,utc,LMP", {"stamps": "end"})]
)
def test_local_times_end_their_hours_as_the_utc_times_do(tmp_path, first, header, keys):
    rows = intervals(first, CHICAGO)
    lines = (f"{x.end:%m/%d/%Y %H:%M},{x.utc_end:%m/%d/%Y %H:%M},{x.mw}" for x in rows)
    assert_read(written(tmp_path, header, lines), "LMP", rows, **keys)


def test_local_times_from_midnight_start_their_hours_beside_utc_ends(tmp_path):
    rows = intervals("2024-06-01", CHICAGO)
    lines = (f"{x.start:%Y-%m-%d %H:%M},{x.utc_end:%Y-%m-%d %H:%M},{x.mw}" for x in rows)
    assert_read(written(tmp_path, "Interval,GMTIntervalEnd,LMP", lines), "LMP", rows)


@pytest.mark.parametrize("first", IN_AMERICA)
def test_hour_25_between_hours_2_and_3(tmp_path, first):
    rows = intervals(first, CHICAGO)
    lines = (f"{x.start:%Y-%m-%d},{25 if x.start.fold else x.start.hour + 1},{x.mw}" for x in rows)
    assert_read(written(tmp_path, "Date,HE,MW", lines), "MW", rows)


@pytest.mark.parametrize("first", IN_EUROPE)
def test_stamps_overrules_a_title_and_timezone_ends_the_warning(tmp_path, first):
    rows = intervals(first, BERLIN)
    path = written(tmp_path, "from,MW", (f"{x.end:%Y-%m-%d %H:%M},{x.mw}" for x in rows))
    with warnings.catch_warnings(action="error"):
        assert_read(path, "MW", rows, stamps="end", timezone=BERLIN)


def test_timezone_settles_a_clock_change_that_is_not_known(tmp_path):
    rows = intervals("2024-03-09", "America/Havana")
    path = written(tmp_path, "time,MW", (f"{x.start:%Y-%m-%d %H:%M},{x.mw}" for x in rows))
    with pytest.raises(InputError, match="give timezone"):
        read_series(path, "MW")
    assert_read(path, "MW", rows, timezone="America/Havana")
    with pytest.raises(InputError, match="a gap of 1 h"):
        read_series(path, "MW", timezone="UTC")


@pytest.mark.parametrize(
    ("date", "first"),
    [
        ("{}. März 2024", "2024-03-01"),
        ("{} févr. 2024", "2024-02-01"),
        ("{} juil. 2024", "2024-07-01"),
        ("{}-ago-2024", "2024-08-01"),
        ("{} de septiembre de 2024", "2024-09-01"),
        ("{}/dez/2024", "2024-12-01"),
        ("2024-mei-{}", "2024-05-01"),
    ],
)
def test_names_of_months(tmp_path, date, first):
    rows = intervals(first, "UTC")
    lines = (f"{date.format(x.start.day)} {x.start:%H:%M};{x.mw}" for x in rows)
    assert_read(written(tmp_path, "time;MW", lines), "MW", rows)


@pytest.mark.parametrize(
    "title", ["da_try_mwh", "da_krw_kwh", "Dollars MWh", "mcp_mwh", "spot_ore_kwh", "ct kWh"]
)
def test_a_price_with_no_stroke_in_its_unit_is_averaged(tmp_path, title):
    rows = intervals("2024-06-01", "UTC", (15,))
    lines = (f"{x.start:%Y-%m-%d %H:%M},{x.mw}" for x in rows)
    assert_read(written(tmp_path, f"time,{title}", lines), title, rows)


@pytest.mark.parametrize("title", ["CT MWh", "CT load (MWh)", "Ore mill MWh"])
def test_energy_under_a_name_like_a_coin_is_summed(tmp_path, title):
    rows = intervals("2024-06-01", "UTC", (15,))
    lines = (f"{x.start:%Y-%m-%d %H:%M},{x.mwh}" for x in rows)
    assert_read(written(tmp_path, f"time,{title}", lines), title, rows)


def test_peak_and_off_peak_hours_are_one_series(tmp_path):
    lines = (f"{x},{'peak' if 8 <= x % 24 < 20 else 'off'},{100 + x}" for x in range(48))
    path = written(tmp_path, "hour,type,MW", lines)
    assert read_series(path, "MW").tolist() == list(range(100, 148))


@pytest.mark.parametrize(
    "trailer", ['C,"END OF REPORT",75', '"T","72 lines"', "FTR,72", "Total,,,9756", "Source: ISO"]
)
def test_a_trailer_is_left_out_with_a_warning(tmp_path, trailer):
    rows = intervals("2024-06-01", "UTC")
    lines = [f"D,{x.start:%Y-%m-%d},{x.period},{x.mw}" for x in rows]
    with pytest.warns(InputWarning, match="line 74: from here on the rows are totals"):
        assert_read(written(tmp_path, "I,Date,Hour,MW", [*lines, trailer]), "MW", rows)


def test_a_zip_is_read_if_it_holds_one_file(tmp_path):
    path = tmp_path / "load.ZIP"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("june")
        archive.writestr("june/load.csv", "hour,MW\n0,5\n1,7\n")
        archive.writestr("__MACOSX/june/._load.csv", "\0")
    assert read_series(path, "MW").tolist() == [5, 7]
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("june/wind.csv", "hour,MW\n0,1\n1,2\n")
    with pytest.raises(InputError, match="it holds 2 files"):
        read_series(path, "MW")
    path.write_bytes(path.read_bytes()[:60])
    with pytest.raises(InputError, match="cannot unpack"):
        read_series(path, "MW")


def packed(path, text):
    path.write_bytes(gzip.compress(text.encode()))
    return path


def test_a_gzipped_matpower_case(tmp_path):
    case = """mpc.version = '2';
        mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 80 0 0 0 1 1 0 230 1 1.1 0.9];
        mpc.gen = [1 0 0 0 0 1 100 1 100 0; 2 0 0 0 0 1 100 1 100 0];
        mpc.branch = [1 2 0 0.1 0 50 0 0 0 0 1 -360 360];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
    """
    path = packed(tmp_path / "two.m.gz", case)
    assert marketsim.clear(path).cost == pytest.approx(50 * 10 + 30 * 30)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cannot unpack"):
        marketsim.clear(path)


def test_gzipped_grid_and_unit_tables(tmp_path):
    (grid := tmp_path / "grid").mkdir()
    packed(grid / "buses.csv.gz", "name,load_mw\na,0\nb,80\n")
    packed(
        grid / "lines.tsv.gz", "name\tfrom_bus\tto_bus\treactance\tlimit_mw\nab\ta\tb\t0.1\t50\n"
    )
    packed(tmp_path / "units.csv.gz", "name,bus,max_mw,cost_linear\ncoal,a,100,10\ngas,b,100,30\n")
    (tmp_path / "market.yaml").write_text(
        "days: 1\nmarket: {pricing: lmp}\nnetwork: grid\ngencos: [{name: g, units: units.csv.gz}]\n"
    )
    output = marketsim.run(tmp_path / "market.yaml").output
    assert output.groupby("unit").mw.mean().to_dict() == pytest.approx({"coal": 50, "gas": 30})
